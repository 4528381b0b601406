//! Linear algebra on small integer arrays, with no rounding.

use ndarray::{Array2, Array3, Axis, concatenate, s};
use num_rational::Rational64;

pub(super) type Matrix = Array2<i64>;
pub(super) type Cube = Array3<i64>;

/// Reads `1 0 | 2; 0 1 | 3`.
pub(super) fn parse(text: &str) -> Matrix {
    let words = text.split([' ', '\n', '|', ';']).filter(|word| !word.is_empty());
    let values: Vec<_> = words.map(|word| word.parse().expect("an integer")).collect();
    let rows = text.split(';').count();
    Matrix::from_shape_vec((rows, values.len() / rows), values).expect("rows of one length")
}

/// An unfolding's row, and its column, in which the lower remaining mode runs fastest.
fn unfolded_index(index: [usize; 3], mode: usize, shape: [usize; 3]) -> [usize; 2] {
    let [lower, upper] = [[1, 2], [0, 2], [0, 1]][mode];
    [index[mode], index[lower] + shape[lower] * index[upper]]
}

pub(super) fn unfold(x: &Cube, mode: usize) -> Matrix {
    let shape: [usize; 3] = x.dim().into();
    let mut unfolding = Matrix::zeros((shape[mode], x.len() / shape[mode]));
    for (index, &value) in x.indexed_iter() {
        unfolding[unfolded_index(index.into(), mode, shape)] = value;
    }
    unfolding
}

pub(super) fn fold(unfolding: &Matrix, mode: usize, shape: [usize; 3]) -> Cube {
    Cube::from_shape_fn(shape, |index| unfolding[unfolded_index(index.into(), mode, shape)])
}

/// x ×ᵢ f.
pub(super) fn mode_product(x: &Cube, mode: usize, f: &Matrix) -> Cube {
    let mut shape: [usize; 3] = x.dim().into();
    shape[mode] = f.nrows();
    fold(&f.dot(&unfold(x, mode)), mode, shape)
}

/// core ×₁ f¹ ×₂ f² ×₃ f³.
pub(super) fn tucker(core: &Cube, f: [&Matrix; 3]) -> Cube {
    (0..3).fold(core.clone(), |x, mode| mode_product(&x, mode, f[mode]))
}

/// Σ_r a¹_r ⊗ a²_r ⊗ a³_r.
pub(super) fn cp(a: [&Matrix; 3]) -> Cube {
    let identity = Cube::from_shape_fn([a[0].ncols(); 3], |(i, j, k)| (i == j && j == k).into());
    tucker(&identity, a)
}

/// The reduced row echelon form, and the rank.
fn echelon(m: &Matrix) -> (Array2<Rational64>, usize) {
    let mut m = m.mapv(Rational64::from);
    let mut rank = 0;
    for column in 0..m.ncols() {
        let Some(pivot) = (rank..m.nrows()).find(|&i| m[[i, column]] != Rational64::ZERO) else {
            continue;
        };
        let unit = m.row(pivot).mapv(|x| x / m[[pivot, column]]);
        let displaced = m.row(rank).to_owned();
        m.row_mut(pivot).assign(&displaced);
        for mut row in m.rows_mut() {
            let multiple = row[column];
            row.zip_mut_with(&unit, |x, u| *x -= multiple * u);
        }
        m.row_mut(rank).assign(&unit);
        rank += 1;
    }
    (m, rank)
}

pub(super) fn rank(m: &Matrix) -> usize {
    echelon(m).1
}

pub(super) fn multirank(x: &Cube) -> [usize; 3] {
    [0, 1, 2].map(|mode| rank(&unfold(x, mode)))
}

/// The h with w·h = m, if there is exactly one.
pub(super) fn solve(w: &Matrix, m: &Matrix) -> Option<Array2<Rational64>> {
    let n = w.ncols();
    let (reduced, joint_rank) = echelon(&concatenate![Axis(1), *w, *m]);
    (rank(w) == n && joint_rank == n).then(|| reduced.slice(s![..n, n..]).to_owned())
}

/// The largest k such that every k columns are independent.
pub(super) fn kruskal_rank(m: &Matrix) -> usize {
    let n = m.ncols();
    let subsets = (1..1_u32 << n).map(|bits| (0..n).filter(|j| bits >> j & 1 == 1).collect());
    let dependent = subsets.filter(|set: &Vec<_>| rank(&m.select(Axis(1), set)) < set.len());
    dependent.map(|set| set.len() - 1).min().unwrap_or(n)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unfoldings_run_the_lower_mode_fastest() {
        let x = Cube::from_shape_fn([2, 3, 2], |(i, j, k)| (100 * i + 10 * j + k) as i64);
        assert_eq!(unfold(&x, 0).row(1).to_vec(), [100, 110, 120, 101, 111, 121]);
        assert_eq!(unfold(&x, 1).row(2).to_vec(), [20, 120, 21, 121]);
        assert_eq!(unfold(&x, 2).row(1).to_vec(), [1, 101, 11, 111, 21, 121]);
        assert!((0..3).all(|mode| fold(&unfold(&x, mode), mode, [2, 3, 2]) == x));
    }

    #[test]
    fn solves_only_what_has_one_solution() {
        let w = parse("0 3; 2 0; 2 3");
        let h = solve(&w, &parse("1; 1; 2")).unwrap();
        assert_eq!(h.column(0).to_vec(), [Rational64::new(1, 2), Rational64::new(1, 3)]);
        assert_eq!(solve(&w, &parse("1; 1; 3")), None);
        assert_eq!(solve(&parse("1 2; 2 4"), &parse("1; 2")), None);
    }

    #[test]
    fn the_kruskal_rank_can_fall_below_the_rank() {
        let ranks = |text| (rank(&parse(text)), kruskal_rank(&parse(text)));
        assert_eq!(ranks("1 0 1; 0 1 1"), (2, 2));
        assert_eq!(ranks("1 0 2; 0 1 0"), (2, 1));
        assert_eq!(ranks("1 0 0; 0 1 0"), (2, 0));
    }
}
