//! What a Parquet file says of its columns: in its own schema, in Arrow's, and in pandas' notes.

use polars_arrow::datatypes::{
    ArrowDataType as Type, DTYPE_ENUM_VALUES_LEGACY, DTYPE_ENUM_VALUES_NEW, Field, TimeUnit,
};
use polars_parquet::parquet::schema::types::{ParquetType, PhysicalType};
use polars_parquet::read::FileMetadata;
use polars_parquet::read::schema::{infer_schema, parquet_to_arrow_schema};
use serde_json::Value;

use crate::error::quoted;
use crate::guard::catch_panic;
use crate::labels::ticks::Unit;

/// What a column's cells are.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Number,
    /// Big-endian integers, with this many digits after the point.
    WideDecimal(usize),
    HalfFloat,
    Text,
    Date(Unit),
    /// Weeks, where week 0 starts this many days after 1970-01-01.
    Week(i64),
    BusinessDay,
    Duration(Unit),
    TimeOfDay(Unit),
    Unread,
}

#[derive(Clone)]
pub(super) struct Declared {
    pub name: String,
    /// The type to decode it as.
    pub field: Field,
    /// `None` if it has no type, as every cell is null.
    pub kind: Option<Kind>,
    pub is_index: bool,
    /// If its categories are ordered, those that are known so far.
    pub order: Option<Vec<String>>,
    pub note: Option<String>,
}

impl Declared {
    pub fn is_read(&self) -> bool {
        self.kind != Some(Kind::Unread)
    }

    /// Whether it is the same column, in another part of the table.
    pub fn is_like(&self, other: &Self) -> bool {
        self.name == other.name && self.kind.zip(other.kind).is_none_or(|(a, b)| a == b)
    }
}

pub(super) fn columns(metadata: &FileMetadata) -> Vec<Declared> {
    // The data can be read without the writer's notes, so faults in those are passed over.
    let arrow = catch_panic(|| infer_schema(metadata).ok()).ok().flatten().unwrap_or_default();
    let pandas = metadata.key_value_metadata().iter().flatten().find(|pair| pair.key == "pandas");
    let pandas = pandas.and_then(|pair| serde_json::from_str(pair.value.as_ref()?).ok());
    let pandas: Value = pandas.unwrap_or_default();
    let stored = metadata.schema().fields();

    let declared = |field: &Field| {
        let name = field.name.as_str();
        let mut described = pandas["columns"].as_array().into_iter().flatten();
        let described =
            described.find(|column| column["field_name"] == name).unwrap_or(&Value::Null);
        let arrow = arrow.get(name).unwrap_or(field);
        let mut column = Declared {
            name: name.trim().to_owned(),
            field: field.clone(),
            kind: kind(field.dtype(), arrow.dtype()),
            is_index: pandas["index_columns"].as_array().is_some_and(|index| index[..] == [name]),
            order: order(arrow, described),
            note: None,
        };
        match (field.dtype(), stored.iter().find(|stored| stored.name() == name)) {
            (&Type::Decimal(_, scale), Some(ParquetType::PrimitiveType(stored)))
                if let PhysicalType::FixedLenByteArray(size @ 17..) = stored.physical_type =>
            {
                column.field.dtype = Type::FixedSizeBinary(size);
                column.kind = Some(Kind::WideDecimal(scale));
            }
            (Type::Timestamp(_, Some(_)), _) => {
                column.note = Some(format!("Gave the times under {} in UTC.", quoted(name)));
            }
            (Type::Int64, _) if let Some(frequency) = frequency(arrow, described) => {
                column.kind = Some(period(&frequency).unwrap_or(Kind::Unread));
            }
            // fastparquet stores a duration as a time of day.
            (&Type::Time64(time), _)
                if described["numpy_type"].as_str().is_some_and(|t| t.starts_with("timedelta")) =>
            {
                column.kind = Some(Kind::Duration(unit(time)));
            }
            _ => {}
        }
        column
    };
    parquet_to_arrow_schema(stored).iter_values().map(declared).collect()
}

