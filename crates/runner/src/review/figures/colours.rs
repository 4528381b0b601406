//! Each method's colour, which is the same in every figure of a run.

use nncandelinc::{Algorithm, Protocol};

use crate::spec::{Key, Solver};
use crate::store::Run;

/// How many colours the figures have.
const PALETTE: usize = 8;

/// The palette's dark grey.
pub const CONTROL_COLOUR: usize = 6;

/// The colour of each outside solver.
pub struct Colours(Vec<(String, usize)>);

impl Colours {
    /// Outside solvers take the colours that the run's own algorithms leave.
    pub fn of(run: &Run) -> Self {
        let groups = run.info.groups();
        let taken: Vec<_> = groups.iter().filter_map(|group| built_in(&group.key())).collect();
        let free = (0..PALETTE).filter(|c| !taken.contains(c) && *c != CONTROL_COLOUR);
        let outside = run.info.settings.fit.algorithms.iter().filter(|s| s.algorithm().is_none());
        Self(outside.map(Solver::to_string).zip(free.chain(0..)).collect())
    }

    pub fn get(&self, key: &Key<'_>) -> usize {
        let name = key.get("algorithm").text();
        let outside = || self.0.iter().find(|(known, _)| Some(known.as_str()) == name);
        built_in(key).or_else(|| Some(outside()?.1)).unwrap_or(0)
    }
}

/// A built-in algorithm's colour. With HALS, it is a paler shade of the same colour.
fn built_in(key: &Key<'_>) -> Option<usize> {
    let is_hals = key.get("protocol").text() == Some(Protocol::Hals.name());
    Some(match (key.get("algorithm").text()?.parse().ok()?, is_hals) {
        (Algorithm::NtdNcpd, false) => 0,
        (Algorithm::NcpdNmf, false) => 1,
        (Algorithm::Joint, _) => 2,
        (Algorithm::TdCpd, _) => 3,
        (Algorithm::NcpdNmf, true) => 4,
        (Algorithm::NtdNcpd, true) => 5,
        (Algorithm::CpdSvd, _) => 6,
        _ => 7,
    })
}
