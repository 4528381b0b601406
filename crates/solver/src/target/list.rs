//! A list of entries as a target.

use super::{Target, Visit, gram_cost, references, squared_error};
use crate::constraint::{Curvature, Factor, NormalEquations, gamma};
use crate::data::{Gaps, List};
use crate::{Absent, Result, Tensor};

pub(super) struct ListTarget<'a> {
    pub x: &'a Tensor<'a>,
    pub list: &'a List,
    pub gaps: Option<&'a Gaps>,
    pub parallel: bool,
}

impl Target for ListTarget<'_> {
    fn visit(&self) -> Visit<'_> {
        let Self { x, list, gaps, parallel } = *self;
        Box::new(move |mode, factors| {
            let (a, complete) = (references(factors), gamma(factors, &[mode]));
            let (mttkrp, curvature) = match (list.absent, gaps) {
                (Absent::Missing, _) => {
                    let [mttkrp, rows] = list.normal_equations(mode, &a, parallel);
                    (mttkrp, Curvature::PerRow(rows))
                }
                (Absent::Zero, None) => {
                    (list.mttkrp(mode, &a, parallel), Curvature::Shared(complete))
                }
                (Absent::Zero, Some(gaps)) => {
                    let rows = gaps.curvatures(mode, &a, &complete, parallel);
                    (list.mttkrp(mode, &a, parallel), Curvature::PerRow(rows))
                }
            };
            Ok(NormalEquations { mttkrp: mttkrp * x.norm().recip(), curvature })
        })
    }

    fn squared_error(&self, factors: &[Factor]) -> Result<f64> {
        squared_error(self.x, factors)
    }

    fn share_present(&self) -> f64 {
        self.x.present() / self.x.cells()
    }

    fn cost(&self, rank: usize) -> f64 {
        let with_gram = match self.list.absent {
            Absent::Missing => self.list.len(),
            Absent::Zero => self.gaps.map_or(0, Gaps::len),
        };
        let per_mode =
            (self.list.len() * (8 * rank + 50)) as f64 + with_gram as f64 * gram_cost(rank);
        self.x.order() as f64 * per_mode
    }
}
