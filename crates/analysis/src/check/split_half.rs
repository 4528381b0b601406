//! Split-half validation: real components appear in each half of the samples on its own.

use ndarray::{Array2, Axis};
use nncandelinc::{Model, Tensor, congruence};

use crate::Result;
use crate::census::plain_model;
use crate::warning::Warning;

/// The halves agree on a component if the geometric mean of its cosines over the modes is at least
/// this (Lorenzo-Seva and ten Berge, 2006).
const AGREES: f64 = 0.95;

/// The fits of two halves, in the order of the whole model's components.
pub(crate) struct Halves {
    /// For each half, the unit columns of every mode but the one that was split.
    pub factors: [Vec<Array2<f64>>; 2],
    pub congruence: Vec<f64>,
}

/// Deals the slices into two halves by their strongest component and their score on it, so that
/// a rare component reaches both, whatever order the samples came in.
pub(crate) fn deal(model: &Model, mode: usize) -> [Vec<usize>; 2] {
    let scores = model.f()[mode].dot(&model.b()[mode]).mapv(f64::abs);
    let strongest = scores.rows().into_iter().enumerate().map(|(slice, row)| {
        let r = (0..row.len()).max_by(|&r, &s| row[r].total_cmp(&row[s])).unwrap_or(0);
        (r, row[r], slice)
    });
    let mut order: Vec<_> = strongest.collect();
    order.sort_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
    [0, 1].map(|half| {
        let mut slices: Vec<_> = order.iter().skip(half).step_by(2).map(|slice| slice.2).collect();
        slices.sort_unstable();
        slices
    })
}

/// The model without `mode`. A half may have chosen the opposite sign in that mode, so each
/// component is flipped to give its first remaining factor a positive sum.
fn others(model: &Model, mode: usize) -> Result<Model> {
    let (mut f, mut b) = (model.f().to_vec(), model.b().to_vec());
    f.remove(mode);
    b.remove(mode);
    let signs = f[0].dot(&b[0]).sum_axis(Axis(0)).mapv(f64::signum);
    b[0] *= &signs;
    Ok(Model::new(model.weights().clone(), f, b)?)
}

/// Where `x` has gaps, the halves are compared on the entries that are present.
pub(crate) fn compare(
    whole: &Model,
    halves: [&Model; 2],
    mode: usize,
    x: &Tensor<'_>,
) -> Result<Halves> {
    let scores = whole.f()[mode].dot(&whole.b()[mode]);
    let whole = others(whole, mode)?;
    let reference = whole.factors();
    let aligned = |half: &Model| -> Result<Vec<Array2<f64>>> {
        let half = others(half, mode)?;
        let partners = congruence(&whole, &half)?.partners;
        let order: Vec<_> = partners.iter().flatten().map(|&(partner, _)| partner).collect();
        let factors = half.factors().into_iter().zip(&reference).map(|(a, reference)| {
            let a = a.select(Axis(1), &order);
            let signs = (&a * reference).sum_axis(Axis(0)).mapv(f64::signum);
            a * &signs
        });
        Ok(factors.collect())
    };
    let factors = [aligned(halves[0])?, aligned(halves[1])?];
    let cosine = |r: usize, (a, b): (&Array2<f64>, &Array2<f64>)| a.column(r).dot(&b.column(r));
    let agreement = |r| factors[0].iter().zip(&factors[1]).map(|pair| cosine(r, pair)).product();
    let mut congruence = Vec::from_iter((0..whole.rank()).map(agreement));
    if x.missing() > 0 {
        let [first, second] = factors.clone().map(|mut factors| {
            factors.insert(mode, scores.clone());
            plain_model(factors)
        });
        congruence = first?.cosines_where_present(&second?, x)?;
    }
    congruence.iter_mut().for_each(|c: &mut f64| *c = c.clamp(-1.0, 1.0));
    Ok(Halves { factors, congruence })
}

impl Halves {
    pub fn warning(&self) -> Option<Warning> {
        let least = AGREES.powi(self.factors[0].len() as i32);
        let disputed = (0..self.congruence.len()).filter(|&r| self.congruence[r] < least);
        let components: Vec<_> = disputed.collect();
        (!components.is_empty()).then_some(Warning::SplitHalf { components })
    }
}
