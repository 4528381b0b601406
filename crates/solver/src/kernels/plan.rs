//! A record of the operations in one iteration.
//!
//! Every size is checked here, as it is recorded. The kernels rely on that.

/// An array in a plan, row-major.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Var(pub(super) usize);

pub(super) enum Storage<'a> {
    /// Keeps its value from one iteration to the next.
    State,
    /// Lives from the operation that makes it to its last use.
    Temporary,
    /// The caller's data, read in place.
    Borrowed(&'a [f64]),
}

pub(super) struct Array<'a> {
    pub shape: Vec<usize>,
    pub storage: Storage<'a>,
}

/// One index of a contraction, with its stride in each array (0 where it is absent).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Index {
    pub len: usize,
    pub out: usize,
    pub a: usize,
    pub b: usize,
}

pub(super) enum Kind {
    Contraction { indices: Vec<Index>, is_symmetric: bool },
    Magnification,
    MultiplicativeUpdate { magnified: Var, floor: f64 },
    HalsSweep,
    Hadamard,
    Imputation,
}

/// Writes `out` from `a` and `b`, which are never `out` itself.
pub(super) struct Operation {
    pub kind: Kind,
    pub out: Var,
    pub a: Var,
    pub b: Var,
}

/// The operations that run once, and then those of one iteration.
#[derive(Default)]
pub(crate) struct Plan<'a> {
    pub(super) arrays: Vec<Array<'a>>,
    pub(super) operations: Vec<Operation>,
    pub(super) setup: usize,
}

impl<'a> Plan<'a> {
    /// An array that persists, and that the caller can read and write.
    pub fn state(&mut self, shape: &[usize]) -> Var {
        self.declare(shape, Storage::State)
    }

    /// An array that is read in place. Only [`Layout::Rows`](super::Layout::Rows) supports this.
    pub fn borrowed(&mut self, shape: &[usize], values: &'a [f64]) -> Var {
        assert_eq!(shape.iter().product::<usize>(), values.len());
        self.declare(shape, Storage::Borrowed(values))
    }

    fn declare(&mut self, shape: &[usize], storage: Storage<'a>) -> Var {
        assert!(!shape.contains(&0));
        self.arrays.push(Array { shape: shape.to_vec(), storage });
        Var(self.arrays.len() - 1)
    }

    pub fn shape(&self, x: Var) -> &[usize] {
        &self.arrays[x.0].shape
    }

    pub fn len(&self, x: Var) -> usize {
        self.shape(x).iter().product()
    }

    /// What has been recorded so far runs once; what follows is the iteration.
    pub fn begin_iteration(&mut self) {
        self.setup = self.operations.len();
    }

    /// A contraction in Einstein's notation, such as `"ik,kj->ij"`. Each operand
    /// comes with the sizes of its letters, and the result is given `shape`.
    pub fn einsum(
        &mut self,
        formula: &str,
        a: (Var, &[usize]),
        b: (Var, &[usize]),
        shape: &[usize],
    ) -> Var {
        let (inputs, output) = formula.split_once("->").expect("a formula has an arrow");
        let (left, right) = inputs.split_once(',').expect("a formula has two operands");
        assert_eq!((left.len(), right.len()), (a.1.len(), b.1.len()));
        let mut sizes: Vec<_> =
            left.chars().chain(right.chars()).zip([a.1, b.1].concat()).collect();
        sizes.sort_unstable();
        sizes.dedup();
        assert!(sizes.windows(2).all(|pair| pair[0].0 != pair[1].0), "sizes differ in {formula}");

        let size = |letter| sizes.iter().find(|(l, _)| *l == letter).expect("a known letter").1;
        let volume = |letters: &str| letters.chars().map(size).product::<usize>();
        let stride =
            |letters: &str, letter| letters.split_once(letter).map_or(0, |(_, rest)| volume(rest));
        let indices = (sizes.iter().filter(|&&(_, len)| len > 1))
            .map(|&(l, len)| Index {
                len,
                out: stride(output, l),
                a: stride(left, l),
                b: stride(right, l),
            })
            .collect();

        let out = self.declare(shape, Storage::Temporary);
        assert_eq!([left, right, output].map(volume), [a.0, b.0, out].map(|x| self.len(x)));
        self.record(Kind::Contraction { indices, is_symmetric: false }, out, a.0, b.0);
        out
    }

    /// Promises that the latest contraction, which made `value`, is a symmetric matrix.
    pub(super) fn assume_symmetric(&mut self, value: Var) -> Var {
        match self.operations.last_mut() {
            Some(Operation { kind: Kind::Contraction { is_symmetric, .. }, out, .. })
                if *out == value =>
            {
                *is_symmetric = true
            }
            _ => panic!("the value has just been made"),
        }
        value
    }

    /// Redirects the latest operation, which made `value`, to write to `state` instead.
    pub fn assign(&mut self, state: Var, value: Var) {
        assert_eq!(self.len(state), self.len(value));
        let latest = self.operations.pop().filter(|latest| latest.out == value);
        let Operation { kind, a, b, .. } = latest.expect("the value has just been made");
        self.record(kind, state, a, b);
    }

    /// x ← x ∘ max(numerator, floor) ⊘ max(denominator, floor)
    ///
    /// The update keeps its own copy of x, so nothing else may change x once set up.
    pub fn multiplicative_update(&mut self, x: Var, numerator: Var, denominator: Var, floor: f64) {
        assert_eq!([self.len(numerator), self.len(denominator)], [self.len(x); 2]);
        let magnified = self.state(&[self.len(x)]);
        self.operations.insert(
            self.setup,
            Operation { kind: Kind::Magnification, out: magnified, a: x, b: x },
        );
        self.setup += 1;
        self.record(Kind::MultiplicativeUpdate { magnified, floor }, x, numerator, denominator);
    }

    /// For each row t in turn, xₜ ← max(0, xₜ + (cross − gram·x)ₜ / gramₜₜ).
    pub fn hals_sweep(&mut self, x: Var, cross: Var, gram: Var) {
        let rows = self.shape(gram)[0];
        assert_eq!(self.shape(gram), [rows, rows]);
        assert!(self.len(x) == self.len(cross) && self.len(x).is_multiple_of(rows));
        self.record(Kind::HalsSweep, x, cross, gram);
    }

    /// A ∘ B
    pub fn hadamard(&mut self, a: Var, b: Var) -> Var {
        self.entrywise(Kind::Hadamard, a, b)
    }

    /// The data, with the model's value wherever they are NaN.
    pub fn impute(&mut self, data: Var, model: Var) -> Var {
        self.entrywise(Kind::Imputation, data, model)
    }

    fn entrywise(&mut self, kind: Kind, a: Var, b: Var) -> Var {
        assert_eq!(self.len(a), self.len(b));
        let shape = self.shape(a).to_vec();
        let out = self.declare(&shape, Storage::Temporary);
        self.record(kind, out, a, b);
        out
    }

    fn record(&mut self, kind: Kind, out: Var, a: Var, b: Var) {
        assert!(out != a && out != b);
        assert!(!matches!(self.arrays[out.0].storage, Storage::Borrowed(_)));
        self.operations.push(Operation { kind, out, a, b });
    }
}
