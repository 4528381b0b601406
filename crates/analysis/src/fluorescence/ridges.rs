//! The ridges that scattered light draws across excitation–emission matrices, measured from the
//! data.
//!
//! The emission scans of the mean sample are aligned on each ridge. Scatter then shows as a narrow
//! peak in both the mean and the median of the scans. Fluorescence does not move with the
//! excitation, so it shows in only one of them: a strong peak in a few scans in the mean, and a
//! broad shoulder in many scans in the median.

use ndarray::Array2;
use nncandelinc_stats as stats;

use super::spectra::rising;

/// The Raman shift of water's O–H stretch, 3400 cm⁻¹, in nm⁻¹.
const RAMAN_SHIFT: f64 = 3400e-7;

/// A profile runs this many nm to each side of the line, in steps of 1 nm.
const REACH: usize = 35;

/// How far in nm a ridge's peak may lie from its line, to allow for errors of calibration.
const MOST_OFFSET: usize = 8;

/// A ridge's largest full width at half maximum, in nm. Slits are narrower than this, and
/// fluorescence is broader.
const MOST_WIDTH: f64 = 26.0;

/// The ridges share the instrument's slits, so a peak this many times as broad as the tallest
/// ridge is a shoulder of fluorescence. The second order can be twice as broad as the first.
const BROADER: f64 = 2.2;

/// A ridge is masked out to where it falls to this share of the data's typical size.
const NEGLIGIBLE: f64 = 0.005;

/// A peak below this share of the data's typical size is not taken for a ridge.
const FAINT: f64 = 0.02;

/// The first-order Raman mask's half-width is capped at this many nm, or at the Rayleigh mask's if
/// that is larger. Raman scatter is faint, and the peaks of proteins lie just beside it.
const WIDEST_RAMAN: f64 = 15.0;

/// The half-widths in nm of ridges that cannot be measured, in the order of [`lines`]. Rayleigh
/// scatter is often cut off by the instrument, with its tail left; unseen Raman scatter is faint.
const UNSEEN: [f64; 4] = [10.0, 3.0, 10.0, 3.0];

/// Where first-order Rayleigh, first-order Raman, second-order Rayleigh and second-order Raman
/// scatter are emitted, in nm.
pub(super) fn lines(excitation: f64) -> [f64; 4] {
    let raman = (excitation.recip() - RAMAN_SHIFT).recip();
    [excitation, raman, 2.0 * excitation, 2.0 * raman]
}

/// What the data show of their scatter.
pub(super) struct Ridges {
    /// The half-width in nm that hides each ridge, in the order of [`lines`].
    pub widths: [f64; 4],
    /// The norm of the ridges over that of the mean matrix.
    pub share: f64,
}

type Average = fn(&[f64]) -> Option<f64>;

/// A Gaussian across a ridge.
struct Peak {
    offset: f64,
    height: f64,
    deviation: f64,
}

impl Ridges {
    /// `mean` is the samples' mean, with a row for each emission.
    pub fn measure(mean: &Array2<f64>, [emission, excitation]: [&[f64]; 2]) -> Self {
        let present = || mean.indexed_iter().filter(|(_, x)| !x.is_nan());
        let squares: f64 = present().map(|(_, x)| x * x).sum();
        let typical = (squares / present().count() as f64).sqrt();
        let centres =
            [0, 1, 2, 3].map(|ridge| Vec::from_iter(excitation.iter().map(|&x| lines(x)[ridge])));
        let peaks = centres.each_ref().map(|centres| {
            let averages: [Average; 2] =
                [|slopes| stats::mean(slopes), |slopes| stats::median(slopes.iter().copied())];
            let [first, second] = averages.map(|average| {
                peak(&profile(mean, emission, centres, average))
                    .filter(|peak| peak.height > FAINT * typical)
            });
            first.zip(second).map(|(a, b)| if a.deviation <= b.deviation { a } else { b })
        });
        let tallest = peaks.iter().flatten().max_by(|a, b| a.height.total_cmp(&b.height));
        let broadest = tallest.map_or(0.0, |peak| BROADER * peak.deviation);
        let (mut widths, mut scattered) = (UNSEEN, 0.0);
        for ((width, peak), centres) in widths.iter_mut().zip(&peaks).zip(&centres) {
            let Some(peak) = peak.as_ref().filter(|peak| peak.deviation <= broadest) else {
                continue;
            };
            let tail = (2.0 * (peak.height / (NEGLIGIBLE * typical)).ln()).sqrt();
            *width = width.max((peak.offset.abs() + tail * peak.deviation).ceil());
            let light = present().map(|((i, j), _)| peak.at(emission[i] - centres[j]).powi(2));
            scattered += light.sum::<f64>();
        }
        widths[1] = widths[1].min(widths[0].max(WIDEST_RAMAN));
        Self {
            widths,
            share: if squares > 0.0 { (scattered / squares).sqrt().min(1.0) } else { 0.0 },
        }
    }
}

