//! The estimate of the ranks.

use nncandelinc_analysis::{RankSettings, Wording};
use pyo3::prelude::*;

use crate::data::Input;
use crate::error::{exception, parse_given, worded};
use crate::select::Prepare;
use crate::work::Compute;

/// The keywords of `estimate_ranks`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Search {
    max_rank: Option<usize>,
    rank: Option<usize>,
    starts: Option<usize>,
    gaps: Option<String>,
    seed: u64,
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
        let Search { max_rank, rank, starts, seed, .. } = search;
        let gaps = parse_given("gaps", &search.gaps)?;
        let (monitor, parallel) = (caller.monitor.clone(), caller.parallel);
        let settings = RankSettings { max_rank, rank, starts, gaps, seed, monitor, parallel };
        let advice = prepare.apply(&mut input, caller)?.ranks(&settings).map_err(exception)?;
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
