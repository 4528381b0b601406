//! Keeps the factors well scaled, and reseeds components that have vanished.

use ndarray::Axis;
use rand::Rng;
use rand_chacha::ChaCha8Rng;

use super::factor::{Factor, Unknown, gamma};
use crate::linalg::{Matrix, gram, scale_columns, scale_rows, uniform};

/// A column shorter than this has vanished, for data of unit norm.
const VANISHED: f64 = 1e-30;

/// Spreads each component's weight evenly over the modes, which changes no
/// entry of the model. A component that has vanished gets new directions in
/// every mode but the first, so that the next sweep can revive it.
pub(crate) fn balance(factors: &mut [Factor], rng: &mut dyn FnMut() -> ChaCha8Rng) {
    let weights = gamma(factors, &[]).diag().mapv(f64::sqrt);
    let shares = weights.powf(1.0 / factors.len() as f64);
    for (mode, factor) in factors.iter_mut().enumerate() {
        let mut scales = (&shares / &factor.gram().diag().sqrt()).to_vec();
        for (r, scale) in scales.iter_mut().enumerate().filter(|&(r, _)| weights[r] < VANISHED) {
            factor.redraw(r, (mode > 0).then(&mut *rng));
            *scale = 1.0;
        }
        if weights.iter().any(|&weight| weight < VANISHED) {
            factor.refresh();
        }
        factor.scale(&scales);
        if factor.unknown == Unknown::Both {
            factor.normalise(rng);
        }
    }
}

/// The factors without the spare random directions that [`balance`] gives to unused columns.
pub(crate) fn pruned(factors: &[Factor]) -> Vec<Factor> {
    let alive = gamma(factors, &[]).diag().mapv(|weight| f64::from(weight > 0.0)).to_vec();
    let mut factors = factors.to_vec();
    for factor in &mut factors {
        factor.scale(&alive);
        if factor.unknown == Unknown::Both {
            let used = factor.b.map_axis(Axis(1), |row| f64::from(row.iter().any(|&x| x != 0.0)));
            factor.f *= &used;
        }
    }
    factors
}

/// A random nonnegative column. The fourth power makes it uneven, and so unlike the others.
fn direction(size: usize, rng: &mut impl Rng) -> Matrix {
    uniform((size, 1), rng).powi(4)
}

impl Factor {
    /// Gives F unit columns, leaving A as it is. A column that A does not use gets a new random
    /// direction, so that a later update can use it again.
    fn normalise(&mut self, rng: &mut dyn FnMut() -> ChaCha8Rng) {
        let mut lengths = gram(&self.f).diag().mapv(f64::sqrt).to_vec();
        for (j, length) in lengths.iter_mut().enumerate() {
            if *length < VANISHED || self.b.row(j).iter().all(|&x| x == 0.0) {
                let column = direction(self.f.nrows(), &mut rng());
                *length = gram(&column)[[0, 0]].sqrt();
                self.f.column_mut(j).assign(&column.column(0));
                self.b.row_mut(j).fill(0.0);
            }
        }
        scale_rows(&mut self.b, &lengths);
        scale_columns(&mut self.f, &lengths.iter().map(|x| x.recip()).collect::<Vec<_>>());
    }

    /// Sets a component's column to zero, or to a new random direction.
    fn redraw(&mut self, component: usize, rng: Option<ChaCha8Rng>) {
        let holder = if self.unknown.has_b() { &mut self.b } else { &mut self.f };
        let size = holder.nrows();
        let column = rng.map_or(Matrix::zeros((size, 1)), |mut rng| direction(size, &mut rng));
        holder.column_mut(component).assign(&(column / (size as f64).sqrt()).column(0));
    }
}
