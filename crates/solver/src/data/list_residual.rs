//! The residual of a CP model on a list of entries.
//!
//! If the absent entries are zero, their squared residual is the model's total sum of squares less
//! its sum over the listed entries. So they are never visited.

use super::entries::Absent;
use super::list::List;
use super::pass::SliceSums;
use crate::linalg::{Dense, Matrix, add_scaled, dot, entries, expand, overlaps, product};

/// A difference of sums is precise enough if it is above this share of the sums.
const CANCELLATION: f64 = 1e-6;

impl List {
    /// Shows each entry's index, its value and the model's. The factors are row-major.
    pub fn compare(&self, factors: &[Matrix], visit: &mut dyn FnMut(&[usize], f64, f64)) {
        let (rank, tables) = (factors[0].ncols(), Vec::from_iter(factors.iter().map(entries)));
        let (mut h, last) = (vec![0.0; rank], tables.len() - 1);
        self.for_each(|index, x| {
            let row = |mode: usize| &tables[mode][index[mode] * rank..][..rank];
            h.iter_mut().zip(row(0).iter().zip(row(1))).for_each(|(h, (a, b))| *h = a * b);
            (2..last).for_each(|mode| h.iter_mut().zip(row(mode)).for_each(|(h, a)| *h *= a));
            visit(index, x, dot(&h, row(last)));
        });
    }

    /// `gaps` lists the missing entries among those that would be zero.
    pub fn residual_sum_of_squares(&self, factors: &[Matrix], gaps: Option<&Self>) -> f64 {
        let (mut residual, mut listed) = (0.0, 0.0);
        self.compare(factors, &mut |_, x, model| {
            (residual, listed) = (residual + (x - model).powi(2), listed + model * model);
        });
        if self.absent == Absent::Missing {
            return residual;
        }
        gaps.iter()
            .for_each(|gaps| gaps.compare(factors, &mut |_, _, model| listed += model * model));
        let overlaps = overlaps(factors, None);
        let rough = residual + overlaps.sum() - listed;
        if rough > CANCELLATION * overlaps.abs().sum() {
            return rough;
        }
        residual + self.model_off_the_list(factors, gaps).max(0.0)
    }

    /// The model's sum of squares over the absent entries, from sums in double-double arithmetic.
    fn model_off_the_list(&self, factors: &[Matrix], gaps: Option<&Self>) -> f64 {
        let rank = factors[0].ncols();
        let mut overlaps = vec![Double::from(1.0); rank * rank];
        for a in factors {
            let mut gram = vec![Double::from(0.0); rank * rank];
            for row in entries(a).chunks_exact(rank) {
                let nonzero = || row.iter().enumerate().filter(|&(_, &x)| x != 0.0);
                for ((p, &x), (q, &y)) in nonzero().flat_map(|x| nonzero().map(move |y| (x, y))) {
                    gram[p * rank + q] = gram[p * rank + q].plus(Double::from(x).times(y.into()));
                }
            }
            overlaps.iter_mut().zip(gram).for_each(|(overlap, x)| *overlap = overlap.times(x));
        }
        let mut total = overlaps.into_iter().fold(Double::from(0.0), Double::plus);
        let mut subtract = |index: &[usize], _| {
            let values = |r: usize| factors.iter().zip(index).map(move |(a, &i)| a[[i, r]]);
            let terms = (0..rank).filter(|&r| values(r).all(|x| x != 0.0));
            let terms = terms.filter_map(|r| values(r).map(Double::from).reduce(Double::times));
            let model = terms.fold(Double::from(0.0), Double::plus);
            total = total.plus(model.times(Double(-model.0, -model.1)));
        };
        gaps.into_iter().chain([self]).for_each(|list| list.for_each(&mut subtract));
        total.0
    }

