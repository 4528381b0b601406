//! Whether settings suit each other, and a tensor's shape.

use ndarray::Array2;

use super::{Algorithm, GapRule, Noise, Params};
use crate::constraint::Sign;
use crate::{Error, MAX_RANK, Mode, Model, Result, SimdLevel};

/// Nonnegative Tucker's partial products may be this many times the tensor's size.
const CORE_GROWTH: f64 = 8.0;

/// Partial products of this many entries are allowed beside any tensor: 32 MB.
const SMALL_CORE: f64 = 4e6;

/// The most entries of a B that `posterior` takes. It holds their Hessian: 50 MB.
const MAX_SAMPLED: usize = 2500;

impl Params {
    /// Checks the settings against a tensor's shape, without fitting.
    ///
    /// # Errors
    /// Names the first setting that is out of range.
    pub fn check(&self, shape: &[usize]) -> Result<()> {
        self.checked_modes(shape).map(drop)
    }

    /// Checks the settings that do not depend on a tensor.
    ///
    /// # Errors
    /// Names the first setting that is out of range.
    pub fn check_settings(&self) -> Result<()> {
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
        self.check_objective()
    }

    pub(crate) fn check_objective(&self) -> Result<()> {
        let is_signed = !self.algorithm.is_nonnegative() || !self.signed.is_empty();
        let is_paper = self.algorithm.has_protocol();
        if self.sigma.is_some() && self.noise != Noise::White {
            let reason = "the deviations are known already; give them or a noise model, not both";
            Err(self.unsuited(reason))
        } else if is_paper && !self.is_least_squares() {
            Err(self.unsupported("its steps are least squares, for white noise alone; use joint"))
        } else if self.algorithm == Algorithm::Posterior && !self.is_least_squares() {
            Err(self.unsupported("it assumes white noise; use joint"))
        } else if is_paper && self.gaps == GapRule::Guarded {
            Err(self.unsupported("its steps leave the gaps free; use joint to guard them"))
        } else if self.noise == Noise::Counts && is_signed {
            Err(self.unsuited("a rate cannot be negative, so no mode may be signed or real"))
        } else {
            Ok(())
        }
    }

    /// The noise model's refusal.
    pub(crate) fn unsuited(&self, reason: &str) -> Error {
        let algorithm = match self.noise {
            Noise::White => "a fit with known deviations",
            Noise::Counts => "the noise model `counts`",
            Noise::Learned => "the noise model `learned`",
        };
        Error::Unsupported { algorithm, reason: reason.into() }
    }

    pub(crate) fn checked_modes(&self, shape: &[usize]) -> Result<Vec<Mode>> {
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
                    if let Some(problem) = fault_of_fixed(f, shape[mode], self.sign(mode)) {
                        return Err(Error::FixedFactor { mode, problem });
                    }
                }
                _ => {}
            }
        }
        if self.algorithm == Algorithm::NtdNcpd {
            let multirank: Vec<_> = modes.iter().map(|mode| mode.columns(self.rank)).collect();
            check_core_size(shape, &multirank)?;
        }
        if self.algorithm == Algorithm::Posterior {
            self.check_sampled(&modes, shape)?;
        }
        self.check_signed(order)?;
        self.init.iter().try_for_each(|init| self.check_init(init, shape))?;
        Ok(modes)
    }

    fn check_sampled(&self, modes: &[Mode], shape: &[usize]) -> Result<()> {
        let rank = self.rank;
        let columns = |mode: usize| match &modes[mode] {
            &Mode::Rank(m) if m >= rank.min(shape[mode]) => rank,
            other => other.columns(rank),
        };
        match (0..modes.len()).find(|&mode| columns(mode) * rank > MAX_SAMPLED) {
            None => Ok(()),
            Some(mode) => Err(self.unsupported(&format!(
                "B of mode {} would be {} × {rank}, and can have at most {MAX_SAMPLED} entries; \
                 lower the rank, or use joint without intervals",
                mode + 1,
                columns(mode)
            ))),
        }
    }

    fn check_signed(&self, order: usize) -> Result<()> {
        if let Some(&mode) = self.signed.iter().find(|&&mode| mode >= order) {
            return Err(Error::NoSuchMode { mode, order });
        }
        if self.algorithm.has_protocol() && !self.signed.is_empty() {
            return Err(self.unsupported("every mode of its model is nonnegative; use joint"));
        }
        Ok(())
    }

    fn check_init(&self, init: &Model, shape: &[usize]) -> Result<()> {
        if self.algorithm.has_protocol() {
            return Err(self.unsupported("the paper starts each of its steps at random; use joint"));
        }
        if init.shape() != shape {
            let start = init.shape();
            return Err(Error::Shape(format!(
                "the tensor is {shape:?} and the start is {start:?}"
            )));
        }
        if init.rank() > self.rank {
            let (start, rank) = (init.rank(), self.rank);
            return Err(Error::Shape(format!(
                "the start has {start} components, so the rank cannot be {rank}; raise it"
            )));
        }
        Ok(())
    }

    pub(crate) fn unsupported(&self, reason: &str) -> Error {
        Error::Unsupported { algorithm: self.algorithm.name(), reason: reason.into() }
    }
}

fn fault_of_fixed(f: &Array2<f64>, size: usize, sign: Sign) -> Option<String> {
    let (rows, columns) = f.dim();
    Some(if rows != size {
        format!("has {rows} rows, but the mode has size {size}")
    } else if !(1..=MAX_RANK).contains(&columns) {
        format!("has {columns} columns, but must have 1 to {MAX_RANK}")
    } else if f.iter().any(|x| !x.is_finite()) {
        "has an entry that is missing or infinite".into()
    } else if f.iter().any(|&x| x < sign.floor()) {
        "has a negative entry; remove it, or fit the real model".into()
    } else if f.iter().all(|&x| x == 0.0) {
        "is all zeros".into()
    } else {
        return None;
    })
}

/// Refuses a multirank whose partial products would be far larger than the data.
pub(crate) fn check_core_size(shape: &[usize], multirank: &[usize]) -> Result<()> {
    let entries: f64 = shape.iter().map(|&n| n as f64).product();
    let largest: f64 = shape.iter().zip(multirank).map(|(&n, &m)| n.max(m) as f64).product();
    if largest <= (CORE_GROWTH * entries).max(SMALL_CORE) {
        return Ok(());
    }
    let reason = format!(
        "a core of {multirank:?} is far larger than the tensor, {shape:?}; lower the multirank"
    );
    Err(Error::Unsupported { algorithm: "nonnegative Tucker", reason })
}
