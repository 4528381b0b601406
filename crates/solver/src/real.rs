//! Real CANDELINC, by the paper's two procedures.

use ndarray::{Array1, Axis};

use crate::fit::Outcome;
use crate::joint::{Search, Structure, Subspace, padded, unit_columns};
use crate::linalg::{Matrix, Svd, product};
use crate::params::Problem;
use crate::{Algorithm, Mode, Model, Result, Stop};

pub(crate) fn solve(problem: &Problem<'_>) -> Result<Vec<Outcome>> {
    let constrained = problem.modes.iter().any(|mode| *mode != Mode::Unconstrained);
    // With no constraint, both procedures are plain CP.
    let tucker_first = problem.params.algorithm == Algorithm::TdCpd && constrained;
    Ok(if tucker_first { td_cpd(problem) } else { cpd_svd(problem) })
}

/// A Tucker decomposition gives each F, and CP of its core gives each B.
fn td_cpd(problem: &Problem<'_>) -> Vec<Outcome> {
    let subspaces: Vec<_> = (problem.modes.iter())
        .map(|mode| match mode {
            Mode::Unconstrained => Subspace::Best(usize::MAX),
            &Mode::Rank(m) => Subspace::Best(m),
            Mode::Fixed(f) => Subspace::spanned_by(&unit_columns(f).0),
        })
        .collect();
    let search = Search::of_core(problem, plain_cp(problem), &subspaces);
    let basis = |mode: usize, a: &Matrix, _| {
        search.tucker.bases[mode].clone().unwrap_or_else(|| Matrix::eye(a.nrows()))
    };
    let mut outcomes = outcomes(problem, &search, "CP of the core", basis);
    if search.tucker.stop == Stop::IterationLimit {
        outcomes.iter_mut().for_each(|outcome| outcome.stop = Stop::IterationLimit);
    }
    outcomes
}

/// CP gives each factor, and its leading singular vectors give F.
fn cpd_svd(problem: &Problem<'_>) -> Vec<Outcome> {
    let search = Search::of_tensor(problem, plain_cp(problem));
    outcomes(problem, &search, "SVD of the factors", |_, a, m| Svd::truncated(a, m, 0.0).u)
}

fn plain_cp(problem: &Problem<'_>) -> Structure {
    Structure::real(problem.x.shape(), problem.params.rank)
}

/// Runs the search, and splits each factor A as F·(F⁺·A). For a mode of rank m,
/// `basis(mode, A, m)` gives the orthonormal columns of F.
fn outcomes(
    problem: &Problem<'_>,
    search: &Search<'_>,
    last_step: &'static str,
    basis: impl Fn(usize, &Matrix, usize) -> Matrix,
) -> Vec<Outcome> {
    let split = |mode: usize, a: &Matrix| match &problem.modes[mode] {
        Mode::Unconstrained => (a.clone(), Matrix::eye(a.ncols())),
        &Mode::Rank(m) => {
            let f = basis(mode, a, m);
            padded(&f, &product(&f.t(), a), m)
        }
        Mode::Fixed(f) => {
            let (unit, scales) = unit_columns(f);
            let b = product(&Svd::new(&unit).pseudoinverse(), a);
            (f.clone(), b * &scales.insert_axis(Axis(1)))
        }
    };
    let outcomes = search.run().into_iter().filter_map(|mut run| {
        run.log.resume(run.log.seconds);
        let (f, b) = run.factors().iter().enumerate().map(|(mode, x)| split(mode, x.a())).unzip();
        let weights = Array1::from_elem(problem.params.rank, problem.x.norm());
        let model = Model::new(weights, f, b).ok()?;
        let error = || model.relative_error(problem.x).unwrap_or(f64::NAN);
        run.log.record(last_step, error);
        // An exact CP need not survive the truncation of its factors.
        let spoilt = run.stop == Stop::Exact && error() > 1e-9;
        let stop = if spoilt { Stop::Converged } else { run.stop };
        Some(Outcome { model, iterations: run.log.iterations, stop, history: run.log.history })
    });
    outcomes.collect()
}
