//! What to fit, and how.

use std::{fmt, str::FromStr};

use ndarray::Array2;

use crate::{Error, MAX_RANK, Result, Tensor};

/// The constraint on one mode's factor A = F·B.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Mode {
    /// No linear constraint: the model holds the factor in F, and B is the identity.
    Unconstrained,
    /// F has this many columns. It may exceed the mode's size or the rank.
    Rank(usize),
    /// F is known and held fixed, as in classical CANDELINC.
    Fixed(Array2<f64>),
}

/// Gives an enum the names that specs, flags and tables use.
macro_rules! named {
    ($type:ident, $kind:literal, $($variant:ident => $name:literal),+ $(,)?) => {
        impl $type {
            /// Every variant.
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            /// The name that `Display` writes and `FromStr` reads.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name),+
                }
            }
        }

        impl fmt::Display for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(self.name())
            }
        }

        impl FromStr for $type {
            type Err = Error;

            fn from_str(name: &str) -> Result<Self> {
                let found = Self::ALL.iter().find(|known| known.name() == name);
                found.copied().ok_or_else(|| Error::UnknownName {
                    kind: $kind,
                    given: name.to_owned(),
                    known: [$($name),+].join(", "),
                })
            }
        }
    };
}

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
}

named!(Algorithm, "algorithm",
    Joint => "joint", NtdNcpd => "ntd-ncpd", NcpdNmf => "ncpd-nmf", TdCpd => "td-cpd", CpdSvd => "cpd-svd");

impl Algorithm {
    /// Whether F and B are nonnegative.
    pub fn is_nonnegative(self) -> bool {
        !matches!(self, Self::TdCpd | Self::CpdSvd)
    }

    /// Whether the [`Protocol`] applies.
    pub fn has_protocol(self) -> bool {
        matches!(self, Self::NtdNcpd | Self::NcpdNmf)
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

/// Why a fit stopped.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stop {
    /// The error reached the level of rounding.
    Exact,
    /// The error changed by less than the tolerance.
    Converged,
    /// Every allowed iteration was used, as it always is under [`Protocol::Paper`].
    IterationLimit,
}

named!(Stop, "stop reason", Exact => "exact", Converged => "converged", IterationLimit => "iteration limit");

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

/// The model's sizes and the solver's settings.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Params {
    pub(crate) rank: usize,
    pub(crate) modes: Option<Vec<Mode>>,
    pub(crate) algorithm: Algorithm,
    pub(crate) protocol: Protocol,
    pub(crate) starts: Option<usize>,
    pub(crate) min_starts: usize,
    pub(crate) seed: u64,
    pub(crate) iterations: Option<usize>,
    pub(crate) tolerance: Option<f64>,
    pub(crate) simd: SimdLevel,
    pub(crate) parallel: bool,
    pub(crate) history: bool,
}

impl Params {
    /// A model of `rank` components with unconstrained modes, by the joint solver.
    pub fn new(rank: usize) -> Self {
        Self {
            rank,
            modes: None,
            algorithm: Algorithm::default(),
            protocol: Protocol::default(),
            starts: None,
            min_starts: 1,
            seed: 0,
            iterations: None,
            tolerance: None,
            simd: SimdLevel::best(),
            parallel: false,
            history: false,
        }
    }

    /// The number of columns of each mode's F.
    pub fn multirank(self, multirank: &[usize]) -> Self {
        self.modes(multirank.iter().map(|&m| Mode::Rank(m)))
    }

    /// A constraint for each mode.
    pub fn modes(self, modes: impl IntoIterator<Item = Mode>) -> Self {
        Self { modes: Some(modes.into_iter().collect()), ..self }
    }

    /// The method.
    pub fn algorithm(self, algorithm: Algorithm) -> Self {
        Self { algorithm, ..self }
    }

    /// The protocol of Algorithms 1 and 2. The others ignore it.
    pub fn protocol(self, protocol: Protocol) -> Self {
        Self { protocol, ..self }
    }

    /// How many starts to try; the best is kept. Unless told, Algorithms 1
    /// and 2 make one, and the others choose.
    pub fn starts(self, starts: usize) -> Self {
        Self { starts: Some(starts), ..self }
    }

    /// The fewest starts that an algorithm may choose to make (1 unless told).
    /// Ask for several to learn from [`Fit::starts`](crate::Fit::starts) whether they agree.
    pub fn min_starts(self, min_starts: usize) -> Self {
        Self { min_starts, ..self }
    }

