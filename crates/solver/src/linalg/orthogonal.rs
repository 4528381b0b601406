//! Orthonormal bases: by Householder reflections, and by Gram–Schmidt where pivots matter.

use ndarray::{ArrayRef2, Axis};

use super::{Matrix, add_scaled, dot, entries, entries_mut, row_major, vectorised};

/// A column shorter than this counts as zero: with entries scaled to 1, its square would underflow.
const UNDERFLOW: f64 = 1e-145;

/// The factors of a = Q·R.
pub(super) struct Qr {
    /// A row for each column of `a`: R above the diagonal, and a unit reflector from it on.
    columns: Matrix,
    diagonal: Vec<f64>,
    /// The largest absolute entry of `a`. R is the factor of `a / scale`.
    pub scale: f64,
}

impl Qr {
    pub fn new(a: &ArrayRef2<f64>) -> Self {
        let (height, mut columns) = (a.nrows(), row_major(&a.t()));
        let scale = entries(&columns).iter().fold(f64::MIN_POSITIVE, |m, x| m.max(x.abs()));
        columns *= scale.recip();
        let mut diagonal = vec![0.0; height.min(a.ncols())];
        for (j, diagonal) in diagonal.iter_mut().enumerate() {
            let (column, later) = entries_mut(&mut columns)[j * height..].split_at_mut(height);
            let v = &mut column[j..];
            let length = dot(v, v).sqrt();
            if length < UNDERFLOW {
                v.fill(0.0);
                continue;
            }
            *diagonal = -length.copysign(v[0]);
            v[0] -= *diagonal;
            let to_unit = (2.0 * length * v[0].abs()).sqrt().recip();
            v.iter_mut().for_each(|x| *x *= to_unit);
            reflect(v, later, height);
        }
        Self { columns, diagonal, scale }
    }

    pub fn r(&self) -> Matrix {
        Matrix::from_shape_fn((self.diagonal.len(), self.columns.nrows()), |(i, j)| {
            if i == j { self.diagonal[i] } else { f64::from(i < j) * self.columns[[j, i]] }
        })
    }

    /// Q·xᵀ, for the thin Q.
    pub fn times_transposed(&self, x: &Matrix) -> Matrix {
        let height = self.columns.ncols();
        let mut columns = Matrix::zeros((x.nrows(), height));
        columns.slice_mut(ndarray::s![.., ..x.ncols()]).assign(x);
        for j in (0..self.diagonal.len()).rev() {
            let v = &entries(&self.columns)[j * height..][j..height];
            reflect(v, entries_mut(&mut columns), height);
        }
        row_major(&columns.t())
    }
}

/// Applies I − 2·v·vᵀ to the last entries of each column.
fn reflect(v: &[f64], columns: &mut [f64], height: usize) {
    vectorised(
        #[inline(always)]
        || {
            for column in columns.chunks_exact_mut(height) {
                let tail = &mut column[height - v.len()..];
                add_scaled(tail, -2.0 * dot(v, tail), v);
            }
        },
    );
}

/// Orthonormal columns whose span holds a's.
pub(crate) fn orthonormal(a: &ArrayRef2<f64>) -> Matrix {
    Qr::new(a).times_transposed(&Matrix::eye(a.nrows().min(a.ncols())))
}

/// Orthonormal rows that span `rows`, to `tolerance` times the longest, and the row
/// that each came from. `None` if that takes more than `most`.
pub(crate) fn pivoted_gram_schmidt(
    mut rows: Matrix,
    tolerance: f64,
    most: usize,
) -> Option<(Matrix, Vec<usize>)> {
    let (mut basis, mut pivots) = (Matrix::zeros((0, rows.ncols())), Vec::new());
    let mut longest = 0.0_f64;
    loop {
        let lengths = rows.outer_iter().map(|row| row.dot(&row).sqrt());
        let (pivot, length) = lengths.enumerate().max_by(|a, b| a.1.total_cmp(&b.1))?;
        longest = longest.max(length);
        if length <= tolerance * longest {
            return Some((basis, pivots));
        }
        if basis.nrows() == most {
            return None;
        }
        // A second projection restores the orthogonality that cancellation has cost.
        let mut direction = &rows.row(pivot) - &basis.t().dot(&basis.dot(&rows.row(pivot)));
        direction /= direction.dot(&direction).sqrt();
        for mut row in rows.outer_iter_mut() {
            let along = row.dot(&direction);
            row.scaled_add(-along, &direction);
        }
        basis.push(Axis(0), direction.view()).expect("the lengths agree");
        pivots.push(pivot);
    }
}
