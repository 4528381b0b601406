//! The number, date or duration that a label spells.

use super::calendar::{self, DayOrder, Reading};

/// What a label measures.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Quantity {
    /// A finite number, such as `250` or `1e-3`.
    Number(f64),
    /// Seconds since 1970 began, from such as `2024-03`, `1 Mar 2024` or `31.12.2020 8:00`.
    Date(f64),
    /// Seconds, from such as `90 s`, `1.5 h` or `01:30:00`.
    Duration(f64),
}

impl Quantity {
    /// `None` for a name, and for a date such as `01/02/2024` that reads two ways.
    pub fn parse(text: &str) -> Option<Self> {
        let read = |scale: Scale| scale.read(text).map(|reading| reading.start);
        let date = || match DayOrder::BOTH.map(|order| read(Scale::Date(order))) {
            [Some(one), Some(other)] if one != other => None,
            [one, other] => one.or(other),
        };
        (read(Scale::Number).map(Self::Number))
            .or_else(|| date().map(Self::Date))
            .or_else(|| read(Scale::Duration).map(Self::Duration))
    }
}

/// How all the labels of a mode are read.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scale {
    Number,
    Date(DayOrder),
    Duration,
}

impl Scale {
    /// The scale that reads every label, and their values. If day and month could be either way
    /// round, prefers the order in which every date starts a month, and then the one with the
    /// shorter span.
    pub fn of(texts: &[String]) -> Option<(Self, Vec<f64>)> {
        let all = |scale: Self| {
            let values: Option<Vec<_>> = texts.iter().map(|t| Some(scale.read(t)?.start)).collect();
            Some((scale, values?))
        };
        let extent = |values: &[f64]| {
            let ends = |(low, high): (f64, f64), &x: &f64| (low.min(x), high.max(x));
            let (low, high) = values.iter().fold((f64::INFINITY, f64::NEG_INFINITY), ends);
            high - low
        };
        let unlikeliness =
            |values: &[f64]| (!values.iter().copied().all(calendar::begins_month), extent(values));
        let dates = || match DayOrder::BOTH.map(|order| all(Self::Date(order))) {
            [Some(one), Some(other)] if unlikeliness(&other.1) < unlikeliness(&one.1) => {
                Some(other)
            }
            [one, other] => one.or(other),
        };
        all(Self::Number).or_else(dates).or_else(|| all(Self::Duration))
    }

    pub fn read(self, text: &str) -> Option<Reading> {
        match self {
            Self::Number => number(text.trim()).map(Reading::point),
            Self::Date(order) => calendar::date(text.trim(), order),
            Self::Duration => duration(text.trim()).map(Reading::point),
        }
    }

    /// As `read`, for what a user looks up among the labels.
    pub fn read_wanted(self, text: &str) -> Option<Reading> {
        self.read(text).or_else(|| match self {
            Self::Date(order) => calendar::year_or_hour(text.trim(), order),
            _ => None,
        })
    }

    pub fn is_number(self) -> bool {
        self == Self::Number
    }

    /// Whether values on the two scales can be compared.
    pub fn is_like(self, other: Self) -> bool {
        std::mem::discriminant(&self) == std::mem::discriminant(&other)
    }
}

/// A finite number. A whole one that is too long for a float is an identifier.
pub(super) fn number(text: &str) -> Option<f64> {
    let number = match text.strip_prefix('−') {
        Some(magnitude) => -magnitude.parse::<f64>().ok()?,
        None => text.parse().ok()?,
    };
    let is_long_id = text.len() > 15 && text.bytes().all(|byte| byte.is_ascii_digit());
    (number.is_finite() && !is_long_id).then_some(number + 0.0)
}

/// A label's leading number, and the rest of it: `-20` and `°C`.
pub(super) fn with_unit(text: &str) -> Option<(f64, &str)> {
    let end = text.find(|c: char| !c.is_ascii_digit() && !"+-−.".contains(c))?;
    Some((number(&text[..end])?, text[end..].trim_start()))
}

/// The names of each unit of time, and its length in seconds as a numerator and a denominator.
const UNITS: [(&[&str], f64, f64); 8] = [
    (&["ns"], 1.0, 1e9),
    (&["us", "µs", "μs"], 1.0, 1e6),
    (&["ms"], 1.0, 1e3),
    (&["s", "sec", "second", "seconds"], 1.0, 1.0),
    (&["min", "mins", "minute", "minutes"], 60.0, 1.0),
    (&["h", "hr", "hrs", "hour", "hours"], 3600.0, 1.0),
    (&["d", "day", "days"], calendar::DAY, 1.0),
    (&["week", "weeks"], 7.0 * calendar::DAY, 1.0),
];

/// Seconds, from `90 s`, `01:30:00`, or both as pandas writes them: `2 days 01:30:00`.
fn duration(text: &str) -> Option<f64> {
    calendar::clock(text).or_else(|| {
        let (count, rest) = with_unit(text)?;
        let (unit, clock) = rest.split_once(' ').map_or((rest, None), |(u, c)| (u, Some(c)));
        let unit = unit.trim_end_matches(',');
        let &(_, seconds, parts) = UNITS.iter().find(|(names, ..)| names.contains(&unit))?;
        let clock = clock.map_or(Some(0.0), |text| calendar::clock(text.trim_start_matches('+')));
        Some(count * seconds / parts + clock?)
    })
}
