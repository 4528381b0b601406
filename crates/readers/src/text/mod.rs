//! Text as people save it.

pub(crate) mod decode;
