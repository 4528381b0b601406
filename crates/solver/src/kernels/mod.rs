//! The arithmetic beneath Algorithms 1 and 2.

use crate::SimdLevel;

impl SimdLevel {
    /// The widest level that this processor has.
    pub fn best() -> Self {
        let available = Self::ALL.iter().copied().find(|level| level.is_available());
        available.unwrap_or(Self::Portable)
    }

    /// Whether this processor has the level.
    pub fn is_available(self) -> bool {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => pulp::x86::V4::is_available(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => pulp::x86::V3::is_available(),
            #[cfg(target_arch = "aarch64")]
            Self::Neon => pulp::aarch64::Neon::is_available(),
            level => level == Self::Portable,
        }
    }
}
