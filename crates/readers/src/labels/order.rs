//! Sorting labels that have no given order.

use std::cmp::Ordering;

use super::quantity::{Scale, number, with_unit};
use super::{calendar, natural};

/// The indices `0..count`, sorted stably. Each instance of a sort is slow to compile, so all
/// callers share this one, except those that sort tensor entries.
pub(crate) fn sorted(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut places: Vec<_> = (0..count).collect();
    places.sort_unstable_by(|&a, &b| compare(a, b).then(a.cmp(&b)));
    places
}

/// The indices that sort `numbers` in ascending order.
pub(crate) fn by_value(numbers: &[f64]) -> Vec<usize> {
    sorted(numbers.len(), &|a, b| numbers[a].total_cmp(&numbers[b]))
}

/// The indices that sort `names` in natural order.
pub(crate) fn by_name(names: &[String]) -> Vec<usize> {
    let keys: Vec<_> = names.iter().map(|name| natural::key(name)).collect();
    sorted(names.len(), &|a, b| keys[a].cmp(&keys[b]).then_with(|| names[a].cmp(&names[b])))
}

/// The indices that sort distinct labels: by number, date or duration, or else by name.
pub(crate) fn of_labels(labels: &[String]) -> Vec<usize> {
    let by_name = by_name(labels);
    let values = match Scale::of(labels) {
        Some(_) if are_wells(labels) => None,
        Some((Scale::Number, values)) if twins(labels).is_some() => {
            versions(labels).or(Some(values))
        }
        Some((_, values)) => Some(values),
        None => calendar::places(labels).or_else(|| signed_measures(labels)),
    };
    let Some(values) = values else { return by_name };
    let values: Vec<_> = by_name.iter().map(|&k| values[k]).collect();
    by_value(&values).iter().map(|&k| by_name[k]).collect()
}

pub(crate) fn are_distinct(names: &[String]) -> bool {
    let order = sorted(names.len(), &|a, b| names[a].cmp(&names[b]));
    order.windows(2).all(|pair| names[pair[0]] != names[pair[1]])
}

/// Two labels that spell one number, if all are numbers.
pub(crate) fn twins(labels: &[String]) -> Option<[usize; 2]> {
    let values: Vec<_> = labels.iter().map(|label| number(label)).collect::<Option<_>>()?;
    let are_twins = |&[a, b]: &[usize; 2]| values[a] == values[b] && labels[a] != labels[b];
    by_value(&values).windows(2).map(|pair| [pair[0], pair[1]]).find(are_twins)
}

/// Whether labels such as `1E1`, `1E2`, `2E1` and `2E2` name wells on plates: the numbers on both
/// sides of the `E` count up from 1. Those of powers of ten, as in `1E3`, `5E3` and `1E4`, do not.
pub(super) fn are_wells(labels: &[String]) -> bool {
    let well = |label: &String| {
        let (plate, well) = label.split_once('E').filter(|_| !label.contains('+'))?;
        Some([plate.parse::<usize>().ok()?, well.parse().ok()?])
    };
    let Some(wells) = labels.iter().map(well).collect::<Option<Vec<_>>>() else { return false };
    let counts = |side: usize| {
        let is_used = |number: usize| wells.iter().any(|well| well[side] == number);
        let last = wells.iter().map(|well| well[side]).max().unwrap_or(0);
        last > 1 && (1..=last).all(is_used)
    };
    counts(0) && counts(1)
}

/// Sort keys that read the labels as version numbers, for when `1.1` and `1.10` both occur.
fn versions(labels: &[String]) -> Option<Vec<f64>> {
    let version = |label: &String| {
        let (major, minor) = label.split_once('.').unwrap_or((label, "0"));
        // Neither 0.5 nor 1.05 is a version.
        let is_count = major != "0" && (minor == "0" || !minor.starts_with('0'));
        let (major, minor) = (major.parse::<u32>().ok()?, minor.parse::<u16>().ok()?);
        is_count.then(|| f64::from(major) * 65_536.0 + f64::from(minor))
    };
    labels.iter().map(version).collect()
}

/// The numbers of labels with one unit, such as `-20 °C`, whose signs natural order would ignore.
fn signed_measures(labels: &[String]) -> Option<Vec<f64>> {
    let (_, unit) = with_unit(labels.first()?)?;
    let number = |label: &String| with_unit(label).filter(|m| m.1 == unit).map(|m| m.0);
    labels.iter().map(number).collect()
}
