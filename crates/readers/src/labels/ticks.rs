//! Labels for the dates and durations that binary files store as counts of a unit.

use super::calendar::month_start;

const SECOND: i128 = 1_000_000_000;
const DAY: i128 = 86_400 * SECOND;

/// Each unit of fixed length, as a label writes it, and its nanoseconds.
const LENGTHS: [(&str, i128); 7] = [
    ("d", DAY),
    ("h", 3600 * SECOND),
    ("min", 60 * SECOND),
    ("s", SECOND),
    ("ms", 1_000_000),
    ("µs", 1000),
    ("ns", 1),
];

/// What one tick is.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Unit {
    Year,
    #[cfg(feature = "parquet")]
    Quarter,
    Month,
    Nanoseconds(i128),
}

impl Unit {
    pub const SECOND: Self = Self::Nanoseconds(SECOND);
    #[cfg(feature = "parquet")]
    pub const DAY: Self = Self::Nanoseconds(DAY);

    /// From NumPy's code for it, such as `D` or `ms`.
    pub fn of(code: &str) -> Option<Self> {
        let name = match code {
            "Y" => return Some(Self::Year),
            "M" => return Some(Self::Month),
            "W" => return Some(Self::Nanoseconds(7 * DAY)),
            "D" => "d",
            "m" => "min",
            "us" => "µs",
            _ => code,
        };
        LENGTHS.iter().find(|unit| unit.0 == name).map(|unit| Self::Nanoseconds(unit.1))
    }

    /// The date so many ticks after 1970 began, in ISO's form. Midnight is left out.
    pub fn date(self, ticks: i64) -> String {
        let within = |per_year: i64| {
            (1970 + i128::from(ticks.div_euclid(per_year)), 1 + ticks.rem_euclid(per_year))
        };
        let nanoseconds = match self {
            Self::Year => return format!("{:04}", within(1).0),
            #[cfg(feature = "parquet")]
            Self::Quarter => return format!("{:04}Q{}", within(4).0, within(4).1),
            Self::Month => return format!("{:04}-{:02}", within(12).0, within(12).1),
            Self::Nanoseconds(length) => i128::from(ticks) * length,
        };
        // The calendar repeats every 400 years, which are 146,097 days or 4800 months.
        let days = nanoseconds.div_euclid(DAY);
        let (cycles, day) = (days.div_euclid(146_097), days.rem_euclid(146_097) as i64);
        let start = |months: i64| month_start(1970, months + 1);
        let mut months = day * 4800 / 146_097 + 1;
        while start(months) > day {
            months -= 1;
        }
        let year = 1970 + 400 * cycles + i128::from(months / 12);
        let date = format!("{year:04}-{:02}-{:02}", months % 12 + 1, day - start(months) + 1);
        match nanoseconds.rem_euclid(DAY) {
            0 => date,
            time => format!("{date} {}", time_of_day(time)),
        }
    }

    /// Writes durations in the longest unit that divides them all: `1 min`, `2 min`.
    pub fn durations(self, all: &[Option<i64>]) -> impl Fn(i64) -> String + use<> {
        let (name, length, divisor) = match self {
            Self::Year => ("years", 1, 1),
            #[cfg(feature = "parquet")]
            Self::Quarter => ("months", 3, 1),
            Self::Month => ("months", 1, 1),
            Self::Nanoseconds(length) => {
                let divides = |unit: &&(&str, i128)| {
                    all.iter().flatten().all(|&ticks| i128::from(ticks) * length % unit.1 == 0)
                };
                let &(name, divisor) = LENGTHS.iter().find(divides).expect("1 divides all");
                (name, length, divisor)
            }
        };
        move |ticks| format!("{} {name}", i128::from(ticks) * length / divisor)
    }
}

/// `HH:MM:SS`, followed by 3, 6 or 9 decimals if there is a fraction of a second.
pub(crate) fn time_of_day(nanoseconds: i128) -> String {
    let (seconds, fraction) = (nanoseconds.div_euclid(SECOND), nanoseconds.rem_euclid(SECOND));
    let mut text = format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    if fraction > 0 {
        text += format!(".{fraction:09}").trim_end_matches("000");
    }
    text
}
