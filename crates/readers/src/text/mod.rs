//! Text as people save it.

pub(crate) mod calendar;
pub(crate) mod coordinates;
pub(crate) mod decode;
pub(crate) mod delimited;
pub(crate) mod natural;
pub(crate) mod number;
