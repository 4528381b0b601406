//! A part of a large tensor that is small enough to look at entry by entry.

use ndarray::{Array2, ArrayD, Axis};
use nncandelinc::{
    Error, GapRule, Model, Params, RankEstimate, RankSearch, Tensor, estimate_ranks,
};

use crate::Result;
use crate::census::plain_model;
use crate::prepare::Prepared;

/// The most entries in a sample. If one entry in a thousand is a spike, this includes dozens.
const MOST_ENTRIES: f64 = (1 << 16) as f64;

/// Some slices of each mode, found by halving the longest modes.
pub(crate) struct Sample<'a> {
    pub data: &'a Prepared<'a>,
    slices: Vec<Vec<usize>>,
    pub array: ArrayD<f64>,
}

impl<'a> Sample<'a> {
    /// Evenly spaced slices. `left_out` lists the slices to skip in each mode.
    pub fn spread(data: &'a Prepared<'a>, left_out: &[Vec<usize>]) -> Result<Self> {
        let is_kept = |mode: usize, slice: usize| {
            left_out.get(mode).is_none_or(|slices| !slices.contains(&slice))
        };
        Self::new(data, &is_kept, |slices| slices.iter().copied().step_by(2).collect())
    }

    /// The slices in the middle, so that neighbours stay neighbours.
    pub fn middle(data: &'a Prepared<'a>) -> Result<Self> {
        Self::new(data, &|_, _| true, |slices| {
            slices[slices.len() / 4..][..slices.len().div_ceil(2)].to_vec()
        })
    }

    fn new(
        data: &'a Prepared<'a>,
        is_kept: &dyn Fn(usize, usize) -> bool,
        half: fn(&[usize]) -> Vec<usize>,
    ) -> Result<Self> {
        let all =
            data.shape().iter().enumerate().map(|(mode, &size)| {
                Vec::from_iter((0..size).filter(|&slice| is_kept(mode, slice)))
            });
        let mut slices = Vec::from_iter(all);
        while slices.iter().map(|slices| slices.len() as f64).product::<f64>() > MOST_ENTRIES {
            slices
                .iter_mut()
                .max_by_key(|slices| slices.len())
                .into_iter()
                .for_each(|longest| *longest = half(longest));
        }
        Ok(Self { data, array: data.data.values.select(&slices)?.into_array()?, slices })
    }

    pub fn tensor(&self) -> Result<Tensor<'_>> {
        Ok(Tensor::partial(self.array.view())?)
    }

    /// A rough rank search with the algorithm and the sign constraints of `like`. `None` if the
    /// sample is all zero, or has no positive entry for a nonnegative model.
    pub fn pilot(&self, like: Params) -> Result<Option<RankEstimate>> {
        let search =
            RankSearch::new().like(like.gaps(GapRule::Guarded)).starts(2).multiranks(false);
        match estimate_ranks(&self.tensor()?, &search) {
            Err(Error::AllZero | Error::NoPositiveEntry) => Ok(None),
            found => Ok(Some(found?)),
        }
    }

    pub fn zero_model(&self) -> Result<Model> {
        plain_model(self.array.shape().iter().map(|&size| Array2::zeros((size, 1))).collect())
    }

    /// A model of the whole tensor, on these slices.
    pub fn part_of(&self, model: &Model) -> Result<Model> {
        let f = model
            .f()
            .iter()
            .zip(&self.slices)
            .map(|(f, slices)| f.select(Axis(0), slices))
            .collect();
        Ok(Model::new(model.weights().clone(), f, model.b().to_vec())?)
    }
}
