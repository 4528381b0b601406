//! Tensors that are computed in place of data that are not public.

use ndarray::ArrayD;

use crate::copolymer::copolymer;

/// A simulation that stands in for a data set.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum StandIn {
    /// See [`copolymer`].
    Copolymer,
}

/// What a [`StandIn`] computes.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Simulated {
    /// The tensor.
    pub array: ArrayD<f64>,
    /// For each mode: its name, its unit, and the position of each slice.
    pub axes: Vec<(&'static str, Option<&'static str>, Vec<f64>)>,
    /// What must be said wherever its results are shown.
    pub note: &'static str,
    /// How far each slice of the first mode is from solving the simulation's equations.
    pub residuals: Vec<f64>,
}

impl StandIn {
    /// Every stand-in.
    pub const ALL: &[Self] = &[Self::Copolymer];

    /// Its name, in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Copolymer => "copolymer",
        }
    }

    /// The stand-in of this name.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|stand_in| stand_in.name() == name)
    }

    /// Runs the simulation.
    pub fn simulate(self) -> Simulated {
        match self {
            Self::Copolymer => {
                let melt = copolymer();
                Simulated {
                    array: melt.density.into_dyn(),
                    axes: vec![
                        ("χN", None, melt.chi_n),
                        ("x", Some("Rg"), melt.x),
                        ("y", Some("Rg"), melt.y),
                    ],
                    note: "The paper's copolymer data are not public. This tensor is a stand-in, \
                           from a self-consistent field calculation of a diblock melt.",
                    residuals: melt.residuals,
                }
            }
        }
    }
}
