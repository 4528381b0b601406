//! The changes that preparation makes to entries. Arrays, lists and blocks all apply these.

use serde::{Deserialize, Serialize};

/// A change that is applied to each entry independently of the others.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) enum Edit {
    /// Makes the entries that equal either number missing.
    Hide([f64; 2]),
    /// Divides each slice of a mode by its scale.
    Divide { mode: usize, scales: Vec<f64> },
    /// Makes entries missing where a row-major matrix over two modes is true.
    Mask { modes: [usize; 2], columns: usize, hidden: Vec<bool> },
}

impl Edit {
    /// Hides `marker` and its value rounded to single precision. The rounded value is ignored if it
    /// underflows or overflows, because it would then hide other values, such as zero.
    pub fn hide(marker: f64) -> Self {
        let single = marker as f32;
        Self::Hide([marker, if single.is_normal() { single.into() } else { marker }])
    }

    /// Changes a run of entries that starts at the index `first` and lies along the mode `along`.
    pub fn apply(&self, first: &[usize], along: usize, run: &mut [f64]) {
        let step = |mode: usize| usize::from(mode == along);
        match self {
            &Self::Hide([a, b]) => {
                run.iter_mut().for_each(|x| *x = if *x == a || *x == b { f64::NAN } else { *x });
            }
            Self::Divide { mode, scales } if *mode == along => {
                run.iter_mut().zip(&scales[first[along]..]).for_each(|(x, scale)| *x /= scale);
            }
            Self::Divide { mode, scales } => {
                let scale = scales[first[*mode]];
                run.iter_mut().for_each(|x| *x /= scale);
            }
            &Self::Mask { modes: [down, across], columns, ref hidden } => {
                let (start, step) =
                    (first[down] * columns + first[across], step(down) * columns + step(across));
                let masked = run.iter_mut().enumerate().filter(|(n, _)| hidden[start + n * step]);
                masked.for_each(|(_, x)| *x = f64::NAN);
            }
        }
    }
}
