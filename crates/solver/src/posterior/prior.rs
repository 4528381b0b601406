//! The prior of one F or B, and how it is learned from that matrix.
//!
//! A nonnegative entry in row i and column j is gamma distributed, with shape α and mean
//! 1/(λᵢ·ρⱼ). A small α makes the matrix sparse, and a large one makes its columns alike.
//! A signed entry is normal, which is to say that its square follows that law with α = ½.
//! The rates λ of the rows are gamma distributed in turn, and so are the rates ρ of the columns.

use std::ops::Range;

use rand::{Rng, RngExt};
use rand_distr::Gamma;

use super::slice;
use crate::constraint::Sign;
use crate::linalg::{Matrix, add_scaled, dot, entries};

/// The prior on the entries' shape α: nearly exponential entries until the data say otherwise.
/// Below the range, a chain sticks at zero. At its top, the columns differ by about a tenth.
const ENTRIES: Hyperprior = Hyperprior { median: 1.5, range: 0.3..100.0 };

/// The prior on the rates' shape: similar rates until the data say otherwise. Equal components are
/// a safer guess than one that explains everything beside several that fit noise.
const RATES: Hyperprior = Hyperprior { median: 30.0, range: 0.2..1e4 };

/// The standard deviation of a shape's logarithm: a factor of 20 either way is plausible.
const SPREAD: f64 = 1.5;

/// The shape of the inverse-gamma prior of a mean rate. It only keeps the scale from drifting.
const ANCHOR: f64 = 2.0;

/// A move goes at most this share of the way to zero, so that rounding never crosses it.
const INSIDE: f64 = 1.0 - 1e-9;

/// A log-normal prior on the shape of a gamma distribution, cut to a range.
struct Hyperprior {
    median: f64,
    range: Range<f64>,
}

impl Hyperprior {
    /// The next shape α of `count` values y ~ Gamma(α, rate α), given Σ (ln y − y).
    fn learn(&self, shape: f64, count: f64, statistic: f64, rng: &mut impl Rng) -> f64 {
        let log_density = |log_shape: f64| {
            let (shape, z) = (log_shape.exp(), (log_shape - self.median.ln()) / SPREAD);
            count * (shape * log_shape - libm::lgamma(shape)) + shape * statistic - 0.5 * z * z
        };
        let (now, deviation) = (shape.ln(), (2.0 / count).sqrt());
        let (here, support) =
            (log_density(now), self.range.start.ln() - now..self.range.end.ln() - now);
        (now + slice::step(rng, deviation, support, |t| log_density(now + t) - here)).exp()
    }
}

/// The rates of the rows, or of the columns, with the gamma distribution that they share.
struct Rates {
    values: Vec<f64>,
    mean: f64,
    shape: f64,
    first_mean: f64,
}

impl Rates {
    fn new(count: usize, mean: f64) -> Self {
        Self { values: vec![mean; count], mean, shape: RATES.median, first_mean: mean }
    }

    /// Draws each rate λ, whose likelihood is λ^power · exp(−λ·sum), and then their mean.
    fn learn(&mut self, power: f64, sums: &[f64], rng: &mut impl Rng) {
        let gamma = standard_gamma(self.shape + power);
        for (rate, sum) in self.values.iter_mut().zip(sums) {
            *rate = rng.sample(gamma) / (self.shape / self.mean + sum);
        }
        let (count, total) = (sums.len() as f64, self.values.iter().sum::<f64>());
        let gamma = standard_gamma(self.shape * count + ANCHOR);
        self.mean = (self.shape * total + ANCHOR * self.first_mean) / rng.sample(gamma);
    }

    fn learn_shape(&mut self, rng: &mut impl Rng) {
        let total = self.values.iter().sum::<f64>() / self.mean;
        let statistic = sum_of_logs(&self.values, |rate| rate / self.mean) - total;
        self.shape = RATES.learn(self.shape, self.values.len() as f64, statistic, rng);
    }
}

pub(super) struct Prior {
    sign: Sign,
    shape: f64,
    rows: Rates,
    columns: Rates,
}

impl Prior {
    /// A vague prior on the scale of `x`.
    pub fn new(x: &Matrix, sign: Sign) -> Self {
        let (shape, total) = match sign {
            Sign::Nonnegative => (ENTRIES.median, x.sum()),
            Sign::Any => (0.5, dot(entries(x), entries(x))),
        };
        let rows = Rates::new(x.nrows(), x.len() as f64 / total);
        Self { sign, shape, rows, columns: Rates::new(x.ncols(), 1.0) }
    }

