//! `.tns`, and the Tensor Toolbox's `tensor` and `sptensor` text.

use std::path::Path;

use ndarray::ArrayD;

use super::number::{self, Evidence, not_a_number};
use crate::dense::{self, Order, Scatter};
use crate::error::{quoted, refuse, times};
use crate::source::extension;
use crate::{Dataset, Decimal, Error, MAX_ORDER, Options, Result, limits};

/// A line's number and its text, without any comment.
type Line<'a> = (usize, &'a str);

const KEYWORDS: [&str; 4] = ["tensor", "sptensor", "ktensor", "matrix"];

fn lines(text: &str) -> impl Iterator<Item = Line<'_>> + Clone {
    let lines = (1..).zip(text.lines().map(without_comment));
    lines.filter(|(_, line)| !line.is_empty())
}

fn without_comment(line: &str) -> &str {
    let line = line.trim_ascii_start();
    if let [b'/', b'/', ..] | [b'`', b'`', b'`', ..] = line.as_bytes() {
        return "";
    }
    let comment = line.bytes().position(|byte| byte == b'#' || byte == b'%');
    line[..comment.unwrap_or(line.len())].trim_ascii_end()
}

fn words(line: &str) -> impl Iterator<Item = &str> + Clone {
    line.split_ascii_whitespace()
}

/// A whole number, which `numpy.savetxt` writes as `1.000e+00`.
fn whole(word: &str) -> Option<usize> {
    let float = || word.parse::<f64>().ok().filter(|x| x.fract() == 0.0 && *x >= 0.0);
    word.parse().ok().or_else(|| float().map(|x| x as usize))
}

/// The keyword of a Tensor Toolbox header. GenTen may add the index base to it.
fn keyword(line: &str) -> Option<&'static str> {
    let mut words = words(line).filter(|word| !word.starts_with("indices-start-at"));
    let (first, None) = (words.next()?, words.next()) else { return None };
    KEYWORDS.into_iter().find(|keyword| keyword.eq_ignore_ascii_case(first))
}

/// Whether text is of this form, and not a table: by its extension, or else by its header.
pub(crate) fn suits(path: &Path, text: &str) -> bool {
    let is_order = |line| whole(line).is_some_and(|order| order <= MAX_ORDER);
    match extension(path).as_str() {
        "tns" => true,
        "csv" | "tsv" => false,
        _ => lines(text).take(10).any(|(_, line)| keyword(line).is_some() || is_order(line)),
    }
}

pub(crate) fn read(text: &str, options: &Options) -> Result<Dataset> {
    let mut notes = Vec::new();
    let is_title = |(_, line): &Line<'_>| {
        keyword(line).is_none() && !line.starts_with(char::is_numeric) && !line.starts_with('-')
    };
    let titles = lines(text).take_while(is_title).count();
    let mut body = lines(text).skip(titles).peekable();
    let Some(&(first, first_text)) = body.peek() else {
        refuse!("it holds no line of coordinates and a value; export it again");
    };
    if titles > 0 {
        notes.push(format!("Skipped the text above line {first} as a title."));
    }
    let keyword = keyword(first_text);
    if let Some(kind @ ("ktensor" | "matrix")) = keyword {
        refuse!(line first, "it holds a {kind}; export a `tensor` or an `sptensor`");
    }
    body.next_if(|_| keyword.is_some());

    let header = Header::read(body.clone(), keyword)?;
    let body = body.skip(header.lines);
    let decimal = match options.decimal {
        Some(decimal) => decimal,
        None if !text.contains(',') => Decimal::Point,
        None => {
            let mut evidence = Evidence::default();
            body.clone().for_each(|(line, text)| words(text).for_each(|w| evidence.weigh(w, line)));
            evidence.verdict(false, &mut notes)?
        }
    };
    let values = match (keyword, &header.shape) {
        (Some("tensor"), Some(shape)) => read_dense(body, shape, decimal)?,
        _ => read_sparse(body, &header, decimal, &mut notes)?,
    };
    Ok(Dataset::unlabelled(values, notes))
}

struct Header {
    order: usize,
    shape: Option<Vec<usize>>,
    entries: Option<usize>,
    /// How many lines it takes.
    lines: usize,
}

