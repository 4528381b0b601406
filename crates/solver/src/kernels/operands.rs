//! The addresses that a kernel works on.

use super::plan::Index;

/// Where an operation's arrays begin.
#[derive(Debug, Clone, Copy)]
pub(super) struct Operands {
    pub out: *mut f64,
    pub a: *const f64,
    pub b: *const f64,
}

impl Operands {
    /// The operands `steps` further along an index.
    #[inline(always)]
    pub fn advanced(self, index: Index, steps: usize) -> Self {
        Self {
            out: self.out.wrapping_add(index.out * steps),
            a: self.a.wrapping_add(index.a * steps),
            b: self.b.wrapping_add(index.b * steps),
        }
    }

    /// The operands `by` numbers further on.
    #[inline(always)]
    pub fn offset(self, by: usize) -> Self {
        self.advanced(Index { len: by, out: 1, a: 1, b: 1 }, by)
    }
}
