//! The slices that a label, a value, a date or a range names.

use std::collections::HashMap;

use super::calendar::{DayOrder, Reading};
use super::quantity::Scale;
use super::unicode::composed;
use super::{Labels, ModeInfo, axis};

/// A mode's labels, read once so that many can be looked up.
pub struct Lookup {
    /// The slices with each label.
    spelt: HashMap<String, Vec<usize>>,
    /// What the labels measure, and each one's value.
    measured: Option<(Scale, Vec<Reading>)>,
    /// Whether the labels are text, in which `1.1` and `1.10` are not one number.
    is_text: bool,
}

impl ModeInfo {
    /// The labels, with any dates read in their likelier order of day and month.
    pub fn lookup(&self) -> Lookup {
        self.lookup_on(self.scale_of_known())
    }

    /// The labels with the day and the month the other way round, if they are dates that allow it.
    /// Dates such as `2024-03-01` allow both orders, which then differ only in what is looked up.
    pub fn swapped_lookup(&self) -> Option<Lookup> {
        let Scale::Date(order) = self.scale_of_known()? else { return None };
        let lookup = self.lookup_on(Some(Scale::Date(order.swapped())));
        lookup.measured.is_some().then_some(lookup)
    }

    /// As [`Lookup::range`].
    pub fn range(&self, low: Option<&str>, high: Option<&str>) -> Option<Vec<usize>> {
        self.lookup().range(low, high)
    }

    /// What the labels measure, apart from any that stand for an unknown value.
    fn scale_of_known(&self) -> Option<Scale> {
        let scale = match &self.labels {
            Labels::Text(texts) if texts.iter().any(|text| is_unknown(text)) => {
                let known = texts.iter().filter(|text| !is_unknown(text));
                Self::from_texts(&self.name, known.cloned().collect()).scale()
            }
            _ => self.scale(),
        };
        scale.map(|(scale, _)| scale)
    }

    fn lookup_on(&self, scale: Option<Scale>) -> Lookup {
        let mut spelt: HashMap<_, Vec<_>> = HashMap::new();
        for (slice, text) in self.texts().iter().flatten().enumerate() {
            spelt.entry(composed(text).into_owned()).or_default().push(slice);
        }
        let readings = scale.and_then(|scale| match &self.labels {
            Labels::Index => None,
            Labels::Numbers(axis) => Some(axis.iter().copied().map(Reading::point).collect()),
            Labels::Text(texts) => {
                let unknown = |text| is_unknown(text).then(|| Reading::point(f64::NAN));
                texts.iter().map(|text| unknown(text).or_else(|| scale.read(text))).collect()
            }
        });
        let is_text = matches!(self.labels, Labels::Text(_));
        Lookup { spelt, measured: scale.zip(readings), is_text }
    }
}

impl Lookup {
    /// Every slice that has just this label.
    pub fn spelt(&self, text: &str) -> &[usize] {
        let get = |text: &str| self.spelt.get(&*composed(text));
        get(text).or_else(|| get(text.trim())).map_or(&[], Vec::as_slice)
    }

    /// Every slice within this year, month, day or other period. For any other text, every slice
    /// with that label, or else with its number or duration.
    pub fn find(&self, text: &str) -> Vec<usize> {
        let spelt = self.spelt(text);
        let Some((scale, values)) = &self.measured else { return spelt.to_vec() };
        let Some(wanted) = scale.read_wanted(text).filter(|w| w.span > 0.0 || spelt.is_empty())
        else {
            return spelt.to_vec();
        };
        let equal = slices(values, &|value| wanted.holds(value));
        match scale {
            Scale::Number if equal.is_empty() => {
                slices(values, &|value| axis::same_single(value.start, wanted.start))
            }
            // `1.100` is neither `1.1` nor `1.10`, where those are two labels.
            Scale::Number if self.is_text && !self.spelt.values().any(|one| *one == equal) => {
                Vec::new()
            }
            _ => equal,
        }
    }

    /// The slices from `low` to `high`, both included, where either end may be open. A period is
    /// included whole. `None` unless the labels and the ends are all numbers, all dates or all
    /// durations.
    pub fn range(&self, low: Option<&str>, high: Option<&str>) -> Option<Vec<usize>> {
        let (scale, values) = self.measured.as_ref()?;
        let end = |text: Option<&str>, open: f64| {
            text.map_or(Some(Reading::point(open)), |text| scale.read_wanted(text))
        };
        let (low, high) = (end(low, f64::NEG_INFINITY)?, end(high, f64::INFINITY)?);
        let is_at = |value: Reading, end: Reading| {
            end.holds(value) || scale.is_number() && axis::same_single(value.start, end.start)
        };
        Some(slices(values, &|value| {
            (value.start_for(low) > low.start || is_at(value, low))
                && (value.start_for(high) < high.start || is_at(value, high))
        }))
    }

    /// Whether any label is a number.
    pub fn has_numbers(&self) -> bool {
        matches!(self.measured, Some((Scale::Number, _)))
            || self.spelt.keys().any(|label| Scale::Number.read(label).is_some())
    }

    /// Whether the labels are dates, and `01/02/2024` is taken for 1 February.
    pub fn is_day_first(&self) -> bool {
        matches!(self.measured, Some((Scale::Date(DayOrder::DayFirst), _)))
    }
}

/// Whether the label is how NumPy or pandas writes a missing time or number.
fn is_unknown(label: &str) -> bool {
    ["NaT", "nan", "NaN", "<NA>"].contains(&label)
}

fn slices(values: &[Reading], test: &dyn Fn(Reading) -> bool) -> Vec<usize> {
    (0..values.len()).filter(|&slice| test(values[slice])).collect()
}
