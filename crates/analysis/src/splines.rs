//! B-splines on an axis, which may be uneven and have gaps.

use ndarray::Array2;

/// The positions of a mode's slices.
pub(crate) struct Axis {
    all: Vec<f64>,
    /// Those of the slices that have entries, rising and distinct.
    measured: Vec<f64>,
}

const DEGREE: usize = 3;

impl Axis {
    pub fn new(all: Vec<f64>, is_measured: impl Fn(usize) -> bool) -> Self {
        let mut measured =
            Vec::from_iter((0..all.len()).filter(|&i| is_measured(i)).map(|i| all[i]));
        measured.sort_by(f64::total_cmp);
        measured.dedup();
        Self { all, measured }
    }

    /// How many distinct positions were measured.
    pub fn points(&self) -> usize {
        self.measured.len()
    }

    /// Fills the `empty` rows of `f` by linear interpolation between their measured neighbours.
    /// `empty` must be sorted.
    pub fn join(&self, f: &mut Array2<f64>, empty: &[usize]) {
        let mut rows =
            Vec::from_iter((0..self.all.len()).filter(|i| empty.binary_search(i).is_err()));
        rows.sort_by(|&i, &j| self.all[i].total_cmp(&self.all[j]));
        for &slice in empty {
            let next = rows.partition_point(|&i| self.all[i] < self.all[slice]);
            let (below, above) = (rows[next.saturating_sub(1)], rows[next.min(rows.len() - 1)]);
            let share = match below == above {
                true => 0.0,
                false => (self.all[slice] - self.all[below]) / (self.all[above] - self.all[below]),
            };
            let row = &f.row(below) * (1.0 - share) + &f.row(above) * share;
            f.row_mut(slice).assign(&row);
        }
    }

    /// `count` cubic splines, at least 4 and fewer than [`Self::points`]. The knots are at
    /// quantiles of the measured positions, so every spline has data under it. Beyond the ends, the
    /// curves stay level.
    pub fn splines(&self, count: usize) -> Array2<f64> {
        let points = &self.measured;
        let knot = |k: usize| {
            let place = (k.clamp(DEGREE, count) - DEGREE) as f64 / (count - DEGREE) as f64
                * (points.len() - 1) as f64;
            let below = (place as usize).min(points.len() - 2);
            points[below] + (place - below as f64) * (points[below + 1] - points[below])
        };
        let knots = Vec::from_iter((0..=count + DEGREE).map(knot));
        let mut basis = Array2::zeros((self.all.len(), count));
        for (mut row, x) in basis.rows_mut().into_iter().zip(&self.all) {
            let x = x.clamp(knots[0], knots[count]);
            let span = (knots.partition_point(|&knot| knot <= x) - 1).min(count - 1);
            row[span] = 1.0;
            // The recurrence of Cox and de Boor: each spline of one degree is shared between two of
            // the next.
            for degree in 1..=DEGREE {
                for j in span + 1 - degree..=span {
                    let share = (x - knots[j]) / (knots[j + degree] - knots[j]);
                    row[j - 1] += (1.0 - share) * row[j];
                    row[j] *= share;
                }
            }
        }
        basis
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_values_are_those_of_the_textbook_and_sum_to_one() {
        let even = Axis::new((0..11).map(f64::from).collect(), |_| true).splines(8);
        let expected = [0.0, 0.0, 1.0 / 6.0, 2.0 / 3.0, 1.0 / 6.0, 0.0, 0.0, 0.0];
        assert!(even.row(4).iter().zip(expected).all(|(x, y)| (x - y).abs() < 1e-12));

        let uneven =
            Axis::new(vec![9.0, 0.0, 0.1, 0.5, 2.0, 2.0, 3.0, 7.0, 12.0], |i| i != 6 && i != 8);
        for count in 4..uneven.points() {
            let basis = uneven.splines(count);
            assert!(
                basis.iter().all(|&x| x >= 0.0)
                    && basis.rows().into_iter().all(|row| (row.sum() - 1.0).abs() < 1e-12)
            );
        }
        let mut f =
            Array2::from_shape_fn((9, 1), |(i, _)| if i == 6 { 0.0 } else { 2.0 * uneven.all[i] });
        uneven.join(&mut f, &[6, 8]);
        assert!((f[[6, 0]] - 6.0).abs() < 1e-12 && f[[8, 0]] == 18.0);
    }
}
