//! What may precede the coordinates: a title, a keyword, the order, the shape and the count.

use super::lines::{Lines, whole, words};
use crate::error::refuse;
use crate::{IndexBase, MAX_ORDER, Result};

const KEYWORDS: [&str; 4] = ["tensor", "sptensor", "ktensor", "matrix"];

/// How GenTen declares the index base, after the keyword.
const BASE: &str = "indices-start-at";

/// The keyword of a Tensor Toolbox header.
pub(super) fn keyword(line: &str) -> Option<&'static str> {
    let mut words = words(line).filter(|word| !word.starts_with(BASE));
    let (first, None) = (words.next()?, words.next()) else { return None };
    KEYWORDS.into_iter().find(|keyword| keyword.eq_ignore_ascii_case(first))
}

pub(super) struct Header {
    /// Whether values follow with no coordinates.
    pub is_dense: bool,
    pub base: Option<IndexBase>,
    pub order: usize,
    pub shape: Option<Vec<usize>>,
    pub entries: Option<usize>,
}

impl Header {
    /// Consumes the header's lines. Each is optional: the keyword, the order (perhaps with the
    /// count), the shape, the count.
    pub fn take(lines: &mut Lines<'_>, notes: &mut Vec<String>) -> Result<Self> {
        let (first, text) = skip_title(lines, notes)?;
        let keyword = keyword(text);
        if let Some(kind @ ("ktensor" | "matrix")) = keyword {
            refuse!(line first, "it holds a {kind}; export a `tensor` or an `sptensor`");
        }
        let base = match words(text).find_map(|word| word.strip_prefix(BASE)) {
            None => None,
            Some("-zero" | "-0") => Some(IndexBase::Zero),
            Some("-one" | "-1") => Some(IndexBase::One),
            Some(_) => refuse!(line first, "write `{BASE}-zero` or `{BASE}-one`"),
        };
        lines.take(usize::from(keyword.is_some())).for_each(drop);

        let is_dense = keyword == Some("tensor");
        let top: Vec<_> = lines.clone().take(3).collect();
        let width = |k: usize| top.get(k).map_or(0, |line| words(line.1).count());
        let sizes = |k: usize| words(top.get(k)?.1).map(whole).collect::<Option<Vec<_>>>();
        let line = top.first().map_or(1, |line| line.0);
        let (order, shape, entries, length) = match (sizes(0).as_deref(), sizes(1)) {
            (Some(first @ &[order] | first @ &[order, _]), Some(shape)) if width(1) == order => {
                let on_third = sizes(2).filter(|n| n.len() == 1 && !is_dense).map(|n| n[0]);
                let entries = on_third.or(first.get(1).copied());
                (order, Some(shape), entries, 2 + usize::from(on_third.is_some()))
            }
            _ if keyword.is_some() => refuse!(line line,
                "the header needs a line with the number of modes, then one with their sizes"
            ),
            (Some(&[order]), _) if width(1) == order.saturating_add(1) => (order, None, None, 1),
            (Some(shape), _) if width(1) == shape.len() + 1 => {
                (shape.len(), Some(shape.to_vec()), None, 1)
            }
            _ => (width(0).saturating_sub(1), None, None, 0),
        };
        if !(3..=MAX_ORDER).contains(&order) {
            refuse!(line line,
                "this gives {order} modes, but 3 to {MAX_ORDER} are needed; a line of data is its \
                 coordinates and a value, with spaces between"
            );
        }
        lines.take(length).for_each(drop);
        Ok(Self { is_dense, base, order, shape, entries })
    }
}

/// Skips any title lines, and returns the next line without consuming it.
fn skip_title<'a>(lines: &mut Lines<'a>, notes: &mut Vec<String>) -> Result<(usize, &'a str)> {
    let is_start = |text: &str| {
        keyword(text).is_some() || text.starts_with(char::is_numeric) || text.starts_with('-')
    };
    let Some((titles, first)) = lines.clone().enumerate().find(|(_, line)| is_start(line.1)) else {
        refuse!("it holds no line of coordinates and a value; export it again");
    };
    if titles > 0 {
        notes.push(format!("Skipped the text above line {} as a title.", first.0));
    }
    lines.take(titles).for_each(drop);
    Ok(first)
}
