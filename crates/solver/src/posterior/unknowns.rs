//! One mode's F and B in a chain, and their moves with the other modes held still.
//!
//! An unconstrained mode has an F and a square B too. That lets the prior learn how alike its
//! columns are: a sparse B leaves them independent, and a dense one makes them mixtures.

use ndarray::Axis;
use rand::RngExt;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::conjugate::Conjugate;
use super::prior::{Line, Prior};
use super::slice::{self, UNBOUNDED};
use crate::constraint::{Curvature, Factor, NormalEquations, Sign, Unknown};
use crate::linalg::{Matrix, add_scaled, column_norms, entries, entries_mut, gram, kronecker};
use crate::linalg::{product, reciprocal};

/// The most entries of B that move together. The cost of an entry grows as the square of this.
const BLOCK: usize = 32;

pub(super) struct Unknowns {
    sign: Sign,
    f: Matrix,
    b: Matrix,
    /// `None` if F is fixed.
    prior_f: Option<Prior>,
    prior_b: Prior,
    moves: Conjugate,
}

impl Unknowns {
    /// A start near `factor`, with columns of these lengths. No entry is left smaller than about
    /// `lift` times a typical one, since a chain cannot leave zero.
    pub fn new(factor: &Factor, lengths: &[f64], lift: f64, rng: &mut ChaCha8Rng) -> Self {
        let mut lifted = |x: Matrix| {
            let (norms, typical) = (column_norms(&x), (x.nrows() as f64).sqrt().recip());
            Matrix::from_shape_fn(x.dim(), |(i, j)| {
                let (value, jitter) = (x[[i, j]] * reciprocal(norms[j]), 0.5 + rng.random::<f64>());
                let least = jitter * typical * if norms[j] > 0.0 { lift } else { 1.0 };
                if value.abs() < least { least } else { value }
            })
        };
        let (sign, is_fixed) = (factor.sign, !factor.unknown.has_f());
        let f = if is_fixed { factor.f().clone() } else { lifted(factor.f().clone()) };
        let mut b = lifted(factor.b() * &column_norms(factor.f()).insert_axis(Axis(1)));
        b *= &(column_norms(&product(&f, &b)).mapv(reciprocal) * ndarray::aview1(lengths));
        let (prior_f, prior_b) = ((!is_fixed).then(|| Prior::new(&f, sign)), Prior::new(&b, sign));
        Self { sign, f, b, prior_f, prior_b, moves: Conjugate::default() }
    }

    pub fn factor(&self) -> Factor {
        let unknown = if self.prior_f.is_some() { Unknown::Both } else { Unknown::B };
        Factor::new(unknown, self.sign, self.f.clone(), self.b.clone())
    }

    /// Draws the priors' rates, and their shapes if asked.
    pub fn learn(&mut self, with_shapes: bool, rng: &mut ChaCha8Rng) {
        let of_f = self.prior_f.as_mut().map(|prior| (prior, &self.f));
        for (prior, x) in of_f.into_iter().chain([(&mut self.prior_b, &self.b)]) {
            prior.learn_rates(x, rng);
            if with_shapes {
                prior.learn_shapes(x, rng);
            }
        }
    }

    /// Moves F and B, given the equations of least squares and the noise's precision, 1/σ².
    pub fn sample(&mut self, equations: &NormalEquations, precision: f64, rng: &mut ChaCha8Rng) {
        let slope = |this: &Self| {
            (&equations.mttkrp - equations.curvature.apply(&product(&this.f, &this.b))) * precision
        };
        if self.prior_f.is_some() {
            let (Curvature::Shared(hessians) | Curvature::PerRow(hessians)) =
                equations.curvature.through(&self.b);
            self.sample_f(&(hessians * precision), &product(&slope(self), &self.b.t()), rng);
        }
        let hessian = hessian_in_b(&self.f, &equations.curvature) * precision;
        self.sample_b(&hessian, product(&self.f.t(), &slope(self)), rng);
        self.shear(rng);
    }

