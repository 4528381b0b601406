//! A mode's name and labels. A label is what the file spelt. Its number, date or duration serves
//! only to order, plot and match it.

pub(crate) mod axis;
mod calendar;
mod lookup;
mod natural;
pub(crate) mod order;
mod quantity;
pub(crate) mod ticks;
mod unicode;

use std::collections::HashMap;

use calendar::DayOrder;
pub use lookup::Lookup;
pub use quantity::Quantity;
use quantity::Scale;
pub use unicode::composed;

use crate::error::quoted;
use crate::wording::{nth_mode, ordinal};

/// How a file names one mode and its slices.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ModeInfo {
    /// Such as `emission (nm)`, or `mode 2` if the file gives no name.
    pub name: String,
    /// A label for each slice. [`label`](Self::label) gives a number as the file spelt it.
    pub labels: Labels,
    /// The original text of numeric labels. `None` if it is how the numbers print anyway.
    spelling: Option<Vec<String>>,
}

/// The labels of a mode's slices.
#[derive(Debug, Clone, PartialEq)]
pub enum Labels {
    /// The file has none, so slices count from 1.
    Index,
    /// Finite positions on an axis.
    Numbers(Vec<f64>),
    /// Names.
    Text(Vec<String>),
}

impl ModeInfo {
    /// A mode, counted from 0, that is known only by its number.
    pub fn unnamed(mode: usize, labels: Labels) -> Self {
        Self::new(&format!("mode {}", mode + 1), labels)
    }

    pub(crate) fn new(name: &str, labels: Labels) -> Self {
        Self { name: name.to_owned(), labels, spelling: None }
    }

    /// A mode whose slices have these labels. Numeric labels also become its axis, unless two of
    /// them spell the same number, as `1.1` and `1.10` do, or they name the wells of a plate.
    pub fn from_texts(name: &str, texts: Vec<String>) -> Self {
        let numbers: Option<Vec<_>> = texts.iter().map(|text| quantity::number(text)).collect();
        match numbers.filter(|_| order::twins(&texts).is_none() && !order::are_wells(&texts)) {
            Some(axis) => Self::from_both(name, texts, axis),
            None => Self::new(name, Labels::Text(texts)),
        }
    }

    /// A mode whose slices lie at these finite positions.
    pub fn from_axis(name: &str, axis: Vec<f64>) -> Self {
        Self::new(name, Labels::Numbers(axis))
    }

    /// A mode with a label and a finite position for each slice.
    ///
    /// # Panics
    /// If the labels and the positions are not as many.
    pub fn from_both(name: &str, texts: Vec<String>, axis: Vec<f64>) -> Self {
        assert_eq!(texts.len(), axis.len(), "a position for each label");
        let is_plain = texts.iter().zip(&axis).all(|(text, x)| *text == x.to_string());
        Self { spelling: (!is_plain).then_some(texts), ..Self::from_axis(name, axis) }
    }

    /// What a note calls the mode: its name, or `the second mode` if it has none. Python counts
    /// from 0 and the program from 1, and an ordinal is right for both.
    pub fn title(&self) -> String {
        let number = self.name.strip_prefix("mode ").and_then(|n| n.parse::<usize>().ok());
        number.and_then(|n| n.checked_sub(1)).map_or_else(|| self.name.clone(), nth_mode)
    }

    /// What a note calls a slice: its label, or `the 5th` if it has none.
    pub fn slice_title(&self, slice: usize) -> String {
        match self.labels {
            Labels::Index => format!("the {}", ordinal(slice)),
            _ => self.label(slice),
        }
    }

    /// The label of a slice, which is counted from 0, as the file spelt it.
    pub fn label(&self, slice: usize) -> String {
        match (&self.labels, &self.spelling) {
            (Labels::Text(texts), _) => texts[slice].clone(),
            (Labels::Numbers(axis), Some(texts)) if axis.len() == texts.len() => {
                texts[slice].clone()
            }
            _ => self.position(slice).to_string(),
        }
    }

    /// Where a slice lies on the mode's axis; its number from 1 if there is no axis.
    pub fn position(&self, slice: usize) -> f64 {
        self.axis().map_or((slice + 1) as f64, |axis| axis[slice])
    }

