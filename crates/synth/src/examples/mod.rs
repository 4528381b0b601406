//! The paper's seven worked examples, and exact checks of what it says of them.

mod certificates;
mod check;
mod exact;

mod cp_not_minimal;
mod no_minimal_tucker;
mod not_in_cones;
mod rank_gap;
mod rank_not_preserved;
mod rank_two_core;
mod two_minimal_tuckers;

use std::{collections::BTreeMap, fmt, str::FromStr};

use ndarray::{Array1, Array2, ArrayD};
use nncandelinc::Model;

use crate::{Error, Result};
use check::Checks;
pub use check::{Check, Verdict};
use exact::{Cube, Matrix};

/// A worked example from Alexandrov, DeSantis, Manzini and Skau (doi 10.1002/nla.2443).
///
/// ```
/// use nncandelinc_synth::{Example, Verdict};
///
/// let example: Example = "rank-not-preserved".parse()?;
/// assert_eq!(example.array().shape(), [4, 4, 4]);
/// assert!(example.checks().iter().any(|check| check.verdict == Verdict::Cited));
/// # Ok::<(), nncandelinc_synth::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Example(&'static Definition);

struct Definition {
    name: &'static str,
    place: &'static str,
    title: &'static str,
    /// Each matrix by name: `;` ends a row, and `|` only guides the eye.
    matrices: &'static [(&'static str, &'static str)],
    tensor: fn(&Matrices) -> Cube,
    /// Whether A1, A2 and A3 are the only nonnegative CP of least rank.
    has_truth: bool,
    check: fn(&Matrices, &mut Checks),
}

impl Example {
    /// Every example, in the paper's order.
    pub const ALL: &[Self] = &[
        Self(&cp_not_minimal::DEFINITION),
        Self(&rank_two_core::DEFINITION),
        Self(&not_in_cones::DEFINITION),
        Self(&no_minimal_tucker::DEFINITION),
        Self(&rank_not_preserved::DEFINITION),
        Self(&two_minimal_tuckers::DEFINITION),
        Self(&rank_gap::DEFINITION),
    ];

    /// The name that `Display` writes and `FromStr` reads.
    pub fn name(self) -> &'static str {
        self.0.name
    }

    /// Its number in the paper, and its label in the LaTeX source.
    pub fn place(self) -> &'static str {
        self.0.place
    }

    /// What it shows, in a line.
    pub fn title(self) -> &'static str {
        self.0.title
    }

    /// The tensor. The one example that is a matrix has a third mode of size 1.
    pub fn array(self) -> ArrayD<f64> {
        let cube = (self.0.tensor)(&Matrices::of(self.0));
        cube.as_standard_layout().mapv(|x| x as f64).into_dyn()
    }

    /// The nonnegative CP, if known and unique: each factor is in F, and B is the identity.
    pub fn truth(self) -> Option<Model> {
        self.0.has_truth.then(|| {
            let f = Matrices::of(self.0).modes("A").map(|a| a.mapv(|x| x as f64));
            let rank = f[0].ncols();
            Model::new(Array1::ones(rank), f.into(), vec![Array2::eye(rank); 3])
                .expect("the factors have one rank")
        })
    }

    /// Checks each of the paper's statements about it, in exact arithmetic.
    pub fn checks(self) -> Vec<Check> {
        self.checks_of(&Matrices::of(self.0))
    }

    fn checks_of(self, matrices: &Matrices) -> Vec<Check> {
        let mut checks = Checks::default();
        (self.0.check)(matrices, &mut checks);
        checks.into()
    }
}

impl FromStr for Example {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let found = Self::ALL.iter().find(|known| known.name() == name);
        found.copied().ok_or_else(|| Error::UnknownExample {
            given: name.to_owned(),
            known: Self::ALL.iter().map(|known| known.name()).collect::<Vec<_>>().join(", "),
        })
    }
}

impl fmt::Display for Example {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl fmt::Debug for Example {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Example").field(&self.name()).finish()
    }
}

impl PartialEq for Example {
    fn eq(&self, other: &Self) -> bool {
        self.name() == other.name()
    }
}

impl Eq for Example {}

/// An example's matrices. A check reads nothing else, so a test can change any entry.
#[derive(Clone)]
struct Matrices(BTreeMap<&'static str, Matrix>);

impl Matrices {
    fn of(definition: &Definition) -> Self {
        Self(definition.matrices.iter().map(|&(name, text)| (name, exact::parse(text))).collect())
    }

    fn get(&self, name: &str) -> &Matrix {
        &self.0[name]
    }

    /// The matrices `stem`1, `stem`2 and `stem`3.
    fn modes(&self, stem: &str) -> [&Matrix; 3] {
        [1, 2, 3].map(|mode| self.get(&format!("{stem}{mode}")))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn changing_any_one_entry_fails_a_check() {
        let stands = |check: &Check| matches!(check.verdict, Verdict::Holds | Verdict::Cited);
        for &example in Example::ALL {
            let (matrices, before) = (Matrices::of(example.0), example.checks());
            for (&name, matrix) in &matrices.0 {
                for ((at, _), step) in matrix.indexed_iter().flat_map(|e| [(e, -1), (e, 1)]) {
                    let mut changed = matrices.clone();
                    changed.0.get_mut(name).unwrap()[at] += step;
                    let after = example.checks_of(&changed);
                    let failed = before.iter().zip(&after).any(|(b, a)| stands(b) && !stands(a));
                    assert!(failed, "{example}: {name}{at:?} {step:+} went unnoticed");
                }
            }
        }
    }
}
