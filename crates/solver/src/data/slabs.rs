//! Consecutive blocks of a tensor.

use super::shape::index_at;

/// Cuts a row-major tensor into consecutive blocks of at most `entries` entries, and
/// gives the origin and the shape of each.
pub fn slabs(
    shape: &[usize],
    entries: usize,
) -> impl Iterator<Item = (Vec<usize>, Vec<usize>)> + use<> {
    let after =
        |mode: usize| shape[mode + 1..].iter().fold(1_usize, |n, &size| n.saturating_mul(size));
    let entries = entries.max(1);
    // The mode that is cut into runs. Earlier ones go a slice at a time.
    let cut = (0..shape.len()).find(|&mode| after(mode) <= entries);
    let (mut runs, mut length, shape) = (vec![0], 1, shape.to_vec());
    if let Some(cut) = cut.filter(|_| !shape.contains(&0)) {
        let count = shape[cut].div_ceil(entries / shape[cut + 1..].iter().product::<usize>());
        length = shape[cut].div_ceil(count);
        runs = [&shape[..cut], &[shape[cut].div_ceil(length)]].concat();
    }
    (0..runs.iter().product()).map(move |slab| {
        let (mut origin, mut sizes, cut) = (index_at(&runs, slab), shape.clone(), runs.len() - 1);
        origin[cut] *= length;
        origin.resize(shape.len(), 0);
        sizes[..cut].fill(1);
        sizes[cut] = length.min(shape[cut] - origin[cut]);
        (origin, sizes)
    })
}
