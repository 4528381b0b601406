//! An array that stays in its file.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ndarray::ArrayD;

use crate::dense::{self, Order};
use crate::element::{BUFFER_BYTES, Element};
use crate::{Error, Result, limits};

/// An open `.npy` file, from which any thread can read any run of entries.
#[derive(Debug, Clone)]
pub struct NpyFile {
    file: Arc<File>,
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
        let file = Arc::new(File::open(path)?);
        element.check_length(shape, file.metadata()?.len().saturating_sub(start))?;
        limits::check_shape(shape)?;
        Ok(Self { file, path: path.to_owned(), start, element, shape: shape.to_vec(), order })
    }

    /// The size of each mode.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// Whether the first index runs fastest, as in Fortran. Otherwise the last does.
    pub fn is_column_major(&self) -> bool {
        self.order == Order::ColumnMajor
    }

    /// Fills `values` with the entries from the `first` on, in the order in which they are stored.
    /// It allocates nothing.
    ///
    /// # Errors
    /// If the file can no longer be read, or has become shorter.
    ///
    /// # Panics
    /// If the run ends past the last entry.
    pub fn read_at(&self, first: usize, values: &mut [f64]) -> Result<()> {
        let end = first.saturating_add(values.len());
        assert!(end <= limits::product(&self.shape), "the run ends past the last entry");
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

    pub(crate) fn to_dense(&self) -> Result<ArrayD<f64>> {
        let mut done = 0;
        let array = dense::collect(&self.shape, self.order, &mut |values| {
            self.read_at(done, values)?;
            done += values.len();
            Ok(())
        });
        array.map_err(|error| error.in_file(&self.path))
    }
}

#[cfg(unix)]
fn read_exact_at(file: &File, bytes: &mut [u8], offset: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, bytes, offset)
}

/// Elsewhere a read moves the file's one cursor, so threads take turns.
#[cfg(not(unix))]
fn read_exact_at(mut file: &File, bytes: &mut [u8], offset: u64) -> io::Result<()> {
    static TURN: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let _turn = TURN.lock();
    io::Seek::seek(&mut file, io::SeekFrom::Start(offset))?;
    io::Read::read_exact(&mut file, bytes)
}