    /// Every slice's position, if the file gives an axis.
    pub fn axis(&self) -> Option<&[f64]> {
        match &self.labels {
            Labels::Numbers(axis) => Some(axis),
            _ => None,
        }
    }

    /// Every slice's place on an axis of numbers, dates or durations.
    pub fn coordinates(&self) -> Option<Vec<f64>> {
        self.scale().map(|(_, values)| values)
    }

    /// Every slice's label, if the file gives any.
    pub fn texts(&self) -> Option<Vec<String>> {
        let count = match &self.labels {
            Labels::Index => return None,
            Labels::Numbers(axis) => axis.len(),
            Labels::Text(texts) => texts.len(),
        };
        Some((0..count).map(|slice| self.label(slice)).collect())
    }

    /// The mode with only these slices. Slices with no labels keep their numbers.
    ///
    /// # Panics
    /// If a slice has no label, though the others have.
    #[must_use]
    pub fn select(&self, slices: &[usize]) -> Self {
        let texts = || slices.iter().map(|&slice| self.label(slice)).collect();
        let axis = || slices.iter().map(|&slice| self.position(slice)).collect();
        match self.labels {
            Labels::Index if slices.iter().copied().eq(0..slices.len()) => self.clone(),
            Labels::Text(_) => Self::new(&self.name, Labels::Text(texts())),
            _ => Self::from_both(&self.name, texts(), axis()),
        }
    }

    /// For each slice, the matching slice of `other`: one with the same label, date or duration, or
    /// within a tenth of a step on an axis. `None` if either mode has no labels.
    pub fn locate(&self, other: &Self) -> Option<Vec<Option<usize>>> {
        let (ours, theirs) = (self.texts()?, other.texts()?);
        // A label that repeats is matched in its order of appearance.
        let mut places: HashMap<_, Vec<usize>> = HashMap::new();
        for (slice, text) in theirs.iter().enumerate().rev() {
            places.entry(composed(text)).or_default().push(slice);
        }
        let mut found: Vec<_> =
            ours.iter().map(|text| places.get_mut(&*composed(text))?.pop()).collect();
        if found.contains(&None)
            && let (Some((scale, ours)), Some((their_scale, theirs))) =
                (self.spelt_scale(), other.spelt_scale())
            && scale.is_like(their_scale)
        {
            let mut is_taken = vec![false; theirs.len()];
            found.iter().flatten().for_each(|&slice| is_taken[slice] = true);
            for (found, near) in found.iter_mut().zip(axis::pair(&ours, &theirs, scale.is_number()))
            {
                *found = found.or(near.filter(|&slice| !is_taken[slice]));
            }
        }
        Some(found)
    }

    /// Whether the labels are dates that read as different valid dates with day and month swapped.
    pub fn has_two_day_orders(&self) -> bool {
        self.day_order_note().is_some()
    }

    /// A note on how the dates were read, if the day and the month could be either way round.
    pub(crate) fn day_order_note(&self) -> Option<String> {
        let Labels::Text(texts) = &self.labels else { return None };
        let (Scale::Date(order), values) = Scale::of(texts)? else { return None };
        let swapped = texts.iter().map(|text| Scale::Date(order.swapped()).read(text));
        let swapped: Vec<_> = swapped.collect::<Option<_>>()?;
        let slice = (0..texts.len()).find(|&slice| swapped[slice].start != values[slice])?;
        let first = if order == DayOrder::DayFirst { "day" } else { "month" };
        let iso = ticks::Unit::SECOND.date(values[slice] as i64);
        Some(format!(
            "The dates of {} can be read with the day or the month first. Took the {first} first, \
             so {} is {iso}. If that is wrong, write the dates with the year first.",
            quoted(&self.name),
            quoted(&texts[slice])
        ))
    }

    /// What the slices measure, and each one's value.
    fn scale(&self) -> Option<(Scale, Vec<f64>)> {
        match &self.labels {
            Labels::Index => None,
            Labels::Numbers(axis) => Some((Scale::Number, axis.clone())),
            Labels::Text(texts) => Scale::of(texts),
        }
    }

    /// As `scale`, but `None` if the slices have names as well as an axis: only names then match.
    fn spelt_scale(&self) -> Option<(Scale, Vec<f64>)> {
        let is_named = self.spelling.iter().flatten().any(|text| quantity::number(text).is_none());
        self.scale().filter(|_| !is_named)
    }
}
