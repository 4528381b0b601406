//! Where the entries are missing from a tensor that has most of them.
//!
//! Instruments lose whole fibres: scatter hides the same wavelengths in every sample. So
//! the mask is held as the fibres that are kept, less the other gaps, and each slice's
//! Gram matrix costs far less than its entries would.

use ndarray::Axis;

use super::entries::{Absent, Entries};
use super::hiding::Hiding;
use super::list::List;
use crate::Result;
use crate::linalg::{Dense, Matrix, as_matrix, entries, entries_mut, gram};

/// A curvature that subtraction has cut to this share of itself is rounding error.
const CANCELLED: f64 = 1e-12;

#[derive(Debug)]
pub(crate) struct Gaps {
    /// The fibres that have any entry, if some have none.
    kept: Option<Fibres>,
    /// The missing entries of those fibres.
    scattered: List,
    /// Further entries of a sparse tensor, hidden for cross-validation. Only the curvatures and the
    /// error account for them, since such a tensor is only fitted and scored.
    hidden: Option<Hiding>,
}

#[derive(Debug)]
struct Fibres {
    along: usize,
    /// Their indices in the other modes.
    list: List,
}

impl Gaps {
    /// The gaps of a dense tensor that has `missing` NaN entries.
    pub fn of_array(x: &Dense<'_>, missing: usize) -> Result<Self> {
        let is_kept = |mode: usize| {
            let (before, size, after) = x.around(mode);
            let mut kept = vec![0.0; before * after];
            for (kept, slab) in kept.chunks_mut(after).zip(x.values.chunks(size * after)) {
                for run in slab.chunks(after) {
                    kept.iter_mut()
                        .zip(run)
                        .for_each(|(k, x)| *k = if x.is_nan() { *k } else { 1.0 });
                }
            }
            kept
        };
        // The saving: the entries of wholly missing fibres go unlisted, but kept fibres are listed.
        let saving = |mode: usize, kept: &[f64]| {
            let count: f64 = kept.iter().sum();
            (kept.len() as f64 - count) * x.shape[mode] as f64 - count
        };
        let choices = (0..x.shape.len()).map(|mode| (mode, is_kept(mode)));
        let best = choices.max_by(|a, b| saving(a.0, &a.1).total_cmp(&saving(b.0, &b.1)));
        let best = best.filter(|(mode, kept)| saving(*mode, kept) > 0.0);
        let saved = best.as_ref().map_or(0.0, |(mode, kept)| saving(*mode, kept));
        List::claim(missing as f64 - saved, x.shape.len())?;
        let Some((along, kept)) = best else {
            let gaps = Entries::chosen(&x.shape, &x.values, Absent::Zero, |_, x| x.is_nan());
            return Ok(Self::of_entries(&gaps, None));
        };
        let (_, size, after) = x.around(along);
        let scattered = Entries::chosen(&x.shape, &x.values, Absent::Zero, |offset, x| {
            x.is_nan() && kept[offset / (size * after) * after + offset % after] > 0.0
        });
        let mut others = x.shape.clone();
        others.remove(along);
        let list = List::new(&Entries::of_array(&others, &kept, Absent::Zero));
        Ok(Self {
            kept: Some(Fibres { along, list }),
            scattered: List::new(&scattered),
            hidden: None,
        })
    }

    /// Gaps at these entries, whatever their values, and at others that are `hidden`.
    pub fn of_entries(entries: &Entries, hidden: Option<Hiding>) -> Self {
        Self { kept: None, scattered: List::new(entries), hidden }
    }

    /// A model's sum of squares over the hidden entries.
    pub fn hidden_squares(&self, model: &[Matrix]) -> f64 {
        let Some(hidden) = self.hidden else { return 0.0 };
        let (grams, rank) = (hidden.grams(0, &Vec::from_iter(model)), model[0].ncols());
        let slices = entries(&grams).chunks_exact(rank * rank).zip(model[0].rows());
        slices.map(|(gram, a)| as_matrix(gram, rank).dot(&a).dot(&a)).sum()
    }

    pub fn hidden(&self) -> Option<Hiding> {
        self.hidden
    }

    /// The gaps that are not in wholly missing fibres.
    pub fn scattered(&self) -> &List {
        &self.scattered
    }

    /// How many entries and fibres a pass visits.
    pub fn len(&self) -> usize {
        self.scattered.len() + self.kept.as_ref().map_or(0, |fibres| fibres.list.len())
    }

    /// For each slice of `mode`, a row of the rank² entries of its Γ. `complete` is the Γ
    /// of a slice with no gaps.
    pub fn curvatures(
        &self,
        mode: usize,
        factors: &[&Matrix],
        complete: &Matrix,
        parallel: bool,
    ) -> Matrix {
        let (size, rank) = (self.scattered.shape[mode], complete.nrows());
        let flat = |a: Matrix| a.into_shape_with_order((1, rank * rank)).expect("a Gram matrix");
        let kept = match &self.kept {
            None => flat(complete.clone()),
            Some(Fibres { along, list }) => {
                let mut others = factors.to_vec();
                let fibre = flat(gram(others.remove(*along)));
                let grams = |mode| list.normal_equations(mode, &others, parallel)[1].clone();
                if mode == *along {
                    let first = others[0]
                        .rows()
                        .into_iter()
                        .flat_map(|a| (0..rank * rank).map(move |pq| a[pq / rank] * a[pq % rank]));
                    let mut terms = grams(0);
                    terms.iter_mut().zip(first).for_each(|(x, y)| *x *= y);
                    terms.sum_axis(Axis(0)).insert_axis(Axis(0))
                } else {
                    grams(mode - usize::from(mode > *along)) * fibre
                }
            }
        };
        let mut curvatures = match self.scattered.len() {
            0 => Matrix::zeros((size, rank * rank)),
            _ => {
                let [_, grams] = self.scattered.normal_equations(mode, factors, parallel);
                grams
            }
        };
        self.hidden.iter().for_each(|hidden| curvatures += &hidden.grams(mode, factors));
        let rows = entries_mut(&mut curvatures).chunks_exact_mut(rank * rank);
        for (gamma, kept) in rows.zip(entries(&kept).chunks_exact(rank * rank).cycle()) {
            gamma.iter_mut().zip(kept).for_each(|(lost, kept)| *lost = kept - *lost);
            for j in 0..rank {
                if gamma[j * (rank + 1)] <= CANCELLED * kept[j * (rank + 1)] {
                    (0..rank).for_each(|k| (gamma[j * rank + k], gamma[k * rank + j]) = (0.0, 0.0));
                }
            }
        }
        curvatures
    }
}
