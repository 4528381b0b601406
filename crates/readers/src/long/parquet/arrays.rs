//! Arrow's arrays as the content of a column.

use polars_arrow::array::{
    Array, BinaryViewArray, BooleanArray, FixedSizeBinaryArray, PrimitiveArray, Utf8ViewArray,
};
use polars_arrow::datatypes::{ArrowDataType as Type, PhysicalType, PrimitiveType};
use polars_arrow::types::NativeType;

use super::schema::Kind;
use crate::Decimal;
use crate::element::half;
use crate::labels::ticks::{Unit, time_of_day};
use crate::long::cells::Cells;
use crate::long::column::Content;

pub(super) fn content(kind: Kind, arrays: &[Box<dyn Array>]) -> Content {
    let cells = match kind {
        Kind::Number | Kind::WideDecimal(_) | Kind::HalfFloat => return numbers(kind, arrays),
        Kind::Text | Kind::Unread => texts(arrays),
        Kind::Date(unit) => spelt(&ticks(arrays), &|ticks| unit.date(ticks)),
        Kind::Week(first) => spelt(&ticks(arrays), &|week| {
            Unit::DAY.date(week.saturating_mul(7).saturating_add(first))
        }),
        // 1970 began on a Thursday, three days after a Monday.
        Kind::BusinessDay => spelt(&ticks(arrays), &|day| {
            let weekends = day.saturating_add(3).div_euclid(5);
            Unit::DAY.date(day.saturating_add(2 * weekends))
        }),
        Kind::Duration(unit) => {
            let ticks = ticks(arrays);
            spelt(&ticks, &unit.durations(&ticks))
        }
        Kind::TimeOfDay(unit) => {
            let length = if let Unit::Nanoseconds(length) = unit { length } else { 1 };
            spelt(&ticks(arrays), &|ticks| time_of_day(i128::from(ticks) * length))
        }
    };
    Content::Text { cells, first_word: 0, is_mostly_numbers: false }
}

fn typed<T: 'static>(array: &dyn Array) -> &T {
    array.as_any().downcast_ref().expect("an array has its field's type")
}

/// The cells of an array of integers, null or not. Other arrays give none.
fn integers(array: &dyn Array) -> Option<Vec<i128>> {
    fn wide<T: NativeType + Into<i128>>(array: &dyn Array) -> Option<Vec<i128>> {
        Some(typed::<PrimitiveArray<T>>(array).values().iter().map(|&x| x.into()).collect())
    }
    match array.dtype().to_physical_type() {
        PhysicalType::Null => Some(vec![0; array.len()]),
        PhysicalType::Boolean => {
            Some(typed::<BooleanArray>(array).values_iter().map(i128::from).collect())
        }
        PhysicalType::Primitive(PrimitiveType::Int8) => wide::<i8>(array),
        PhysicalType::Primitive(PrimitiveType::Int16) => wide::<i16>(array),
        PhysicalType::Primitive(PrimitiveType::Int32) => wide::<i32>(array),
        PhysicalType::Primitive(PrimitiveType::Int64) => wide::<i64>(array),
        PhysicalType::Primitive(PrimitiveType::Int128) => wide::<i128>(array),
        PhysicalType::Primitive(PrimitiveType::UInt8) => wide::<u8>(array),
        PhysicalType::Primitive(PrimitiveType::UInt16) => wide::<u16>(array),
        PhysicalType::Primitive(PrimitiveType::UInt32) => wide::<u32>(array),
        PhysicalType::Primitive(PrimitiveType::UInt64) => wide::<u64>(array),
        _ => None,
    }
}

/// The rows that are null.
fn nulls(array: &dyn Array) -> Vec<usize> {
    match array.validity() {
        _ if *array.dtype() == Type::Null => (0..array.len()).collect(),
        Some(validity) => {
            validity.iter().enumerate().filter(|row| !row.1).map(|row| row.0).collect()
        }
        None => Vec::new(),
    }
}

