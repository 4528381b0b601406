//! A tensor as a Poisson likelihood reads it: the counts that are not zero, and where it has gaps.

use std::sync::Arc;

use ndarray::{Array1, Axis};

use super::entries::{Absent, Entries};
use super::gaps::Gaps;
use super::hiding::Hiding;
use super::list::List;
use crate::Result;
use crate::linalg::{Dense, Matrix, ln};

/// An exposure that subtraction has cut to this share of the whole is rounding error.
const CANCELLED: f64 = 1e-12;

#[derive(Debug)]
pub(crate) struct Counts {
    pub list: Arc<List>,
    /// Σ x, and Σ x·ln x.
    pub total: f64,
    pub log_total: f64,
    /// Ones that mark the gaps if this list's `absent` is `Zero`, and otherwise the present
    /// entries.
    marks: Option<List>,
    hidden: Option<Hiding>,
}

/// The least deviance of the one-rate model, as a share of Σ x. Equal counts would give zero.
const LEAST_DEVIANCE: f64 = 1e-6;

impl Counts {
    /// The deviance of a model with one rate for all the entries that are `present`.
    pub fn deviance_of_one_rate(&self, present: f64) -> f64 {
        let Self { total, log_total, .. } = *self;
        2.0 * (log_total - total * crate::linalg::ln(total / present)).max(LEAST_DEVIANCE * total)
    }

    /// The counts of an array that has `positive` positive entries and `missing` gaps.
    pub fn of_array(x: &Dense<'_>, positive: usize, missing: usize) -> Result<Self> {
        let chosen = |absent, is_chosen: fn(f64) -> bool| {
            Entries::chosen(&x.shape, &x.values, absent, |_, x| is_chosen(x))
        };
        List::claim((positive + missing) as f64, x.shape.len())?;
        let list = List::new(&chosen(Absent::Zero, |x| x > 0.0));
        Ok(Self::new(list.into(), (missing > 0).then(|| chosen(Absent::Zero, f64::is_nan)), None))
    }

    pub fn of_list(list: &Arc<List>, gaps: Option<&Gaps>) -> Result<Self> {
        let marked = match list.absent {
            Absent::Zero => gaps.map(Gaps::scattered),
            Absent::Missing => Some(&**list),
        };
        List::claim(marked.map_or(0, List::len) as f64, list.shape.len())?;
        let marks = marked.map(|marked| Entries { absent: list.absent, ..marked.entries() });
        Ok(Self::new(list.clone(), marks, gaps.and_then(Gaps::hidden)))
    }

    fn new(list: Arc<List>, marks: Option<Entries>, hidden: Option<Hiding>) -> Self {
        let marks = marks
            .map(|marks| List::new(&Entries { values: vec![1.0; marks.values.len()], ..marks }));
        let positive = || list.values().iter().filter(|x| x.is_normal());
        let (total, log_total) = (positive().sum(), positive().map(|&x| x * ln(x)).sum());
        Self { list, total, log_total, marks, hidden }
    }

    /// How many entries a pass visits.
    pub fn len(&self) -> usize {
        self.list.len() + self.marks.as_ref().map_or(0, List::len)
    }

    /// For each slice of `mode`, Σ h over all its entries, zeros too, with each gap at
    /// `gap_weight`. h is the entrywise product of the other factors' rows. The zeros are never
    /// visited.
    pub fn exposures(
        &self,
        mode: usize,
        factors: &[&Matrix],
        gap_weight: f64,
        parallel: bool,
    ) -> Matrix {
        let others = factors.iter().enumerate().filter(|&(n, _)| n != mode);
        let whole = others
            .fold(Array1::<f64>::ones(factors[0].ncols()), |all, (_, a)| all * a.sum_axis(Axis(0)));
        let whole = Matrix::zeros(factors[mode].dim()) + &whole;
        let Some(marks) = &self.marks else { return whole };
        let mut marked = marks.mttkrp(mode, factors, parallel);
        self.hidden.iter().for_each(|hidden| marked += &hidden.sums(mode, factors));
        ndarray::Zip::from(&marked).and(&whole).map_collect(|&marked, &whole| {
            let present = match marks.absent {
                Absent::Zero => (whole - marked).max(CANCELLED * whole),
                Absent::Missing => marked,
            };
            present + gap_weight * (whole - present)
        })
    }
}
