//! A tensor that is never held whole.

use super::pass::Pass;
use crate::Result;

/// A source of a tensor's blocks: a file, or other machines.
///
/// The solver reads it only through [`Pass`]es, each of which is a sum over the blocks.
///
/// ```
/// use nncandelinc::ndarray::{Array3, Axis};
/// use nncandelinc::{Blocks, Params, Pass, Result, Tensor, fit};
///
/// /// Makes each slice when it is wanted.
/// struct Computed;
///
/// impl Blocks for Computed {
///     fn shape(&self) -> Vec<usize> {
///         vec![30, 20, 10]
///     }
///
///     fn sum(&self, pass: &Pass) -> Result<Vec<f64>> {
///         let mut total = pass.zeros();
///         for i in 0..30 {
///             let slice = Array3::from_shape_fn((1, 20, 10), |(_, j, k)| (i * j + k) as f64);
///             pass.add(slice.view().into_dyn(), &[i, 0, 0], &mut total)?;
///         }
///         Ok(total)
///     }
/// }
///
/// assert!(fit(&Tensor::from_blocks(Computed)?, &Params::new(2))?.relative_error < 1e-9);
/// # Ok::<(), nncandelinc::Error>(())
/// ```
pub trait Blocks: Send + Sync {
    /// The size of each mode.
    fn shape(&self) -> Vec<usize>;

    /// The total of [`Pass::add`] over blocks that cover each entry once. The totals of several
    /// parts may be added entry by entry. Adding them in a fixed order makes the result
    /// bit-reproducible.
    ///
    /// # Errors
    /// Those of `add`, [`Error::Cancelled`](crate::Error::Cancelled), and
    /// [`Error::Source`](crate::Error::Source) for a block that cannot be read.
    fn sum(&self, pass: &Pass) -> Result<Vec<f64>>;
}
