//! Checks on a fitted model.

mod kruskal;
mod residuals;

pub use kruskal::{Kruskal, kruskal_rank};
