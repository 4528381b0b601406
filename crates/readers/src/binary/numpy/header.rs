//! The header of a `.npy` file: a Python dictionary of the type, the order and the shape.

use std::io::Read;

use crate::dense::Order;
use crate::error::refuse;
use crate::source::read_up_to;
use crate::{Error, Result};

const MAGIC: &[u8] = b"\x93NUMPY";

/// The most header bytes read. Only a structured array has more, and its start identifies it.
const MAX_HEADER: u64 = 10_000;

pub(super) struct Header {
    /// Such as `<f8`.
    pub dtype: String,
    pub order: Order,
    pub shape: Vec<usize>,
    /// The offset of the data.
    pub start: u64,
}

impl Header {
    /// `None` for a structured array.
    pub fn read(stream: &mut dyn Read) -> Result<Option<Self>> {
        let mut preamble = [0; 8];
        stream.read_exact(&mut preamble)?;
        let width = match preamble[6] {
            _ if !preamble.starts_with(MAGIC) => return Err(Error::damaged("it has no header")),
            1 => 2,
            2 | 3 => 4,
            version => refuse!("version {version} of .npy is not read; save it with `np.save`"),
        };
        let mut length = [0; 8];
        stream.read_exact(&mut length[..width])?;
        let length = u64::from_le_bytes(length);
        let text = read_up_to(stream, length.min(MAX_HEADER))?;
        let is_whole = text.len() as u64 == length;
        let text = String::from_utf8_lossy(&text).replace('"', "'");
        if value_of(&text, "'descr'").is_some_and(|value| value.starts_with('[')) {
            return Ok(None);
        }
        if !is_whole {
            return Err(Error::damaged(format!("its header claims to be {length} bytes long")));
        }
        let header = Self::parse(&text, 8 + width as u64 + length);
        header.map(Some).ok_or_else(|| Error::damaged("its header is not one of NumPy's"))
    }

    fn parse(text: &str, start: u64) -> Option<Self> {
        let between = |key: &str, open: char, close: char| {
            Some(value_of(text, key)?.strip_prefix(open)?.split_once(close)?.0)
        };
        let order = match value_of(text, "'fortran_order'")?.split([',', ' ', '}']).next()? {
            "True" => Order::ColumnMajor,
            "False" => Order::RowMajor,
            _ => return None,
        };
        // Python 2 ends a long integer with L.
        let sizes = between("'shape'", '(', ')')?.trim().split_terminator(',');
        let shape = sizes.map(|size| size.trim().trim_end_matches('L').parse().ok());
        let dtype = between("'descr'", '\'', '\'')?.to_owned();
        Some(Self { dtype, order, shape: shape.collect::<Option<_>>()?, start })
    }
}

/// The text from a key's value on.
fn value_of<'a>(text: &'a str, key: &str) -> Option<&'a str> {
    Some(text.split_once(key)?.1.trim_start().strip_prefix(':')?.trim_start())
}

/// What precedes the entries of a `.npy` file in row-major order. `dtype` is such as `<f8`.
///
/// ```
/// let mut npy = nncandelinc_readers::npy_header("<f8", &[1, 1, 2]);
/// npy.extend([0.5_f64, 2.0].iter().flat_map(|x| x.to_le_bytes()));
/// let data = nncandelinc_readers::read_bytes("x.npy", &npy, &Default::default()).unwrap();
/// assert_eq!(data.values[[0, 0, 1]], 2.0);
/// ```
pub fn npy_header(dtype: &str, shape: &[usize]) -> Vec<u8> {
    let sizes: String = shape.iter().map(|size| format!("{size}, ")).collect();
    let text = format!("{{'descr': '{dtype}', 'fortran_order': False, 'shape': ({sizes}), }}");
    // The entries start at a multiple of 64 bytes, after a line end.
    let length = (text.len() + 11).next_multiple_of(64) - 10;
    let text = format!("{text:0$}\n", length - 1);
    [MAGIC, &[1, 0], &(length as u16).to_le_bytes(), text.as_bytes()].concat()
}
