//! A tensor as a list of its entries.

use std::cmp::Ordering;

use ndarray::ArrayD;

use crate::{Result, dense, limits};

/// The entries that a file lists. They are distinct, and in row-major order.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Entries {
    /// The size of each mode.
    pub shape: Vec<usize>,
    /// For each mode, the slice of each entry, counted from 0.
    pub indices: Vec<Vec<u32>>,
    /// The value of each entry. NaN marks a missing one, where the absent ones are zero.
    pub values: Vec<f64>,
    /// What the other entries are.
    pub absent: Absent,
}

/// What an entry is if its file does not list it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Absent {
    /// As in a sparse tensor.
    Zero,
    /// As in a long table.
    Missing,
}

/// Two entries with the same indices, by their places in the file's order.
pub(crate) struct Repeat {
    pub first: usize,
    pub second: usize,
}

impl Entries {
    /// Takes entries in any order. Their indices lie within the shape.
    pub(crate) fn new(
        shape: Vec<usize>,
        indices: Vec<Vec<u32>>,
        values: Vec<f64>,
        absent: Absent,
    ) -> std::result::Result<Self, Repeat> {
        let mut entries = Self { shape, indices, values, absent };
        let modes: Vec<_> = entries.indices.iter().map(Vec::as_slice).collect();
        if let Some(order) = row_major_order(&entries.shape, &modes, entries.values.len())? {
            entries.take(&order);
        }
        if absent == Absent::Missing && entries.values.iter().any(|x| x.is_nan()) {
            let present = (0..).zip(&entries.values).filter(|(_, x)| !x.is_nan());
            entries.take(&present.map(|(k, _)| k).collect::<Vec<_>>());
        }
        Ok(entries)
    }

    /// Keeps these entries, in this order.
    fn take(&mut self, places: &[u32]) {
        for indices in &mut self.indices {
            *indices = places.iter().map(|&k| indices[k as usize]).collect();
        }
        self.values = places.iter().map(|&k| self.values[k as usize]).collect();
    }

    pub(crate) fn to_dense(&self) -> Result<ArrayD<f64>> {
        let mut values = limits::zeros(&self.shape)?;
        if self.absent == Absent::Missing {
            values.fill(f64::NAN);
        }
        for (k, &value) in self.values.iter().enumerate() {
            let modes = self.indices.iter().zip(&self.shape);
            values[modes.fold(0, |offset, (mode, size)| offset * size + mode[k] as usize)] = value;
        }
        Ok(dense::array(&self.shape, values))
    }
}

/// Entries that are at least this dense are ordered without a sort, in a table of 4 bytes a place.
const PLACES_FOR_EACH_ENTRY: usize = 12;

/// The places of `count` entries in row-major order, or `None` if they are in it already.
pub(crate) fn row_major_order(
    shape: &[usize],
    indices: &[&[u32]],
    count: usize,
) -> std::result::Result<Option<Vec<u32>>, Repeat> {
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
    // The key is the offset within as many leading modes as 64 bits hold, which is mostly all.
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
) -> std::result::Result<Vec<u32>, Repeat> {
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
