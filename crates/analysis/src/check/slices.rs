//! Each slice's leverage and residual, and the slices that stand apart by either.

use nncandelinc::{Model, Tensor};
use nncandelinc_stats::median;

use super::ROUNDING;
use crate::Result;
use crate::census::root_mean_squares;
use crate::prepare::Prepared;
use crate::warning::{Slice, Warning};

/// At this leverage or more, a slice affects its own fit more than all the others together.
const HIGH_LEVERAGE: f64 = 0.5;

/// Above this leverage a slice has a component to itself. Leverages are capped here when their odds
/// h/(1 − h) are computed.
const SATURATED: f64 = 0.95;

/// A slice above `SATURATED` displaces a component, which raises the leverage of sound slices. A
/// slice is then an outlier only if its leverage is above this. The next fit finds any others.
const BESIDE_SATURATED: f64 = 0.9;

/// The usual rule of regression: a leverage is high from three times the mean.
const TIMES_MEAN: f64 = 3.0;

/// Slices are suspects if the odds h/(1 − h) of their leverage are this many times the next
/// slice's. Skewed scores also give such gaps, so suspects count as outliers only if a refit
/// without them shows that they distort the model.
const SUSPECT_GAP: f64 = 3.0;

/// With a gap in the odds this wide, slices are outliers whatever a refit shows.
const CERTAIN_GAP: f64 = 25.0;

/// An outlier's residual is at least this many times the usual one for a slice of its size.
const HIGH_RESIDUAL: f64 = 3.0;

/// An outlier's residual, relative to the usual one, is also at least this many times the next
/// slice's. A band of noisy wavelengths tails off with no such gap.
const RESIDUAL_GAP: f64 = 2.0;

/// Outliers are at most one in this many slices.
const RARITY: usize = 5;

/// With fewer entries than this in a slice, its residual is too uncertain to judge.
const FEWEST_ENTRIES: f64 = 12.0;

/// The diagnostics of one mode's slices.
pub(crate) struct Slices {
    /// The root mean square of the residual.
    pub residuals: Vec<f64>,
    /// The root mean square of the data.
    pub sizes: Vec<f64>,
    pub leverages: Vec<f64>,
}

/// The residual to expect of a sound slice: noise, or a share of its size if that is more.
pub(crate) struct Usual {
    noise: f64,
    share: f64,
}

impl Usual {
    pub fn of(residuals: &[f64], sizes: &[f64]) -> Self {
        let shares = residuals.iter().zip(sizes).filter(|(_, size)| **size > 0.0);
        let shares: Vec<_> = shares.map(|(residual, size)| residual / size).collect();
        Self {
            noise: median(residuals.iter().copied()).unwrap_or(0.0),
            share: median(shares.iter().copied()).unwrap_or(0.0).max(ROUNDING),
        }
    }

    /// How many times the usual residual this one is.
    pub fn excess(&self, residual: f64, size: f64) -> f64 {
        // What the model leaves unexplained must not count towards the slice's size.
        let explained = (size * size - residual * residual).max(0.0).sqrt();
        residual / self.noise.max(self.share * explained).max(f64::MIN_POSITIVE)
    }
}

pub(crate) fn examine(model: &Model, x: &Tensor<'_>) -> Result<Vec<Slices>> {
    let modes = model.slice_sums(x)?.into_iter().zip(model.leverages()).map(|(sums, leverages)| {
        let (residuals, sizes) = root_mean_squares(&sums);
        Slices { residuals, sizes, leverages }
    });
    Ok(modes.collect())
}

impl Slices {
    /// These diagnostics, with each slice in units of its own noise. `misfits` are the residuals in
    /// those units.
    pub fn standardised(&self, misfits: &[f64], has_sizes: bool) -> Self {
        let sizes = self.sizes.iter().zip(&self.residuals).zip(misfits);
        let sizes =
            sizes.map(
                |((size, &residual), misfit)| {
                    if has_sizes && residual > 0.0 { size * misfit / residual } else { 0.0 }
                },
            );
        Self {
            residuals: misfits.to_vec(),
            sizes: sizes.collect(),
            leverages: self.leverages.clone(),
        }
    }

