//! Text as people save it.

pub(crate) mod decode;
pub(crate) mod delimited;
pub(crate) mod number;
mod separator;
