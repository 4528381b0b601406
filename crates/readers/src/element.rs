//! Numbers as binary files store them.

use std::io::Read;

use ndarray::ArrayD;

use crate::dense::{self, Order};
use crate::error::times;
use crate::{Error, Result, limits};

/// How much of a file is decoded at a time. It stays in the processor's cache.
pub(crate) const BUFFER_BYTES: usize = 1 << 16;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Float,
    Signed,
    Unsigned,
}

/// The type of an array's entries.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Element {
    kind: Kind,
    pub size: usize,
    big_endian: bool,
}

impl Element {
    /// `None` for a size that is not read, such as that of a long double.
    pub fn new(kind: Kind, size: usize, big_endian: bool) -> Option<Self> {
        let is_known = matches!(size, 2 | 4 | 8) || (size == 1 && kind != Kind::Float);
        is_known.then_some(Self { kind, size, big_endian })
    }

    /// The size of an array in bytes. Fails if that exceeds `available`.
    pub fn check_length(self, shape: &[usize], available: u64) -> Result<u64> {
        let needed = (limits::product(shape) as u64).saturating_mul(self.size as u64);
        if needed > available {
            let shape = times(shape);
            return Err(Error::damaged(format!("its header claims {shape}, more than it holds")));
        }
        Ok(needed)
    }

    /// Reads an array from a stream that can hold at most `available` bytes.
    pub fn read_array(
        self,
        stream: &mut dyn Read,
        available: u64,
        shape: &[usize],
        order: Order,
    ) -> Result<ArrayD<f64>> {
        let needed = self.check_length(shape, available)?;
        let mut bytes = vec![0; needed.min(BUFFER_BYTES as u64) as usize];
        dense::collect(shape, order, &mut |values| {
            for values in values.chunks_mut(bytes.len() / self.size) {
                let bytes = &mut bytes[..values.len() * self.size];
                stream.read_exact(bytes)?;
                self.decode(bytes, values);
            }
            Ok(())
        })
    }

    pub fn decode(self, bytes: &mut [u8], values: &mut [f64]) {
        fn each<const N: usize>(bytes: &[u8], values: &mut [f64], f: impl Fn([u8; N]) -> f64) {
            for (value, &bytes) in values.iter_mut().zip(bytes.as_chunks().0) {
                *value = f(bytes);
            }
        }
        if self.big_endian {
            bytes.chunks_exact_mut(self.size).for_each(<[u8]>::reverse);
        }
        match (self.kind, self.size) {
            (Kind::Float, 2) => each(bytes, values, |b| half(u16::from_le_bytes(b))),
            (Kind::Float, 4) => each(bytes, values, |b| f32::from_le_bytes(b).into()),
            (Kind::Float, _) => each(bytes, values, f64::from_le_bytes),
            (Kind::Signed, 1) => each(bytes, values, |b| i8::from_le_bytes(b).into()),
            (Kind::Signed, 2) => each(bytes, values, |b| i16::from_le_bytes(b).into()),
            (Kind::Signed, 4) => each(bytes, values, |b| i32::from_le_bytes(b).into()),
            (Kind::Signed, _) => each(bytes, values, |b| i64::from_le_bytes(b) as f64),
            (Kind::Unsigned, 1) => each(bytes, values, |b| u8::from_le_bytes(b).into()),
            (Kind::Unsigned, 2) => each(bytes, values, |b| u16::from_le_bytes(b).into()),
            (Kind::Unsigned, 4) => each(bytes, values, |b| u32::from_le_bytes(b).into()),
            (Kind::Unsigned, _) => each(bytes, values, |b| u64::from_le_bytes(b) as f64),
        }
    }
}

/// An IEEE 754 half: a sign, 5 bits of exponent and 10 of fraction.
pub(crate) fn half(bits: u16) -> f64 {
    let (exponent, fraction) = (i32::from((bits >> 10) & 31), f64::from(bits & 1023));
    let magnitude = match exponent {
        0 => fraction * 2f64.powi(-24),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        _ => (1024.0 + fraction) * 2f64.powi(exponent - 25),
    };
    if bits >> 15 == 1 { -magnitude } else { magnitude }
}

/// Text from character codes, without the padding of a fixed-width string. The codes may be the
/// bytes of UTF-8, as in Octave, or the units of UTF-16, as in MATLAB.
pub(crate) fn unpadded(codes: &[u32]) -> String {
    let bytes: Option<Vec<_>> = codes.iter().map(|&code| u8::try_from(code).ok()).collect();
    let units = || codes.iter().map(|&code| u16::try_from(code).ok()).collect::<Option<Vec<_>>>();
    let char_of = |&code: &u32| char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER);
    let text = (bytes.and_then(|bytes| String::from_utf8(bytes).ok()))
        .or_else(|| Some(String::from_utf16_lossy(&units()?)))
        .unwrap_or_else(|| codes.iter().map(char_of).collect());
    text.trim_end_matches(['\0', ' ']).to_owned()
}
