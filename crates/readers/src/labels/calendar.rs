//! Dates as people and spreadsheets write them, in the Gregorian calendar.

/// In seconds.
pub(crate) const DAY: f64 = 86_400.0;

/// How to read a date that ends in its year.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum DayOrder {
    MonthFirst,
    DayFirst,
}

impl DayOrder {
    pub const BOTH: [Self; 2] = [Self::MonthFirst, Self::DayFirst];

    pub fn swapped(self) -> Self {
        if self == Self::DayFirst { Self::MonthFirst } else { Self::DayFirst }
    }
}

/// A point on a scale, or a period such as a day. Dates are in seconds since 1970 began, in UTC.
#[derive(Clone, Copy)]
pub(super) struct Reading {
    pub start: f64,
    pub span: f64,
    /// The seconds by which its time zone is ahead of UTC, if it names one.
    zone: Option<f64>,
}

impl Reading {
    pub fn point(start: f64) -> Self {
        Self { start, span: 0.0, zone: None }
    }

    fn days(first: i64, count: i64) -> Self {
        Self { start: first as f64 * DAY, span: count as f64 * DAY, zone: None }
    }

    /// The start, to compare with `wanted`. If `wanted` has no time zone, it takes that of `self`.
    pub fn start_for(self, wanted: Self) -> f64 {
        self.start + self.zone.filter(|_| wanted.zone.is_none()).unwrap_or(0.0)
    }

    /// Whether `other` starts at this point, or within this period.
    pub fn holds(self, other: Self) -> bool {
        let start = other.start_for(self);
        start == self.start || (self.start..self.start + self.span).contains(&start)
    }
}

#[rustfmt::skip]
const MONTHS: [&str; 12] = [
    "january", "february", "march", "april", "may", "june", "july", "august", "september",
    "october", "november", "december",
];

const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// The position, from 1, of the name that starts with `word`, which needs at least three letters.
fn place(names: &[&str], word: &str) -> Option<i64> {
    let is_start =
        |name: &&str| name.get(..word.len()).is_some_and(|s| s.eq_ignore_ascii_case(word));
    names.iter().position(is_start).filter(|_| word.len() >= 3).map(|k| k as i64 + 1)
}

/// Each label's place in the year or the week, if all are months or all are weekdays.
pub(super) fn places(labels: &[String]) -> Option<Vec<f64>> {
    let among = |names: &[&str]| -> Option<Vec<f64>> {
        labels.iter().map(|label| Some(place(names, label)? as f64)).collect()
    };
    among(&MONTHS).or_else(|| among(&WEEKDAYS))
}

/// Parses a date as a period whose length is the smallest unit written: a quarter, a month, a day,
/// a minute or a second. With a fraction of a second, it is an instant.
pub(super) fn date(text: &str, order: DayOrder) -> Option<Reading> {
    let Some(colon) = text.find(':') else {
        return days(text, order).map(|(first, count)| Reading::days(first, count));
    };
    let (date, _) = text[..colon].rsplit_once([' ', 'T'])?;
    let time = time_of_day(&text[date.len() + 1..])?;
    let (day, 1) = days(date, order)? else { return None };
    Some(Reading { start: day as f64 * DAY + time.start, ..time })
}

/// A year, such as `2024`, or an hour, such as `2024-03-01 08` or `1 Mar 2024 8 PM`. Such a label
/// may well be a name, so these forms are accepted only when selecting among dates.
pub(super) fn year_or_hour(text: &str, order: DayOrder) -> Option<Reading> {
    if let Some(year) = digits(text, &[4]) {
        let first = month_start(year, 1);
        return Some(Reading::days(first, month_start(year + 1, 1) - first));
    }
    let end = text.trim_end_matches(|c: char| !c.is_ascii_digit()).len();
    let on_the_hour = date(&format!("{}:00{}", &text[..end], &text[end..]), order)?;
    (!text.contains(':')).then_some(Reading { span: 3600.0, ..on_the_hour })
}

/// Whether a month begins at this time.
pub(super) fn begins_month(seconds: f64) -> bool {
    // 400 years have 146,097 days and 4800 months, and no month strays far from that mean.
    let months = (seconds / DAY * 4800.0 / 146_097.0).round() as i64;
    month_start(1970, months + 1) as f64 * DAY == seconds
}

/// The number in a word of digits that has one of these lengths.
fn digits(word: &str, lengths: &[usize]) -> Option<i64> {
    let is_digits = word.bytes().all(|byte| byte.is_ascii_digit());
    word.parse().ok().filter(|_| is_digits && lengths.contains(&word.len()))
}

