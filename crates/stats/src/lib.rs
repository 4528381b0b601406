//! Statistics, with seeded 95% confidence intervals.
//!
//! They are a crate of their own so that resampling is optimised, while the runner is not.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::Beta;

/// The number of resamples for each interval.
const RESAMPLES: usize = 1000;

/// The largest resample. With a sample of n, the spread is then scaled by √(draws / n).
const MOST_DRAWS: usize = 2000;

/// Large items lower `MOST_DRAWS`, but not below this, so that the statistic stays near normal.
const FEWEST_DRAWS: usize = 100;

/// A statistic and its interval. There is no interval for a min, a max or a single observation.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Estimate {
    /// The statistic of the sample itself.
    pub value: f64,
    /// The ends of the interval.
    pub interval: Option<(f64, f64)>,
}

impl Estimate {
    fn exact(value: f64) -> Self {
        Self { value, interval: None }
    }

    /// The estimate of an increasing function of the statistic.
    pub fn map(self, f: impl Fn(f64) -> f64) -> Self {
        Self { value: f(self.value), interval: self.interval.map(|(low, high)| (f(low), f(high))) }
    }

    /// The ends of the interval, or else the value twice.
    pub fn ends(self) -> (f64, f64) {
        self.interval.unwrap_or((self.value, self.value))
    }

    /// `value`, with the middle 95% of its replicates.
    fn among(value: f64, observations: usize, mut replicate: impl FnMut() -> Option<f64>) -> Self {
        let count = if observations > 1 { RESAMPLES } else { 0 };
        let replicates = sorted((0..count).filter_map(|_| replicate()));
        let ends = quantile(&replicates, 0.025).zip(quantile(&replicates, 0.975));
        Self { value, interval: ends.map(|(low, high)| (low.min(value), high.max(value))) }
    }
}

/// A summary of a sample.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs, reason = "the names say it all")]
pub enum Statistic {
    Mean,
    Median,
    Min,
    Max,
}

impl Statistic {
    /// Each statistic, by its name in a spec.
    pub const NAMED: [(&str, Self); 4] =
        [("mean", Self::Mean), ("median", Self::Median), ("min", Self::Min), ("max", Self::Max)];

    /// Its name in a sentence.
    pub fn word(self) -> &'static str {
        match self {
            Self::Mean => "mean",
            Self::Median => "median",
            Self::Min => "lowest",
            Self::Max => "highest",
        }
    }

    /// One trial can settle a claim about an extreme, so an extreme has no interval.
    pub fn estimate(self, values: &[f64], seed: u64) -> Option<Estimate> {
        let extreme = |pick| values.iter().copied().reduce(pick).map(Estimate::exact);
        match self {
            Self::Mean => bootstrap(values, 1, seed, mean),
            Self::Median => median_with_interval(values, seed),
            Self::Min => extreme(f64::min as fn(f64, f64) -> f64),
            Self::Max => extreme(f64::max),
        }
    }
}

fn median_with_interval(values: &[f64], seed: u64) -> Option<Estimate> {
    let (sorted, n) = (sorted(values.iter().copied()), values.len() as f64);
    let value = quantile(&sorted, 0.5)?;
    // The k-th least of n uniform draws is Beta(k, n + 1 − k), so one draw stands for a resample.
    let k = 1.0 + 0.5 * (n - 1.0);
    let (law, mut rng) = (Beta::new(k, n + 1.0 - k).ok()?, ChaCha8Rng::seed_from_u64(seed));
    let replicate = || sorted.get((rng.sample(law) * n) as usize).copied();
    Some(Estimate::among(value, sorted.len(), replicate))
}

/// The values in rising order.
pub fn sorted(values: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<_> = values.into_iter().collect();
    values.sort_unstable_by(f64::total_cmp);
    values
}

/// By linear interpolation, as in NumPy.
pub fn quantile(sorted: &[f64], level: f64) -> Option<f64> {
    let place = level * sorted.len().checked_sub(1)? as f64;
    let (below, above) = (sorted[place.floor() as usize], sorted[place.ceil() as usize]);
    Some(below + place.fract() * (above - below))
}

/// `None` if there are no values.
pub fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    quantile(&sorted(values), 0.5)
}

