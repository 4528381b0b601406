//! A spec joined to its data: everything needed to solve any of its trials.

mod control;
mod external;
mod inputs;
mod methods;
mod reading;
mod tensors;
mod trial;

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;
use ndarray::{Array2, ArrayD};
use nncandelinc::{Algorithm, SimdLevel};
use nncandelinc_analysis::Scaling;

use self::control::Controls;
use self::external::ExternalSolver;
pub use self::external::Permission;
use self::inputs::Inputs;
use self::methods::Method;
use self::tensors::Tensors;
pub use self::trial::Solved;
use crate::compute::processor;
use crate::output::note;
use crate::spec::{ClaimSpec, Group, MAX_TRIALS, ModeRank, Settings, Solver, Source, Spec};
use crate::store::{FORMAT_VERSION, Run, RunInfo};

const MAX_GROUPS: usize = 10_000;

/// A fixed tensor of up to this many entries is stored unless the spec says otherwise.
const SMALL_TENSOR: usize = 100_000;

/// The most model entries stored for claims about factors. One trial's models are always kept.
const MODEL_ENTRIES_KEPT: usize = 2_000_000;

pub struct Experiment {
    pub spec: Spec,
    pub info: RunInfo,
    pub groups: Vec<Group>,
    /// For each group, the numbers of trials that are worth solving together.
    pub batch_sizes: Vec<RangeInclusive<usize>>,
    /// The files that the spec and its data were read from.
    pub files_read: Vec<PathBuf>,
    /// One for each group.
    methods: Vec<Method>,
    tensors: Tensors,
    controls: Controls,
    /// For a mode that was normalised: its fixed F, if it has one, and its scales.
    scaling: Option<(Option<Array2<f64>>, Scaling)>,
}

impl Experiment {
    /// Reads a spec's data, and checks the spec against them.
    pub fn new(spec: Spec, simd: SimdLevel, permission: Permission) -> Result<Self> {
        permission.check(&spec)?;
        let inputs = Inputs::read(&spec)?;
        let experiment = Self::with_inputs(spec, inputs, simd)?;
        let Self { spec, groups, methods, .. } = &experiment;
        spec.check(groups)?;
        for sentence in methods::ignored_settings(spec, groups, methods) {
            note!("warning: {}: {sentence}", spec.name);
        }
        Ok(experiment)
    }

    /// The experiment of a stored run, from its stored tensor if that is enough.
    /// `moved_to` is where its spec is now.
    pub fn of_run(
        run: &Run,
        moved_to: Option<PathBuf>,
        simd: SimdLevel,
        permission: Permission,
    ) -> Result<Self> {
        let mut spec = run.info.spec(&run.dir)?;
        spec.settings = run.info.settings.clone();
        spec.path = moved_to.or(run.info.spec_path.as_ref().map(|path| run.dir.join(path)));
        (spec.known, spec.units, spec.store) = (Vec::new(), None, None);
        spec.names.take_if(|names| names.len() != run.info.axes.len());
        permission.check(&spec)?;
        let Settings { tensor, fit, .. } = &spec.settings;
        let is_scaled = run.info.preparation.as_ref().is_some_and(|p| p.scales.is_some());
        let has_sigma = matches!(tensor.source, Source::File { sigma: Some(_), .. });
        let inputs = match (&run.data, &tensor.source) {
            (Some(data), Source::File { .. } | Source::StandIn { .. })
                if tensor.is_fixed() && fit.fixed.is_empty() && !is_scaled && !has_sigma =>
            {
                Inputs::stored(data.clone(), &run.info)
            }
            _ => Inputs::read(&spec)?,
        };
        Self::with_inputs(spec, inputs, simd)
    }

