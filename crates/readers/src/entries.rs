//! Lists of entries: putting them in order, picking from them, and spreading them into an array.

use std::cmp::Ordering;

use ndarray::ArrayD;
use nncandelinc::{Absent, Entries};

use crate::{dense, limits};

/// Two entries with the same indices, identified by their positions in the file's order.
pub(crate) struct Repeat {
    pub first: usize,
    pub second: usize,
}

/// Sorts the entries into row-major order. If absent entries count as missing, NaN entries are
/// dropped. The indices must lie within the shape.
pub(crate) fn ordered(mut entries: Entries) -> Result<Entries, Repeat> {
    let modes: Vec<_> = entries.indices.iter().map(Vec::as_slice).collect();
    if let Some(order) = row_major_order(&entries.shape, &modes, entries.values.len())? {
        take(&mut entries, &order);
    }
    if entries.absent == Absent::Missing && entries.values.iter().any(|x| x.is_nan()) {
        let present = (0..).zip(&entries.values).filter(|(_, x)| !x.is_nan());
        let present: Vec<_> = present.map(|(k, _)| k).collect();
        take(&mut entries, &present);
    }
    Ok(entries)
}

/// Counts how often each index tuple occurs in `places`, in row-major order. The rest are zero.
pub(crate) fn counted(shape: Vec<usize>, places: &[Vec<u32>]) -> Entries {
    let place = |n: u32| places.iter().map(move |mode| mode[n as usize]);
    let mut order = Vec::from_iter(0..places[0].len() as u32);
    order.sort_unstable_by(|&a, &b| place(a).cmp(place(b)));
    let groups = || order.chunk_by(|&a, &b| place(a).eq(place(b)));
    let indices =
        places.iter().map(|mode| groups().map(|group| mode[group[0] as usize]).collect()).collect();
    Entries {
        shape,
        indices,
        values: groups().map(|group| group.len() as f64).collect(),
        absent: Absent::Zero,
    }
}

/// Keeps these entries, in this order.
fn take(entries: &mut Entries, places: &[u32]) {
    for indices in &mut entries.indices {
        *indices = places.iter().map(|&k| indices[k as usize]).collect();
    }
    entries.values = places.iter().map(|&k| entries.values[k as usize]).collect();
}

/// Visits each entry's place in the list, and its index in the tensor.
pub(crate) fn for_each_index(indices: &[Vec<u32>], mut visit: impl FnMut(usize, &[usize])) {
    let mut index = vec![0; indices.len()];
    for n in 0..indices[0].len() {
        index.iter_mut().zip(indices).for_each(|(i, indices)| *i = indices[n] as usize);
        visit(n, &index);
    }
}

/// The entries of the tensor that has only the slices `kept` of each mode.
pub(crate) fn select(entries: &Entries, kept: &[Vec<usize>]) -> Entries {
    let mut places: Vec<_> = entries.shape.iter().map(|&size| vec![None; size]).collect();
    for (places, kept) in places.iter_mut().zip(kept) {
        (0_u32..).zip(kept).for_each(|(new, &old)| places[old] = Some(new));
    }
    let (mut indices, mut values) = (vec![Vec::new(); kept.len()], Vec::new());
    for_each_index(&entries.indices, |n, index| {
        let new = || index.iter().zip(&places).map(|(&i, places)| places[i]);
        if new().all(|place| place.is_some()) {
            indices.iter_mut().zip(new()).for_each(|(indices, place)| indices.extend(place));
            values.push(entries.values[n]);
        }
    });
    Entries { shape: kept.iter().map(Vec::len).collect(), indices, values, absent: entries.absent }
}

/// The entries as a dense array. The caller must have checked that there is memory for it.
pub(crate) fn array(Entries { shape, indices, values, absent }: &Entries) -> ArrayD<f64> {
    let other = if *absent == Absent::Zero { 0.0 } else { f64::NAN };
    let mut all = vec![other; limits::product(shape)];
    for_each_index(indices, |n, index| {
        all[index.iter().zip(shape).fold(0, |offset, (i, size)| offset * size + i)] = values[n];
    });
    dense::array(shape, all)
}

/// Up to this many tensor cells per listed entry, a table of 4 bytes per cell replaces the sort.
const PLACES_FOR_EACH_ENTRY: usize = 12;

/// The permutation that puts `count` entries in row-major order, or `None` if they already are.
pub(crate) fn row_major_order(
    shape: &[usize],
    indices: &[&[u32]],
    count: usize,
) -> Result<Option<Vec<u32>>, Repeat> {
    let compare = |a: usize, b: usize| {
        let differing = indices.iter().find(|mode| mode[a] != mode[b]);
        differing.map_or(Ordering::Equal, |mode| mode[a].cmp(&mode[b]))
    };
    if (1..count).all(|k| compare(k - 1, k).is_lt()) {
        return Ok(None);
    }
    let size = limits::product(shape);
    if size <= PLACES_FOR_EACH_ENTRY.saturating_mul(count) {
        return place_each(shape, indices, count, size).map(Some);
    }
    // The sort key is the offset over as many leading modes as fit in 64 bits, usually all of them.
    let mut keys: Vec<_> = (0..count as u32).map(|k| (0_u64, k)).collect();
    let mut span = 1_u64;
    for (&mode, &size) in indices.iter().zip(shape) {
        let Some(wider) = span.checked_mul(size as u64) else { break };
        span = wider;
        for ((offset, _), &index) in keys.iter_mut().zip(mode) {
            *offset = *offset * size as u64 + u64::from(index);
        }
    }
    let by_indices = |a: &(u64, u32), b: &(u64, u32)| {
        a.0.cmp(&b.0).then_with(|| compare(a.1 as usize, b.1 as usize))
    };
    keys.sort_unstable_by(|a, b| by_indices(a, b).then(a.1.cmp(&b.1)));
    let repeats = keys.windows(2).filter(|pair| by_indices(&pair[0], &pair[1]).is_eq());
    match repeats.min_by_key(|pair| pair[1].1) {
        Some(pair) => Err(Repeat { first: pair[0].1 as usize, second: pair[1].1 as usize }),
        None => Ok(Some(keys.iter().map(|&(_, k)| k).collect())),
    }
}

fn place_each(
    shape: &[usize],
    indices: &[&[u32]],
    count: usize,
    size: usize,
) -> Result<Vec<u32>, Repeat> {
    let mut places = vec![u32::MAX; size];
    for entry in 0..count {
        let modes = indices.iter().zip(shape);
        let offset = modes.fold(0, |offset, (mode, size)| offset * size + mode[entry] as usize);
        match std::mem::replace(&mut places[offset], entry as u32) {
            u32::MAX => {}
            first => return Err(Repeat { first: first as usize, second: entry }),
        }
    }
    places.retain(|&entry| entry != u32::MAX);
    Ok(places)
}
