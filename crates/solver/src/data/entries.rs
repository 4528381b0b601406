//! A tensor that a caller gives entry by entry.

use super::shape::index_at;
use crate::{Error, Result};

/// What the entries that are not listed are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Absent {
    /// Zeros, as in a sparse tensor of counts.
    Zero,
    /// Missing: they take no part in a fit.
    Missing,
}

/// A list of entries, in any order. See [`Tensor::from_entries`](crate::Tensor::from_entries).
#[derive(Debug, Clone, PartialEq)]
pub struct Entries {
    /// The size of each mode.
    pub shape: Vec<usize>,
    /// For each mode, the index of each entry, from 0.
    pub indices: Vec<Vec<u32>>,
    /// The value of each entry. NaN marks a missing one.
    pub values: Vec<f64>,
    /// What the other entries are.
    pub absent: Absent,
}

impl Absent {
    pub(super) fn value(self) -> f64 {
        if self == Self::Zero { 0.0 } else { f64::NAN }
    }

    fn covers(self, x: f64) -> bool {
        if self == Self::Zero { x == 0.0 } else { x.is_nan() }
    }
}

impl Entries {
    /// The entries of a row-major array that differ from the absent value.
    pub(super) fn of_array(shape: &[usize], array: &[f64], absent: Absent) -> Self {
        Self::chosen(shape, array, absent, |_, x| !absent.covers(x))
    }

    /// The entries of a row-major array that `choose` picks, by offset and value.
    pub(super) fn chosen(
        shape: &[usize],
        array: &[f64],
        absent: Absent,
        choose: impl Fn(usize, f64) -> bool,
    ) -> Self {
        let (mut indices, mut values) = (vec![Vec::new(); shape.len()], Vec::new());
        let (&length, leading) = shape.split_last().expect("a tensor has modes");
        for (fibre, run) in array.chunks_exact(length).enumerate() {
            for (k, &x) in run.iter().enumerate().filter(|&(k, &x)| choose(fibre * length + k, x)) {
                indices[leading.len()].push(k as u32);
                values.push(x);
            }
            if !leading.is_empty() && indices[0].len() < values.len() {
                let index = index_at(leading, fibre);
                indices
                    .iter_mut()
                    .zip(index)
                    .for_each(|(list, i)| list.resize(values.len(), i as u32));
            }
        }
        Self { shape: shape.to_vec(), indices, values, absent }
    }

    pub(super) fn index(&self, entry: usize) -> Vec<usize> {
        self.indices.iter().map(|indices| indices[entry] as usize).collect()
    }

    /// The entries at these places in the list.
    pub(super) fn select(&self, places: &[usize]) -> Self {
        let pick = |list: &Vec<u32>| places.iter().map(|&e| list[e]).collect();
        Self {
            shape: self.shape.clone(),
            indices: self.indices.iter().map(pick).collect(),
            values: places.iter().map(|&e| self.values[e]).collect(),
            absent: self.absent,
        }
    }

    /// The entries in row-major order, without those that equal the absent value.
    pub(super) fn checked(self) -> Result<Self> {
        let count = self.values.len();
        if self.indices.len() != self.shape.len() || self.indices.iter().any(|i| i.len() != count) {
            let modes = self.shape.len();
            return Err(Error::Shape(format!("each of {modes} modes needs {count} indices")));
        }
        for (indices, &size) in self.indices.iter().zip(&self.shape) {
            if let Some(entry) = indices.iter().position(|&i| i as usize >= size) {
                return Err(Error::OutOfRange { index: self.index(entry), shape: self.shape });
            }
        }
        let key = |e: usize| self.indices.iter().map(move |indices| indices[e]);
        let mut order: Vec<_> = (0..count).collect();
        order.sort_by(|&a, &b| key(a).cmp(key(b)));
        if let Some(pair) = order.windows(2).find(|pair| key(pair[0]).eq(key(pair[1]))) {
            return Err(Error::Repeated { index: self.index(pair[0]) });
        }
        order.retain(|&e| !self.absent.covers(self.values[e]));
        Ok(self.select(&order))
    }
}
