//! An array that stays in its file.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use ndarray::{ArrayD, ArrayViewD};
use nncandelinc::{Monitor, slabs};
use rayon::prelude::*;

use crate::dense::{self, Order};
use crate::element::{BUFFER_BYTES, Element};
use crate::{BlockSource, Error, Question, Result, limits};

/// The number of entries in a block: 1 MB, which stays in cache between reading and use.
const BLOCK: usize = 1 << 17;

/// The blocks are split into this many parts for any thread count, so sums agree bit for bit.
const PARTS: usize = 4;

/// Each part needs its own accumulator, so a result with more numbers than this uses one part.
const LARGE_TOTAL: usize = 1 << 18;

/// An open `.npy` file, from which any thread can read any run of entries.
pub(crate) struct NpyFile {
    file: File,
    path: PathBuf,
    /// The offset of the first entry.
    start: u64,
    element: Element,
    shape: Vec<usize>,
    order: Order,
}

impl NpyFile {
    pub(crate) fn open(
        path: &Path,
        start: u64,
        element: Element,
        shape: &[usize],
        order: Order,
    ) -> Result<Self> {
        let file = File::open(path)?;
        element.check_length(shape, file.metadata()?.len().saturating_sub(start))?;
        limits::check_shape(shape)?;
        Ok(Self { file, path: path.to_owned(), start, element, shape: shape.to_vec(), order })
    }

    /// Fills `values` with the entries from the `first` on, in the order in which they are stored.
    fn read_at(&self, first: usize, values: &mut [f64]) -> Result<()> {
        let (mut buffer, size) = ([0; BUFFER_BYTES], self.element.size);
        let mut offset = self.start + first as u64 * size as u64;
        for values in values.chunks_mut(BUFFER_BYTES / size) {
            let bytes = &mut buffer[..values.len() * size];
            read_exact_at(&self.file, bytes, offset)
                .map_err(|error| Error::from(error).in_file(&self.path))?;
            offset += bytes.len() as u64;
            self.element.decode(bytes, values);
        }
        Ok(())
    }

    /// The total of one of `parts` shares of the blocks.
    fn sum_part(
        &self,
        question: &Question,
        [part, parts]: [usize; 2],
        monitor: &Monitor,
    ) -> nncandelinc::Result<Vec<f64>> {
        // From the tensor's order of modes to the file's, or back.
        let turned = |by_mode: &[usize]| match self.order {
            Order::RowMajor => by_mode.to_vec(),
            Order::ColumnMajor => by_mode.iter().rev().copied().collect(),
        };
        let (stored, axes) = (turned(&self.shape), turned(&Vec::from_iter(0..self.shape.len())));
        let (mut total, mut buffer) = (question.zeros(), Vec::new());
        for (corner, sizes) in slabs(&stored, BLOCK).skip(part).step_by(parts) {
            monitor.check()?;
            let origin = turned(&corner);
            if !question.concerns(&origin, &turned(&sizes)) {
                continue;
            }
            let first = corner.iter().zip(&stored).fold(0, |offset, (i, size)| offset * size + i);
            buffer.resize(sizes.iter().product(), 0.0);
            self.read_at(first, &mut buffer)
                .map_err(|error| nncandelinc::Error::Source(error.to_string()))?;
            let block = ArrayViewD::from_shape(&sizes[..], &buffer).expect("it is full");
            question.add(block.permuted_axes(&axes[..]), &origin, &mut total)?;
        }
        Ok(total)
    }
}

impl BlockSource for NpyFile {
    fn shape(&self) -> &[usize] {
        &self.shape
    }

    fn sum(
        &self,
        question: &Question,
        monitor: &Monitor,
        parallel: bool,
    ) -> nncandelinc::Result<Vec<f64>> {
        let parts = if question.zeros().len() > LARGE_TOTAL { 1 } else { PARTS };
        let part = |part| self.sum_part(question, [part, parts], monitor);
        let totals: Vec<_> = match parallel {
            true => (0..parts).into_par_iter().map(part).collect(),
            false => (0..parts).map(part).collect(),
        };
        let add =
            |sum: Vec<f64>, total: Vec<f64>| sum.iter().zip(total).map(|(a, b)| a + b).collect();
        totals.into_iter().reduce(|sum, total| Ok(add(sum?, total?))).expect("there is a part")
    }

    fn whole(&self) -> Option<Result<ArrayD<f64>>> {
        let mut done = 0;
        let array = dense::collect(&self.shape, self.order, &mut |values| {
            self.read_at(done, values)?;
            done += values.len();
            Ok(())
        });
        Some(array.map_err(|error| error.in_file(&self.path)))
    }
}

#[cfg(unix)]
fn read_exact_at(file: &File, bytes: &mut [u8], offset: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, bytes, offset)
}

/// Outside Unix, a read moves the file's shared cursor, so threads take turns.
#[cfg(not(unix))]
fn read_exact_at(mut file: &File, bytes: &mut [u8], offset: u64) -> io::Result<()> {
    static TURN: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let _turn = TURN.lock();
    io::Seek::seek(&mut file, io::SeekFrom::Start(offset))?;
    io::Read::read_exact(&mut file, bytes)
}