/// The first day of a date, and its number of days.
fn days(text: &str, order: DayOrder) -> Option<(i64, i64)> {
    let (small, year) = (|word| digits(word, &[1, 2]), |word| digits(word, &[4]));
    // As in POSIX, two digits are a year from 1969 to 2068.
    let short_year = |word| digits(word, &[2]).map(|year| 1969 + (year + 31) % 100);
    let named = |word| place(&MONTHS, word);
    let month = |word| small(word).or_else(|| named(word)).filter(|m| (1..=12).contains(m));
    let months = |year: i64, month: i64, count: i64| {
        let first = month_start(year, month);
        Some((first, month_start(year, month + count) - first))
    };

    // `..2024-03-08` and `2024..3` are ranges, not dates.
    let is_bare = text.trim_matches(|c: char| !c.is_alphanumeric()) == text;
    if !is_bare || text.contains("..") {
        return None;
    }
    let words = text.split(['/', '.', '-', ' ', ',', 'Q']).filter(|word| !word.is_empty());
    let (year, month, day) = match words.take(4).collect::<Vec<_>>()[..] {
        [a, b] if text.contains('Q') => {
            let (year, quarter) = year(a).zip(small(b)).or_else(|| year(b).zip(small(a)))?;
            return months(year, 3 * quarter - 2, 3).filter(|_| (1..=4).contains(&quarter));
        }
        // With a point, `2020.1` is a number.
        [a, b] if a.len() == 4 && !text.contains('.') && named(a).is_none() => {
            return months(year(a)?, month(b)?, 1);
        }
        [a, b] if named(a).is_some() || !text.contains('.') => {
            return months(year(b)?, month(a)?, 1);
        }
        [a, b, c] if year(a).is_some() => (year(a)?, month(b)?, small(c)?),
        [a, b, c] => {
            // `1.2.10` is likelier a version than a date.
            let has_name = named(a).or(named(b)).is_some();
            let year = year(c).or(short_year(c).filter(|_| has_name || text.contains('/')))?;
            let is_day_first =
                if has_name { named(b).is_some() } else { order == DayOrder::DayFirst };
            if is_day_first { (year, month(b)?, small(a)?) } else { (year, month(a)?, small(b)?) }
        }
        _ => return None,
    };
    let (first, length) = months(year, month, 1)?;
    (1..=length).contains(&day).then_some((first + day - 1, 1))
}

/// A time since midnight, from such as `8:00`, `8:00:05.2 PM` or `08:00+01:00`.
fn time_of_day(text: &str) -> Option<Reading> {
    let end = text.find(|c: char| !c.is_ascii_digit() && c != ':' && c != '.');
    let (time, rest) = text.split_at(end.unwrap_or(text.len()));
    let span = match time.matches(':').count() {
        1 => 60.0,
        _ if time.contains('.') => 0.0,
        _ => 1.0,
    };
    let (time, noon) = (clock(time)?, DAY / 2.0);
    let (time, zone) = match &*rest.trim().to_ascii_uppercase() {
        "" => (time, None),
        "AM" => (time % noon, None),
        "PM" => (time % noon + noon, None),
        "Z" | "UTC" => (time, Some(0.0)),
        zone => match zone.strip_prefix('+') {
            Some(ahead) => (time, Some(clock(ahead)?)),
            None => (time, Some(-clock(zone.strip_prefix('-')?)?)),
        },
    };
    Some(Reading { start: time - zone.unwrap_or(0.0), span, zone })
}

/// Seconds, from `H:MM` or `H:MM:SS.S`.
pub(super) fn clock(text: &str) -> Option<f64> {
    let (hours, rest) = text.split_once(':')?;
    let (minutes, seconds) = rest.split_once(':').unwrap_or((rest, "0"));
    let (hours, seconds) = (hours.parse::<u32>().ok()?, seconds.parse::<f64>().ok()?);
    let minutes = minutes.parse::<u32>().ok().filter(|&m| m < 60 && minutes.len() == 2)?;
    let time = 3600.0 * f64::from(hours) + 60.0 * f64::from(minutes) + seconds;
    (0.0..61.0).contains(&seconds).then_some(time)
}

/// Days from 1970-01-01 to the first of a month, which may lie past December.
pub(crate) fn month_start(year: i64, month: i64) -> i64 {
    // In a year that starts with March, the leap day comes last, and 5 months take 153 days.
    let months = 12 * year + month - 3;
    let (year, month) = (months.div_euclid(12), months.rem_euclid(12));
    let leap_days = year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400);
    365 * year + leap_days + (153 * month + 2) / 5 - 719_468
}
