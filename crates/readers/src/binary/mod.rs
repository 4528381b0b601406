//! Files of named arrays. Each format lists its variables, and `catalog` chooses among them.

mod axes;
pub(crate) mod catalog;
mod element;
pub(crate) mod npy;