fn kind(stored: &Type, arrow: &Type) -> Option<Kind> {
    use Type::{Int8, Int16, Int32, Int64, UInt8, UInt16, UInt32, UInt64};
    Some(match (stored, arrow) {
        (Type::Null, _) => return None,
        (Int64, &Type::Duration(time)) => Kind::Duration(unit(time)),
        (Int8 | Int16 | Int32 | Int64 | UInt8 | UInt16 | UInt32 | UInt64, _) => Kind::Number,
        (Type::Float32 | Type::Float64 | Type::Decimal(..) | Type::Boolean, _) => Kind::Number,
        (Type::FixedSizeBinary(2), Type::Float16) => Kind::HalfFloat,
        (Type::Utf8View | Type::BinaryView, _) => Kind::Text,
        (Type::Date32, _) => Kind::Date(Unit::DAY),
        (&Type::Timestamp(time, _), _) => Kind::Date(unit(time)),
        (&Type::Time32(time) | &Type::Time64(time), _) => Kind::TimeOfDay(unit(time)),
        _ => Kind::Unread,
    })
}

fn unit(unit: TimeUnit) -> Unit {
    Unit::Nanoseconds(match unit {
        TimeUnit::Second => 1_000_000_000,
        TimeUnit::Millisecond => 1_000_000,
        TimeUnit::Microsecond => 1000,
        TimeUnit::Nanosecond => 1,
    })
}

/// polars lists an enum's values as `3;low4;high`. Others leave them to the dictionary page.
fn order(arrow: &Field, described: &Value) -> Option<Vec<String>> {
    let listed = |key: &str| Some(arrow.metadata.as_ref()?.get(key)?.as_str());
    if let Some(mut rest) = listed(DTYPE_ENUM_VALUES_NEW).or(listed(DTYPE_ENUM_VALUES_LEGACY)) {
        let mut next = || {
            let (length, after) = rest.split_once(';')?;
            let (value, after) = after.split_at_checked(length.parse().ok()?)?;
            rest = after;
            Some(value.trim().to_owned())
        };
        return Some(std::iter::from_fn(&mut next).collect());
    }
    let is_ordered = matches!(arrow.dtype(), Type::Dictionary(_, _, true))
        || described["metadata"]["ordered"] == true;
    is_ordered.then(Vec::new)
}

/// The frequency of a column of pandas' periods, such as `M` or `W-SUN`.
fn frequency(arrow: &Field, described: &Value) -> Option<String> {
    if let Type::Extension(extension) = arrow.dtype()
        && extension.name == "pandas.period"
    {
        let metadata: Value = serde_json::from_str(extension.metadata.as_ref()?).ok()?;
        return Some(metadata["freq"].as_str()?.to_owned());
    }
    Some(described["numpy_type"].as_str()?.strip_prefix("period[")?.strip_suffix(']')?.to_owned())
}

/// A period is counted in its frequency's unit, whatever the multiple.
fn period(frequency: &str) -> Option<Kind> {
    let frequency = frequency.trim_start_matches(|c: char| c.is_ascii_digit());
    let (code, anchor) = frequency.split_once('-').unwrap_or((frequency, "SUN"));
    let code = match code {
        "Q" | "QE" => return Some(Kind::Date(Unit::Quarter)),
        "B" => return Some(Kind::BusinessDay),
        // Week 1 is the first to end on the anchor after 1970-01-03.
        "W" => {
            let last =
                ["SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT"].iter().position(|&d| d == anchor);
            return Some(Kind::Week(last? as i64 - 10));
        }
        "A" | "YE" => "Y",
        "ME" => "M",
        "H" => "h",
        "T" => "min",
        "S" => "s",
        "L" => "ms",
        "U" => "us",
        "N" => "ns",
        code => code,
    };
    Unit::of(code).map(Kind::Date)
}
