//! Fills a row-major array from a stream of values, with no second copy.

use ndarray::ArrayD;

use crate::{Result, limits};

/// Which index of a stream runs fastest: the last, or the first.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Order {
    RowMajor,
    ColumnMajor,
}

/// The most values that are held in column-major order at a time.
const BLOCK: usize = 1 << 21;

/// Builds an array from `next`, which fills its argument with the stream's next values.
pub(crate) fn collect(
    shape: &[usize],
    order: Order,
    next: &mut dyn FnMut(&mut [f64]) -> Result<()>,
) -> Result<ArrayD<f64>> {
    let mut values = limits::zeros(shape)?;
    if order == Order::RowMajor || shape.len() < 2 {
        next(&mut values)?;
    } else {
        let block = BLOCK.min(values.len().div_ceil(8));
        transpose_into(&mut values, shape, block, next)?;
    }
    Ok(array(shape, values))
}

pub(crate) fn array(shape: &[usize], values: Vec<f64>) -> ArrayD<f64> {
    ArrayD::from_shape_vec(shape, values).expect("a value for each entry")
}

/// Takes several slices of the last mode at once, so that writes fill whole cache lines.
fn transpose_into(
    values: &mut [f64],
    shape: &[usize],
    block: usize,
    next: &mut dyn FnMut(&mut [f64]) -> Result<()>,
) -> Result<()> {
    let last = shape[shape.len() - 1];
    let slice = values.len() / last;
    let most_slices = (block / slice).max(1);
    let mut buffer = vec![0.0; block];
    for first in (0..last).step_by(most_slices) {
        let slices = most_slices.min(last - first);
        let mut place = Odometer::new(shape);
        // A slice that is larger than the block comes in several parts.
        for done in (0..slice).step_by(block) {
            let part = block.min(slice - done);
            next(&mut buffer[..part * slices])?;
            for entry in 0..part {
                let fibre = &mut values[place.offset + first..][..slices];
                for (k, value) in fibre.iter_mut().enumerate() {
                    *value = buffer[k * part + entry];
                }
                place.advance();
            }
        }
    }
    Ok(())
}

/// Walks an array with the first index fastest, and tracks the row-major offset.
struct Odometer {
    /// The index, size and stride of each mode.
    wheels: Vec<(usize, usize, usize)>,
    offset: usize,
}

impl Odometer {
    fn new(shape: &[usize]) -> Self {
        let wheel = |mode: usize| (0, shape[mode], shape[mode + 1..].iter().product());
        Self { wheels: (0..shape.len()).map(wheel).collect(), offset: 0 }
    }

    fn advance(&mut self) {
        for (index, size, stride) in &mut self.wheels {
            *index += 1;
            self.offset += *stride;
            if index < size {
                return;
            }
            *index = 0;
            self.offset -= *size * *stride;
        }
    }
}