    /// Draws the rates, given the matrix.
    pub fn learn_rates(&mut self, x: &Matrix, rng: &mut impl Rng) {
        let squares = (self.sign == Sign::Any).then(|| x * x);
        let ((height, width), shape) = (x.dim(), self.shape);
        let rows = || entries(squares.as_ref().unwrap_or(x)).chunks_exact(width);
        let sums: Vec<_> = rows().map(|row| shape * dot(row, &self.columns.values)).collect();
        self.rows.learn(shape * width as f64, &sums, rng);
        let mut sums = vec![0.0; width];
        rows()
            .zip(&self.rows.values)
            .for_each(|(row, rate)| add_scaled(&mut sums, shape * rate, row));
        self.columns.learn(shape * height as f64, &sums, rng);
    }

    /// Draws the shapes, given the matrix and the rates.
    pub fn learn_shapes(&mut self, x: &Matrix, rng: &mut impl Rng) {
        self.rows.learn_shape(rng);
        self.columns.learn_shape(rng);
        if self.sign == Sign::Nonnegative {
            let mut y = Vec::with_capacity(x.len());
            for (row, rate) in entries(x).chunks_exact(x.ncols()).zip(&self.rows.values) {
                y.extend(row.iter().zip(&self.columns.values).map(|(x, other)| x * rate * other));
            }
            let statistic = sum_of_logs(&y, |y| y) - y.iter().sum::<f64>();
            self.shape = ENTRIES.learn(self.shape, y.len() as f64, statistic, rng);
        }
    }

    pub fn rate(&self, row: usize, column: usize) -> f64 {
        self.rows.values[row] * self.columns.values[column]
    }

    /// The reciprocal of the variance of an entry with this rate.
    pub fn precision(&self, rate: f64) -> f64 {
        if self.sign == Sign::Any { rate } else { self.shape * rate * rate }
    }

    /// Makes `line` the prior along x + t·dx, from each moving entry's `[rate, x, dx]`.
    pub fn along(&self, line: &mut Line, moves: impl Iterator<Item = [f64; 3]>) {
        line.ratios.clear();
        let (mut slope, mut curvature, mut least, mut most) = (0.0, 0.0, -0.0, 0.0);
        for [rate, x, dx] in moves {
            if self.sign == Sign::Any {
                slope -= rate * x * dx;
                curvature += rate * dx * dx;
            } else {
                let ratio = dx / x;
                slope -= self.shape * rate * dx;
                line.ratios.push(ratio);
                least = if ratio < least { ratio } else { least };
                most = if ratio > most { ratio } else { most };
            }
        }
        (line.power, line.slope, line.curvature) = (self.shape - 1.0, slope, curvature);
        line.support = -INSIDE / most..-INSIDE / least;
    }
}

/// The density Π (1 + t·ratio)^power · exp(slope·t − ½·curvature·t²), which is 1 at t = 0.
#[derive(Default)]
pub(super) struct Line {
    ratios: Vec<f64>,
    power: f64,
    pub slope: f64,
    pub curvature: f64,
    /// Where every nonnegative entry stays positive.
    pub support: Range<f64>,
}

impl Line {
    #[inline]
    pub fn log_density(&self, t: f64) -> f64 {
        if !self.support.contains(&t) {
            return f64::NEG_INFINITY;
        }
        let growth = sum_of_logs(&self.ratios, |ratio| 1.0 + t * ratio);
        self.power * growth + t * (self.slope - 0.5 * t * self.curvature)
    }
}

/// Σ ln term(x). It multiplies eight terms at a time, which is safe, to save logarithms.
#[inline]
fn sum_of_logs(values: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    values.chunks(8).map(|chunk| chunk.iter().map(|&x| term(x)).product::<f64>().ln()).sum()
}

pub(super) fn standard_gamma(shape: f64) -> Gamma<f64> {
    Gamma::new(shape, 1.0).expect("a shape is positive")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shape_and_the_scales_of_rows_are_learned() {
        let rng = &mut crate::seed::stream(1, "test", 0);
        for shape in [0.5, 2.0, 20.0] {
            let scale = |row: usize| if row < 100 { 1e-3 } else { 5e-3 };
            let gamma = standard_gamma(shape);
            let x = Matrix::from_shape_fn((200, 10), |(row, _)| scale(row) * rng.sample(gamma));
            let mut prior = Prior::new(&x, Sign::Nonnegative);
            for _ in 0..200 {
                prior.learn_rates(&x, rng);
                prior.learn_shapes(&x, rng);
            }
            let total = |rows: Range<usize>| rows.map(|row| prior.rate(row, 0)).sum::<f64>();
            assert!((prior.shape / shape - 1.0).abs() < 0.15, "{} for {shape}", prior.shape);
            // The truth is 5, but ten entries say little of a sparse row, so the rates shrink
            // together.
            let (ratio, least) =
                (total(0..100) / total(100..200), if shape < 1.0 { 2.0 } else { 3.5 });
            assert!((least..5.5).contains(&ratio), "{ratio} for {shape}");
        }
    }
}
