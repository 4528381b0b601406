//! A periodic rectangle, and filters on it.

use std::f64::consts::TAU;

use ndarray::Array1;
use rustfft::{Fft, FftDirection, algorithm::Radix4, num_complex::Complex64};

/// n × n points in row-major order.
///
/// The transforms are scalar on purpose: they round alike on every processor.
pub(super) struct Grid {
    n: usize,
    sides: [f64; 2],
    forward: Radix4<f64>,
    inverse: Radix4<f64>,
    scratch: Vec<Complex64>,
}

/// A multiplier for each wave, transposed and scaled as [`Grid::apply`] needs it.
pub(super) struct Filter(Vec<f64>);

impl Grid {
    /// `n` is a power of two.
    pub fn new(n: usize, sides: [f64; 2]) -> Self {
        let forward = Radix4::new(n, FftDirection::Forward);
        let inverse = Radix4::new(n, FftDirection::Inverse);
        Self { n, sides, forward, inverse, scratch: vec![Complex64::ZERO; n * n] }
    }

    pub fn points(&self) -> usize {
        self.n * self.n
    }

    /// A function of the fractional coordinates, at every point.
    pub fn sample(&self, f: impl Fn(f64, f64) -> f64) -> Array1<f64> {
        let fraction = |i| i as f64 / self.n as f64;
        (0..self.points()).map(|at| f(fraction(at / self.n), fraction(at % self.n))).collect()
    }

    /// The filter that multiplies the wave k by `gain(|k|²)`.
    pub fn filter(&self, gain: impl Fn(f64) -> f64) -> Filter {
        let k = |axis: usize, i: usize| TAU * i.min(self.n - i) as f64 / self.sides[axis];
        let waves = (0..self.points()).map(|at| (k(0, at % self.n), k(1, at / self.n)));
        Filter(waves.map(|(kx, ky)| gain(kx * kx + ky * ky) / self.points() as f64).collect())
    }

    /// A filter is real and even, so the real and imaginary parts pass through it independently.
    pub fn apply(&mut self, filter: &Filter, values: &mut [Complex64]) {
        self.transform(FftDirection::Forward, values);
        values.iter_mut().zip(&filter.0).for_each(|(value, gain)| *value *= gain);
        self.transform(FftDirection::Inverse, values);
    }

    /// The two-dimensional transform, left transposed.
    fn transform(&mut self, direction: FftDirection, values: &mut [Complex64]) {
        let fft = if direction == FftDirection::Forward { &self.forward } else { &self.inverse };
        fft.process_outofplace_with_scratch(values, &mut self.scratch, &mut []);
        for i in 0..self.n {
            for j in 0..i {
                self.scratch.swap(i * self.n + j, j * self.n + i);
            }
        }
        fft.process_outofplace_with_scratch(&mut self.scratch, values, &mut []);
    }
}
