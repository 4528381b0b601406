//! Sizes are checked here before anything is allocated for them.

use nncandelinc::MAX_ORDER;
use nncandelinc::plumbing::claim;

use crate::Result;
use crate::error::{message, refuse, times};

/// The most entries of a tensor that is held dense: 16 GiB of `f64`.
pub const MAX_ENTRIES: usize = 1 << 31;

/// The most slices of one mode. A model has a row for each, however few entries are listed.
pub const MAX_SLICES: usize = 100_000_000;

/// The largest text file, and the most that a gzip file may unpack to.
pub const MAX_TEXT_BYTES: u64 = 8 << 30;

/// Deflate cannot expand its input by more than this factor.
pub(crate) const MAX_INFLATION: u64 = 1032;

/// Refuses a shape that no form of tensor may have.
pub(crate) fn check_shape(shape: &[usize]) -> Result<()> {
    if shape.len() > MAX_ORDER {
        refuse!("the array has {} modes, but the limit is {MAX_ORDER}; merge some", shape.len());
    }
    if shape.contains(&0) {
        refuse!("the array is {}, so it is empty; save one that holds data", times(shape));
    }
    Ok(())
}

/// Checks the shape of a sparse tensor, whose mode sizes are not bounded by the file's length.
pub(crate) fn check_sparse_shape(shape: &[usize]) -> Result<()> {
    if shape.iter().any(|&size| size > MAX_SLICES) {
        refuse!(
            "the tensor is {}, past the limit of {MAX_SLICES} slices in a mode; number the slices \
             that have entries 1, 2, 3, …",
            times(shape)
        );
    }
    check_shape(shape)
}

/// The number of entries of a dense array, if it is within the limits.
pub(crate) fn entries(shape: &[usize]) -> Result<usize> {
    check_shape(shape)?;
    match product(shape) {
        count @ ..=MAX_ENTRIES => Ok(count),
        _ => refuse!(
            "the array is {}, past the limit of {MAX_ENTRIES} entries; fit a part of it",
            times(shape)
        ),
    }
}

/// The product of sizes that cannot be trusted. It saturates.
pub(crate) fn product(shape: &[usize]) -> usize {
    shape.iter().fold(1, |product, &size| product.saturating_mul(size))
}

/// As [`entries`], if there is memory for them too.
pub(crate) fn room_for(shape: &[usize]) -> Result<usize> {
    let count = entries(shape)?;
    claim(count as f64).map(|()| count).map_err(|_| {
        let (shape, megabytes) = (times(shape), (8 * count).div_ceil(1 << 20));
        let refusal = message!(
            "the array is {shape} and needs {megabytes} MB, which is more memory than is left; \
             save it as a .npy file, which can be read in blocks, or fit a part of it"
        );
        refusal.for_memory()
    })
}

/// Zeros for every entry. The system commits a page only when it is written.
pub(crate) fn zeros(shape: &[usize]) -> Result<Vec<f64>> {
    room_for(shape).map(|count| vec![0.0; count])
}
