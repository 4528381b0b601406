//! The first factors of a descent, other than random ones.

mod constrain;
mod greedy;
mod warm;
mod whitened;

pub(super) use greedy::greedy;
pub(super) use warm::warm;
pub(super) use whitened::Whitened;
