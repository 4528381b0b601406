//! Checks on a fitted model.

mod consistency;
mod gaps;
mod kruskal;
mod noise;
mod residuals;

pub use kruskal::{Kruskal, kruskal_rank};
pub use noise::{NoiseFit, SetAside};
