//! Real CANDELINC, by the paper's two procedures.

use ndarray::Array1;

use crate::constraint::{Sign, Structure, coefficients, padded, span};
use crate::joint::{self, Search, Subspace};
use crate::linalg::{Matrix, Svd, product};
use crate::problem::{Candidate, Problem};
use crate::{Algorithm, Mode, Model, Result, Stop};

/// Truncating the factors can spoil an exact CP. Above this error, it no longer counts as exact.
const STILL_EXACT: f64 = 1e-9;

pub(crate) fn solve(problem: &Problem<'_>) -> Result<Vec<Candidate>> {
    let constrained = problem.modes.iter().any(|mode| *mode != Mode::Unconstrained);
    // With no constraint, both procedures are plain CP.
    match problem.params.algorithm == Algorithm::TdCpd && constrained {
        true if problem.x.is_complete() => td_cpd(problem),
        // With gaps, a good fit to the core may fit the data badly, so F and B are fitted jointly.
        true => joint::solve(problem),
        false => cpd_svd(problem),
    }
}

/// A Tucker decomposition gives each F, and CP of its core gives each B.
fn td_cpd(problem: &Problem<'_>) -> Result<Vec<Candidate>> {
    let subspaces: Vec<_> = (problem.modes.iter())
        .map(|mode| match mode {
            Mode::Unconstrained => Subspace::Best(usize::MAX),
            &Mode::Rank(m) => Subspace::Best(m),
            Mode::Fixed(f) => Subspace::Given(span(f)),
        })
        .collect();
    let search = Search::of_core(problem, plain_cp(problem), &subspaces)?;
    let tucker = search.tucker.as_ref().expect("an array has a core");
    let basis = |mode: usize, a: &Matrix, _| {
        tucker.bases[mode].clone().unwrap_or_else(|| Matrix::eye(a.nrows()))
    };
    let mut candidates = candidates(problem, &search, "CP of the core", basis)?;
    if tucker.stop == Stop::IterationLimit {
        candidates.iter_mut().for_each(|start| start.stop = Stop::IterationLimit);
    }
    Ok(candidates)
}

/// CP gives each factor, and its leading singular vectors give F.
fn cpd_svd(problem: &Problem<'_>) -> Result<Vec<Candidate>> {
    let search = Search::of_tensor(problem, plain_cp(problem))?;
    candidates(problem, &search, "SVD of the factors", |_, a, m| Svd::truncated(a, m, 0.0).u)
}

fn plain_cp(problem: &Problem<'_>) -> Structure {
    Structure::free(problem.x.shape(), problem.params.rank, Sign::Any)
}

/// Runs the search, and splits each factor A as F·(F⁺·A). For a mode of rank m,
/// `basis(mode, A, m)` gives the orthonormal columns of F.
fn candidates(
    problem: &Problem<'_>,
    search: &Search<'_>,
    last_step: &'static str,
    basis: impl Fn(usize, &Matrix, usize) -> Matrix,
) -> Result<Vec<Candidate>> {
    let split = |mode: usize, a: &Matrix| match &problem.modes[mode] {
        Mode::Unconstrained => (a.clone(), Matrix::eye(a.ncols())),
        &Mode::Rank(m) => {
            let f = basis(mode, a, m);
            padded(&f, &product(&f.t(), a), m)
        }
        Mode::Fixed(f) => (f.clone(), coefficients(f, a)),
    };
    let mut candidates = Vec::new();
    for mut trial in search.run()? {
        trial.driver.resume(trial.driver.seconds);
        let (f, b) = trial.factors().iter().enumerate().map(|(mode, x)| split(mode, x.a())).unzip();
        let weights = Array1::from_elem(problem.params.rank, problem.x.norm());
        let Ok(model) = Model::new(weights, f, b) else { continue };
        trial.driver.record(last_step, &mut || model.relative_error(problem.x).map(Some))?;
        let spoilt = trial.stop == Stop::Exact && model.relative_error(problem.x)? > STILL_EXACT;
        candidates.push(Candidate::new(
            model,
            if spoilt { Stop::Converged } else { trial.stop },
            trial.driver,
        ));
    }
    Ok(candidates)
}