    fn by_leverage(&self, gap: f64) -> Vec<usize> {
        let dimensions: f64 = self.leverages.iter().sum();
        let high = HIGH_LEVERAGE.max(TIMES_MEAN * dimensions / self.leverages.len() as f64);
        let odds = |h: f64| h.min(SATURATED) / (1.0 - h.min(SATURATED));
        let scores: Vec<_> = self.leverages.iter().map(|&h| odds(h)).collect();
        let mut slices =
            if high > SATURATED { Vec::new() } else { apart(&scores, odds(high), gap) };
        if slices.iter().any(|&i| self.leverages[i] > SATURATED) {
            slices.retain(|&i| self.leverages[i] > BESIDE_SATURATED);
        }
        slices
    }

    fn by_residual(&self) -> Vec<usize> {
        apart(&self.excesses(), HIGH_RESIDUAL, RESIDUAL_GAP)
    }

    fn excesses(&self) -> Vec<f64> {
        let usual = Usual::of(&self.residuals, &self.sizes);
        self.residuals.iter().zip(&self.sizes).map(|(&r, &size)| usual.excess(r, size)).collect()
    }
}

/// Whether the `suspects` are much noisier than the usual slice, by these `deviations`. A slice of
/// high leverage that also fits badly is a bad leverage point (Rousseeuw and van Zomeren, 1990).
pub(crate) fn are_noisy(suspects: &[usize], deviations: &[f64]) -> bool {
    let theirs = median(suspects.iter().map(|&i| deviations[i]));
    theirs.zip(median(deviations.iter().copied())).is_some_and(|(a, b)| a >= RESIDUAL_GAP * b)
}

/// The indices of the largest group of top scores in which every score is at least `high`, and at
/// least `gap` times the best score outside the group.
fn apart(scores: &[f64], high: f64, gap: f64) -> Vec<usize> {
    let mut order: Vec<_> = (0..scores.len()).collect();
    order.sort_by(|&i, &j| scores[j].total_cmp(&scores[i]));
    let stands_apart = |&count: &usize| {
        let (least, next) = (scores[order[count - 1]], scores[order[count]]);
        least >= high && least >= gap * next
    };
    order.truncate((1..=scores.len() / RARITY).rfind(stands_apart).unwrap_or(0));
    order.sort_unstable();
    order
}

/// Warns of outlying slices. An exact fit has none. Sparse data are not checked, because their
/// components are expected to rest on a few slices. `are_bad` tells whether the given slices of a
/// mode, which have high leverage, do harm.
pub(crate) fn outliers(
    modes: &[Slices],
    data: &Prepared<'_>,
    error: f64,
    are_bad: &dyn Fn(usize, &[usize]) -> Result<bool>,
) -> Result<Option<Warning>> {
    if error < ROUNDING || data.census.is_sparse() {
        return Ok(None);
    }
    let (mut by_leverage, mut by_residual) = (Vec::<Slice>::new(), Vec::<Slice>::new());
    for (mode, slices) in modes.iter().enumerate() {
        let slice = |&i: &usize| Slice {
            mode,
            position: data.kept[mode][i],
            label: data.modes()[mode].label(i),
        };
        // On a spectrum, a slice with high leverage is a sharp peak.
        let is_spectrum = data.is_spectrum(mode);
        let [mut levers, certain] = [SUSPECT_GAP, CERTAIN_GAP]
            .map(|gap| if is_spectrum { Vec::new() } else { slices.by_leverage(gap) });
        if levers != certain && !are_bad(mode, &levers)? {
            levers = certain;
        }
        let mut misfits = slices.by_residual();
        misfits.retain(|i| !levers.contains(i) && data.census.slices[mode][*i] >= FEWEST_ENTRIES);
        by_leverage.extend(levers.iter().map(slice));
        by_residual.extend(misfits.iter().map(slice));
    }
    // Slices of high leverage distort the model, which raises the residuals in the other modes too.
    // So only the modes that have such slices keep their outliers by residual.
    if !by_leverage.is_empty() {
        by_residual.retain(|misfit| by_leverage.iter().any(|lever| lever.mode == misfit.mode));
    }
    let is_found = !by_leverage.is_empty() || !by_residual.is_empty();
    Ok(is_found.then_some(Warning::Outliers { by_leverage, by_residual }))
}
