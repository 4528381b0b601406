//! How each group's tensors are fitted.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::Arc;

use anyhow::Result;
use ndarray::Array2;
use nncandelinc::plumbing::check_noise;
use nncandelinc::{Algorithm, Noise, Params, Setting, SimdLevel, Tensor, batch_size};
use nncandelinc_analysis::{self as analysis, Error};
use nncandelinc_readers::Wording;

use super::external::ExternalSolver;
use super::inputs::Inputs;
use crate::output::joined;
use crate::spec::{Group, ModeRank, Solver, Spec};
use crate::table::distinct;

pub enum Method {
    BuiltIn(Box<Params>),
    External(Arc<ExternalSolver>),
}

impl Method {
    /// Refuses a tensor that the noise model cannot read.
    pub fn check(&self, spec: &Spec, tensor: &Tensor<'_>) -> Result<()> {
        let Self::BuiltIn(params) = self else { return Ok(()) };
        check_noise(tensor, params).map_err(|error| {
            let key = if spec.sets("tensor.sigma") { "tensor.sigma" } else { "fit.noise_model" };
            spec.fault_at(key, Error::from(error).message(Wording::Keys))
        })
    }

    pub fn batch_sizes(&self, tensor: &Tensor<'_>) -> RangeInclusive<usize> {
        match self {
            Self::BuiltIn(params) => batch_size(tensor, params),
            Self::External(_) => 1..=1,
        }
    }
}

/// One for each group.
pub fn of_groups(
    spec: &Spec,
    groups: &[Group],
    inputs: &Inputs,
    external: &[Arc<ExternalSolver>],
    simd: SimdLevel,
) -> Result<Vec<Method>> {
    // A fixed F is in the data's own units, and the solver sees the scaled slices.
    let mut fixed = inputs.fixed.clone();
    if let Some(scaling) = &inputs.scaling {
        fixed.entry(scaling.mode).and_modify(|f| *f /= &scaling.column());
    }
    let method = |group: &Group| match group.solver {
        Solver::BuiltIn(algorithm) => params(spec, group, algorithm, &fixed, &inputs.signed, simd)
            .map(|params| {
                Method::BuiltIn(inputs.sigma.iter().cloned().fold(params, Params::sigma).into())
            }),
        Solver::External(_) if group.noise_model != Noise::White || inputs.sigma.is_some() => {
            let message =
                format!("`{}` is not told of the noise; give it a spec of its own", group.solver);
            Err(spec.fault_at("fit.algorithms", message))
        }
        Solver::External(_) => external_method(spec, group, external),
    };
    groups.iter().map(method).collect()
}

fn params(
    spec: &Spec,
    group: &Group,
    algorithm: Algorithm,
    fixed: &BTreeMap<usize, Array2<f64>>,
    signed: &[usize],
    simd: SimdLevel,
) -> Result<Params> {
    let fit = &spec.settings.fit;
    let method = analysis::Method {
        algorithm,
        noise: group.noise_model,
        gaps: Some(fit.gaps()),
        profiles: group.profiles.unwrap_or_default(),
        protocol: group.protocol,
        starts: fit.starts,
        iterations: fit.iterations,
        tolerance: fit.tolerance,
        simd: Some(simd),
    };
    let params = method.params(group.rank, &group.multirank, fixed, signed, &group.case.shape);
    params.map_err(|error| match error {
        Error::FixedAbsent { mode } => {
            let mode = mode + 1;
            let fix = format!("add a [[fit.fixed]] with `mode = {mode}`");
            spec.fault_at("fit.multiranks", format!("mode {mode} has no F to fix; {fix}"))
        }
        Error::FixedNegative { mode }
        | Error::Solver(nncandelinc::Error::FixedFactor { mode, .. }) => {
            spec.fault_at(&format!("fit.fixed.{}.path", mode + 1), error.message(Wording::Keys))
        }
        Error::Solver(nncandelinc::Error::Unsupported { .. }) if !signed.is_empty() => {
            spec.fault_at("fit.signed", error.message(Wording::Keys))
        }
        Error::Solver(nncandelinc::Error::Unsupported { .. })
            if group.noise_model != Noise::White =>
        {
            spec.fault_at("fit.noise_model", error.message(Wording::Keys))
        }
        Error::Solver(nncandelinc::Error::Unsupported { .. }) if fit.guards_gaps => {
            spec.fault_at("fit.gaps", error.message(Wording::Keys))
        }
        _ => multirank_fault(spec, group, error.message(Wording::Keys)),
    })
}

fn multirank_fault(spec: &Spec, group: &Group, message: String) -> anyhow::Error {
    spec.fault_at("fit.multiranks", format!("in [{}], {message}", group.multirank))
}

fn external_method(spec: &Spec, group: &Group, all: &[Arc<ExternalSolver>]) -> Result<Method> {
    let (name, given, order) =
        (group.solver.name(), group.multirank.0.len(), group.case.shape.len());
    if given != order {
        let error = nncandelinc::Error::MultirankLength { given, order };
        return Err(multirank_fault(spec, group, error.to_string()));
    }
    if group.multirank.0.contains(&ModeRank::Fixed) {
        let message = format!("`{name}` cannot be given a fixed F; give it a spec of its own");
        return Err(multirank_fault(spec, group, message));
    }
    let solver = all.iter().find(|solver| solver.name() == name).cloned();
    solver.map(Method::External).ok_or_else(|| {
        spec.fault_at("fit.algorithms", format!("no [[fit.external]] is named `{name}`"))
    })
}

/// A sentence for each setting of the spec that has no effect on some of its fits.
pub fn ignored_settings(spec: &Spec, groups: &[Group], methods: &[Method]) -> Vec<String> {
    let fit = &spec.settings.fit;
    let given = [
        ("starts", fit.starts.is_some()),
        ("iterations", fit.iterations.is_some()),
        ("tolerance", fit.tolerance.is_some()),
        ("history", fit.history > 0),
        ("signed", !fit.signed.is_empty()),
    ];
    let given: Vec<_> = given.iter().filter(|key| key.1).map(|key| key.0).collect();
    let of_group = |(group, method): (&Group, &Method)| {
        let mut keys = given.clone();
        if let Method::BuiltIn(params) = method {
            keys.retain(|key| params.ignored().iter().any(|setting| setting.name() == *key));
        }
        let keys = joined(keys.iter().map(|key| format!("`{key}`")), " and ");
        let protocol = group.protocol.map(|protocol| format!(" under `protocol = \"{protocol}\"`"));
        let protocol = protocol.unwrap_or_default();
        (!keys.is_empty()).then(|| format!("`{}` ignores {keys}{protocol}", group.solver))
    };
    let mut sentences = distinct(groups.iter().zip(methods).filter_map(of_group));

    // Other algorithms have no protocol, so warn only if the spec has neither of the paper's two.
    if spec.sets("fit.protocol") && groups.iter().all(|group| group.protocol.is_none()) {
        sentences.push("every algorithm ignores `protocol`, which is for the paper's two".into());
    }
    let ignores_simd = |method: &Method| matches!(method, Method::BuiltIn(params) if params.ignored().contains(&Setting::Simd));
    if methods.iter().all(ignores_simd) {
        sentences.push("every algorithm ignores --simd, which is for the paper's two".into());
    }
    let unused = fit.external.iter().filter(|e| fit.external_in_use().all(|used| used != *e));
    sentences.extend(unused.map(|e| format!("`{}` is not run: `algorithms` lacks it", e.name)));
    sentences
}
