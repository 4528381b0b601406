//! The densities of one Gaussian diblock chain in given fields.

use ndarray::Array1;
use rustfft::num_complex::Complex64;

use super::grid::{Filter, Grid};

/// A chain's contour, of which the first `a_steps` steps are the A block.
#[derive(Clone, Copy)]
pub(super) struct Chain {
    pub a_steps: usize,
    pub steps: usize,
}

impl Chain {
    pub fn step_length(self) -> f64 {
        1.0 / self.steps as f64
    }

    /// 0 for a step in the A block, and 1 for a step in the B block.
    fn block(self, step: usize) -> usize {
        usize::from(step >= self.a_steps)
    }
}

/// Solves ∂q/∂s = ∇²q − w·q from both ends of the chain, by Strang splitting.
pub(super) struct Propagator {
    chain: Chain,
    diffusion: Filter,
    /// For each contour point: q from the A end as the real part, and q† from
    /// the B end as the imaginary part, so that one transform serves both.
    history: Vec<Vec<Complex64>>,
}

impl Propagator {
    pub fn new(chain: Chain, grid: &Grid) -> Self {
        let diffusion = grid.filter(|k2| libm::exp(-k2 * chain.step_length()));
        let history = vec![vec![Complex64::new(1.0, 1.0); grid.points()]; chain.steps + 1];
        Self { chain, diffusion, history }
    }

    /// The volume fractions φ_A and φ_B in the fields w_A and w_B: ∫ q·q† ds / Q
    /// over each block, by the trapezoid rule.
    pub fn densities(&mut self, grid: &mut Grid, fields: [Array1<f64>; 2]) -> [Array1<f64>; 2] {
        self.propagate(grid, fields);
        let Chain { a_steps, steps } = self.chain;
        let partition =
            self.history[steps].iter().map(|z| z.re).sum::<f64>() / grid.points() as f64;
        [(0, a_steps), (a_steps, steps)].map(|(first, last)| {
            let mut density = vec![0.0; grid.points()];
            for s in first..=last {
                let share = if s == first || s == last { 0.5 } else { 1.0 };
                let weight = share * self.chain.step_length() / partition;
                let halves = self.history[s].iter().zip(&self.history[steps - s]);
                for (density, (q, dagger)) in density.iter_mut().zip(halves) {
                    *density += weight * q.re * dagger.im;
                }
            }
            density.into()
        })
    }

    fn propagate(&mut self, grid: &mut Grid, fields: [Array1<f64>; 2]) {
        let chain = self.chain;
        let half_step = |w: &f64| libm::exp(-0.5 * chain.step_length() * w);
        let weights = fields.map(|w| w.iter().map(half_step).collect::<Vec<_>>());
        for step in 0..chain.steps {
            let [from_a, from_b] = [step, chain.steps - 1 - step].map(|s| &weights[chain.block(s)]);
            let weigh = |values: &mut [Complex64]| {
                for (z, (re, im)) in values.iter_mut().zip(from_a.iter().zip(from_b)) {
                    *z = Complex64::new(z.re * re, z.im * im);
                }
            };
            let (done, ahead) = self.history.split_at_mut(step + 1);
            let next = &mut ahead[0];
            next.copy_from_slice(&done[step]);
            weigh(next);
            grid.apply(&self.diffusion, next);
            weigh(next);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    /// The χN at which the uniform melt first gives way to a wave of squared wave
    /// number `k2`, from the measured response of the densities to a weak field.
    fn instability(chain: Chain, k2: f64) -> f64 {
        // The wave runs along a diagonal of an oblong, to involve both axes.
        let mut grid = Grid::new(4, [0.36, 0.64].map(|share| TAU / (share * k2).sqrt()));
        let wave = grid.sample(|u, v| 1e-4 * (TAU * (u + v)).cos());
        let mut propagator = Propagator::new(chain, &grid);
        let [[aa, ab], [ba, bb]] = [[1.0, 0.0], [0.0, 1.0]].map(|strengths| {
            let densities = propagator.densities(&mut grid, strengths.map(|s| s * &wave));
            densities.map(|density| -density.dot(&wave) / wave.dot(&wave))
        });
        (aa + ab + ba + bb) / (aa * bb - ab * ba) / 2.0
    }

    fn spinodal(a_steps: usize, steps: usize) -> f64 {
        let waves = (0..=40).map(|i| 3.5 + 0.02 * f64::from(i));
        waves.map(|k2| instability(Chain { a_steps, steps }, k2)).fold(f64::INFINITY, f64::min)
    }

    #[test]
    fn the_spinodal_is_leiblers() {
        for (a_steps, known) in [(25, 10.495), (15, 14.635)] {
            let (coarse, fine) = (spinodal(a_steps, 50), spinodal(20 * a_steps, 1000));
            assert!((fine - known).abs() < 5e-4, "{fine} with 1000 steps, for {known}");
            assert!((coarse / known - 1.0).abs() < 5e-3, "{coarse} with 50 steps, for {known}");
        }
    }
}