    /// The rows of F are independent. `hessians` holds one for them all, or one for each.
    fn sample_f(&mut self, hessians: &Matrix, slope: &Matrix, rng: &mut ChaCha8Rng) {
        let Some(prior) = &self.prior_f else { return };
        let (height, width) = self.f.dim();
        let mut order: Vec<_> = (0..width).collect();
        order.shuffle(rng);
        let mut hessians = entries(hessians).chunks_exact(width * width);
        let shared = (hessians.len() == 1).then(|| rng.random_range(0..height));
        let slopes = entries(slope).chunks_exact(width);
        for (i, row) in entries_mut(&mut self.f).chunks_exact_mut(width).zip(slopes).enumerate() {
            if let Some(hessian) = hessians.next() {
                let ridge = |j| prior.precision(prior.rate(shared.unwrap_or(i), j));
                self.moves.prepare(&order, hessian, ridge);
            }
            self.moves.sample(row, (prior, |j| prior.rate(i, j)), rng);
        }
    }

    fn sample_b(&mut self, hessian: &Matrix, mut slope: Matrix, rng: &mut ChaCha8Rng) {
        let (size, rank, prior) = (self.b.len(), self.b.ncols(), &self.prior_b);
        let (hessian, slope) = (entries(hessian), entries_mut(&mut slope));
        let rate = |entry: usize| prior.rate(entry / rank, entry % rank);
        let mut order: Vec<_> = (0..size).collect();
        order.shuffle(rng);
        let (before, b) = (entries(&self.b).to_vec(), entries_mut(&mut self.b));
        for block in order.chunks(size.div_ceil(size.div_ceil(BLOCK))) {
            self.moves.prepare(block, hessian, |entry| prior.precision(rate(entry)));
            self.moves.sample((b, slope), (prior, rate), rng);
            for &entry in block {
                add_scaled(slope, before[entry] - b[entry], &hessian[entry * size..][..size]);
            }
        }
    }

    /// Moves each column of F toward another or away from it, and B so that F·B stays as it is.
    /// The likelihood is unchanged, and with little noise no other move can go in this direction.
    fn shear(&mut self, rng: &mut ChaCha8Rng) {
        let Self { f, b, prior_f: Some(prior_f), prior_b, .. } = self else { return };
        let ((height, width), rank) = (f.dim(), b.ncols());
        let [mut in_f, mut in_b] = [Line::default(), Line::default()];
        for j in (0..width).filter(|_| width > 1) {
            let k = (j + rng.random_range(1..width)) % width;
            let rows = entries(f).chunks_exact(width).enumerate();
            prior_f.along(&mut in_f, rows.map(|(i, f)| [prior_f.rate(i, j), f[j], f[k] - f[j]]));
            let moves = |r| {
                [(j, 1.0), (k, -1.0)]
                    .map(|(l, sign)| [prior_b.rate(l, r), b[[l, r]], sign * b[[j, r]]])
            };
            prior_b.along(&mut in_b, (0..rank).flat_map(moves));
            // Fⱼ − Fₖ grows by eᵗ and Bⱼ shrinks by it, which gives the Jacobian.
            let steps = |t: f64| (-t.exp_m1(), (-t).exp_m1());
            let t = slice::step(rng, 0.5 / (height as f64).sqrt(), UNBOUNDED, |t| {
                let (of_f, of_b) = steps(t);
                in_f.log_density(of_f) + in_b.log_density(of_b) + t * (height as f64 - rank as f64)
            });
            let (of_f, of_b) = steps(t);
            entries_mut(f).chunks_exact_mut(width).for_each(|f| f[j] += of_f * (f[k] - f[j]));
            for r in 0..rank {
                let moved = of_b * b[[j, r]];
                b[[j, r]] += moved;
                b[[k, r]] -= moved;
            }
        }
    }
}

/// Σᵢ fᵢᵀfᵢ ⊗ Γᵢ over the rows of F.
fn hessian_in_b(f: &Matrix, curvature: &Curvature) -> Matrix {
    match curvature {
        Curvature::Shared(gamma) => kronecker(&gram(f), gamma),
        Curvature::PerRow(gammas) => {
            let (width, rank) = (f.ncols(), gammas.ncols().isqrt());
            let mut hessian = Vec::with_capacity((width * rank).pow(2));
            for column in f.columns() {
                let blocks = product(&(f * &column.insert_axis(Axis(1))).t(), gammas);
                for r in 0..rank {
                    let rows = entries(&blocks).chunks_exact(rank).skip(r).step_by(rank);
                    rows.for_each(|row| hessian.extend_from_slice(row));
                }
            }
            Matrix::from_shape_vec((width * rank, width * rank), hessian).expect("it is square")
        }
    }
}
