//! Each method's colour, which is the same in every figure of a run.

use nncandelinc::{Algorithm, Protocol};

use crate::spec::{Key, METHOD};
use crate::store::Run;

/// How many colours the figures have.
const PALETTE: usize = 8;

/// The palette's dark grey.
pub const CONTROL_COLOUR: usize = 6;

/// The colour of each method, by its label.
pub struct Colours(Vec<(String, usize)>);

impl Colours {
    /// The first method of each built-in algorithm has that algorithm's colour. Its other noise
    /// models and choices of F, and outside solvers, take the colours that are left.
    pub fn of(run: &Run) -> Self {
        let groups = run.info.groups();
        let taken: Vec<_> = groups.iter().filter_map(|group| built_in(&group.key())).collect();
        let mut free =
            (0..PALETTE).filter(|c| !taken.contains(c) && *c != CONTROL_COLOUR).chain(0..);
        let mut colours = Vec::<(String, usize)>::new();
        for key in groups.iter().map(|group| group.key()) {
            let label = key.label(&METHOD);
            if colours.iter().all(|(known, _)| *known != label) {
                let own = built_in(&key).filter(|own| colours.iter().all(|(_, used)| used != own));
                colours.extend(own.or_else(|| free.next()).map(|colour| (label, colour)));
            }
        }
        Self(colours)
    }

    pub fn get(&self, key: &Key<'_>) -> usize {
        let label = key.label(&METHOD);
        self.0.iter().find(|(known, _)| *known == label).map_or(0, |&(_, colour)| colour)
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
