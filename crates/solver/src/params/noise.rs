//! What a fit assumes of the noise, and of the entries that are missing.

use crate::names::named;

/// The noise model, which decides what a fit minimises. For deviations that are known, see
/// [`Params::sigma`](crate::Params::sigma).
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Noise {
    /// Noise of one size everywhere: least squares.
    #[default]
    White,
    /// Poisson counts. Time and memory follow the entries that are not zero.
    Counts,
    /// Student's t, whose [`Variance`] is learned along with the model.
    Learned,
}

named!(Noise, "noise model", White => "white", Counts => "counts", Learned => "learned");

/// What a model may do where nothing was measured.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum GapRule {
    /// Whatever fits the other entries best.
    #[default]
    Free,
    /// Like `Free`, unless the model would grow far larger than the data there. It is then held
    /// back: see [`Fit::guard`](crate::Fit::guard).
    Guarded,
}

named!(GapRule, "rule for gaps", Free => "free", Guarded => "guarded");

/// The size of the noise, as [`Noise::Learned`] finds it, in the units of the data.
///
/// Where the model's value is m, the variance is floor² + linear·|m| + (share·m)², times the
/// squared scale of each slice that the entry lies in.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Variance {
    /// The deviation where there is no signal.
    pub floor: f64,
    /// The variance per unit of signal, as in counting noise.
    pub linear: f64,
    /// The deviation as a share of a large signal.
    pub share: f64,
    /// For each mode, how many times the usual deviation each slice has.
    pub scales: Vec<Vec<f64>>,
    /// Student's degrees of freedom: 3 where there are spikes, and up to 100 for Gaussian noise.
    pub tails: f64,
}

impl Variance {
    /// Whether it gives every entry of such a tensor a positive deviation.
    pub(crate) fn describes(&self, shape: &[usize]) -> bool {
        let mut positive = self.scales.iter().flatten().chain([&self.floor, &self.tails]);
        self.scales.iter().map(Vec::len).eq(shape.iter().copied())
            && positive.all(|x| x.is_normal() && *x > 0.0)
            && [self.linear, self.share].iter().all(|x| x.is_finite() && *x >= 0.0)
    }
}
