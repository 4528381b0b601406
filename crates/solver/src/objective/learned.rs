//! Noise whose size and tails are learned from the residuals.
//!
//! An entry's residual follows Student's t. Its squared scale is a + b·|m| + c·m² at the model's
//! value m, times one multiplier for each slice that contains the entry. Each renewal takes one
//! step up the likelihood in all these parameters, and then gives the weights of generalised least
//! squares (Carroll and Ruppert, 1988).

use ndarray::{Array2, array};

use super::student::Student;
use super::{Objective, Renewal};
use crate::constraint::{Factor, products};
use crate::data::slice_totals;
use crate::linalg::{
    Matrix, RowSolver, dot, for_each_block, ln, minimise_rows, sum, vectorised, where_present,
    write_model,
};
use crate::memory::claim;
use crate::target::{Target, Weighted};
use crate::{Params, Result, Tensor, Variance};

/// The floor a is at least this share of the mean variance. Otherwise the likelihood has no maximum
/// when the model fits a few entries exactly, or the data are zero over a whole region.
const LEAST_FLOOR: f64 = 1e-4;

/// A slice's variance multiplier is at least this share of the typical one, for the same reason.
const LEAST_SCALE: f64 = 1e-2;

/// The variance of rounding errors, over the data's mean square.
const ROUNDING_VARIANCE: f64 = 1e-30;

/// Warm-up steps before the first weights.
const FIRST_STEPS: usize = 3;

/// Entries that are worked on at once, so that each loop vectorises.
const RUN: usize = 256;

pub(crate) struct Learned<'a> {
    x: &'a Tensor<'a>,
    target: Weighted<'a>,
    /// The model's entries.
    model: Vec<f64>,
    /// `None` until a model has been seen.
    law: Option<Law>,
    /// Whether the caller gave the law. If so, only the slice scales of fitted modes are learned.
    is_given: bool,
}

/// What is learned, for data of unit length.
#[derive(Clone)]
struct Law {
    /// a, b and c.
    terms: [f64; 3],
    /// For each mode, a column with each slice's variance multiplier.
    scales: Vec<Matrix>,
    student: Student,
}

/// The entries of the data at unit length, and of the model.
#[derive(Clone, Copy)]
struct Pairs<'a> {
    x: &'a [f64],
    scale: f64,
    model: &'a [f64],
}

impl<'a> Learned<'a> {
    pub fn new(x: &'a Tensor<'a>, params: &Params, gap_weight: f64) -> Result<Self> {
        let target = Weighted::new(x, gap_weight, params.parallel)?;
        claim(x.cells())?;
        let law = params.variance.as_ref().map(|variance| Law::of(variance, x.norm()));
        Ok(Self { x, model: vec![0.0; target.x.len()], target, is_given: law.is_some(), law })
    }

    /// What has been learned.
    pub fn variance(&self) -> Variance {
        let (Law { terms, scales, student }, norm) = (self.law(), self.x.norm());
        let [a, b, c] = terms.map(|term| term * student.deviation().powi(2));
        Variance {
            floor: a.sqrt() * norm,
            linear: b * norm,
            share: c.sqrt(),
            scales: scales.iter().map(|mode| mode.iter().map(|x| x.sqrt()).collect()).collect(),
            tails: student.0,
        }
    }

    /// Calls `visit` with the offset, residual and standard deviation of each present entry.
    pub fn for_each_residual(&self, visit: &mut dyn FnMut(usize, f64, f64)) {
        let (law, norm, mut offset) = (self.law(), self.x.norm(), 0);
        let unit = law.student.deviation() * norm;
        for_each_block(&law.scales, &mut |scales| {
            for scale in scales {
                let (x, m) = (self.target.x[offset], self.model[offset]);
                if !x.is_nan() {
                    visit(offset, x - m * norm, (at(law.terms, m) * scale).sqrt() * unit);
                }
                offset += 1;
            }
        });
    }

    /// The Fisher information about the mean, for an entry of unit deviation.
    pub fn information(&self) -> f64 {
        self.law().student.information_on_mean() * self.law().student.deviation().powi(2)
    }

    fn law(&self) -> &Law {
        self.law.as_ref().expect("the weights have been renewed")
    }
}

