//! The inverse of a small Gram matrix, and the leverages that it gives.

use ndarray::{Array2, Axis};

/// A column depends on those before it if they leave under this share of its squared length.
const DEPENDENT: f64 = 1e-10;

/// A generalised inverse of a positive semidefinite matrix, by the sweep operator.
/// The rows and columns of variables that depend on earlier ones are zero.
pub(super) fn inverse(gram: &Array2<f64>) -> Array2<f64> {
    let mut swept = gram.clone();
    for k in 0..gram.nrows() {
        let pivot = swept[[k, k]];
        let mut column = swept.column(k).to_owned();
        if pivot > DEPENDENT * gram[[k, k]] {
            for (mut row, &x) in swept.rows_mut().into_iter().zip(&column) {
                row.scaled_add(-x / pivot, &column);
            }
            column /= pivot;
            column[k] = -pivot.recip();
        } else {
            column.fill(0.0);
        }
        swept.row_mut(k).assign(&column);
        swept.column_mut(k).assign(&column);
    }
    -swept
}

/// The diagonal of A·(AᵀA)⁻·Aᵀ.
pub(super) fn leverages(a: &Array2<f64>) -> Vec<f64> {
    let products = a.dot(&inverse(&a.t().dot(a))) * a;
    products.sum_axis(Axis(1)).iter().map(|h| h.clamp(0.0, 1.0)).collect()
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn a_dependent_column_adds_no_leverage() {
        // A straight line through x = −1, 0, 1 has leverages 1/3 + x²/2.
        let a = array![[1.0, 0.0, -1.0], [1.0, 1.0, 0.0], [1.0, 2.0, 1.0]];
        let expected = [5.0 / 6.0, 1.0 / 3.0, 5.0 / 6.0];
        assert!(leverages(&a).iter().zip(expected).all(|(h, x)| (h - x).abs() < 1e-12));
    }
}
