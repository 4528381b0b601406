//! How far noise moves a factor when the other modes are held still.
//!
//! With every mode free it moves further, so this is a lower bound, but one with a closed form.

use ndarray::{Array1, Axis};

use crate::constraint::{Factor, Unknown, gamma};
use crate::linalg::{Face, Matrix, entries, product, reciprocal};

/// For each mode, the total variance of each unit column, given the `variance` of a data entry.
pub(super) fn variances(factors: &[Factor], variance: f64) -> Vec<Array1<f64>> {
    let of_mode = |(mode, factor): (usize, &Factor)| {
        let ((size, width), b, gamma) = (factor.f().dim(), factor.b(), gamma(factors, &[mode]));
        let span = if factor.unknown == Unknown::A { size } else { width.min(size) };
        let mut sums = &inverse(&gamma).diag() * (span - 1) as f64;
        if factor.unknown == Unknown::Both {
            // Outside the span of F, the columns move together: their Hessian is B·Γ·Bᵀ.
            let covariance = inverse(&product(&product(b, &gamma), &b.t()));
            sums.scaled_add((size - span) as f64, &(product(&covariance, b) * b).sum_axis(Axis(0)));
        }
        sums * factor.gram().diag().mapv(reciprocal) * variance
    };
    factors.iter().enumerate().map(of_mode).collect()
}

fn inverse(hessian: &Matrix) -> Matrix {
    let mut face = Face::default();
    face.factor(entries(hessian), |_| true);
    face.inverse(hessian.nrows())
}
