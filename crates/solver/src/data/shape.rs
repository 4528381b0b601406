//! The cells of a row-major tensor.

/// The number of cells. It is a float, since it can overflow an integer.
pub(super) fn cells(shape: &[usize]) -> f64 {
    shape.iter().map(|&size| size as f64).product()
}

/// The index of the entry at `offset` in row-major order.
pub(crate) fn index_at(shape: &[usize], mut offset: usize) -> Vec<usize> {
    let mut index = vec![0; shape.len()];
    for (i, &size) in index.iter_mut().zip(shape).rev() {
        (*i, offset) = (offset % size, offset / size);
    }
    index
}