fn numbers(kind: Kind, arrays: &[Box<dyn Array>]) -> Content {
    let (mut numbers, mut has_long_ids) = (Vec::new(), false);
    for array in arrays.iter().map(|array| &**array) {
        let start = numbers.len();
        let bytes = || typed::<FixedSizeBinaryArray>(array).values_iter();
        match (integers(array), array.dtype(), kind) {
            (Some(integers), dtype, _) => {
                let scale = if let &Type::Decimal(_, scale) = dtype { scale } else { 0 };
                let is_long = |x: &i128| x.unsigned_abs() > 1 << f64::MANTISSA_DIGITS;
                has_long_ids |= scale == 0 && integers.iter().any(is_long);
                numbers.extend(integers.iter().map(|&x| x as f64 / 10f64.powi(scale as i32)));
            }
            (_, _, Kind::WideDecimal(scale)) => numbers.extend(bytes().map(|x| decimal(x, scale))),
            (_, _, Kind::HalfFloat) => {
                numbers.extend(bytes().map(|x| half(u16::from_le_bytes([x[0], x[1]]))));
            }
            (_, Type::Float32, _) => {
                numbers.extend(
                    typed::<PrimitiveArray<f32>>(array).values().iter().map(|&x| f64::from(x)),
                );
            }
            _ => numbers.extend_from_slice(typed::<PrimitiveArray<f64>>(array).values()),
        }
        nulls(array).into_iter().for_each(|row| numbers[start + row] = f64::NAN);
    }
    // Floats would not keep such whole numbers distinct as labels.
    let digits = || arrays.iter().map(|array| integers(&**array)).collect::<Option<Vec<_>>>();
    let Some(digits) = has_long_ids.then(digits).flatten() else { return Content::Binary(numbers) };
    let mut cells = Cells::default();
    digits.iter().flatten().for_each(|id| cells.push(&id.to_string()));
    Content::Spelt(numbers, cells, Decimal::Point)
}

/// A big-endian integer in two's complement, over 10 to the `scale`.
fn decimal(bytes: &[u8], scale: usize) -> f64 {
    let is_negative = bytes[0] >= 0x80;
    let digit = |byte: u8| f64::from(if is_negative { !byte } else { byte });
    let magnitude = bytes.iter().fold(0.0, |sum, &byte| 256.0 * sum + digit(byte));
    (if is_negative { -magnitude - 1.0 } else { magnitude }) / 10f64.powi(scale as i32)
}

fn ticks(arrays: &[Box<dyn Array>]) -> Vec<Option<i64>> {
    let mut ticks = Vec::new();
    for array in arrays {
        let (start, integers) = (ticks.len(), integers(&**array).expect("times are integers"));
        // pandas writes the lowest integer for NaT.
        ticks.extend(integers.iter().map(|&x| Some(x as i64).filter(|&x| x != i64::MIN)));
        nulls(&**array).into_iter().for_each(|row| ticks[start + row] = None);
    }
    ticks
}

fn spelt(ticks: &[Option<i64>], spell: &dyn Fn(i64) -> String) -> Cells {
    let mut cells = Cells::default();
    for run in ticks.chunk_by(|a, b| a == b) {
        let text = run[0].map(spell).unwrap_or_default();
        run.iter().for_each(|_| cells.push(&text));
    }
    cells
}

fn texts(arrays: &[Box<dyn Array>]) -> Cells {
    let mut cells = Cells::default();
    for array in arrays.iter().map(|array| &**array) {
        for row in 0..array.len() {
            match array.dtype() {
                Type::Utf8View => {
                    cells.push(typed::<Utf8ViewArray>(array).get(row).unwrap_or("").trim())
                }
                Type::BinaryView => {
                    let bytes = typed::<BinaryViewArray>(array).get(row).unwrap_or_default();
                    cells.push(crate::decode_text(bytes).text.trim());
                }
                _ => cells.push(""),
            }
        }
    }
    cells
}
