//! What one pass over the entries tells of them.

use ndarray::{Array1, Array2};
use nncandelinc::{Model, SliceSums, Tensor};
use nncandelinc_readers::ModeInfo;

use crate::Result;
use crate::values::Values;
use crate::words::{counted, listed, printable};

/// Unlike the solver's, it can be taken of data with infinite entries that are yet to be left out.
#[derive(Debug, Clone, Default)]
pub(crate) struct Census {
    /// For each mode, the entries that are present in each slice.
    pub counts: Vec<Vec<f64>>,
    pub missing: usize,
    pub squares: f64,
    pub negative: usize,
    /// Zero for blocks, of which it is not known.
    pub negative_squares: f64,
    /// The entries that are present and not zero. For blocks, all that are present.
    pub nonzero: usize,
}

impl Census {
    pub fn of(values: &Values<'_>) -> Result<Self> {
        if let Values::Blocks(remote) = values {
            return Self::of_blocks(&remote.tensor);
        }
        let counts = values.shape().iter().map(|&size| vec![0.0; size]).collect();
        let mut census = Self { counts, ..Self::default() };
        // Where zeros go unlisted, it is the missing entries that can be counted.
        let counts_gaps = values.has_unlisted_zeros();
        values.for_each_run(&mut |index, run| census.add(index, run, counts_gaps));
        let (entries, counted) = (census.entries(), census.present());
        census.missing = if counts_gaps { counted } else { entries - counted } as usize;
        for counts in census.counts.iter_mut().filter(|_| counts_gaps) {
            let each = (entries / counts.len() as f64).round();
            counts.iter_mut().for_each(|count| *count = each - *count);
        }
        Ok(census)
    }

    /// Costs a pass only if entries are missing.
    fn of_blocks(x: &Tensor<'_>) -> Result<Self> {
        let entries: usize = x.shape().iter().product();
        let counts = match x.missing() {
            0 => x.shape().iter().map(|&size| vec![(entries / size) as f64; size]).collect(),
            _ => slice_sums(x)?
                .iter()
                .map(|sums| sums.iter().map(|sum| sum.present).collect())
                .collect(),
        };
        let (missing, negative, squares) = (x.missing(), x.negative(), x.norm().powi(2));
        Ok(Self {
            counts,
            missing,
            squares,
            negative,
            negative_squares: 0.0,
            nonzero: entries - missing,
        })
    }

    fn add(&mut self, index: &[usize], run: &[f64], counts_gaps: bool) {
        let (last, leading) = self.counts.split_last_mut().expect("a tensor has modes");
        let (mut count, mut negative, mut nonzero) = (0, 0, 0);
        let (mut squares, mut negative_squares) = (self.squares, 0.0);
        for (&x, slice) in run.iter().zip(&mut last[index[leading.len()]..]) {
            *slice += f64::from(x.is_nan() == counts_gaps);
            count += usize::from(x.is_nan() == counts_gaps);
            negative += usize::from(x < 0.0);
            nonzero += usize::from(x.abs() > 0.0);
            squares += if x.is_nan() { 0.0 } else { x * x };
            negative_squares += if x < 0.0 { x * x } else { 0.0 };
        }
        leading.iter_mut().zip(index).for_each(|(counts, &i)| counts[i] += count as f64);
        self.squares = squares;
        self.negative += negative;
        self.nonzero += nonzero;
        self.negative_squares += negative_squares;
    }

    /// The product of the sizes, which may be past any integer.
    pub fn entries(&self) -> f64 {
        self.counts.iter().map(|counts| counts.len() as f64).product()
    }

    pub fn present(&self) -> f64 {
        self.counts[0].iter().sum()
    }

    pub fn norm(&self) -> f64 {
        self.squares.sqrt()
    }

    /// The slices of a mode that have an entry. A note names the others, as dropped.
    pub fn present_slices(
        &self,
        mode: usize,
        info: &ModeInfo,
        notes: &mut Vec<String>,
    ) -> Vec<usize> {
        let counts = &self.counts[mode];
        let (present, empty): (Vec<_>, Vec<_>) = (0..counts.len()).partition(|&i| counts[i] > 0.0);
        if !empty.is_empty() {
            let (count, labels) =
                (counted(empty.len(), "slice"), empty.iter().map(|&i| info.label(i)));
            let note =
                format!("Dropped {count} of {}, wholly missing: {}.", info.name, listed(labels));
            notes.push(printable(&note));
        }
        present
    }

    /// Whether most entries that are present are zero, as counts of rare events are.
    pub fn is_sparse(&self) -> bool {
        (self.nonzero as f64) < 0.5 * self.present()
    }

    /// The shape, and how many entries are missing and negative.
    pub fn summary(&self) -> String {
        let shape: Vec<_> = self.counts.iter().map(Vec::len).collect();
        nncandelinc_readers::summary(&shape, self.missing, self.negative)
    }
}

/// Each slice's sums, with no model.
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
