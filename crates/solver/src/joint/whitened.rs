//! Starts from a real CP decomposition of the whitened core.
//!
//! Nonnegative factors are nearly collinear, and that is what makes CP slow. A
//! change of basis in each mode leaves the decomposition as it is, so choose
//! the bases in which every unfolding of the core has orthonormal rows.

use rand::{Rng, RngExt};

use super::descent::Descent;
use super::factor::{Factor, Unknown};
use super::stopping::{EXACT, Limits};
use super::structure::{Constraint, Structure, unit_columns};
use super::target::Target;
use super::tucker::Tucker;
use crate::linalg::{Dense, Matrix, RowSolver, Svd, dot, entries, product, row_major, uniform};
use crate::model::reciprocal;

/// Larger cores would take longer to whiten than to fit.
const MAX_CORE: usize = 1 << 21;

/// Singular values below this share of the largest are rounding errors.
const CUTOFF: f64 = 1e-11;

/// Whitening one mode disturbs the others, so they take turns.
const SWEEPS: usize = 4;

/// The tries at a small problem that may have an exact solution. Others get one.
const TRIES: usize = 4;

/// A squared error that shows the core to be exact, or exactly fitted.
const NEGLIGIBLE: f64 = 1e-16;

/// A core of unit length whose modes are white.
pub(crate) struct Whitened {
    core: Dense<'static>,
    /// For each mode, the matrix that takes a factor of the core to a factor of the data.
    lifts: Vec<Matrix>,
    /// Whether the compression lost nothing, so that an exact fit is worth several tries.
    lossless: bool,
}

impl Whitened {
    pub fn new(tucker: &Tucker<'_>, structure: &Structure) -> Option<Self> {
        if tucker.core.values.len() > MAX_CORE {
            return None;
        }
        let (mut core, mut lifts) = (tucker.core.clone().into_owned(), tucker.bases.clone());
        for _ in 0..SWEEPS {
            for (mode, lift) in lifts.iter_mut().enumerate() {
                let Svd { u, values, .. } =
                    Svd::truncated(&core.unfold(mode), structure.dimension(mode), CUTOFF);
                if values.is_empty() {
                    return None;
                }
                let spread = &values * (values.len() as f64).sqrt();
                core = core.contract(mode, &(&u / &spread), false);
                let back = u * &spread;
                *lift =
                    Some(lift.as_ref().map_or_else(|| back.clone(), |lift| product(lift, &back)));
            }
        }
        Some(Self {
            core,
            lifts: lifts.into_iter().flatten().collect(),
            lossless: tucker.lost < NEGLIGIBLE,
        })
    }

    /// Factors of the data that obey the structure, and the iterations that they took.
    pub fn start(
        &self,
        structure: &Structure,
        limit: usize,
        rng: &mut impl Rng,
    ) -> (Vec<Factor>, usize) {
        let mut effort = Effort { limit, iterations: 0 };
        let (real, target) = (
            Structure::real(&self.core.shape, structure.rank),
            Target::small(self.core.borrowed()),
        );
        let tries = if self.lossless { TRIES } else { 1 };
        let (factors, squares) = effort.best_of(tries, &target, false, rng, |rng| real.random(rng));
        let lifted =
            self.lifts.iter().zip(&factors).map(|(lift, factor)| product(lift, factor.a()));
        if !structure.nonnegative {
            return (lifted.map(Factor::free).collect(), effort.iterations);
        }
        let tries = if squares < NEGLIGIBLE { TRIES } else { 1 };
        let factors = (lifted.zip(&structure.constraints))
            .map(|(a, constraint)| constrain(positive_part(a), constraint, tries, &mut effort, rng))
            .collect();
        (factors, effort.iterations)
    }
}

/// Counts the iterations of the small problems that make a start.
struct Effort {
    limit: usize,
    iterations: usize,
}

impl Effort {
    /// The best of at most `tries` descents, stopping at an exact one, and its squared error.
    fn best_of<R: Rng>(
        &mut self,
        tries: usize,
        target: &Target<'_>,
        nonnegative: bool,
        rng: &mut R,
        draw: impl Fn(&mut R) -> Vec<Factor>,
    ) -> (Vec<Factor>, f64) {
        let limits = Limits { iterations: self.limit.min(100), tolerance: 1e-3, patience: 3 };
        let mut best: Option<(Vec<Factor>, f64)> = None;
        for _ in 0..tries {
            let mut descent = Descent::new(draw(rng), nonnegative, rng.random());
            let (squares, _) = descent.run(target, limits, |_, _| self.iterations += 1);
            if best.as_ref().is_none_or(|&(_, lowest)| squares < lowest) {
                best = Some((descent.factors, squares));
            }
            if squares < EXACT * EXACT {
                break;
            }
        }
        best.expect("there is at least one try")
    }
}

/// Turns each column to its mostly positive side, and drops what is still negative.
fn positive_part(mut a: Matrix) -> Matrix {
    for mut column in a.columns_mut() {
        let sign = column.fold(0.0, |sum, x| sum + x * x.abs()).signum();
        column.mapv_inplace(|x| (sign * x).max(0.0));
    }
    a
}

/// The nonnegative F and B whose product is nearest to `a`.
fn constrain(
    a: Matrix,
    constraint: &Constraint,
    tries: usize,
    effort: &mut Effort,
    rng: &mut impl Rng,
) -> Factor {
    let (rows, rank) = a.dim();
    match constraint {
        Constraint::Free => Factor::free(a),
        Constraint::Fixed(f) => {
            let mut factor = Factor::new(Unknown::B, f.clone(), Matrix::zeros((f.ncols(), rank)));
            factor.update(&a, &Matrix::eye(rank), RowSolver::ActiveSet);
            factor
        }
        &Constraint::Rank(m) => {
            // NMF is the nonnegative CP decomposition of a matrix.
            let (unit, scales) = unit_columns(&a);
            let length = dot(entries(&unit), entries(&unit)).sqrt().max(1.0);
            let unit = unit / length;
            let target = Target::small(Dense::new(&[rows, rank], entries(&unit)));
            let (sides, _) = effort.best_of(tries, &target, true, rng, |rng| {
                [rows, rank]
                    .map(|size| Factor::free(uniform((size, m), rng) / (size as f64).sqrt()))
                    .into()
            });
            let b = row_major(&sides[1].a().t()) * &scales.mapv(|x| length * reciprocal(x));
            Factor::new(Unknown::Both, sides[0].a().clone(), b)
        }
    }
}
