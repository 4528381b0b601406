//! A selection that has two readings, which name different slices.

use nncandelinc_readers::Wording;
use serde::{Deserialize, Serialize};

use crate::words::{Words, counted, listed, printable};

/// The reading of a selection that was taken, and the one that was not. Modes count from 0.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
#[allow(missing_docs, reason = "`message` says what each field is")]
pub enum Doubt {
    Positions { mode: usize, integers: Vec<i64>, labels: Vec<String> },
    DayOrder { mode: usize, is_day_first: bool, taken: usize, other: usize },
}

impl Doubt {
    pub(crate) fn message(&self, w: Wording) -> String {
        match self {
            Self::Positions { mode, integers, labels } => printable(&format!(
                "The selection in {} took {} by position, and so picked the slices labelled {}. \
                 Those numbers are labels there too. To pick by label, give strings, such as \
                 \"{}\", or the coordinate itself.",
                w.mode(*mode),
                listed(integers),
                listed(labels),
                integers.first().unwrap_or(&0)
            )),
            Self::DayOrder { mode, is_day_first, taken, other } => {
                let [first, second] =
                    if *is_day_first { ["day", "month"] } else { ["month", "day"] };
                format!(
                    "The selection in {} depends on whether a date such as 01/02/2024 has the day \
                     or the month first. It was read with the {first} first, and names {}; with \
                     the {second} first it would name {}. To leave no doubt, write the dates as \
                     2024-02-01, in the data and in the selection.",
                    w.mode(*mode),
                    counted(*taken, "slice"),
                    if *other == 0 {
                        "a date that is not there".into()
                    } else {
                        counted(*other, "slice")
                    }
                )
            }
        }
    }
}
