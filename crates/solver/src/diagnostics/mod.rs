//! Checks on a fitted model.

mod kruskal;

pub use kruskal::{Kruskal, kruskal_rank};