impl Objective for Learned<'_> {
    fn target(&self) -> &dyn Target {
        &self.target
    }

    fn renew(&mut self, factors: &[Factor]) -> Option<Renewal> {
        write_model(&products(factors, 1.0), &mut self.model);
        let (x, present) = (self.x, self.x.present());
        let pairs = Pairs { x: self.target.x, scale: self.target.scale, model: &self.model };
        let steps = if self.law.is_some() { 1 } else { FIRST_STEPS };
        let law = self.law.get_or_insert_with(|| {
            Law::even(x.shape(), self.target.error_of(0, pairs.model) / present)
        });
        let (mut loss, mut weighted_squares) = (0.0, 0.0);
        let total = self.target.reweigh(|weights, scales| {
            write_model(&law.scales, scales);
            for _ in 0..steps {
                if !self.is_given {
                    law.fit_terms(pairs, scales, present);
                }
                let square = law.standardise(pairs, scales, weights) / present;
                let totals = slice_totals(x.shape(), weights, |square| square);
                for (mode, (totals, factor)) in totals.iter().zip(factors).enumerate() {
                    let (counts, rank) = (&x.census().slices[mode], factor.rank());
                    match self.is_given {
                        false => law.fit_scales(mode, (totals, counts), rank, Some(square)),
                        true if factor.unknown.has_f() => {
                            law.fit_scales(mode, (totals, counts), rank, None)
                        }
                        true => {}
                    }
                }
                write_model(&law.scales, scales);
            }
            let [squares, spread, log_variance] = law.weigh(pairs, scales, weights);
            (loss, weighted_squares) =
                (law.student.loss(spread / present) + log_variance / present, squares);
            if !self.is_given {
                law.student = law.student.improved(spread / present, squares / present);
            }
        });
        let squared_error = self.target.error_of(0, &self.model);
        // The part of the error that is not from present entries is the guard's penalty on gaps.
        let in_gaps = (squared_error * total - weighted_squares).max(0.0) / present;
        Some(Renewal { squared_loss: present * libm::exp(loss + in_gaps), squared_error })
    }
}

/// The squared scale at the model's value m.
#[inline(always)]
fn at([a, b, c]: [f64; 3], m: f64) -> f64 {
    a + (b + c * m.abs()) * m.abs()
}

impl Law {
    fn even(shape: &[usize], variance: f64) -> Self {
        let scales = shape.iter().map(|&size| Matrix::ones((size, 1))).collect();
        let least = ROUNDING_VARIANCE / shape.iter().product::<usize>() as f64;
        Self { terms: [variance.max(least), 0.0, 0.0], scales, student: Student::WARY }
    }

    fn of(Variance { floor, linear, share, scales, tails }: &Variance, norm: f64) -> Self {
        let (terms, student) =
            ([(floor / norm).powi(2), linear / norm, share * share], Student(*tails));
        let column = |scales: &Vec<f64>| {
            Array2::from_shape_fn((scales.len(), 1), |(i, _)| scales[i].powi(2))
        };
        Self {
            terms: terms.map(|term| term / student.deviation().powi(2)),
            scales: scales.iter().map(column).collect(),
            student,
        }
    }

    /// Regresses the squared residuals on 1, |m| and m², by a step of Fisher scoring under a, b,
    /// c ≥ 0.
    fn fit_terms(&mut self, pairs: Pairs<'_>, scales: &[f64], present: f64) {
        let Self { terms, student, .. } = *self;
        // Scaling by this typical variance keeps the regression's three columns comparable.
        let size = self.terms[0].max(at(self.terms, present.sqrt().recip()));
        let [aa, ab, ac, bb, bc, cc, ay, by, cy, mean] = pairs.sums::<10, 0>(
            scales,
            None,
            #[inline(always)]
            move |square, m, scale| {
                let (inverse, m) = (at(terms, m).recip(), m.abs());
                let z = square * inverse / scale;
                let (a, y) = (size * inverse, student.weight(z) * z);
                let (b, c) = (a * m, a * m * m);
                [a * a, a * b, a * c, b * b, b * c, c * c, a * y, b * y, c * y, at(terms, m)]
            },
        );
        let hessian = array![[aa, ab, ac], [ab, bb, bc], [ac, bc, cc]];
        let least = (LEAST_FLOOR * mean).max(ROUNDING_VARIANCE) / present / size;
        let rhs = array![[ay - least * aa, by - least * ab, cy - least * ac]];
        let mut terms = Matrix::zeros((1, 3));
        minimise_rows(&hessian, &rhs, &mut terms, RowSolver::ActiveSet);
        self.terms = [terms[[0, 0]] + least, terms[[0, 1]], terms[[0, 2]]].map(|term| term * size);
    }

    /// Writes each weight·z², which is 1 on average if the law is right, and returns their sum.
    fn standardise(&self, pairs: Pairs<'_>, scales: &[f64], squares: &mut [f64]) -> f64 {
        let Self { terms, student, .. } = *self;
        let [sum] = pairs.sums::<1, 0>(
            scales,
            Some(squares),
            #[inline(always)]
            move |square, m, scale| {
                [(student.0 + 1.0) * square / (student.0 * at(terms, m) * scale + square)]
            },
        );
        sum
    }

