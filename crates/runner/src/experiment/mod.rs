//! A spec joined to its data: everything needed to solve any of its trials.

mod inputs;
mod tensors;
mod trial;

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::Result;
use ndarray::{Array2, ArrayD};
use nncandelinc::{Error, Mode, NUMERICS_VERSION, Params, SimdLevel};

use self::inputs::Inputs;
use self::tensors::Tensors;
pub use self::trial::{Outcome, Scores, Solved};
use crate::compute::processor;
use crate::spec::{Group, MAX_TRIALS, ModeRank, Settings, Source, Spec};
use crate::store::{FORMAT_VERSION, Run, RunInfo, rows};

const MAX_GROUPS: usize = 10_000;

/// A fixed tensor of up to this many entries is stored unless the spec says otherwise.
const SMALL_TENSOR: usize = 100_000;

pub struct Experiment {
    pub spec: Spec,
    pub info: RunInfo,
    pub groups: Vec<Group>,
    /// The solver's settings for each group.
    params: Vec<Params>,
    tensors: Tensors,
}

impl Experiment {
    /// Reads a spec's data, and checks the spec against them.
    pub fn new(spec: Spec, simd: SimdLevel) -> Result<Self> {
        let inputs = Inputs::read(&spec)?;
        let experiment = Self::with_inputs(spec, inputs, simd)?;
        crate::review::check(&experiment.spec, &rows::design(&experiment.groups))?;
        Ok(experiment)
    }

    /// The experiment of a stored run, from its stored tensor if that is enough.
    /// `moved_to` is where its spec is now.
    pub fn of_run(run: &Run, moved_to: Option<PathBuf>, simd: SimdLevel) -> Result<Self> {
        let mut spec = run.info.spec(&run.dir)?;
        spec.settings = run.info.settings.clone();
        spec.path = moved_to.or(run.info.spec_path.as_ref().map(|path| run.dir.join(path)));
        (spec.known, spec.names, spec.units, spec.store) = (Vec::new(), None, None, None);
        let Settings { tensor, fit, .. } = &spec.settings;
        let inputs = match (&run.data, &tensor.source) {
            (Some(data), Source::File { .. } | Source::Copolymer)
                if tensor.is_fixed() && fit.fixed.is_empty() =>
            {
                Inputs::stored(data.clone(), &run.info)
            }
            _ => Inputs::read(&spec)?,
        };
        Self::with_inputs(spec, inputs, simd)
    }

    fn with_inputs(spec: Spec, inputs: Inputs, simd: SimdLevel) -> Result<Self> {
        let Inputs { array, truth, axes, stand_in, fixed, records } = inputs;
        let shape = array.as_ref().map(|array| array.shape().to_vec());
        let groups = groups(&spec, shape.as_deref())?;
        let tensors = Tensors::new(&spec, array, truth)?;
        let params = groups.iter().map(|group| params(&spec, group, &fixed, simd));
        let params = params.collect::<Result<_>>()?;
        let cases = spec.settings.cases(shape.as_deref());
        let is_one_tensor =
            spec.settings.tensor.is_fixed() || cases.len() * spec.settings.trials == 1;
        if spec.store == Some(true) && !is_one_tensor {
            let message = "the tensor differs from trial to trial or across a sweep, so there \
                           is no one tensor to store; remove `store`";
            return Err(spec.fault_at("tensor.store", message));
        }
        let info = RunInfo {
            format_version: FORMAT_VERSION,
            name: spec.name.clone(),
            title: spec.title.clone(),
            settings: spec.settings.clone(),
            inputs: records,
            first_tensors_sha256: tensors.fingerprint(&spec, &cases)?,
            program_version: env!("CARGO_PKG_VERSION").into(),
            numerics_version: NUMERICS_VERSION,
            processor: processor(),
            simd: simd.to_string(),
            shape,
            stand_in,
            tables: BTreeMap::new(),
            spec_path: None,
            spec_text: spec.text().to_owned(),
            axes,
        };
        Ok(Self { spec, info, groups, params, tensors })
    }

    pub fn stores_data(&self) -> bool {
        let is_small = self.groups[0].case.entries() <= SMALL_TENSOR;
        self.spec.store.unwrap_or(self.info.settings.tensor.is_fixed() && is_small)
    }

    /// The tensor to store with the results, if any.
    pub fn data(&self) -> Result<Option<ArrayD<f64>>> {
        let first = self.stores_data().then(|| self.tensors.sample(&self.groups[0].case, 1));
        Ok(first.transpose()?.map(|sample| sample.tensor.view().to_owned()))
    }
}

fn groups(spec: &Spec, shape: Option<&[usize]>) -> Result<Vec<Group>> {
    let (most, trials) = (spec.settings.most_groups(), spec.settings.trials);
    if most > MAX_GROUPS {
        let message = format!(
            "the lists make {most} combinations, but {MAX_GROUPS} is the most; split the spec"
        );
        return Err(spec.fault_at("fit", message));
    }
    let groups = spec.settings.groups(shape);
    let rows = trials.saturating_mul(groups.len());
    if rows > MAX_TRIALS {
        let message = format!(
            "{trials} trials make {rows} rows, but {MAX_TRIALS} is the most; run fewer trials"
        );
        return Err(spec.fault_at("trials", message));
    }
    let is_used = |mode: usize| {
        groups.iter().any(|group| group.multirank.0.get(mode - 1) == Some(&ModeRank::Fixed))
    };
    if let Some(mode) = spec.settings.fit.fixed.iter().map(|f| f.mode).find(|&m| !is_used(m)) {
        let message = format!("no multirank uses this F; put \"fixed\" at place {mode} of one");
        return Err(spec.fault_at(&format!("fit.fixed.{mode}"), message));
    }
    Ok(groups)
}

fn params(
    spec: &Spec,
    group: &Group,
    fixed: &BTreeMap<usize, Array2<f64>>,
    simd: SimdLevel,
) -> Result<Params> {
    let fit = &spec.settings.fit;
    let fault = |message: String| spec.fault_at("fit.multiranks", message);
    let modes = (1..).zip(&group.multirank.0).map(|(mode, entry)| match entry {
        ModeRank::Columns(columns) => Ok(Mode::Rank(*columns)),
        ModeRank::Free => Ok(Mode::Unconstrained),
        ModeRank::Fixed => fixed.get(&mode).cloned().map(Mode::Fixed).ok_or_else(|| {
            fault(format!("mode {mode} has no F to fix; add a [[fit.fixed]] with `mode = {mode}`"))
        }),
    });
    let mut params = Params::new(group.rank)
        .modes(modes.collect::<Result<Vec<_>>>()?)
        .algorithm(group.algorithm)
        .protocol(group.protocol.unwrap_or_default())
        .simd(simd);
    params = fit.starts.into_iter().fold(params, Params::starts);
    params = fit.iterations.into_iter().fold(params, Params::iterations);
    params = fit.tolerance.into_iter().fold(params, Params::tolerance);
    match params.check(&group.case.shape) {
        Ok(()) => Ok(params),
        Err(error @ Error::FixedFactor { mode, .. }) => {
            Err(spec.fault_at(&format!("fit.fixed.{}.path", mode + 1), error))
        }
        Err(error) => Err(fault(format!("in [{}], {error}", group.multirank))),
    }
}