    /// The seed of the random starts (0 unless told).
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The most iterations of each step (5000 for Algorithms 1 and 2 unless told).
    pub fn iterations(self, iterations: usize) -> Self {
        Self { iterations: Some(iterations), ..self }
    }

    /// The relative change in the error, over one iteration, that counts as
    /// convergence. [`Protocol::Paper`] ignores it.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// Forces the instruction set of the kernels (the best available unless told).
    pub fn simd(self, simd: SimdLevel) -> Self {
        Self { simd, ..self }
    }

    /// Lets one fit use the current rayon pool. The numbers do not change.
    pub fn parallel(self, parallel: bool) -> Self {
        Self { parallel, ..self }
    }

    /// Records the error as the fit proceeds, in [`Fit::history`](crate::Fit::history).
    pub fn history(self, history: bool) -> Self {
        Self { history, ..self }
    }

    /// Checks the settings against a tensor's shape, without fitting.
    ///
    /// # Errors
    /// Names the first setting that is out of range.
    pub fn check(&self, shape: &[usize]) -> Result<()> {
        self.checked_modes(shape).map(drop)
    }

    pub(crate) fn check_settings(&self) -> Result<()> {
        let refuse = |name, value, expected| Err(Error::Setting { name, value, expected });
        if !(1..=MAX_RANK).contains(&self.rank) {
            return Err(Error::Rank { rank: self.rank });
        }
        let mut counts = self.starts.into_iter().chain([self.min_starts]);
        if let Some(starts) = counts.find(|n| !(1..=100_000).contains(n)) {
            return refuse("the number of starts", starts as f64, "1 to 100000");
        }
        if self.iterations == Some(0) {
            return refuse("the number of iterations", 0.0, "at least 1");
        }
        if let Some(tolerance) = self.tolerance.filter(|t| !(0.0..1.0).contains(t)) {
            return refuse("the tolerance", tolerance, "at least 0 and under 1");
        }
        if !self.simd.is_available() {
            let reason = format!("it has no {}; use {}", self.simd, SimdLevel::best());
            return Err(Error::Unsupported { algorithm: "this processor", reason });
        }
        Ok(())
    }

    fn checked_modes(&self, shape: &[usize]) -> Result<Vec<Mode>> {
        self.check_settings()?;
        let order = shape.len();
        let modes = self.modes.clone().unwrap_or_else(|| vec![Mode::Unconstrained; order]);
        if modes.len() != order {
            return Err(Error::MultirankLength { given: modes.len(), order });
        }
        for (mode, constraint) in modes.iter().enumerate() {
            match constraint {
                &Mode::Rank(rank) if !(1..=MAX_RANK).contains(&rank) => {
                    return Err(Error::ModeRank { mode, rank });
                }
                Mode::Fixed(f) => {
                    if let Some(problem) = self.fault_of_fixed(f, shape[mode]) {
                        return Err(Error::FixedFactor { mode, problem });
                    }
                }
                _ => {}
            }
        }
        if self.algorithm == Algorithm::NtdNcpd {
            crate::paper::check_core(shape, &modes, self.rank)?;
        }
        Ok(modes)
    }

    fn fault_of_fixed(&self, f: &Array2<f64>, size: usize) -> Option<String> {
        let (rows, columns) = f.dim();
        Some(if rows != size {
            format!("has {rows} rows, but the mode has size {size}")
        } else if !(1..=MAX_RANK).contains(&columns) {
            format!("has {columns} columns, but must have 1 to {MAX_RANK}")
        } else if f.iter().any(|x| !x.is_finite()) {
            "has an entry that is missing or infinite".into()
        } else if self.algorithm.is_nonnegative() && f.iter().any(|&x| x < 0.0) {
            "has a negative entry; remove it, or fit the real model".into()
        } else if f.iter().all(|&x| x == 0.0) {
            "is all zeros".into()
        } else {
            return None;
        })
    }
}

/// A tensor and settings that have been checked against each other.
pub(crate) struct Problem<'a> {
    pub x: &'a Tensor<'a>,
    pub modes: Vec<Mode>,
    pub params: &'a Params,
    pub seed: u64,
}

impl<'a> Problem<'a> {
    pub fn new(x: &'a Tensor<'a>, params: &'a Params, seed: u64) -> Result<Self> {
        let modes = params.checked_modes(x.shape())?;
        if params.algorithm.is_nonnegative() && !x.has_positive() {
            return Err(Error::NoPositiveEntry);
        }
        Ok(Self { x, modes, params, seed })
    }
}
