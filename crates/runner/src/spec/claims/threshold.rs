//! Where a claim's effect must lie.

use std::fmt;

use anyhow::Result;

use crate::output::figure_of;
use crate::spec::fields::{Field, Section};
use crate::table::Value;

/// An open interval.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Threshold {
    pub above: Option<f64>,
    pub below: Option<f64>,
}

impl Threshold {
    /// `field` is the whole table, at which a fault points.
    pub(super) fn parse(field: Field<'_>, section: &Section<'_>) -> Result<Self> {
        match (section.optional("above", Field::number)?, section.optional("below", Field::number)?)
        {
            (None, None) => {
                Err(field
                    .fault("this claim lacks a threshold; add `above = …`, `below = …` or both"))
            }
            (Some(above), Some(below)) if above >= below => Err(field
                .fault(format!("nothing is above {above} and below {below}; swap or remove one"))),
            (above, below) => Ok(Self { above, below }),
        }
    }

    pub fn admits(self, x: f64) -> bool {
        self.margin((x, x)) > 0.0
    }

    /// Whether no point of an interval is admitted.
    pub fn excludes(self, (low, high): (f64, f64)) -> bool {
        self.above.is_some_and(|above| high <= above) || self.below.is_some_and(|b| low >= b)
    }

    /// How far inside the threshold an interval lies: positive only if wholly inside.
    pub fn margin(self, (low, high): (f64, f64)) -> f64 {
        let gaps = [self.above.map(|above| low - above), self.below.map(|below| below - high)];
        gaps.into_iter().flatten().fold(f64::INFINITY, f64::min)
    }

    /// A number, with enough digits to show on which side of the threshold it lies.
    pub fn beside(self, x: f64) -> String {
        let rounded = (4..17).map(|digits| format!("{x:.digits$e}"));
        let mut choices =
            [figure_of(x)].into_iter().chain(rounded).filter_map(|text| text.parse().ok());
        let is_faithful = |&shown: &f64| self.admits(shown) == self.admits(x);
        Value::Float(choices.find(is_faithful).unwrap_or(x)).to_string()
    }
}

impl fmt::Display for Threshold {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.above.map(Value::Float), self.below.map(Value::Float)) {
            (Some(above), Some(below)) => write!(f, "between {above} and {below}"),
            (Some(above), None) => write!(f, "above {above}"),
            (None, Some(below)) => write!(f, "below {below}"),
            (None, None) => Ok(()),
        }
    }
}
