//! The processor's vector instructions.

use crate::names::named;

/// The instruction set of the kernels.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SimdLevel {
    /// x86-64 with AVX-512: eight lanes.
    Avx512,
    /// x86-64 with AVX2 and FMA: four lanes.
    Avx2,
    /// AArch64: two lanes.
    Neon,
    /// Any processor.
    Portable,
}

named!(SimdLevel, "SIMD level", Avx512 => "avx512", Avx2 => "avx2", Neon => "neon", Portable => "portable");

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