    pub fn slice_sums(&self, factors: &[Matrix]) -> Vec<Vec<SliceSums>> {
        let cells: f64 = self.shape.iter().map(|&size| size as f64).product();
        let empty = |mode: usize| match self.absent {
            Absent::Missing => vec![SliceSums::default(); self.shape[mode]],
            Absent::Zero => {
                let (a, present) = (&factors[mode], cells / self.shape[mode] as f64);
                let model =
                    (product(a, &overlaps(factors, Some(mode))) * a).sum_axis(ndarray::Axis(1));
                model.iter().map(|&residual| SliceSums { present, data: 0.0, residual }).collect()
            }
        };
        let mut sums: Vec<_> = (0..self.shape.len()).map(empty).collect();
        let was_counted = f64::from(self.absent == Absent::Zero);
        self.compare(factors, &mut |index, x, model| {
            for (slices, &i) in sums.iter_mut().zip(index) {
                slices[i].present += 1.0 - was_counted;
                slices[i].data += x * x;
                slices[i].residual += (x - model).powi(2) - was_counted * model * model;
            }
        });
        sums.iter_mut().flatten().for_each(|sums| sums.residual = sums.residual.max(0.0));
        sums
    }

    /// The residual, zero where an entry is missing, times each basis transposed.
    pub fn project_residual(&self, factors: &[Matrix], bases: &[Matrix]) -> Dense<'static> {
        let shape: Vec<_> = bases.iter().map(Matrix::ncols).collect();
        let projected = bases.iter().zip(factors).map(|(u, a)| product(&u.t(), a));
        let mut core = match self.absent {
            Absent::Zero => expand(&projected.collect::<Vec<_>>()).scaled(-1.0).values.into_owned(),
            Absent::Missing => vec![0.0; shape.iter().product()],
        };
        // One partial sum for each mode. It covers the entries that share their indices up to that
        // mode, and adds up the Kronecker products of their basis rows in the later modes.
        let mut partial: Vec<_> =
            (1..shape.len()).map(|mode| vec![0.0; shape[mode..].iter().product()]).collect();
        let row = |mode: usize, i: usize| &entries(&bases[mode])[i * shape[mode]..][..shape[mode]];
        let mut close = |partial: &mut [Vec<f64>], index: &[usize], from: usize| {
            for mode in (from..partial.len()).rev() {
                let (earlier, own) = partial.split_at_mut(mode);
                let into = earlier.last_mut().unwrap_or(&mut core).chunks_exact_mut(own[0].len());
                into.zip(row(mode, index[mode]))
                    .for_each(|(sums, &u)| add_scaled(sums, u, &own[0]));
                own[0].fill(0.0);
            }
        };
        let (mut previous, last) = (vec![0; shape.len()], shape.len() - 1);
        self.compare(factors, &mut |index, x, model| {
            if let Some(changed) = (0..last).find(|&mode| index[mode] != previous[mode]) {
                close(&mut partial, &previous, changed);
            }
            previous.copy_from_slice(index);
            let value = if self.absent == Absent::Zero { x } else { x - model };
            add_scaled(&mut partial[last - 1], value, row(last, index[last]));
        });
        close(&mut partial, &previous, 0);
        Dense::new(&shape, core)
    }
}

/// A number of about 32 digits, as the sum of two (Dekker 1971).
#[derive(Clone, Copy)]
struct Double(f64, f64);

impl From<f64> for Double {
    fn from(x: f64) -> Self {
        Self(x, 0.0)
    }
}

impl Double {
    /// a + b, and the error of rounding it.
    fn sum(a: f64, b: f64) -> Self {
        let (sum, from_b) = (a + b, (a + b) - a);
        Self(sum, (a - (sum - from_b)) + (b - from_b))
    }

    fn plus(self, other: Self) -> Self {
        let Self(high, low) = Self::sum(self.0, other.0);
        Self::sum(high, low + self.1 + other.1)
    }

    fn times(self, other: Self) -> Self {
        let high = self.0 * other.0;
        Self::sum(high, self.0.mul_add(other.0, -high) + self.0 * other.1 + self.1 * other.0)
    }
}
