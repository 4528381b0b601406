//! The order of dates that end in their year, as spreadsheets write them.

use super::natural;

/// Puts labels such as `31.12.2020` or `12/31/2020 8:00` in order of time, if all are dates.
/// Where the day and the month could be either way round, the shorter span of time decides.
pub(crate) fn sort(labels: &mut [String]) {
    let Some(dates) = labels.iter().map(|label| parts(label)).collect::<Option<Vec<_>>>() else {
        return;
    };
    let span = |is_day_first: bool| {
        let days = dates.iter().map(|&(date, _)| day(date, is_day_first));
        let days = days.collect::<Option<Vec<_>>>()?;
        Some((days.iter().max()? - days.iter().min()?, is_day_first))
    };
    let Some((_, is_day_first)) = [true, false].into_iter().filter_map(span).min() else { return };
    labels.sort_by_cached_key(|label| {
        parts(label).map(|(date, time)| (day(date, is_day_first), natural::key(time)))
    });
}

/// A date's three numbers, and whatever follows a space.
fn parts(label: &str) -> Option<([u32; 3], &str)> {
    let (date, time) = label.split_once(' ').unwrap_or((label, ""));
    let cells: Vec<_> = date.split(['/', '.', '-']).collect();
    let [first, second, year] = cells[..] else { return None };
    let date = [first.parse().ok()?, second.parse().ok()?, year.parse().ok()?];
    (year.len() == 4).then_some((date, time))
}

/// A count of days in which every month has 31.
fn day([first, second, year]: [u32; 3], is_day_first: bool) -> Option<u32> {
    let (day, month) = if is_day_first { (first, second) } else { (second, first) };
    ((1..=31).contains(&day) && (1..=12).contains(&month)).then(|| (12 * year + month) * 31 + day)
}
