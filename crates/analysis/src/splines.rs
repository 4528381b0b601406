//! B-splines on an axis, which may be uneven and have gaps.

use ndarray::Array2;

/// The positions of a mode's slices.
pub(crate) struct Axis {
    all: Vec<f64>,
    /// Those of the slices that have entries, rising and distinct.
    measured: Vec<f64>,
}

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

    /// `count` splines, at least 2 and at most [`Self::points`]. They are cubic, except that one for each
    /// point makes straight lines, which constrain nothing. The knots are at quantiles of the measured
    /// positions, so every spline has data under it. Beyond the ends, the curves stay level.
    pub fn splines(&self, count: usize) -> Array2<f64> {
        let (points, degree) =
            (&self.measured, if count == self.points() { 1 } else { 3.min(count - 1) });
        let knot = |k: usize| {
            let place = (k.clamp(degree, count) - degree) as f64 / (count - degree) as f64
                * (points.len() - 1) as f64;
            let below = (place as usize).min(points.len() - 2);
            points[below] + (place - below as f64) * (points[below + 1] - points[below])
        };
        let knots = Vec::from_iter((0..=count + degree).map(knot));
        let mut basis = Array2::zeros((self.all.len(), count));
        for (mut row, x) in basis.rows_mut().into_iter().zip(&self.all) {
            let x = x.clamp(knots[0], knots[count]);
            let span = (knots.partition_point(|&knot| knot <= x) - 1).min(count - 1);
            row[span] = 1.0;
            // The recurrence of Cox and de Boor: each spline of one degree is shared between two of the next.
            for degree in 1..=degree {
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
        for count in 2..=uneven.points() {
            let basis = uneven.splines(count);
            assert!(
                basis.iter().all(|&x| x >= 0.0)
                    && basis.rows().into_iter().all(|row| (row.sum() - 1.0).abs() < 1e-12)
            );
        }
        assert!((uneven.splines(6)[[6, 3]] - 0.8).abs() < 1e-12);
    }
}
