//! The methods, and the settings that only some of them use.

use crate::names::named;

/// The method that finds F and B.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Algorithm {
    /// Minimises the error over nonnegative F and B together.
    #[default]
    Joint,
    /// The paper's Algorithm 1: nonnegative Tucker, then nonnegative CP of the core.
    NtdNcpd,
    /// The paper's Algorithm 2: nonnegative CP, then NMF of each factor.
    NcpdNmf,
    /// Real CANDELINC: Tucker, then CP of the core.
    TdCpd,
    /// Real CANDELINC: CP, then an SVD of each factor.
    CpdSvd,
    /// For noisy data: the posterior mean of `Joint`'s model, under priors that the data choose.
    Posterior,
}

named!(Algorithm, "algorithm",
    Joint => "joint", NtdNcpd => "ntd-ncpd", NcpdNmf => "ncpd-nmf", TdCpd => "td-cpd", CpdSvd => "cpd-svd",
    Posterior => "posterior");

impl Algorithm {
    /// Whether F and B are nonnegative.
    pub fn is_nonnegative(self) -> bool {
        !matches!(self, Self::TdCpd | Self::CpdSvd)
    }

    /// Whether the [`Protocol`] applies.
    pub fn has_protocol(self) -> bool {
        matches!(self, Self::NtdNcpd | Self::NcpdNmf)
    }

    /// The [`NUMERICS_VERSION`](crate::NUMERICS_VERSION) at which its numbers last changed.
    pub fn numerics_version(self) -> u32 {
        if self.has_protocol() { 1 } else { 3 }
    }
}

/// How each step of Algorithms 1 and 2 is solved.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Protocol {
    /// Multiplicative updates (coordinate descent for NMF) with no early stop.
    #[default]
    Paper,
    /// HALS, until the error changes by less than the tolerance.
    Hals,
}

named!(Protocol, "protocol", Paper => "paper", Hals => "hals");

/// A setting that not every algorithm uses. See [`Params::ignored`](crate::Params::ignored).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Setting {
    /// Only Algorithms 1 and 2 have a protocol.
    Protocol,
    /// The paper's protocol never stops early.
    Tolerance,
    /// Only Algorithms 1 and 2 let their instruction set be chosen.
    Simd,
    /// Every mode of a real model is signed.
    Signed,
    /// Only `joint` and `posterior` choose F, and only in a nonnegative mode whose F is fitted.
    Profiles,
}

named!(Setting, "setting", Protocol => "protocol", Tolerance => "tolerance", Simd => "simd", Signed => "signed", Profiles => "profiles");
