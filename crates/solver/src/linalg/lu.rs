//! Linear systems, by blocked LU with partial pivoting.

use ndarray::s;

use super::{Matrix, Update, add_scaled, dot, entries, entries_mut, matmul, row_major, vectorised};

/// Columns that are eliminated before one matrix product updates the rest.
const PANEL: usize = 24;

/// The X of a·X = rhs, for a small `a`, by Gauss–Jordan elimination. It is not finite if `a` is
/// singular.
pub(crate) fn solve_all(a: Matrix, rhs: &Matrix) -> Matrix {
    let (n, width) = (a.nrows(), a.nrows() + rhs.ncols());
    let mut both = row_major(&ndarray::concatenate![ndarray::Axis(1), a, *rhs]);
    let (rows, mut pivot_row) = (entries_mut(&mut both), vec![0.0; width]);
    for k in 0..n {
        let pivot = (k..n)
            .max_by(|&i, &j| rows[i * width + k].abs().total_cmp(&rows[j * width + k].abs()))
            .unwrap_or(k);
        (0..width).for_each(|j| rows.swap(k * width + j, pivot * width + j));
        let unit = rows[k * width + k].recip();
        pivot_row.iter_mut().zip(&rows[k * width..]).for_each(|(to, x)| *to = x * unit);
        for (i, row) in rows.chunks_exact_mut(width).enumerate() {
            if i == k {
                row.copy_from_slice(&pivot_row)
            } else {
                add_scaled(row, -row[k], &pivot_row)
            }
        }
    }
    row_major(&both.slice(s![.., n..]))
}

/// The x of a·x = rhs. It is not finite if `a` is singular.
pub(crate) fn solve(mut a: Matrix, mut rhs: Vec<f64>) -> Vec<f64> {
    let n = a.nrows();
    for first in (0..n).step_by(PANEL) {
        let end = n.min(first + PANEL);
        // The panel's columns, each contiguous.
        let mut panel = row_major(&a.slice(s![first.., first..end]).t());
        vectorised(
            #[inline(always)]
            || eliminate(&mut panel, &mut entries_mut(&mut a)[first * n..], &mut rhs[first..]),
        );
        a.slice_mut(s![first..end, first..end]).assign(&panel.slice(s![.., ..end - first]).t());
        let (upper, rest) = a.multi_slice_mut((s![first..end, end..], s![end.., end..]));
        matmul(rest, panel.slice(s![.., end - first..]).t(), upper.view(), Update::Add);
    }
    for (i, row) in entries(&a).chunks_exact(n).enumerate().rev() {
        rhs[i] = (rhs[i] - dot(&row[i + 1..], &rhs[i + 1..])) / row[i];
    }
    rhs
}

/// Factors a panel, leaving U on its diagonal and above, and −L below. The same row
/// operations reach `rhs`, and the part of the panel's own `rows` that lies to its right.
#[inline(always)]
fn eliminate(panel: &mut Matrix, rows: &mut [f64], rhs: &mut [f64]) {
    let (width, height) = panel.dim();
    let (panel, n) = (entries_mut(panel), rows.len() / height);
    let right = n - height + width;
    for j in 0..width {
        let column = &panel[j * height..][..height];
        let larger =
            |best: usize, i: usize| if column[i].abs() > column[best].abs() { i } else { best };
        let pivot = (j..height).fold(j, larger);
        if pivot != j {
            panel.chunks_exact_mut(height).for_each(|column| column.swap(j, pivot));
            let (above, below) = rows.split_at_mut(pivot * n);
            above[j * n + right..(j + 1) * n].swap_with_slice(&mut below[right..n]);
            rhs.swap(j, pivot);
        }
        let (column, later) = panel[j * height..].split_at_mut(height);
        let scale = -column[j].recip();
        column[j + 1..].iter_mut().for_each(|x| *x *= scale);
        for other in later.chunks_exact_mut(height).chain([&mut *rhs]) {
            let (done, rest) = other.split_at_mut(j + 1);
            add_scaled(rest, done[j], &column[j + 1..]);
        }
    }
    for i in 1..width {
        let (above, row) = rows.split_at_mut(i * n);
        for (j, earlier) in above.chunks_exact(n).enumerate() {
            add_scaled(&mut row[right..n], panel[j * height + i], &earlier[right..]);
        }
    }
}

#[cfg(test)]
mod tests {
    use ndarray::Array1;

    use super::*;
    use crate::linalg::gaussian;

    #[test]
    fn the_residual_is_rounding_error_at_every_size() {
        let mut rng = crate::seed::stream(1, "test", 0);
        for n in (1..60).chain([97, 200]) {
            let mut a = gaussian((n, n), &mut rng);
            // A zero diagonal forces pivoting.
            a.diag_mut().iter_mut().skip(usize::from(n == 1)).for_each(|x| *x = 0.0);
            let rhs = gaussian((1, n), &mut rng).row(0).to_owned();
            let x = Array1::from(solve(a.clone(), rhs.to_vec()));
            let allowed = 1e-14 * n as f64 * x.dot(&x).sqrt();
            assert!((a.dot(&x) - rhs).iter().all(|r| r.abs() <= allowed), "size {n}");
        }
    }
}
