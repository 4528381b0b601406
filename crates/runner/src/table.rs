//! A plain table of named columns.

use std::collections::HashMap;
use std::fmt;

/// One cell.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Value<'a> {
    Null,
    Int(i64),
    Float(f64),
    Text(&'a str),
}

impl<'a> Value<'a> {
    pub fn number(self) -> Option<f64> {
        match self {
            Self::Int(n) => Some(n as f64),
            Self::Float(x) => Some(x),
            Self::Null | Self::Text(_) => None,
        }
    }

    pub fn text(self) -> Option<&'a str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }
}

impl From<usize> for Value<'_> {
    fn from(count: usize) -> Self {
        Self::Int(count as i64)
    }
}

impl From<f64> for Value<'_> {
    fn from(x: f64) -> Self {
        Self::Float(x)
    }
}

impl<'a> From<&'a str> for Value<'a> {
    fn from(text: &'a str) -> Self {
        Self::Text(text)
    }
}

impl<T: Into<Self>> From<Option<T>> for Value<'_> {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, T::into)
    }
}

/// Null is blank, and a number has the fewest digits that read back to it.
impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Null => f.pad(""),
            Self::Int(n) => n.fmt(f),
            Self::Float(x) if x == 0.0 || (1e-5..1e16).contains(&x.abs()) => x.fmt(f),
            Self::Float(x) => fmt::LowerExp::fmt(&x, f),
            Self::Text(text) => f.pad(text),
        }
    }
}

/// What a column holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Int,
    Float,
    Text,
}

/// A named column. Any cell may be null, and NaN counts as null.
#[derive(Debug, Clone)]
pub struct Column {
    name: String,
    kind: Kind,
    /// Each distinct integer or text, and its code.
    levels: Vec<Level>,
    codes_of_levels: HashMap<Level, u32>,
    /// The cells of an integer or text column. They repeat, so codes halve a table's size.
    codes: Vec<u32>,
    /// The cells of a float column.
    floats: Vec<f64>,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
enum Level {
    Null,
    Int(i64),
    Text(String),
}

impl Level {
    fn value(&self) -> Value<'_> {
        match self {
            Self::Null => Value::Null,
            Self::Int(n) => Value::Int(*n),
            Self::Text(text) => Value::Text(text),
        }
    }
}

impl Column {
    /// A column of `values`, of which any that are not of its kind become null.
    pub fn new<'a>(name: &str, kind: Kind, values: impl IntoIterator<Item = Value<'a>>) -> Self {
        let mut column = Self {
            name: name.to_owned(),
            kind,
            levels: Vec::new(),
            codes_of_levels: HashMap::new(),
            codes: Vec::new(),
            floats: Vec::new(),
        };
        values.into_iter().for_each(|value| column.push(value));
        column
    }

    pub fn ints(name: &str, values: impl IntoIterator<Item = Option<i64>>) -> Self {
        Self::new(name, Kind::Int, values.into_iter().map(|n| n.map_or(Value::Null, Value::Int)))
    }

    pub fn floats(name: &str, values: impl IntoIterator<Item = Option<f64>>) -> Self {
        Self::new(name, Kind::Float, values.into_iter().map(Value::from))
    }

    pub fn texts(name: &str, values: impl IntoIterator<Item = Option<impl AsRef<str>>>) -> Self {
        let mut column = Self::new(name, Kind::Text, []);
        values.into_iter().for_each(|text| column.push(text.as_ref().map(AsRef::as_ref).into()));
        column
    }

    pub fn push(&mut self, value: Value<'_>) {
        if self.kind == Kind::Float {
            return self.floats.push(value.number().unwrap_or(f64::NAN));
        }
        let repeated = self.codes.last().filter(|&&last| self.level(last) == value).copied();
        let code = repeated.unwrap_or_else(|| self.code_of(value));
        self.codes.push(code);
    }

    fn code_of(&mut self, value: Value<'_>) -> u32 {
        let level = match (self.kind, value) {
            (Kind::Int, Value::Int(n)) => Level::Int(n),
            (Kind::Text, Value::Text(text)) => Level::Text(text.to_owned()),
            _ => Level::Null,
        };
        *self.codes_of_levels.entry(level).or_insert_with_key(|level| {
            self.levels.push(level.clone());
            self.levels.len() as u32 - 1
        })
    }

    fn level(&self, code: u32) -> Value<'_> {
        self.levels[code as usize].value()
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn kind(&self) -> Kind {
        self.kind
    }

    pub fn len(&self) -> usize {
        self.codes.len() + self.floats.len()
    }

    pub fn get(&self, row: usize) -> Value<'_> {
        match self.kind {
            Kind::Float => Some(self.floats[row]).filter(|x| !x.is_nan()).into(),
            Kind::Int | Kind::Text => self.level(self.codes[row]),
        }
    }

    pub fn number(&self, row: usize) -> Option<f64> {
        self.get(row).number()
    }

    pub fn text(&self, row: usize) -> Option<&str> {
        self.get(row).text()
    }

    /// A number that is equal for two rows exactly when their cells are equal.
    fn identity(&self, row: usize) -> u64 {
        match self.kind {
            Kind::Float => self.number(row).unwrap_or(f64::NAN).to_bits(),
            Kind::Int | Kind::Text => self.codes[row].into(),
        }
    }
}

/// Columns of one length.
#[derive(Debug, Clone)]
pub struct Table {
    columns: Vec<Column>,
}

impl Table {
    pub fn new(columns: Vec<Column>) -> Self {
        assert!(columns.windows(2).all(|pair| pair[0].len() == pair[1].len()), "a ragged table");
        Self { columns }
    }

    /// A table with these columns and no rows.
    pub fn with_schema<'a>(schema: impl IntoIterator<Item = (&'a str, Kind)>) -> Self {
        Self::new(schema.into_iter().map(|(name, kind)| Column::new(name, kind, [])).collect())
    }

    /// Adds a row, which must have a value for each column.
    pub fn push<'a>(&mut self, row: impl IntoIterator<Item = Value<'a>>) {
        let mut row = row.into_iter();
        for column in &mut self.columns {
            column.push(row.next().expect("a value for each column"));
        }
    }

    pub fn len(&self) -> usize {
        self.columns.first().map_or(0, Column::len)
    }

    pub fn columns(&self) -> &[Column] {
        &self.columns
    }

    pub fn column(&self, name: &str) -> Option<&Column> {
        self.columns.iter().find(|column| column.name == name)
    }

    /// Adds a column on the right.
    pub fn with_column(mut self, column: Column) -> Self {
        self.columns.push(column);
        Self::new(self.columns)
    }

    /// A table of the given rows, in the given order.
    pub fn take(&self, rows: &[usize]) -> Self {
        let take = |c: &Column| Column::new(&c.name, c.kind, rows.iter().map(|&row| c.get(row)));
        Self::new(self.columns.iter().map(take).collect())
    }

    /// The rows that agree in every column of `keys`, in order of first appearance.
    pub fn groups(&self, keys: &[&Column]) -> Vec<Vec<usize>> {
        let mut groups: Vec<Vec<usize>> = Vec::new();
        let mut places = HashMap::new();
        for row in 0..self.len() {
            let key: Vec<_> = keys.iter().map(|column| column.identity(row)).collect();
            let place = *places.entry(key).or_insert_with(|| {
                groups.push(Vec::new());
                groups.len() - 1
            });
            groups[place].push(row);
        }
        groups
    }
}

/// Each item once, in order of first appearance.
pub fn distinct<T: PartialEq>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut seen = Vec::new();
    for item in items {
        if !seen.contains(&item) {
            seen.push(item);
        }
    }
    seen
}
