//! The slices that a selection names, and what else it could have meant.

use nncandelinc_readers::{Lookup, ModeInfo};

use super::doubt::Doubt;
use super::{Pick, Selection};
use crate::error::Choices;
use crate::words::{listed, printable};
use crate::{Error, Result};

/// What a selection names.
pub(crate) struct Found {
    pub mode: usize,
    /// In rising order.
    pub slices: Vec<usize>,
    /// A note on which reading was taken, where the user's notation leaves no doubt.
    pub note: Option<String>,
    /// Another reading that the user may well have meant.
    pub doubt: Option<Doubt>,
}

impl Selection {
    /// `option` is the setting that holds the selection.
    pub(crate) fn find(
        &self,
        modes: &[ModeInfo],
        shape: &[usize],
        option: &'static str,
    ) -> Result<Found> {
        let mode = self.mode.find(modes, option)?;
        let (info, size) = (&modes[mode], shape[mode]);
        let is_text = |pick: &Pick| matches!(pick, Pick::Text(_));
        // Slices without labels are known by their numbers, as the outputs write them.
        let lookup = match info.texts() {
            None if self.picks.iter().any(is_text) => {
                ModeInfo::from_axis("", (1..=size).map(|i| i as f64).collect()).lookup()
            }
            _ => info.lookup(),
        };
        let swapped = info.swapped_lookup().and_then(|swapped| self.slices(&swapped, size).ok());
        let day_order = |is_day_first, taken: &[usize], other: usize| {
            Some(Doubt::DayOrder { mode, is_day_first, taken: taken.len(), other })
        };
        let (slices, doubt) = match (self.slices(&lookup, size), swapped) {
            (Ok(slices), Some(other)) if other != slices => {
                let doubt = day_order(lookup.is_day_first(), &slices, other.len());
                (slices, doubt)
            }
            (Ok(slices), _) => (slices, self.integers_as_labels(mode, info, &lookup)),
            (Err(_), Some(slices)) => {
                // If the labels' dates are unambiguous, only this reading matches, so there is no
                // doubt.
                let doubt = day_order(!lookup.is_day_first(), &slices, 0);
                (slices, doubt.filter(|_| info.has_two_day_orders()))
            }
            (Err(pick), None) => {
                let given = pick.text().map(str::to_owned);
                let choices = Box::new(choices(info, size, pick.text().unwrap_or("")));
                return Err(Error::NoSuchSlice { option, mode, given, choices });
            }
        };
        Ok(Found { mode, slices, note: self.label_or_position(info, &lookup, size), doubt })
    }

    /// All that the picks name, or else the first pick that names nothing.
    fn slices(&self, lookup: &Lookup, size: usize) -> std::result::Result<Vec<usize>, &Pick> {
        let mut is_named = vec![false; size];
        for pick in &self.picks {
            let found = Some(pick.find(lookup, size)).filter(|found| !found.is_empty());
            found.ok_or(pick)?.into_iter().for_each(|slice| is_named[slice] = true);
        }
        Ok((0..size).filter(|&slice| is_named[slice]).collect())
    }

    /// Reports a doubt if every bare integer is also a label, and those labels name other slices.
    fn integers_as_labels(&self, mode: usize, info: &ModeInfo, lookup: &Lookup) -> Option<Doubt> {
        let (mut integers, mut positions, mut by_label) = (Vec::new(), Vec::new(), Vec::new());
        for pick in &self.picks {
            let &Pick::Integer { position, given } = pick else { continue };
            by_label.extend(Some(lookup.find(&given.to_string())).filter(|f| !f.is_empty())?);
            integers.push(given);
            positions.push(position);
        }
        let labels = positions.iter().map(|&slice| info.label(slice)).collect();
        for slices in [&mut positions, &mut by_label] {
            slices.sort_unstable();
            slices.dedup();
        }
        (positions != by_label).then_some(Doubt::Positions { mode, integers, labels })
    }

    /// A note if labels, such as `3`, would name other slices as positions, or if positions, such
    /// as `#3`, are other slices' labels.
    fn label_or_position(&self, info: &ModeInfo, lookup: &Lookup, size: usize) -> Option<String> {
        let (mut labels, mut positions) = (Vec::new(), Vec::new());
        for pick in &self.picks {
            let (other, list) = match pick {
                Pick::Text(text) => match format!("#{text}").replace("#..", "..#").parse() {
                    Ok(other @ Pick::Positions(..)) => (other.find(lookup, size), &mut labels),
                    _ => continue,
                },
                Pick::Positions(..) => (lookup.spelt(&pick.to_string()).to_vec(), &mut positions),
                _ => continue,
            };
            if !other.is_empty() && other != pick.find(lookup, size) {
                list.push(format!("`{pick}`"));
            }
        }
        let title = info.title();
        let sentences = [
            (labels, "by label. To count positions, write `#` before each number."),
            (positions, "by position, though other slices have such labels."),
        ];
        let sentences = sentences.iter().filter(|(picks, _)| !picks.is_empty());
        let sentences: Vec<_> = sentences
            .map(|(picks, how)| format!("Matched {} in {title} {how}", listed(picks)))
            .collect();
        (!sentences.is_empty()).then(|| printable(&sentences.join(" ")))
    }
}

impl Pick {
    fn text(&self) -> Option<&str> {
        match self {
            Self::Text(text) | Self::Label(text) => Some(text),
            Self::Positions(..) | Self::Integer { .. } => None,
        }
    }

    fn find(&self, lookup: &Lookup, size: usize) -> Vec<usize> {
        let between = |from, to| if to < size { (from..=to).collect() } else { Vec::new() };
        match self {
            Self::Positions(from, to) => between(*from, to.unwrap_or(size - 1)),
            Self::Integer { position, .. } => between(*position, *position),
            Self::Text(text) | Self::Label(text) => match text.split_once("..") {
                // A label that is spelt with two dots is still that label.
                Some((low, high)) if lookup.spelt(text).is_empty() => {
                    let [low, high] =
                        [low, high].map(|end| Some(end.trim()).filter(|end| !end.is_empty()));
                    lookup.range(low, high).unwrap_or_default()
                }
                _ => lookup.find(text),
            },
        }
    }
}

fn choices(info: &ModeInfo, size: usize, given: &str) -> Choices {
    let mut labels = info.texts().unwrap_or_default();
    let (lower, value) = (given.to_lowercase(), given.parse::<f64>());
    let mut order: Vec<_> = (0..labels.len()).collect();
    if let (Some(axis), Ok(value)) = (info.axis(), value) {
        order.sort_by(|&i, &j| (axis[i] - value).abs().total_cmp(&(axis[j] - value).abs()));
    } else {
        order.sort_by_cached_key(|&i| {
            let label = labels[i].to_lowercase();
            let shared = label.chars().zip(lower.chars()).take_while(|(a, b)| a == b).count();
            (!label.contains(&lower), std::cmp::Reverse(shared))
        });
    }
    let ends = info.axis().and_then(|axis| {
        let by_value = |i: &usize, j: &usize| axis[*i].total_cmp(&axis[*j]);
        let ends = [(0..size).min_by(by_value)?, (0..size).max_by(by_value)?];
        Some(ends.map(|slice| axis[slice].to_string()))
    });
    let labels = order.into_iter().map(|i| std::mem::take(&mut labels[i])).collect();
    Choices { size, labels, ends }
}
