//! Whether the residuals could be independent noise of one size, as the intervals assume.

use ndarray::{ArrayD, Axis, Slice};
use nncandelinc::Model;
use nncandelinc_readers::Values;

use super::ROUNDING;
use super::slices::Slices;
use crate::Result;
use crate::prepare::Prepared;
use crate::warning::Warning;

/// Neighbours with this correlation nearly double the variance of a smooth estimate.
const CORRELATED: f64 = 0.3;

/// Noise counts as uneven when its size differs this many times between parts of the data.
const UNEVEN: f64 = 2.5;

/// A root mean square, or a correlation, from fewer entries than this is too rough to judge by.
const FEWEST_ENTRIES: f64 = 100.0;

/// At most this many entries are looked at one by one.
const MOST_ENTRIES: f64 = (1 << 18) as f64;

pub(crate) fn not_noise(
    model: &Model,
    modes: &[Slices],
    data: &Prepared<'_>,
    error: f64,
) -> Result<Option<Warning>> {
    if error < ROUNDING {
        return Ok(None);
    }
    let by_slice = modes.iter().zip(&data.census.slices).map(|(slices, counts)| {
        let judged =
            slices.residuals.iter().zip(counts).filter(|(_, count)| **count >= FEWEST_ENTRIES);
        spread(judged.map(|(&residual, _)| residual).collect())
    });
    let (mut ratio, mut correlated) = (by_slice.fold(1.0, f64::max), None);
    let is_sparse = data.census.is_sparse();
    if !is_sparse {
        let (fitted, residual) = middle_part(model, &data.data.values)?;
        ratio = ratio.max(growth(&fitted, &residual));
        let along = (0..residual.ndim()).map(|mode| (mode, correlation(&residual, mode)));
        correlated = along.max_by(|a, b| a.1.total_cmp(&b.1)).filter(|&(_, c)| c > CORRELATED);
    }
    let uneven = (ratio > UNEVEN).then_some(ratio);
    let is_found = correlated.is_some() || uneven.is_some() || is_sparse;
    Ok(is_found.then_some(Warning::NotNoise { correlated, uneven }))
}

/// The ninth decile over the first.
fn spread(mut values: Vec<f64>) -> f64 {
    values.retain(|&x| x > 0.0);
    values.sort_by(f64::total_cmp);
    let tail = values.len() / 10;
    values.get(tail).map_or(1.0, |low| values[values.len() - 1 - tail] / low)
}

/// The model and the residual in the middle of the tensor, found by halving its longest modes.
fn middle_part(model: &Model, values: &Values<'_>) -> Result<(ArrayD<f64>, ArrayD<f64>)> {
    let mut sizes = values.shape().to_vec();
    while sizes.iter().map(|&size| size as f64).product::<f64>() > MOST_ENTRIES {
        sizes.iter_mut().max().into_iter().for_each(|size| *size = size.div_ceil(2));
    }
    let middle = |(&size, all): (&usize, &usize)| ((all - size) / 2..).take(size).collect();
    let kept: Vec<Vec<_>> = sizes.iter().zip(values.shape()).map(middle).collect();
    let f = model.f().iter().zip(&kept).map(|(f, kept)| f.select(Axis(0), kept)).collect();
    let fitted = Model::new(model.weights().clone(), f, model.b().to_vec())?.to_array();
    let residual = values.select(&kept)?.into_array()? - &fitted;
    Ok((fitted, residual))
}

/// Between each residual and the next along `mode`.
fn correlation(residual: &ArrayD<f64>, mode: usize) -> f64 {
    let [these, next] =
        [Slice::from(..-1), Slice::from(1..)].map(|s| residual.slice_axis(Axis(mode), s));
    let (mut products, mut squares, mut count) = (0.0, 0.0, 0.0);
    ndarray::Zip::from(these).and(next).for_each(|a, b| {
        if !(a * b).is_nan() {
            (products, squares, count) =
                (products + a * b, squares + (a * a + b * b) / 2.0, count + 1.0);
        }
    });
    if count >= FEWEST_ENTRIES && squares > 0.0 { products / squares } else { 0.0 }
}

/// The size of the residual where the model is above its mean size, over that where it is below.
fn growth(fitted: &ArrayD<f64>, residual: &ArrayD<f64>) -> f64 {
    let mean = fitted.fold(0.0, |sum, x| sum + x.abs()) / fitted.len() as f64;
    let mut sums = [(0.0, 0.0); 2];
    ndarray::Zip::from(fitted).and(residual).for_each(|x, r| {
        let (squares, count) = &mut sums[usize::from(x.abs() > mean)];
        if !r.is_nan() {
            (*squares, *count) = (*squares + r * r, *count + 1.0);
        }
    });
    let is_known = sums.iter().all(|&(squares, count)| squares > 0.0 && count >= FEWEST_ENTRIES);
    let [low, high] = sums.map(|(squares, count)| (squares / count).sqrt());
    if is_known { high / low } else { 1.0 }
}
