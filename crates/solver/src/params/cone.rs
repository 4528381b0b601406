//! The two ends of the range of F.

use crate::names::named;

/// Which F a fit returns, among the many that give the same product F·B.
///
/// The columns of F span a cone that holds the components. It can be as tight as the components
/// allow, or as wide as nonnegativity allows.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Cone {
    /// The widest if it has far more zeros than chance would give it, and otherwise the tightest.
    /// Nearly pure components speak for the tightest.
    #[default]
    Auto,
    /// The smallest cone that holds the components. It is right if some of them are nearly pure.
    Tightest,
    /// The largest cone that stays nonnegative. It is right if the profiles have regions of zero.
    Widest,
}

named!(Cone, "choice of profiles", Auto => "auto", Tightest => "tightest", Widest => "widest");
