//! The self-consistent field equations of an incompressible diblock melt.
//!
//! With w_A = w₊ − w₋ and w_B = w₊ + w₋, they are φ_A + φ_B = 1 and
//! φ_A − φ_B = 2w₋/χN. One vector holds the pressure w₊ and then the exchange field w₋.

use ndarray::{Array1, Axis, concatenate};
use rustfft::num_complex::Complex64;

use super::{
    anderson::Anderson,
    chain::{Chain, Propagator},
    grid::{Filter, Grid},
};

const TOLERANCE: f64 = 1e-10;

const ROUNDS: usize = 50;
const RELAXATION_STEPS: usize = 20;
const ANDERSON_STEPS: usize = 30;

/// The fraction of its correction that is applied to a field in one step.
const DAMPING: f64 = 0.5;

pub(super) struct Melt {
    grid: Grid,
    propagator: Propagator,
    /// About the inverse of the Debye function: the pressure that removes a wave of excess density.
    stiffness: Filter,
}

/// What one set of fields gives.
pub(super) struct State {
    /// φ_A.
    pub density: Array1<f64>,
    /// The largest violation of either equation.
    pub residual: f64,
    /// The change of the fields under simple mixing.
    step: Array1<f64>,
}

pub(super) fn without_pressure(exchange: &Array1<f64>) -> Array1<f64> {
    concatenate![Axis(0), Array1::zeros(exchange.len()), *exchange]
}

impl Melt {
    pub fn new(chain: Chain, grid: Grid) -> Self {
        let stiffness = grid.filter(|k2| 1.0 / (1.0 / (1.0 + k2 / 2.0) + chain.step_length()));
        Self { propagator: Propagator::new(chain, &grid), grid, stiffness }
    }

    /// Moves `fields` to a solution.
    ///
    /// Simple mixing settles only on stable phases, but slowly. Anderson mixing
    /// is quick, but stalls where a phase has just ceased to exist. So they take
    /// turns, and a turn of Anderson mixing counts only if it gains a factor of 100.
    pub fn solve(&mut self, chi_n: f64, fields: &mut Array1<f64>) -> State {
        let mut state = self.evaluate(chi_n, fields);
        for _ in 0..ROUNDS {
            for _ in 0..RELAXATION_STEPS {
                *fields += &state.step;
                state = self.evaluate(chi_n, fields);
            }
            let (accelerated, outcome) = self.accelerate(chi_n, fields.clone());
            if outcome.residual < state.residual / 100.0 {
                (*fields, state) = (accelerated, outcome);
            }
            if state.residual < TOLERANCE {
                break;
            }
        }
        state
    }

    fn accelerate(&mut self, chi_n: f64, mut fields: Array1<f64>) -> (Array1<f64>, State) {
        let mut anderson = Anderson::default();
        let mut state = self.evaluate(chi_n, &fields);
        for _ in 0..ANDERSON_STEPS {
            if state.residual < TOLERANCE {
                break;
            }
            fields = anderson.next(&fields, &state.step);
            state = self.evaluate(chi_n, &fields);
        }
        (fields, state)
    }

    pub fn evaluate(&mut self, chi_n: f64, fields: &Array1<f64>) -> State {
        let (pressure, exchange) = fields.view().split_at(Axis(0), self.grid.points());
        let felt = [&pressure - &exchange, &pressure + &exchange];
        let [a, b] = self.propagator.densities(&mut self.grid, felt);
        let excess = &a + &b - 1.0;
        let mismatch = &a - &b - &exchange * (2.0 / chi_n);
        // `total_cmp` puts NaN above every number, so fields that diverged are never accepted.
        let violations = excess.iter().chain(&mismatch).map(|x| x.abs());
        let residual = violations.max_by(f64::total_cmp).unwrap_or(0.0);

        let mut push: Vec<_> = excess.iter().map(Complex64::from).collect();
        self.grid.apply(&self.stiffness, &mut push);
        let exchange_step = mismatch * (chi_n / 2.0);
        // The second term keeps the exchange step from compressing the melt.
        let pressure_step =
            push.iter().map(|z| z.re).collect::<Array1<_>>() + (&a - &b) * &exchange_step;
        let step = concatenate![Axis(0), pressure_step, exchange_step] * DAMPING;
        State { density: a, residual, step }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    #[test]
    fn a_symmetric_melt_orders_only_above_its_spinodal() {
        let contrast = |chi_n| {
            let grid = Grid::new(16, [TAU / 3.785_f64.sqrt(), 1.0]);
            let mut fields = without_pressure(&grid.sample(|u, _| 3.0 * (TAU * u).cos()));
            let state = Melt::new(Chain { a_steps: 25, steps: 50 }, grid).solve(chi_n, &mut fields);
            assert!(state.residual < TOLERANCE);
            state.density[0] - 0.5
        };
        assert!(contrast(10.4).abs() < 1e-7);
        assert!(contrast(10.6) > 0.04);
    }
}
