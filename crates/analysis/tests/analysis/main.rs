//! The library, against planted truth.

mod checks;
mod forms;
mod intervals;
mod predict;
mod prepare;
mod selection;
mod smooth;
mod store;

use ndarray::{Array2, Array3, ArrayD, Axis};
use nncandelinc::{Model, congruence, derive_seed};
use nncandelinc_analysis::{Analysis, Data, Preparation, Settings};
use nncandelinc_readers::ModeInfo;

/// A number in [0, 1) that depends on its arguments alone.
fn uniform(seed: u64, purpose: &str, index: usize) -> f64 {
    (derive_seed(seed, purpose, index as u64) >> 11) as f64 / 2_f64.powi(53)
}

fn cp(factors: Vec<Array2<f64>>) -> Model {
    let (rank, order) = (factors[0].ncols(), factors.len());
    Model::new(ndarray::Array1::ones(rank), factors, vec![Array2::eye(rank); order]).unwrap()
}

/// Three fluorophores in 20 samples, with noise of about 1%.
struct Spectra {
    x: Array3<f64>,
    truth: Model,
    modes: Vec<ModeInfo>,
}

impl Spectra {
    fn new(seed: u64) -> Self {
        let emission: Vec<_> = (0..76).map(|i| 260.0 + 4.0 * f64::from(i)).collect();
        let excitation: Vec<_> = (0..16).map(|i| 240.0 + 8.0 * f64::from(i)).collect();
        let peaks = |axis: &[f64], centres: [f64; 3], width: f64| {
            let height =
                |(i, r): (usize, usize)| (-0.5 * ((axis[i] - centres[r]) / width).powi(2)).exp();
            Array2::from_shape_fn((axis.len(), 3), height)
        };
        let truth = cp(vec![
            Array2::from_shape_fn((20, 3), |(i, r)| uniform(seed, "score", 3 * i + r)),
            peaks(&emission, [350.0, 420.0, 470.0], 30.0),
            peaks(&excitation, [270.0, 305.0, 340.0], 22.0),
        ]);
        let mut x: Array3<f64> = truth.to_array().into_dimensionality().unwrap();
        x.iter_mut().enumerate().for_each(|(n, x)| *x += 0.01 * (uniform(seed, "noise", n) - 0.5));
        let modes = vec![
            ModeInfo::from_texts("sample", (0..20).map(|i| format!("s{i}")).collect()),
            ModeInfo::from_axis("em (nm)", emission),
            ModeInfo::from_axis("ex (nm)", excitation),
        ];
        Self { x, truth, modes }
    }

    /// Adds all four ridges, of this standard deviation in nm.
    fn scattered(mut self, width: f64) -> Self {
        for ((_, j, k), x) in self.x.indexed_iter_mut() {
            let (emitted, rayleigh) = (self.modes[1].position(j), self.modes[2].position(k));
            let raman = 1.0 / (1.0 / rayleigh - 3.4e-4);
            for (line, height) in
                [(rayleigh, 5.0), (raman, 0.4), (2.0 * rayleigh, 2.0), (2.0 * raman, 0.1)]
            {
                *x += height * (-0.5 * ((emitted - line) / width).powi(2)).exp();
            }
        }
        self
    }

    fn data(&self) -> Data<'_> {
        Data::dense(self.x.view().into_dyn()).labelled(self.modes.clone()).unwrap()
    }

    fn fit(&self, preparation: &Preparation) -> Analysis {
        self.data().prepare(preparation).unwrap().fit(&Settings::new(3)).unwrap()
    }

    fn congruence(&self, fit: &Analysis) -> f64 {
        let kept = self.truth.f().iter().zip(&fit.record().kept).map(|(a, kept)| {
            a.select(Axis(0), &Vec::from_iter(kept.iter().map(|position| position - 1)))
        });
        congruence(&cp(kept.collect()), fit.model()).unwrap().congruence
    }
}

fn kinds(fit: &Analysis) -> Vec<&'static str> {
    fit.warnings().iter().map(|warning| warning.kind()).collect()
}

fn distance(a: &ArrayD<f64>, b: &ArrayD<f64>) -> f64 {
    ((a - b).mapv(|x| x * x).sum() / b.mapv(|x| x * x).sum()).sqrt()
}
