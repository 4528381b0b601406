//! The fits behind an estimate.

use crate::Kruskal;

/// The best fit at one rank.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct RankTrial {
    /// The number of components.
    pub rank: usize,
    /// Its relative error.
    pub relative_error: f64,
    /// What it minimised, as for [`Start::loss`](crate::Start::loss).
    pub loss: f64,
    /// The loss on hidden entries, for a fit to the others. `None` if too few could be hidden.
    pub held_out_error: Option<f64>,
    /// The mean congruence between this fit and the better half of the other starts, from 0 to 1.
    pub stability: f64,
    /// Its [core consistency](crate::Model::core_consistency).
    pub core_consistency: Option<f64>,
}

/// The best fit with one mode constrained.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ModeTrial {
    /// The number of columns of that mode's F.
    pub rank: usize,
    /// Its relative error.
    pub relative_error: f64,
    /// As for [`RankTrial::loss`].
    pub loss: f64,
}

/// The best fit at one multirank. An entry that equals the rank or its mode's size leaves that mode
/// free.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct MultirankTrial {
    /// The number of components.
    pub rank: usize,
    /// The number of columns of each F.
    pub multirank: Vec<usize>,
    /// Its relative error.
    pub relative_error: f64,
    /// As for [`RankTrial::held_out_error`].
    pub held_out_error: Option<f64>,
    /// By what share its loss exceeds that of free modes at this rank; 0 if it is exact.
    pub cost: f64,
    /// Whether noise explains that cost.
    pub supported: bool,
    /// As for [`RankTrial::stability`].
    pub stability: f64,
    /// Kruskal's condition for its model. If that holds, the model is unique. If a Kruskal
    /// rank is 1 and there are several components, it is not.
    pub kruskal: Kruskal,
}
