//! How far F can move while F·B stays as it is.
//!
//! F·T and T⁻¹·B serve as well as F and B for every T that keeps them nonnegative. That set is
//! not convex, and is often a narrow channel. Its extremes are sought by Dikin's affine scaling,
//! which follows channels, with each column pushed toward and away from the others in turn.

use ndarray::{Array1, Array2, Axis};

use super::Bounds;
use crate::constraint::Sign;
use crate::linalg::{Matrix, Svd, product, reciprocal, solve, unit_columns};
use crate::profiles::Split;
use crate::{Monitor, Result};

/// A column is pinned down if it cannot turn beyond this cosine: about 2.6°.
const PINNED: f64 = 0.999;

/// Entries may always go at least this far below zero, so that a search can start on the boundary.
const LEAST_TOLERANCE: f64 = 1e-5;

/// The cost limit of a thorough search, which moves all of T in one push per pair of columns and
/// costs (rows + columns³)·columns⁵. Above it, only shears that involve the pushed column are used.
const THOROUGH: f64 = 3e7;

/// The most steps in one push.
const STEPS: usize = 30;
/// A step goes at most this share of the way to the boundary.
const STEP_SHARE: f64 = 0.6;
/// The largest change to an entry of T in one step.
const MAX_STEP: f64 = 0.2;

/// A step that curves out of the set is halved, at most this often.
const HALVINGS: i32 = 12;

/// The range of the nonnegative F that were found to give the same F·B in one mode.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Profiles {
    /// Whether nonnegativity pins each column of F down.
    pub pinned: Vec<bool>,
    /// Bounds on the unit columns of F.
    pub bounds: Bounds<Array2<f64>>,
}

impl Profiles {
    /// From F and B in canonical form, whose entries noise may have moved by `tolerance`.
    pub(super) fn of(
        [f, b]: [&Matrix; 2],
        sign: Sign,
        tolerance: f64,
        monitor: &Monitor,
    ) -> Result<Self> {
        let (width, (used, start)) = (f.ncols(), Split::in_use(f, b));
        // A column that no component uses can be anything.
        let low = Matrix::from_elem(f.dim(), sign.floor().max(-1.0));
        let (mut bounds, mut pinned) =
            (Bounds { low, high: Matrix::ones(f.dim()) }, vec![false; width]);
        if sign == Sign::Any && width > 1 {
            if used.len() == width {
                let reach = Svd::new(f).u.pow2().sum_axis(Axis(1)).sqrt().insert_axis(Axis(1));
                bounds = Bounds { low: bounds.low * &reach, high: bounds.high * &reach };
            }
            return Ok(Self { pinned, bounds });
        }
        for &j in &used {
            bounds.low.column_mut(j).assign(&f.column(j));
            bounds.high.column_mut(j).assign(&f.column(j));
            pinned[j] = true;
        }
        for (column, aim) in start.aims() {
            monitor.check()?;
            let mut split = start.clone();
            for _ in 0..STEPS {
                let Some(moved) = split.pushed(column, &aim, tolerance.max(LEAST_TOLERANCE)) else {
                    break;
                };
                split = moved;
                for (found, &j) in
                    unit_columns(&split.f.clamp(0.0, 1.0)).0.columns().into_iter().zip(&used)
                {
                    bounds.include_column(j, &found.to_owned());
                    pinned[j] &= found.dot(&f.column(j)) >= PINNED;
                }
            }
        }
        Ok(Self { pinned, bounds })
    }
}

impl Split {
    fn is_small(&self) -> bool {
        let (rows, columns) = (self.f.nrows() as f64, self.f.ncols() as f64);
        (rows + columns.powi(3)) * columns.powi(5) <= THOROUGH
    }

    /// Each column with the directions to push it in: toward and away from the mean of the other
    /// columns and, in a thorough search, each other column.
    fn aims(&self) -> Vec<(usize, Array1<f64>)> {
        let (f, width) = (&self.f, self.f.ncols());
        let mut aims = Vec::new();
        for j in (0..width).filter(|_| width > 1) {
            let others =
                (0..width).filter(|&k| k != j && self.is_small()).map(|k| f.column(k).to_owned());
            for other in others.chain([f.sum_axis(Axis(1)) - f.column(j)]) {
                let across = &other - &f.column(j) * other.dot(&f.column(j));
                aims.extend([(j, -&across), (j, across)]);
            }
        }
        aims
    }

    /// One step that moves a column along `aim`, and keeps every entry above −`tolerance`.
    fn pushed(&self, column: usize, aim: &Array1<f64>, tolerance: f64) -> Option<Self> {
        let Self { f, b } = self;
        let shears = Vec::from_iter(
            self.shears().filter(|&(k, j)| self.is_small() || j == column || k == column),
        );
        // Each entry's change is weighted by the inverse of its distance from the bound.
        let (room_f, room_b) = (f + tolerance, b + tolerance);
        let metric =
            self.metric(&shears, [&room_f.recip(), &room_b.recip()]) + Matrix::eye(shears.len());
        let gains = f.t().dot(&(aim - &f.column(column) * aim.dot(&f.column(column))));
        let gradient = shears.iter().map(|&(k, j)| if j == column { gains[k] } else { 0.0 });
        let amounts = solve(metric, gradient.collect());
        let step = self.step(&shears, &amounts);

        let most = |x: Matrix| x.fold(0.0, |most: f64, &x| most.max(x));
        let closing = most(-product(f, &step) / &room_f).max(most(product(&step, b) / &room_b));
        let length = (closing / STEP_SHARE).max(most(step.abs()) / MAX_STEP);
        let mut tries = (0..HALVINGS)
            .map(|k| self.sheared(&shears, &amounts, reciprocal(length) * 0.5_f64.powi(k)));
        tries.find(|moved| moved.f.iter().chain(&moved.b).all(|&x| x > -tolerance && x.is_finite()))
    }
}
