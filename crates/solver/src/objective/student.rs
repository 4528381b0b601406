//! Student's t, as a model of a residual z of unit scale (Lange, Little and Taylor, 1989).

use crate::linalg::ln;

/// The range of the degrees of freedom. At the top, the weights are equal to within a few percent.
/// Below the range, the variance becomes infinite, and a fit can treat peaks that it has not yet
/// found as outliers.
const TAILS: [f64; 2] = [3.0, 100.0];

/// The degrees of freedom, ν.
#[derive(Debug, Clone, Copy)]
pub(super) struct Student(pub f64);

impl Student {
    /// Until the tails are known, they are taken to be heavy.
    pub const WARY: Self = Self(4.0);

    /// The weight, at z², with which reweighted least squares lowers this loss.
    #[inline(always)]
    pub fn weight(self, square: f64) -> f64 {
        (self.0 + 1.0) / (self.0 + square)
    }

    /// 1 + z²/ν. Its logarithm is the part of the loss that depends on z.
    #[inline(always)]
    pub fn spread(self, square: f64) -> f64 {
        1.0 + square * self.0.recip()
    }

    /// Twice the mean loss, from the mean of ln spread. It is 0 for unit-variance Gaussian noise.
    pub fn loss(self, spread: f64) -> f64 {
        (self.0 + 1.0) * spread - 2.0 * self.constant() - ln(2.0) - 1.0
    }

    /// The Fisher information on the mean, over that of a Gaussian of the same scale.
    pub fn information_on_mean(self) -> f64 {
        (self.0 + 1.0) / (self.0 + 3.0)
    }

    /// The same for the logarithm of the variance.
    pub fn information_on_variance(self) -> f64 {
        self.0 / (self.0 + 3.0)
    }

    /// The standard deviation of a Gaussian with the same quartiles, by Fisher's expansion.
    pub fn deviation(self) -> f64 {
        1.0 + 0.3637 / self.0 + 0.1179 / (self.0 * self.0)
    }

    /// One step up the likelihood in 1/ν, from the mean of ln spread and the mean of weight·z².
    pub fn improved(self, spread: f64, weighted_square: f64) -> Self {
        let (nu, step) = (self.0, 1e-3 * self.0);
        let slope = (Self(nu + step).constant() - Self(nu - step).constant()) / (2.0 * step);
        let score = nu * nu * (0.5 * (spread - weighted_square / nu) - slope);
        // The information on 1/ν falls from 7/2 for a Gaussian to 1.4 at ν = 3.
        let change = score * (1.0 + 4.5 / nu) / 3.5;
        Self((nu.recip() + change).clamp(TAILS[1].recip(), TAILS[0].recip()).recip())
    }

    /// The logarithm of the density at zero, plus ln √π.
    fn constant(self) -> f64 {
        libm::lgamma(0.5 * (self.0 + 1.0)) - libm::lgamma(0.5 * self.0) - 0.5 * ln(self.0)
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn the_steps_find_the_degrees_of_freedom_of_a_sample() {
        let rng = crate::seed::stream(1, "test", 0);
        for nu in [3.5, 8.0, 1e6] {
            let draws = rng.clone().sample_iter(rand_distr::StudentT::new(nu).unwrap());
            let mut squares: Vec<f64> = draws.take(50_000).map(|z: f64| z * z).collect();
            let mean =
                |term: &dyn Fn(f64) -> f64| squares.iter().map(|&z| term(z)).sum::<f64>() / 5e4;
            let found = (0..30).fold(Student::WARY, |t, _| {
                t.improved(mean(&|z| t.spread(z).ln()), mean(&|z| t.weight(z) * z))
            });
            assert!((found.0.recip() - nu.recip()).abs() < 0.015, "{found:?} for {nu}");
            assert!(nu < 100.0 || found.loss(mean(&|z| found.spread(z).ln())).abs() < 0.02);
            squares.sort_by(f64::total_cmp);
            assert!((squares[25_000].sqrt() / 0.6745 / found.deviation() - 1.0).abs() < 0.02);
        }
    }
}
