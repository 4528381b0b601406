//! Large allocations are claimed before they are made, since one that fails aborts the process.

use crate::{Error, Result};

/// Smaller claims are granted unasked. Larger ones leave this much for the small allocations
/// that follow them.
const SPARE: f64 = (32 << 20) as f64;

/// Checks that so many more `f64` values can be held.
///
/// # Errors
/// [`Error::OutOfMemory`] if they cannot.
pub fn claim(values: f64) -> Result<()> {
    let bytes = 8.0 * values;
    if bytes < SPARE || Vec::<u8>::new().try_reserve_exact((bytes + SPARE) as usize).is_ok() {
        return Ok(());
    }
    Err(Error::OutOfMemory { bytes: bytes as u64 })
}
