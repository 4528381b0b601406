//! The data: a tensor in whichever storage suits it, and the few passes that read it.

mod admit;
mod blocks;
mod census;
mod counts;
mod entries;
mod gaps;
mod hiding;
mod list;
mod list_rates;
mod list_residual;
mod pass;
mod passes;
mod shape;
mod slabs;
mod tensor;
mod wire;

pub use admit::{checked_entries, counted_blocks};
pub use blocks::Blocks;
pub use census::Census;
pub(crate) use census::slice_totals;
pub(crate) use counts::Counts;
pub use entries::{Absent, Entries};
pub(crate) use gaps::Gaps;
pub(crate) use hiding::Hiding;
pub(crate) use list::List;
pub use pass::{Pass, SliceSums};
pub(crate) use shape::index_at;
pub use slabs::slabs;
pub(crate) use tensor::Storage;
pub use tensor::Tensor;