impl Peak {
    fn at(&self, offset: f64) -> f64 {
        self.height * (-0.5 * ((offset - self.offset) / self.deviation).powi(2)).exp()
    }
}

/// The usual intensity at each offset from the line, but for a constant; NaN where it is unknown.
///
/// The profile is the running sum of the average slopes, so that it has no step where a scan leaves
/// the matrix.
fn profile(mean: &Array2<f64>, emission: &[f64], centres: &[f64], average: Average) -> Vec<f64> {
    let order = rising(emission);
    let slope = |column: usize, at: f64| {
        let above = order.partition_point(|&i| emission[i] <= at);
        let (a, b) = (*order.get(above.checked_sub(1)?)?, *order.get(above)?);
        let slope = (mean[[b, column]] - mean[[a, column]]) / (emission[b] - emission[a]);
        slope.is_finite().then_some(slope)
    };
    let mut level = 0.0;
    let levels = (0..=2 * REACH).map(|step| {
        let offset = step as f64 - REACH as f64 - 0.5;
        let slopes = centres.iter().enumerate().filter_map(|(j, centre)| slope(j, centre + offset));
        let slopes = Vec::from_iter(slopes);
        // One scan alone cannot tell a ridge from a peak of fluorescence.
        if slopes.len() < 2 {
            return f64::NAN;
        }
        level += average(&slopes).unwrap_or(0.0);
        level
    });
    levels.collect()
}

/// The narrow peak near the middle of a profile, if there is one.
fn peak(profile: &[f64]) -> Option<Peak> {
    let excess = above_hull(profile);
    let middle = (REACH - MOST_OFFSET..=REACH + MOST_OFFSET).filter(|&i| !excess[i].is_nan());
    let top = middle.max_by(|&a, &b| excess[a].total_cmp(&excess[b]))?;
    let height = excess[top];
    if !(excess[top - 1] <= height && excess[top + 1] <= height && height > 0.0) {
        return None;
    }
    // The distance from the top to half its height. `None` if a gap comes first.
    let half = |side: &mut dyn Iterator<Item = &f64>| {
        let mut before = height;
        for (steps, &x) in side.enumerate().take_while(|(_, x)| !x.is_nan()) {
            if x < height / 2.0 {
                return Some(steps as f64 + (before - height / 2.0) / (before - x));
            }
            before = x;
        }
        None
    };
    let (left, right) =
        (half(&mut excess[..top].iter().rev())?, half(&mut excess[top + 1..].iter())?);
    let offset = top as f64 - REACH as f64 + (right - left) / 2.0;
    let deviation = (left + right) / (8.0 * 2_f64.ln()).sqrt();
    (left + right <= MOST_WIDTH).then_some(Peak { offset, height, deviation })
}

/// The height above the lower convex hull: the "rubber band" baseline of spectroscopy.
fn above_hull(profile: &[f64]) -> Vec<f64> {
    let slope = |a: usize, b: usize| (profile[b] - profile[a]) / (b - a) as f64;
    let mut hull: Vec<usize> = Vec::new();
    for i in (0..profile.len()).filter(|&i| !profile[i].is_nan()) {
        while matches!(hull[..], [.., a, b] if slope(a, b) >= slope(b, i)) {
            hull.pop();
        }
        hull.push(i);
    }
    let mut excess = vec![f64::NAN; profile.len()];
    for edge in hull.windows(2) {
        let (a, b) = (edge[0], edge[1]);
        (a..=b).for_each(|i| excess[i] = profile[i] - profile[a] - slope(a, b) * (i - a) as f64);
    }
    excess
}