    /// Writes the weights. Returns the sums of weight·residual², of ln spread and of ln variance.
    fn weigh(&self, pairs: Pairs<'_>, scales: &[f64], weights: &mut [f64]) -> [f64; 3] {
        let Self { terms, student, .. } = *self;
        let [_, sums @ ..] = pairs.sums::<4, 2>(
            scales,
            Some(weights),
            #[inline(always)]
            move |square, m, scale| {
                let variance = at(terms, m) * scale;
                let inverse = variance.recip();
                let weight = student.weight(square * inverse) * inverse;
                [weight, weight * square, student.spread(square * inverse), variance]
            },
        );
        sums
    }

    /// One step of Fisher scoring for each slice's scale in a mode, from the slice's total of
    /// weight·z² and its count. The scales are then shrunk towards 1, as far as chance explains
    /// their spread (empirical Bayes). If the `mean` of weight·z² is given, they keep a geometric
    /// mean of 1.
    fn fit_scales(
        &mut self,
        mode: usize,
        (totals, counts): (&[f64], &[f64]),
        rank: usize,
        mean: Option<f64>,
    ) {
        let (information, scales) =
            (self.student.information_on_variance(), &mut self.scales[mode]);
        // A slice's own loadings absorb `rank` of its residuals.
        let freedom = Vec::from_iter(counts.iter().map(|count| (count - rank as f64).max(0.0)));
        let all: f64 = freedom.iter().sum();
        if all == 0.0 {
            return;
        }
        let usual = mean.map_or(1.0, |mean| mean * counts.iter().sum::<f64>() / all);
        let mut logs = Vec::from_iter(totals.iter().zip(&freedom).zip(&*scales).map(
            |((total, n), &scale)| {
                let ratio = (total / (n * usual)).max(LEAST_SCALE).min(LEAST_SCALE.recip());
                (ln(scale) + ln(ratio) / information).max(ln(LEAST_SCALE))
            },
        ));
        if mean.is_some() {
            let centre = dot(&logs, &freedom) / all;
            logs.iter_mut().for_each(|log| *log -= centre);
            self.terms = self.terms.map(|term| term * libm::exp(centre));
        }
        let (chance, judged) =
            (2.0 / information, freedom.iter().filter(|&&n| n > 0.0).count() as f64);
        let squares = Vec::from_iter(logs.iter().map(|log| log * log));
        let between = (dot(&squares, &freedom) - chance * judged).max(0.0) / all;
        for ((scale, log), n) in scales.iter_mut().zip(logs).zip(freedom) {
            *scale = libm::exp(log * between * n / (between * n + chance));
        }
    }
}

impl Pairs<'_> {
    /// Sums `terms(squared residual, model value, scale)` over the present entries. For the last
    /// `LOGS` terms it sums the logarithms. Each entry's first term is also written to `first`,
    /// with 0 in the gaps.
    #[inline(always)]
    fn sums<const N: usize, const LOGS: usize>(
        self,
        scales: &[f64],
        mut first: Option<&mut [f64]>,
        terms: impl Fn(f64, f64, f64) -> [f64; N] + Copy,
    ) -> [f64; N] {
        vectorised(
            #[inline(always)]
            || {
                // With copies on the stack, the compiler can see that no store changes them.
                let (terms, scale, mut sums, mut columns) =
                    (terms, self.scale, [0.0; N], [[0.0; RUN]; N]);
                for begin in (0..self.x.len()).step_by(RUN) {
                    let length = RUN.min(self.x.len() - begin);
                    let (x, model, scales) = (
                        &self.x[begin..][..length],
                        &self.model[begin..][..length],
                        &scales[begin..][..length],
                    );
                    for i in 0..length {
                        let residual = x[i] * scale - model[i];
                        let terms = terms(residual * residual, model[i], scales[i]);
                        for n in 0..N {
                            let neutral = f64::from(n >= N - LOGS);
                            columns[n][i] = where_present(x[i], terms[n])
                                + (neutral - where_present(x[i], neutral));
                        }
                    }
                    for n in 0..N {
                        sums[n] += if n < N - LOGS {
                            sum(&columns[n][..length])
                        } else {
                            sum_of_logs(&mut columns[n], length)
                        };
                    }
                    if let Some(first) = &mut first {
                        first[begin..][..length].copy_from_slice(&columns[0][..length]);
                    }
                }
                sums
            },
        )
    }
}

/// Σ ln of the first `length` values, which it overwrites. It multiplies them in fours, to save
/// logarithms.
#[inline(always)]
fn sum_of_logs(values: &mut [f64; RUN], length: usize) -> f64 {
    const PART: usize = RUN / 4;
    values[length..].fill(1.0);
    for i in 0..PART {
        values[i] =
            ln((values[i] * values[i + PART]) * (values[i + 2 * PART] * values[i + 3 * PART]));
    }
    sum(&values[..PART])
}
