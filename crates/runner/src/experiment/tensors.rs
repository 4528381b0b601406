//! The tensor of each trial.

use std::borrow::Cow;

use anyhow::Result;
use ndarray::{ArrayD, ArrayViewD};
use nncandelinc::{Algorithm, Model, Tensor, derive_seed};
use nncandelinc_synth::{Degradation, Error, Random};
use sha2::{Digest, Sha256};

use crate::spec::{Case, Solver, Source, Spec};

/// A tensor, and the model that made it if one did.
#[derive(Clone)]
pub struct Sample {
    pub tensor: Tensor<'static>,
    pub truth: Option<Model>,
}

pub struct Tensors {
    seed: u64,
    /// What every trial starts from; `None` if each draws its own.
    base: Option<Sample>,
    planted_multirank: Option<Vec<usize>>,
}

impl Tensors {
    pub fn new(spec: &Spec, array: Option<ArrayD<f64>>, truth: Option<Model>) -> Result<Self> {
        let tensor = array.map(Tensor::new).transpose();
        let tensor = tensor.map_err(|error| spec.fault_at("tensor.path", error))?;
        if let Some(tensor) = &tensor
            && (spec.settings.fit.algorithms.iter().filter_map(Solver::algorithm))
                .any(Algorithm::is_nonnegative)
            && spec.settings.fit.signed.is_empty()
            && !tensor.view().iter().any(|&x| x > 0.0)
        {
            return Err(spec.fault_at("tensor.path", nncandelinc::Error::NoPositiveEntry));
        }
        let planted_multirank = match &spec.settings.tensor.source {
            Source::Random { multirank, .. } => multirank.clone(),
            _ => None,
        };
        let base = tensor.map(|tensor| Sample { tensor, truth });
        Ok(Self { seed: spec.settings.seed, base, planted_multirank })
    }

    /// Whether every trial of a case fits the very same tensor.
    pub fn is_shared(&self, case: &Case) -> bool {
        self.base.is_some() && case.noise == 0.0 && case.missing == 0.0
    }

    /// A trial's tensor. Its seed is the same in every case, so a sweep's trials are paired.
    pub fn sample(&self, case: &Case, trial: usize) -> Result<Cow<'_, Sample>, Error> {
        let seed = derive_seed(self.seed, "tensor", trial as u64);
        let (array, truth) = match &self.base {
            Some(base) if self.is_shared(case) => {
                return Ok(Cow::Borrowed(base));
            }
            Some(base) => {
                let degradation = Degradation::default()
                    .noise(case.noise)
                    .noise_kind(case.noise_kind)
                    .missing(case.missing);
                let truth =
                    base.truth.clone().map(|truth| degradation.scaled(truth)).transpose()?;
                (degradation.apply(base.tensor.view().to_owned(), seed)?, truth)
            }
            None => {
                let rank = case.planted_rank.expect("a random tensor has a planted rank");
                let full = vec![rank; case.shape.len()];
                let multirank = self.planted_multirank.as_ref().unwrap_or(&full);
                let random = Random::new(&case.shape, multirank, rank)
                    .factors(case.family.unwrap_or_default());
                let planted = random
                    .noise(case.noise)
                    .noise_kind(case.noise_kind)
                    .missing(case.missing)
                    .draw(seed)?;
                (planted.array, Some(planted.truth))
            }
        };
        Ok(Cow::Owned(Sample { tensor: Tensor::new(array)?, truth }))
    }

    /// The checksum of the first trial's tensors. A case that cannot be made is refused here.
    /// `inspect` sees each tensor while it is at hand.
    pub fn fingerprint(
        &self,
        spec: &Spec,
        cases: &[Case],
        mut inspect: impl FnMut(&Case, &Tensor<'_>) -> Result<()>,
    ) -> Result<String> {
        let mut hasher = Sha256::new();
        for case in cases {
            let sample = self.sample(case, 1).map_err(|e| spec.fault_at(key_at_fault(&e), e))?;
            inspect(case, &sample.tensor)?;
            hasher.update(checksum(sample.tensor.view()));
        }
        Ok(format!("{:x}", hasher.finalize()))
    }
}

/// The key of a spec that a refusal is about.
fn key_at_fault(error: &Error) -> &'static str {
    match error {
        Error::Shape { .. } | Error::TooLarge { .. } => "tensor.shape",
        Error::Noise { .. } => "tensor.noise",
        Error::Missing { .. } => "tensor.missing",
        Error::NotUnique { .. } => "tensor.rank",
        _ => "tensor.multirank",
    }
}

/// SHA-256 of the sizes, then the entries in row-major order, each as eight little-endian bytes.
pub fn checksum(array: ArrayViewD<'_, f64>) -> String {
    let mut hasher = Sha256::new();
    array.shape().iter().for_each(|&size| hasher.update((size as u64).to_le_bytes()));
    let array = array.as_standard_layout();
    let mut bytes = [[0; 8]; 512];
    for chunk in array.as_slice().expect("the array is row-major").chunks(bytes.len()) {
        for (bytes, &x) in bytes.iter_mut().zip(chunk) {
            *bytes = if x.is_nan() { f64::NAN } else { x }.to_le_bytes();
        }
        hasher.update(bytes[..chunk.len()].as_flattened());
    }
    format!("{:x}", hasher.finalize())
}