    fn with_inputs(spec: Spec, mut inputs: Inputs, simd: SimdLevel) -> Result<Self> {
        let shape = inputs.array.as_ref().map(|array| array.shape().to_vec());
        let groups = groups(&spec, shape.as_deref())?;
        let tensors = Tensors::new(&spec, inputs.array.take(), inputs.truth.take())?;
        let external = spec.settings.fit.external_in_use();
        let external = external.map(|settings| ExternalSolver::new(settings, &spec).map(Arc::new));
        let external = external.collect::<Result<Vec<_>>>()?;
        let methods = methods::of_groups(&spec, &groups, &inputs, &external, simd)?;
        inputs.records.extend(external.iter().flat_map(|solver| solver.sources()));
        let algorithms = spec.settings.fit.algorithms.iter().filter_map(Solver::algorithm);
        let cases = spec.settings.cases(shape.as_deref());
        let is_one_tensor =
            spec.settings.tensor.is_fixed() || cases.len() * spec.settings.trials == 1;
        if spec.store == Some(true) && !is_one_tensor {
            let message = "the tensor differs from trial to trial or across a sweep, so there \
                           is no one tensor to store; remove `store`";
            return Err(spec.fault_at("tensor.store", message));
        }
        let mut batch_sizes = Vec::new();
        // Groups come in the order of their cases.
        let first_tensors_sha256 = tensors.fingerprint(&spec, &cases, |case, tensor| {
            let rest = groups.iter().zip(&methods).skip(batch_sizes.len());
            let own = rest.take_while(|(group, _)| group.case == *case);
            for (_, method) in own {
                method.check(&spec, tensor)?;
                batch_sizes.push(method.batch_sizes(tensor));
            }
            Ok(())
        })?;
        let info = RunInfo {
            format_version: FORMAT_VERSION,
            name: spec.name.clone(),
            title: spec.title.clone(),
            settings: spec.settings.clone(),
            inputs: inputs.records,
            first_tensors_sha256,
            program_version: env!("CARGO_PKG_VERSION").into(),
            numerics_version: algorithms.map(Algorithm::numerics_version).max().unwrap_or(1),
            processor: processor(),
            other_processors: Vec::new(),
            simd: simd.to_string(),
            shape,
            stand_in: inputs.stand_in,
            preparation: inputs.preparation,
            signed_modes: inputs.signed.iter().map(|mode| mode + 1).collect(),
            models_kept: models_kept(&spec, &groups),
            tables: BTreeMap::new(),
            spec_path: None,
            spec_text: spec.text().to_owned(),
            axes: inputs.axes,
        };
        let files_read = inputs.files_read.into_iter().chain(spec.path.clone()).collect();
        let scaling = inputs.scaling.map(|scaling| (inputs.fixed.remove(&scaling.mode), scaling));
        let controls = Controls::default();
        Ok(Self {
            spec,
            info,
            groups,
            batch_sizes,
            files_read,
            methods,
            tensors,
            controls,
            scaling,
        })
    }

    pub fn stores_data(&self) -> bool {
        let is_small = self.groups[0].case.entries() <= SMALL_TENSOR;
        self.spec.store.unwrap_or(self.info.settings.tensor.is_fixed() && is_small)
    }

    /// The tensor to store with the results, if any, in the data's own units.
    pub fn data(&self) -> Result<Option<ArrayD<f64>>> {
        let first = self.stores_data().then(|| self.tensors.sample(&self.groups[0].case, 1));
        let Some(first) = first.transpose()? else { return Ok(None) };
        let mut data = first.tensor.view().to_owned();
        if let Some((_, scaling)) = &self.scaling {
            let slices = data.axis_iter_mut(ndarray::Axis(scaling.mode));
            slices.zip(&scaling.scales).for_each(|(mut slice, &scale)| slice *= scale);
        }
        Ok(Some(data))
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

fn models_kept(spec: &Spec, groups: &[Group]) -> usize {
    if !spec.claims.iter().any(ClaimSpec::is_about_factors) {
        return 0;
    }
    let entries = |group: &Group| {
        let columns = group.multirank_columns().into_iter().zip(&group.case.shape);
        columns.map(|(columns, size)| (size + group.rank) * columns).sum::<usize>()
    };
    (MODEL_ENTRIES_KEPT / groups.iter().map(entries).sum::<usize>()).max(1)
}