impl Header {
    /// Each part is optional: the order (perhaps with the count), the shape, the count.
    fn read<'a>(lines: impl Iterator<Item = Line<'a>>, keyword: Option<&str>) -> Result<Self> {
        let top: Vec<_> = lines.take(3).collect();
        let width = |k: usize| top.get(k).map_or(0, |line| words(line.1).count());
        let sizes = |k: usize| words(top.get(k)?.1).map(whole).collect::<Option<Vec<_>>>();
        let line = top.first().map_or(1, |line| line.0);
        let header = match (sizes(0).as_deref(), sizes(1)) {
            (Some(&[order] | &[order, _]), shape) if width(1) == order && shape.is_some() => {
                let on_third = sizes(2).filter(|n| n.len() == 1 && keyword != Some("tensor"));
                let entries =
                    on_third.as_ref().map(|n| n[0]).or(sizes(0).and_then(|n| n.get(1).copied()));
                Self { order, shape, entries, lines: 2 + usize::from(on_third.is_some()) }
            }
            _ if keyword.is_some() => refuse!(line line,
                "the header needs a line with the number of modes, then one with their sizes"
            ),
            (Some(&[order]), _) if width(1) == order.saturating_add(1) => {
                Self { order, shape: None, entries: None, lines: 1 }
            }
            (Some(shape), _) if width(1) == shape.len() + 1 => {
                Self { order: shape.len(), shape: Some(shape.to_vec()), entries: None, lines: 1 }
            }
            _ => Self { order: width(0).saturating_sub(1), shape: None, entries: None, lines: 0 },
        };
        if !(3..=MAX_ORDER).contains(&header.order) {
            refuse!(line line,
                "this gives {} modes, but 3 to {MAX_ORDER} are needed; a line of data is its \
                 coordinates and a value, with spaces between",
                header.order
            );
        }
        Ok(header)
    }
}

/// Every value, with the first index fastest.
fn read_dense<'a>(
    lines: impl Iterator<Item = Line<'a>> + Clone,
    shape: &[usize],
    decimal: Decimal,
) -> Result<ArrayD<f64>> {
    let mut cells = lines.flat_map(|(line, text)| words(text).map(move |word| (line, word)));
    let (claimed, held) = (limits::entries(shape)?, cells.clone().count());
    if claimed != held {
        let shape = times(shape);
        return Err(Error::damaged(format!("its header claims {shape}, but {held} values follow")));
    }
    dense::collect(shape, Order::ColumnMajor, |values| {
        for (value, (line, cell)) in values.iter_mut().zip(&mut cells) {
            *value = number::parse(cell, decimal)
                .ok_or_else(|| not_a_number(cell, "the values", line))?;
        }
        Ok(())
    })
}

/// Reads one line into `index`, and returns its value.
fn entry((line, text): Line<'_>, index: &mut [usize], decimal: Decimal) -> Result<f64> {
    let (order, mut cells) = (index.len(), words(text));
    for (coordinate, cell) in index.iter_mut().zip(&mut cells) {
        let Some(number) = whole(cell) else {
            refuse!(line line, "the coordinate {} is not a whole number; correct it", quoted(cell));
        };
        *coordinate = number;
    }
    let (Some(cell), None) = (cells.next(), cells.next()) else {
        refuse!(line line,
            "{} is not {order} coordinates and a value; if the file is cut short, copy it again",
            quoted(text)
        );
    };
    number::parse(cell, decimal).ok_or_else(|| not_a_number(cell, "the values", line))
}

/// One pass finds the index base and the shape, and a second fills the array.
fn read_sparse<'a>(
    lines: impl Iterator<Item = Line<'a>> + Clone,
    header: &Header,
    decimal: Decimal,
    notes: &mut Vec<String>,
) -> Result<ArrayD<f64>> {
    header.shape.as_deref().map(limits::entries).transpose()?;
    let (mut index, mut largest) = (vec![0; header.order], vec![0; header.order]);
    let (mut first_zero, mut count) = (None, 0);
    for line in lines.clone() {
        entry(line, &mut index, decimal)?;
        largest.iter_mut().zip(&index).for_each(|(largest, &i)| *largest = i.max(*largest));
        first_zero = first_zero.or(index.contains(&0).then_some(line.0));
        count += 1;
    }
    if let Some(claimed) = header.entries.filter(|&claimed| claimed != count) {
        return Err(Error::damaged(format!(
            "its header claims {claimed} entries, but {count} follow"
        )));
    }
    let base = usize::from(first_zero.is_none());
    let reached: Vec<_> = largest.iter().map(|&i| i.saturating_add(1) - base).collect();
    let shape = header.shape.as_ref().unwrap_or(&reached);
    let reason = match first_zero {
        Some(line) => format!("line {line} has a 0"),
        None => "none is 0".into(),
    };

    let mut tensor = Scatter::zeros(shape)?;
    for line in lines.clone() {
        let value = entry(line, &mut index, decimal)?;
        if index.iter().zip(shape).any(|(&i, &size)| i - base >= size) {
            refuse!(line line.0,
                "these coordinates lie outside the header's {} when counted from {base} (as \
                 {reason}); correct one or the other",
                times(shape)
            );
        }
        if !tensor.insert(index.iter().map(|i| i - base), value) {
            let mut other = index.clone();
            let is_same = |&line: &_| entry(line, &mut other, decimal).is_ok() && other == index;
            let first = lines.clone().find(is_same).map_or(0, |line| line.0);
            refuse!(line line.0, "line {first} has the same coordinates; keep one, or sum them");
        }
    }
    notes.push(format!("Counted coordinates from {base}, as {reason}."));
    if header.shape.is_none() {
        notes.push("Took the shape from the largest coordinates, as no header gives it.".into());
    }
    if let absent @ 1.. = limits::product(shape) - count {
        notes.push(format!("Took the {absent} entries that are not listed as zeros."));
    }
    Ok(tensor.finish())
}
