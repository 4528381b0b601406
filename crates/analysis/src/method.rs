//! Converts a user's settings to the solver's `Params`. `fit`, specs and Python all use this.

use std::collections::BTreeMap;
use std::path::Path;

use ndarray::Array2;
use nncandelinc::{
    Algorithm, Cone, Error as Solver, GapRule, Mode, Noise, Params, Protocol, SimdLevel,
};
use nncandelinc_readers::{ModeInfo, Options, read_factor};

use crate::multirank::{ModeRank, Multirank};
use crate::{Error, Result};

/// How a model is found. What is `None` is left to the algorithm.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Method {
    /// The algorithm.
    pub algorithm: Algorithm,
    /// The noise model.
    pub noise: Noise,
    /// What the model may do in the gaps. The default is guarded for a user's own fit, and free for
    /// a spec's.
    pub gaps: Option<GapRule>,
    /// Which F is returned.
    pub profiles: Cone,
    /// How the paper's algorithms iterate.
    pub protocol: Option<Protocol>,
    /// How many starts to try.
    pub starts: Option<usize>,
    /// The most iterations of each step.
    pub iterations: Option<usize>,
    /// The relative change in the error that counts as convergence.
    pub tolerance: Option<f64>,
    /// The kernels' instruction set.
    pub simd: Option<SimdLevel>,
}

impl Method {
    /// The protocol that is used, if the algorithm has one.
    pub(crate) fn protocol(&self) -> Option<Protocol> {
        self.algorithm.has_protocol().then(|| self.protocol.unwrap_or_default())
    }

    /// The rule for gaps in a user's own fit. The paper's algorithms cannot be guarded.
    pub(crate) fn gap_rule(&self) -> GapRule {
        self.gaps.unwrap_or(if self.algorithm.has_protocol() {
            GapRule::Free
        } else {
            GapRule::Guarded
        })
    }

    /// The solver's settings for a tensor of this shape. `fixed` holds the F of each mode, from 0,
    /// that `multirank` calls fixed, and `signed` the modes that may go negative.
    ///
    /// # Errors
    /// Names the first setting that does not suit the shape or the others.
    pub fn params(
        &self,
        rank: usize,
        multirank: &Multirank,
        fixed: &BTreeMap<usize, Array2<f64>>,
        signed: &[usize],
        shape: &[usize],
    ) -> Result<Params> {
        if multirank.0.len() != shape.len() {
            let (given, order) = (multirank.0.len(), shape.len());
            return Err(Solver::MultirankLength { given, order }.into());
        }
        let modes = multirank.0.iter().enumerate().map(|(mode, entry)| match entry {
            ModeRank::Free => Ok(Mode::Unconstrained),
            ModeRank::Columns(columns) => Ok(Mode::Rank(*columns)),
            ModeRank::Fixed => {
                let f = fixed.get(&mode).ok_or(Error::FixedAbsent { mode })?;
                let is_nonnegative = self.algorithm.is_nonnegative() && !signed.contains(&mode);
                if is_nonnegative && f.iter().any(|&x| x < 0.0) {
                    return Err(Error::FixedNegative { mode });
                }
                Ok(Mode::Fixed(f.clone()))
            }
        });
        let mut params =
            Params::new(rank).modes(modes.collect::<Result<Vec<_>>>()?).algorithm(self.algorithm);
        params = self.protocol.into_iter().fold(params, Params::protocol);
        params = self.starts.into_iter().fold(params, Params::starts);
        params = self.iterations.into_iter().fold(params, Params::iterations);
        params = self.tolerance.into_iter().fold(params, Params::tolerance);
        params = self.simd.into_iter().fold(params, Params::simd);
        params = self.gaps.into_iter().fold(params, Params::gaps);
        params = params.signed(signed).noise(self.noise).profiles(self.profiles);
        params.check(shape)?;
        Ok(params)
    }
}

/// Reads a matrix with a row for each of the `size` slices of `mode`, whose labels are in `info`.
/// With it come notes on what was assumed.
///
/// # Errors
/// Refuses a file that cannot be read, and the wrong number of rows.
pub fn read_fixed(
    path: &Path,
    options: &Options,
    mode: usize,
    info: &ModeInfo,
    size: usize,
) -> Result<(Array2<f64>, Vec<String>)> {
    let factor = read_factor(path, options, info)?;
    let notes = factor.notes.clone();
    let f = factor.into_matrix();
    if f.nrows() != size {
        return Err(Error::FixedRows { path: Some(path.to_owned()), mode, rows: f.nrows(), size });
    }
    Ok((f, notes))
}

/// The algorithm of the quick fits that check or search: `joint`, unless the model is real.
pub(crate) fn for_refits(algorithm: Algorithm) -> Algorithm {
    if algorithm.is_nonnegative() { Algorithm::Joint } else { algorithm }
}
