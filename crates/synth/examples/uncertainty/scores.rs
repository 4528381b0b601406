//! Scores against the truth.

use nncandelinc::ndarray::{Array1, Array2};
use nncandelinc::{Intervals, Model, Params, Tensor, congruence, fit};

use crate::Result;

/// The best rank-one fit, repeated to this rank.
pub fn control(x: &Tensor<'_>, rank: usize) -> Result<Model> {
    let factors = fit(x, &Params::new(1))?.model.factors();
    Ok(Model::new(Array1::ones(rank), factors, vec![Array2::ones((1, rank)); x.order()])?)
}

/// One less the mean congruence between a model's own components. The control has 0.
pub fn distinctness(model: &Model) -> f64 {
    let rank = model.rank();
    let cosines =
        model.factors().iter().fold(Array2::<f64>::ones((rank, rank)), |all, a| all * a.t().dot(a));
    1.0 - (cosines.sum() - cosines.diag().sum()) / (rank * (rank - 1)) as f64
}

/// How many cases there were, and how many of them passed.
#[derive(Clone, Copy, Default)]
pub struct Count {
    pub passed: usize,
    pub cases: usize,
}

impl Count {
    fn add(&mut self, passes: bool) {
        self.passed += usize::from(passes);
        self.cases += 1;
    }

    pub fn share(self) -> f64 {
        self.passed as f64 / self.cases as f64
    }
}

/// How intervals fared.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    /// The true entries and weights that were covered.
    pub entries: Count,
    pub weights: Count,
    /// The sums of the half-widths, and of the actual errors.
    pub half_widths: f64,
    pub errors: f64,
    /// The determined components whose congruence is under 0.9.
    pub misled: Count,
    /// The components over 0.995 that were called determined.
    pub recognised: Count,
}

impl Tally {
    /// Both models are in canonical form.
    pub fn add(&mut self, truth: &Model, model: &Model, sure: &Intervals) -> Result<()> {
        let (true_factors, factors) = (truth.factors(), model.factors());
        for (r, partner) in congruence(model, truth)?.partners.into_iter().enumerate() {
            let (s, score) = partner.ok_or("the ranks differ")?;
            for ((bounds, a), true_a) in sure.factors.iter().zip(&factors).zip(&true_factors) {
                for (i, x) in true_a.column(s).iter().enumerate() {
                    let (low, high) = (bounds.low[[i, r]], bounds.high[[i, r]]);
                    self.entries.add((low..=high).contains(x));
                    self.half_widths += 0.5 * (high - low);
                    self.errors += (a[[i, r]] - x).abs();
                }
            }
            self.weights
                .add((sure.weights.low[r]..=sure.weights.high[r]).contains(&truth.weights()[s]));
            if sure.determined[r] {
                self.misled.add(score < 0.9);
            }
            if score > 0.995 {
                self.recognised.add(sure.determined[r]);
            }
        }
        Ok(())
    }
}
