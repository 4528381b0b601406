//! What is asked of each block of a tensor that is never held whole.

use ndarray::{ArrayViewD, ArrayViewMutD, Slice};
use nncandelinc::{Error, NUMERICS_VERSION, Pass, Result};
use serde::{Deserialize, Serialize};

use super::block::Block;
use super::edit::Edit;

/// How to prepare a block, and what to find in it. The answer is a sum over the blocks.
#[derive(Debug, Serialize, Deserialize)]
pub struct Question {
    pub(super) steps: Vec<Step>,
    /// The shape of the tensor after those steps.
    pub(super) shape: Vec<usize>,
    pub(super) ask: Ask,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) enum Step {
    /// Keeps these slices of each mode.
    Select(Vec<Vec<usize>>),
    Edit(Edit),
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) enum Ask {
    /// One of the solver's passes.
    Pass(#[serde(with = "pass_as_bytes")] Pass),
    /// Every entry, in row-major order.
    Entries,
    /// For each pair of slices of two modes: the sum, and how many entries are present and missing.
    Totals([usize; 2]),
}

impl Question {
    /// The answer for no blocks.
    pub fn zeros(&self) -> Vec<f64> {
        match &self.ask {
            Ask::Pass(pass) => pass.zeros(),
            Ask::Entries => vec![0.0; self.shape.iter().product()],
            Ask::Totals([down, across]) => vec![0.0; 3 * self.shape[*down] * self.shape[*across]],
        }
    }

    /// Whether a block of these sizes at `origin` can add anything, so that it is worth reading.
    pub fn concerns(&self, origin: &[usize], sizes: &[usize]) -> bool {
        let mut ends: Vec<_> = origin.iter().zip(sizes).map(|(&i, size)| [i, i + size]).collect();
        for step in &self.steps {
            let Step::Select(kept) = step else { continue };
            for (ends, kept) in ends.iter_mut().zip(kept) {
                *ends = ends.map(|end| kept.partition_point(|&i| i < end));
            }
        }
        ends.iter().all(|[start, end]| start < end)
    }

    /// Adds to `total` the share of a block, as it is stored, whose first entry lies at `origin`.
    ///
    /// # Errors
    /// Those of [`Pass::add`].
    pub fn add(
        &self,
        block: ArrayViewD<'_, f64>,
        origin: &[usize],
        total: &mut [f64],
    ) -> Result<()> {
        if !self.concerns(origin, block.shape()) {
            return Ok(());
        }
        let mut block = Block::new(block, origin);
        for step in &self.steps {
            match step {
                Step::Select(kept) => block = block.select(kept),
                Step::Edit(edit) => block.edit(edit),
            }
        }
        let (view, origin) = (block.view(), &block.origin);
        match self.ask {
            Ask::Pass(ref pass) => pass.add(view, origin, total)?,
            Ask::Entries => {
                let mut all =
                    ArrayViewMutD::from_shape(&self.shape[..], total).expect("it is full");
                let range = |mode: usize| origin[mode]..origin[mode] + view.shape()[mode];
                all.slice_each_axis_mut(|axis| Slice::from(range(axis.axis.index()))).assign(&view);
            }
            Ask::Totals(modes) => block.for_each_run(&mut |first, run| {
                add_totals(modes, self.shape[modes[1]], first, block.along(), run, total);
            }),
        }
        Ok(())
    }

    /// The question, to send to the machines that hold the blocks. It is not a stored format.
    pub fn to_bytes(&self) -> Vec<u8> {
        postcard::to_stdvec(&(NUMERICS_VERSION, self)).expect("a question has no map or text")
    }

    /// The question that [`Self::to_bytes`] wrote.
    ///
    /// # Errors
    /// Refuses the bytes of another release.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        match postcard::from_bytes(bytes) {
            Ok((NUMERICS_VERSION, question)) => Ok(question),
            _ => Err(Error::Source(
                "a pass cannot be read; install the same version on every machine".into(),
            )),
        }
    }
}

/// Adds a run to the answer of [`Ask::Totals`], whose matrix has so many `columns`.
pub(super) fn add_totals(
    [down, across]: [usize; 2],
    columns: usize,
    first: &[usize],
    along: usize,
    run: &[f64],
    totals: &mut [f64],
) {
    let cells = &mut totals.as_chunks_mut().0[first[down] * columns + first[across]..];
    let step = usize::from(down == along) * columns + usize::from(across == along);
    for (n, x) in run.iter().enumerate() {
        let [sum, present, missing] = &mut cells[n * step];
        match x.is_nan() {
            true => *missing += 1.0,
            false => (*sum, *present) = (*sum + x, *present + 1.0),
        }
    }
}

mod pass_as_bytes {
    use nncandelinc::Pass;
    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serializer};

    pub fn serialize<S: Serializer>(pass: &Pass, to: S) -> Result<S::Ok, S::Error> {
        to.serialize_bytes(&pass.to_bytes())
    }

    pub fn deserialize<'a, D: Deserializer<'a>>(from: D) -> Result<Pass, D::Error> {
        Pass::from_bytes(<&[u8]>::deserialize(from)?).map_err(D::Error::custom)
    }
}
