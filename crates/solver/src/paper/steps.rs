//! The three decompositions that Algorithms 1 and 2 are made of.
//!
//! Each makes one start: the caller's, or a random one from [`Params::seed`].
//! It follows [`Params::protocol`], [`Params::iterations`] and [`Params::tolerance`].
//!
//! ```
//! use nncandelinc::{Params, Protocol, ndarray::array, steps};
//!
//! let a = array![[1.0, 2.0, 0.0], [0.0, 1.0, 1.0], [1.0, 3.0, 1.0]];
//! let nmf = steps::nmf(a.view(), &Params::new(2).protocol(Protocol::Hals), None)?;
//! assert!(nmf.relative_error < 1e-9);
//! # Ok::<(), nncandelinc::Error>(())
//! ```

use ndarray::{Array2, ArrayD, ArrayView2};

use super::batch::multirank;
use super::data::Data;
use super::iterate::Iterate;
use super::step::{Decomposition, Step};
use crate::params::check_core_size;
use crate::problem::Problem;
use crate::{Error, Mode, Params, Result, Stop, Tensor, seed};

/// X ≈ core ×₁ F¹ ×₂ F² …
#[derive(Debug, Clone, PartialEq)]
pub struct Tucker {
    /// The core, whose shape is the multirank.
    pub core: ArrayD<f64>,
    /// Each mode's F.
    pub factors: Vec<Array2<f64>>,
}

/// A decomposition, and how it ended.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Solution<M> {
    /// The decomposition, with its columns scaled as the iteration left them.
    pub model: M,
    /// ‖X − model‖ / ‖X‖ over the entries that are present.
    pub relative_error: f64,
    /// The iterations that it took.
    pub iterations: usize,
    /// Why it stopped.
    pub stop: Stop,
}

/// Nonnegative Tucker decomposition at [`Params::multirank`].
///
/// # Errors
/// Refuses settings or a start that do not suit the tensor, and a fixed F.
pub fn nonnegative_tucker(
    x: &Tensor<'_>,
    params: &Params,
    start: Option<Tucker>,
) -> Result<Solution<Tucker>> {
    let modes = Problem::new(x, params, params.seed)?.modes;
    if modes.iter().any(|mode| matches!(mode, Mode::Fixed(_))) {
        let reason = "it holds no factor fixed; use `fit`".into();
        return Err(Error::Unsupported { algorithm: "nonnegative Tucker", reason });
    }
    let ranks = multirank(&modes, params.rank);
    check_core_size(x.shape(), &ranks)?;
    let start = start.map(|Tucker { core, factors }| Iterate { factors, core: Some(core) });
    solve(Decomposition::Tucker, x, params, &ranks, start, |Iterate { factors, core }| Tucker {
        core: core.expect("a Tucker model has a core"),
        factors,
    })
}

/// Nonnegative CP decomposition at the rank: a factor for each mode.
///
/// # Errors
/// Refuses settings or a start that do not suit the tensor.
pub fn nonnegative_cp(
    x: &Tensor<'_>,
    params: &Params,
    start: Option<Vec<Array2<f64>>>,
) -> Result<Solution<Vec<Array2<f64>>>> {
    let start = start.map(|factors| Iterate { factors, core: None });
    solve(Decomposition::Cp, x, params, &[params.rank], start, |model| model.factors)
}

/// Nonnegative matrix factorisation A ≈ W·H at the rank, as (W, H).
///
/// # Errors
/// Refuses what [`Tensor::new`] refuses, and a start that does not suit the matrix.
#[allow(clippy::type_complexity, reason = "a pair of matrices")]
pub fn nmf(
    a: ArrayView2<'_, f64>,
    params: &Params,
    start: Option<(Array2<f64>, Array2<f64>)>,
) -> Result<Solution<(Array2<f64>, Array2<f64>)>> {
    let a = Tensor::of_matrix(a.into_dyn().into())?;
    let start = start.map(|(w, h)| Iterate { factors: vec![w, h.reversed_axes()], core: None });
    solve(Decomposition::Nmf, &a, params, &[params.rank], start, Iterate::into_pair)
}

fn solve<M>(
    decomposition: Decomposition,
    x: &Tensor<'_>,
    params: &Params,
    ranks: &[usize],
    start: Option<Iterate>,
    convert: impl FnOnce(Iterate) -> M,
) -> Result<Solution<M>> {
    params.check_settings()?;
    if !x.has_positive() {
        return Err(Error::NoPositiveEntry);
    }
    let data = Data::new(x.array()?);
    let step = Step { decomposition, params, fixed: Vec::new() };
    let mut task = step.task(&data, ranks, &[], &mut seed::stream(params.seed, "step", 0));
    if let Some(mut start) = start {
        check_start(&start, &task.start)?;
        start.scale(data.scale.recip());
        task.start = start;
    }
    let solved = step.solve(&[task], &[params.driver(0)], &|_, model| data.error(model))?.remove(0);
    let relative_error = data.error(&solved.model);
    if !relative_error.is_finite() {
        return Err(Error::Breakdown);
    }
    Ok(Solution {
        model: convert(solved.model),
        relative_error,
        iterations: solved.driver.iterations,
        stop: solved.stop,
    })
}

fn check_start(start: &Iterate, like: &Iterate) -> Result<()> {
    let shapes = |model: &Iterate| -> Vec<Vec<usize>> {
        let factors = model.factors.iter().map(|f| f.shape().to_vec());
        factors.chain(model.core.iter().map(|core| core.shape().to_vec())).collect()
    };
    let (given, needed) = (shapes(start), shapes(like));
    if given != needed {
        return Err(Error::Shape(format!(
            "the start's arrays are {given:?}, but must be {needed:?}"
        )));
    }
    let mut entries = start.factors.iter().flatten().chain(start.core.iter().flatten());
    if entries.all(|&x| x >= 0.0 && x.is_finite()) { Ok(()) } else { Err(Error::Start) }
}
