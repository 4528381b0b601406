//! Signs that the entries which a long table lacks are not missing.

use std::collections::HashSet;

use crate::{Entries, Hint, ModeInfo, limits};

/// Joining two columns is suggested only if at most this share of their label pairs occurs.
const FEW_COMBINATIONS: f64 = 0.5;

/// After the join, the table must list at least this share of the tensor's entries.
const FILLED: f64 = 0.5;

/// Ratings lack zeros just as counts do, but seldom exceed this value.
const TOP_SCORE: f64 = 10.0;

pub(super) fn find(entries: &Entries, modes: &[ModeInfo]) -> Option<Hint> {
    join(entries, modes).or_else(|| is_tally(&entries.values).then_some(Hint::Tally))
}

/// Whether the values look like counts with the zeros left out: whole numbers whose minimum is 1.
/// To rule out ratings, 1 must be at least as common as 3, or some value must exceed `TOP_SCORE`.
fn is_tally(values: &[f64]) -> bool {
    let count = |wanted: f64| values.iter().filter(|&&x| x == wanted).count();
    values.iter().all(|&x| x >= 1.0 && x.fract() == 0.0)
        && count(1.0) > 0
        && (count(1.0) >= count(3.0) || values.iter().any(|&x| x > TOP_SCORE))
}

fn join(Entries { shape, indices, values, .. }: &Entries, modes: &[ModeInfo]) -> Option<Hint> {
    let filled = values.len() as f64 / limits::product(shape) as f64;
    if shape.len() < 4 || filled > FEW_COMBINATIONS {
        return None;
    }
    let share = |[a, b]: [usize; 2]| {
        indices[a].iter().zip(&indices[b]).collect::<HashSet<_>>().len() as f64
            / (shape[a] as f64 * shape[b] as f64)
    };
    let pairs = (0..shape.len()).flat_map(|b| (0..b).map(move |a| [a, b]));
    let (share, [a, b]) =
        pairs.map(|pair| (share(pair), pair)).min_by(|x, y| x.0.total_cmp(&y.0))?;
    let mut names = Vec::from_iter(modes.iter().map(|mode| mode.name.clone()));
    let second = names.remove(b);
    names[a] = format!("{}+{second}", names[a]);
    (share <= FEW_COMBINATIONS
        && filled / share >= FILLED
        && !names.iter().any(|name| name.contains(',')))
    .then_some(Hint::Join(names))
}
