//! The estimate of the ranks.

use nncandelinc_analysis::{RankSettings, Wording};
use pyo3::prelude::*;

use crate::data::Input;
use crate::error::{exception, parse_given, worded};
use crate::select::Prepare;
use crate::settings::Keywords;
use crate::work::Compute;

/// The keywords of `estimate_ranks`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Search {
    max_rank: Option<usize>,
    rank: Option<usize>,
    starts: Option<usize>,
    noise: Option<String>,
    model: Keywords,
}

/// Plain values, so that Python can pickle them.
#[derive(IntoPyObject)]
pub struct Estimate {
    /// The content of ranks.json.
    record: String,
    verdict: String,
    warnings: Vec<(&'static str, String)>,
    tables: Vec<String>,
    figures: Vec<(String, String)>,
    html: String,
}

#[pyfunction]
pub fn estimate_ranks(
    py: Python<'_>,
    mut input: Input,
    prepare: Prepare,
    search: Search,
    compute: Compute,
) -> PyResult<Estimate> {
    compute.run(py, move |caller| {
        let Search { max_rank, rank, starts, noise, model } = search;
        let data = prepare.apply(&mut input, caller)?;
        let (model, noise) =
            (model.settings(data.shape().len(), None, caller)?, parse_given("noise", &noise)?);
        let advice = data
            .ranks(&RankSettings { model, noise, max_rank, rank, starts })
            .map_err(exception)?;
        Ok(Estimate {
            record: advice.json().to_string(),
            verdict: advice.verdict(Wording::Keywords),
            warnings: worded(&advice.warnings),
            tables: advice.tables().iter().map(ToString::to_string).collect(),
            figures: advice.figures().into_iter().map(|(name, f)| (name, f.svg())).collect(),
            html: advice.html(Wording::Keywords),
        })
    })
}
