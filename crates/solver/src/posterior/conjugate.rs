//! Moves of a few entries under a Gaussian likelihood and their prior.
//!
//! Collinear factors make entries strongly correlated, so updates of one entry at a time barely
//! move. Conjugate directions remove the correlation. They are triangular in a random order of the
//! entries, so that an entry stuck at its bound does not block all of them.

use rand::Rng;

use super::prior::{Line, Prior};
use super::slice;
use crate::linalg::{add_scaled, dot};

/// A curvature that elimination has cut to this share of itself is rounding error.
const CANCELLED: f64 = 1e-14;

/// Conjugate directions for some entries of a vector, and scratch space for sampling along them.
#[derive(Default)]
pub(super) struct Conjugate {
    chosen: Vec<usize>,
    /// A row for each direction, of which the k-th moves the first k + 1 chosen entries.
    directions: Vec<f64>,
    /// The Hessian times each direction.
    forces: Vec<f64>,
    /// The curvature along each direction, including an approximation of the prior's.
    curvatures: Vec<f64>,
    /// For each chosen entry, its rate, value and slope.
    states: [Vec<f64>; 3],
    line: Line,
}

impl Conjugate {
    /// Gram–Schmidt on the `chosen` axes, in the inner product of a row-major Hessian.
    pub fn prepare(&mut self, chosen: &[usize], hessian: &[f64], ridge: impl Fn(usize) -> f64) {
        let (n, size) = (chosen.len(), hessian.len().isqrt());
        chosen.clone_into(&mut self.chosen);
        for list in [&mut self.directions, &mut self.forces, &mut self.curvatures] {
            list.clear();
        }
        self.directions.resize(n * n, 0.0);
        for (k, &entry) in chosen.iter().enumerate() {
            self.forces.extend(chosen.iter().map(|&other| hessian[entry * size + other]));
            let (earlier, direction) = self.directions.split_at_mut(k * n);
            let (earlier_forces, force) = self.forces.split_at_mut(k * n);
            let least = CANCELLED * force[k];
            direction[k] = 1.0;
            for (j, curvature) in self.curvatures.iter().enumerate() {
                let share = -earlier_forces[j * n + k] / curvature;
                add_scaled(&mut direction[..=j], share, &earlier[j * n..][..=j]);
                add_scaled(force, share, &earlier_forces[j * n..][..n]);
            }
            self.curvatures.push(force[k].max(least) + ridge(entry));
        }
    }

    /// Moves `x` once along each direction. `slope` is the log likelihood's gradient at `x`.
    pub fn sample(
        &mut self,
        (x, slope): (&mut [f64], &[f64]),
        (prior, rate): (&Prior, impl Fn(usize) -> f64),
        rng: &mut impl Rng,
    ) {
        let (n, line) = (self.chosen.len(), &mut self.line);
        self.states.iter_mut().for_each(Vec::clear);
        let [rates, values, slopes] = &mut self.states;
        rates.extend(self.chosen.iter().map(|&entry| rate(entry)));
        values.extend(self.chosen.iter().map(|&entry| x[entry]));
        slopes.extend(self.chosen.iter().map(|&entry| slope[entry]));
        for (k, curvature) in self.curvatures.iter().enumerate() {
            let (direction, force) = (&self.directions[k * n..][..=k], &self.forces[k * n..][..n]);
            let moves = rates.iter().zip(values.iter()).zip(direction);
            prior.along(line, moves.map(|((&rate, &x), &dx)| [rate, x, dx]));
            line.slope += dot(direction, &slopes[..=k]);
            line.curvature += dot(direction, &force[..=k]).max(0.0);
            let deviation = curvature.sqrt().recip();
            let t = slice::step(rng, deviation, line.support.clone(), |t| line.log_density(t));
            add_scaled(values, t, direction);
            add_scaled(slopes, -t, force);
        }
        self.chosen.iter().zip(values).for_each(|(&entry, value)| x[entry] = *value);
    }
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;
    use crate::constraint::Sign;

    /// Two strongly correlated entries, one of which presses on its bound.
    #[test]
    fn the_moments_of_the_draws_match_quadrature() {
        let (h, linear) = ([30.0, 28.0, 28.0, 30.0], [25.0, 22.0]);
        let slope = |x: [f64; 2]| [0, 1].map(|i| linear[i] - dot(&h[2 * i..][..2], &x));
        for sign in [Sign::Nonnegative, Sign::Any] {
            let log_prior = |x: f64| match sign {
                Sign::Nonnegative => 0.5 * x.max(0.0).ln() - 1.5 * x,
                Sign::Any => -0.5 * x * x,
            };
            let powers = |x: [f64; 2]| array![1.0, x[0], x[1], x[0] * x[1], x[1] * x[1]];
            let mut exact = powers([0.0; 2]) * 0.0;
            for cell in 0..400 * 400 {
                let x = [cell / 400, cell % 400].map(|i| (f64::from(i) + 0.5) / 50.0 - 4.0);
                let likelihood = 0.5 * (dot(&linear, &x) + dot(&slope(x), &x));
                exact += &(powers(x) * (likelihood + log_prior(x[0]) + log_prior(x[1])).exp());
            }

            let (prior, rng) =
                (Prior::new(&array![[1.0, 1.0]], sign), &mut crate::seed::stream(1, "test", 0));
            let (mut moves, mut x, mut drawn) = (Conjugate::default(), [1.0; 2], &exact * 0.0);
            for round in 0..60_000 {
                let slope = slope(x);
                moves.prepare(&[round % 2, 1 - round % 2], &h, |_| 1.0);
                moves.sample((&mut x, &slope), (&prior, |_| 1.0), rng);
                drawn += &powers(x);
            }
            let gaps = &drawn / drawn[0] - &exact / exact[0];
            assert!(gaps.iter().all(|gap| gap.abs() < 0.01), "{sign:?}: {gaps}");
        }
    }
}
