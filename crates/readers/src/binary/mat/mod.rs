//! MATLAB's `.mat`. Each version gives a tree of values, which becomes a list of variables.

mod toolbox;
pub(super) mod v4;
pub(super) mod v5;
pub(super) mod v73;

use super::variable::{Content, Load, Variable};
use crate::element::unpadded;
use crate::error::refuse;
use crate::{Error, Result};

pub(super) enum Value<'a> {
    Numbers(Vec<usize>, Load<'a>),
    /// The rows of a character array.
    Text(Vec<String>),
    Cell(Vec<Value<'a>>),
    /// One structure, or one object that is stored as its fields.
    Struct(Fields<'a>),
    Unusable(&'static str),
    /// A value that could not be listed: its declared shape, and the error.
    Faulty(Vec<usize>, Error),
}

pub(super) type Fields<'a> = Vec<(String, Value<'a>)>;

const SPARSE: &str = "a sparse matrix; save full(...) of it";
const OBJECT: &str = "an object that only MATLAB can open; save double(...) of it";
const CELL: &str = "a large cell array; join its cells with cat(3, C{:})";
const EMPTY: &str = "empty";
const LONG_TEXT: &str = "a long text";
const TOO_DEEP: &str = "nested too deeply; save the array by itself";

/// Values that lie deeper than this are not listed.
const MAX_DEPTH: usize = 8;

/// Longer character arrays are not labels, and are not read.
const MAX_CHARACTERS: usize = 1 << 22;

/// Counts a file's values, cells and fields included.
#[derive(Clone, Copy, Default)]
struct Tally(usize);

impl Tally {
    fn count(&mut self) -> Result<()> {
        const MOST: usize = 250_000;
        self.0 += 1;
        if self.0 > MOST {
            refuse!("it holds more than {MOST} variables and cells; save the tensor by itself");
        }
        Ok(())
    }
}

/// The rows of a character array, from its codes in column-major order.
fn text<'a>(codes: &[f64], rows: usize) -> Value<'a> {
    let row = |row: usize| {
        unpadded(&codes[row..].iter().step_by(rows).map(|&code| code as u32).collect::<Vec<_>>())
    };
    Value::Text((0..rows.min(codes.len())).map(row).collect())
}

pub(super) fn flatten(fields: Fields<'_>) -> Vec<Variable<'_>> {
    fields.into_iter().flat_map(|(name, value)| variables(name, value)).collect()
}

fn variables(name: String, value: Value<'_>) -> Vec<Variable<'_>> {
    let one = |name, shape, content| vec![Variable { name, shape, content }];
    match value {
        Value::Numbers(shape, load) => one(name, shape, Content::Numbers(load)),
        Value::Text(rows) => {
            one(name, vec![rows.len()], Content::Text(Box::new(move || Ok(rows.clone()))))
        }
        Value::Unusable(reason) => one(name, Vec::new(), Content::Unusable(reason)),
        Value::Faulty(shape, error) => one(name, shape, Content::Faulty(error)),
        Value::Cell(cells) => match strings(&cells) {
            Some(strings) => variables(name, Value::Text(strings)),
            None if cells.len() > 100 => variables(name, Value::Unusable(CELL)),
            None => flatten((1..).map(|k| format!("{name}{{{k}}}")).zip(cells).collect()),
        },
        Value::Struct(fields) => {
            let fields =
                fields.into_iter().map(|(field, value)| (format!("{name}.{field}"), value));
            toolbox::recognise(&name, flatten(fields.collect()))
        }
    }
}

/// The cells' strings, if each cell is one.
fn strings(cells: &[Value<'_>]) -> Option<Vec<String>> {
    let string = |cell: &Value<'_>| match cell {
        Value::Text(rows) if rows.len() <= 1 => Some(rows.concat()),
        _ => None,
    };
    cells.iter().map(string).collect()
}