/// `None` if there are no values.
pub fn mean(values: &[f64]) -> Option<f64> {
    (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
}

/// The percentile bootstrap, over items that are each `item_size` observations.
fn bootstrap<T: Copy>(
    items: &[T],
    item_size: usize,
    seed: u64,
    statistic: impl Fn(&[T]) -> Option<f64>,
) -> Option<Estimate> {
    let (value, n) = (statistic(items)?, items.len());
    let draws = n.min((MOST_DRAWS / item_size).max(FEWEST_DRAWS));
    let shrink = (draws as f64 / n as f64).sqrt();
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    Some(Estimate::among(value, n, || {
        let resample: Vec<_> = (0..draws).map(|_| items[rng.random_range(0..n)]).collect();
        Some(value + shrink * (statistic(&resample)? - value))
    }))
}

/// A share, with Wilson's interval: a bootstrap has no width when every trial agrees.
pub fn share(hits: usize, trials: usize) -> Estimate {
    const Z: f64 = 1.959_963_984_540_054;
    let (n, p) = (trials as f64, hits as f64 / trials as f64);
    let reach = Z * (p * (1.0 - p) / n + (Z / (2.0 * n)).powi(2)).sqrt();
    let end = |sign: f64| (p + Z * Z / (2.0 * n) + sign * reach) / (1.0 + Z * Z / n);
    Estimate { value: p, interval: Some((end(-1.0).clamp(0.0, p), end(1.0).clamp(p, 1.0))) }
}

/// Spearman's correlation. A trial's points are not independent, so they are resampled together.
pub fn correlation(trials: &[&[(f64, f64)]], seed: u64) -> Option<Estimate> {
    let size = trials.iter().map(|points| points.len()).max()?;
    let estimate = bootstrap(trials, size, seed, |trials| {
        let (xs, ys): (Vec<_>, Vec<_>) = trials.iter().copied().flatten().copied().unzip();
        cosine(centred_ranks(&xs).into_iter().zip(centred_ranks(&ys)))
    })?;
    Some(estimate.map(|rho| rho.clamp(-1.0, 1.0)))
}

/// The ranks minus their mean. Tied values get their average rank.
fn centred_ranks(values: &[f64]) -> Vec<f64> {
    let mut order: Vec<_> = values.iter().copied().zip(0..).collect();
    order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let (mut ranks, mut below) = (vec![0.0; values.len()], 0);
    for ties in order.chunk_by(|a, b| a.0 == b.0) {
        let rank = below as f64 + (ties.len() as f64 - values.len() as f64) / 2.0;
        ties.iter().for_each(|&(_, place): &(f64, usize)| ranks[place] = rank);
        below += ties.len();
    }
    ranks
}

/// The cosine between two vectors, given entry by entry. `None` if one is zero.
pub fn cosine(pairs: impl Iterator<Item = (f64, f64)>) -> Option<f64> {
    let (xy, xx, yy) =
        pairs.fold((0.0, 0.0, 0.0), |(xy, xx, yy), (x, y)| (xy + x * y, xx + x * x, yy + y * y));
    Some(xy / (f64::sqrt(xx) * f64::sqrt(yy))).filter(|cosine| cosine.is_finite())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn uniform(n: usize, seed: u64) -> Vec<f64> {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        (0..n).map(|_| rng.random()).collect()
    }

    #[test]
    fn intervals_cover_the_truth_about_95_times_in_100() {
        for statistic in [Statistic::Mean, Statistic::Median] {
            let covers = |&seed: &u64| {
                let (low, high) = statistic.estimate(&uniform(60, seed), !seed).unwrap().ends();
                low < 0.5 && 0.5 < high
            };
            let covered = (0..200).filter(covers).count();
            assert!((180..=198).contains(&covered), "{statistic:?}: {covered}");
        }
    }

    #[test]
    fn a_large_sample_gets_the_width_that_theory_gives() {
        let values = uniform(100_000, 1);
        for (statistic, deviation) in
            [(Statistic::Mean, 12_f64.powf(-0.5)), (Statistic::Median, 0.5)]
        {
            let (low, high) = statistic.estimate(&values, 2).unwrap().ends();
            let ratio = (high - low) / (2.0 * 1.96 * deviation / 100_000_f64.sqrt());
            assert!((0.85..1.15).contains(&ratio), "{statistic:?}: {ratio}");
        }
    }

    #[test]
    fn statistics_equal_their_textbook_values() {
        let (low, high) = share(81, 263).ends();
        assert!((low - 0.2553).abs() < 5e-5 && (high - 0.3662).abs() < 5e-5);
        // The ranks are (1, 2.5, 2.5, 4) and (1, 3, 2, 4).
        let points = [(1.0, 0.1), (2.0, 30.0), (2.0, 4.0), (7.0, 500.0)];
        let rho = correlation(&points.chunks(1).collect::<Vec<_>>(), 0).unwrap().value;
        assert!((rho - 0.9_f64.sqrt()).abs() < 1e-12);
        assert_eq!(quantile(&[1.0, 2.0, 4.0], 0.75), Some(3.0));
    }

    #[test]
    fn too_little_data_gives_no_interval_or_no_estimate() {
        for (_, statistic) in Statistic::NAMED {
            assert_eq!(statistic.estimate(&[], 0), None);
            assert_eq!(
                statistic.estimate(&[2.0], 0),
                Some(Estimate { value: 2.0, interval: None })
            );
        }
        assert_eq!(correlation(&[&[(1.0, 1.0)], &[(1.0, 2.0)]], 0), None);
    }
}
