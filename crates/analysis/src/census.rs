//! Summaries of a tensor, from the entry counts and the sums of its slices.

use ndarray::{Array1, Array2};
use nncandelinc::plumbing::Census;
use nncandelinc::{Model, SliceSums, Tensor};
use nncandelinc_readers::ModeInfo;

use crate::Result;
use crate::words::{counted, listed, printable};

/// The slices with at least one entry, according to `counts`. The others are named in a note as
/// dropped. `info` describes the original mode, and `place` maps a slice to its position in it.
pub(crate) fn present_slices(
    counts: &[f64],
    info: &ModeInfo,
    place: impl Fn(usize) -> usize,
    notes: &mut Vec<String>,
) -> Vec<usize> {
    let (present, empty): (Vec<_>, Vec<_>) = (0..counts.len()).partition(|&i| counts[i] > 0.0);
    if !empty.is_empty() {
        let (count, labels) =
            (counted(empty.len(), "slice"), empty.iter().map(|&i| info.slice_title(place(i))));
        let note =
            format!("Dropped {count} of {}, wholly missing: {}.", info.title(), listed(labels));
        notes.push(printable(&note));
    }
    present
}

/// The shape, and how many entries are missing and negative.
pub(crate) fn summary(census: &Census) -> String {
    nncandelinc_readers::summary(&census.shape(), census.missing, census.negative)
}

/// Each slice's sums, taken against a model of zeros.
pub(crate) fn slice_sums(x: &Tensor<'_>) -> Result<Vec<Vec<SliceSums>>> {
    let zeros = x.shape().iter().map(|&size| Array2::zeros((size, 1))).collect();
    Ok(plain_model(zeros)?.slice_sums(x)?)
}

/// The CP model with these factors and unit weights.
pub(crate) fn plain_model(factors: Vec<Array2<f64>>) -> Result<Model> {
    let rank = factors[0].ncols();
    let b = vec![Array2::eye(rank); factors.len()];
    Ok(Model::new(Array1::ones(rank), factors, b)?)
}

/// The root mean square of each slice's residual, and of its data; 0 for a slice with no entries.
pub(crate) fn root_mean_squares(sums: &[SliceSums]) -> (Vec<f64>, Vec<f64>) {
    let rms = |squares: f64, sum: &SliceSums| (squares.max(0.0) / sum.present.max(1.0)).sqrt();
    sums.iter().map(|sum| (rms(sum.residual, sum), rms(sum.data, sum))).unzip()
}

/// The model with these rows of one mode's F.
pub(crate) fn with_rows(model: &Model, mode: usize, rows: &[usize]) -> Result<Model> {
    let mut f = model.f().to_vec();
    f[mode] = f[mode].select(ndarray::Axis(0), rows);
    Ok(Model::new(model.weights().clone(), f, model.b().to_vec())?)
}
