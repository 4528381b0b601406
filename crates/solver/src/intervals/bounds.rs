//! Bounds from the quantiles of draws.

use ndarray::{Array, Array1, Array2, ArrayRef, Dimension};

/// The share of the draws that is cut off at each end. Further out there are too few draws, so the
/// bounds for other levels are these quantiles, rescaled about the median.
const TAIL: f64 = 0.05;
/// The standard normal quantile at 1 − `TAIL`.
const NORMAL_REACH: f64 = 1.644_853_626_951_472;

/// A lower bound is set to zero if it is below this share of the interval's width. The true value
/// is often zero, but a draw never is.
const NEAR_ZERO: f64 = 0.1;

/// The least and the greatest value of each entry.
#[derive(Debug, Clone, PartialEq)]
pub struct Bounds<T> {
    /// The lower bounds.
    pub low: T,
    /// The upper bounds.
    pub high: T,
}

impl<D: Dimension> Bounds<Array<f64, D>> {
    /// Bounds that would lie `reach` standard deviations from the mean if the row-major
    /// draws were normal, and that keep within `[least, most]`.
    pub(super) fn of_draws(draws: &[&Array<f64, D>], reach: f64, [least, most]: [f64; 2]) -> Self {
        let (mut low, mut high) = (draws[0].clone(), draws[0].clone());
        let draws: Vec<_> =
            draws.iter().map(|draw| draw.as_slice().expect("a draw is row-major")).collect();
        for (entry, (low, high)) in low.iter_mut().zip(&mut high).enumerate() {
            let mut values: Vec<_> = draws.iter().map(|draw| draw[entry]).collect();
            let [lower, median, upper] = [TAIL, 0.5, 1.0 - TAIL].map(|share| {
                let place = (share * (values.len() - 1) as f64).round() as usize;
                *values.select_nth_unstable_by(place, f64::total_cmp).1
            });
            [*low, *high] = [lower, upper]
                .map(|end| (median + (end - median) * reach / NORMAL_REACH).clamp(least, most));
            if least == 0.0 && *low < NEAR_ZERO * (*high - *low) {
                *low = 0.0;
            }
        }
        Self { low, high }
    }

    /// Bounds this far on each side of `centre`, that keep within `[least, most]`.
    pub(super) fn around(
        centre: &Array<f64, D>,
        reach: &Array<f64, D>,
        [least, most]: [f64; 2],
    ) -> Self {
        Self { low: (centre - reach).clamp(least, most), high: (centre + reach).clamp(least, most) }
    }

    pub(super) fn include_bounds(&mut self, other: &Self) {
        self.include(&other.low);
        self.include(&other.high);
    }

    /// Widens the bounds to hold these values.
    pub(super) fn include(&mut self, values: &ArrayRef<f64, D>) {
        self.low.zip_mut_with(values, |low, &x| *low = low.min(x));
        self.high.zip_mut_with(values, |high, &x| *high = high.max(x));
    }

    pub(super) fn include_entry(&mut self, at: impl ndarray::NdIndex<D> + Copy, x: f64) {
        (self.low[at], self.high[at]) = (self.low[at].min(x), self.high[at].max(x));
    }
}

impl Bounds<Array2<f64>> {
    pub(super) fn include_column(&mut self, column: usize, values: &Array1<f64>) {
        values.iter().enumerate().for_each(|(row, &x)| self.include_entry([row, column], x));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::gaussian;

    #[test]
    fn normal_draws_give_the_normal_bounds_at_any_reach() {
        let rng = &mut crate::seed::stream(1, "test", 0);
        let draws: Vec<_> =
            (0..20_000).map(|_| gaussian((1, 2), rng) + ndarray::array![10.0, 1.0]).collect();
        for reach in [1.0, 3.0] {
            let Bounds { low, high } =
                Bounds::of_draws(&draws.iter().collect::<Vec<_>>(), reach, [0.0, 12.0]);
            let expected = [10.0 - reach, 0.0, 12.0_f64.min(10.0 + reach), 1.0 + reach];
            assert!(
                low.iter().chain(&high).zip(expected).all(|(x, y)| (x - y).abs() < 0.03 * reach)
            );
        }
    }
}
