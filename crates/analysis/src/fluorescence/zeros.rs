//! Zeros that an instrument's software wrote where it measured nothing.
//!
//! They differ from true zeros in two ways. They fill a band along a line of scatter, or a corner
//! of the matrix, in scan after scan. And the signal drops to zero abruptly at their edge.

use std::ops::Range;

use ndarray::{Array2, ArrayView1, ArrayView2, ArrayViewD, Axis};
use nncandelinc_readers::Values;

use super::ridges::lines;
use super::spectra::{Spectra, rising};
use crate::Result;

/// A band needs a zero on its line in at least this share of the scans that the line crosses. Noise
/// that was clipped at zero gives a zero in only half of them.
const MOST_SCANS: f64 = 0.8;
/// A band or a corner needs zeros in at least this many scans.
const FEWEST_SCANS: usize = 3;

/// One edge of a band is within this many nm of its line.
const NEAR: f64 = 50.0;

/// The drop is abrupt if the root mean square of the entries beside the zeros is above this share
/// of that of the nonzero data.
const CLIFF: f64 = 0.05;

/// The regions that may be zeroed: a band along each of the four lines, and the two corners.
const BANDS: usize = 4;
const REGIONS: usize = BANDS + 2;

/// The false zeros of a tensor.
pub(super) struct FalseZeros {
    spectra: Spectra,
    runs: Vec<Run>,
    /// The emissions, by rising wavelength.
    order: Vec<usize>,
    /// The false zeros' share of the entries.
    pub share: f64,
    /// Whether some lie along a line of scatter, which only fluorescence has.
    pub follow_scatter: bool,
}

/// Zeros that follow each other in one emission scan. Gaps do not interrupt them.
#[derive(Clone, PartialEq)]
struct Run {
    /// The matrix, counted in row-major order over the other modes.
    matrix: usize,
    scan: usize,
    /// Places in the order of rising wavelength.
    places: Range<usize>,
}

/// The runs that fill one region in any matrix, and the squares of the entries beside them.
#[derive(Default)]
struct Region {
    runs: Vec<Run>,
    beside: Vec<f64>,
}

impl FalseZeros {
    /// Finds the false zeros. In data read in blocks, only those that all samples share are found.
    pub fn find(
        values: &Values<'_>,
        [emission, excitation]: [&[f64]; 2],
        spectra: Spectra,
    ) -> Result<Self> {
        let order = rising(emission);
        let grid = Grid {
            emission: order.iter().map(|&i| emission[i]).collect(),
            excitation,
            scans: rising(excitation),
        };
        let mut regions: [Region; REGIONS] = Default::default();
        let (mut matrices, mut squares, mut signal) = (0, 0.0, 0.0);
        let mut search = |matrix: ArrayView2<'_, f64>| {
            let present = || matrix.iter().filter(|x| x.abs() > 0.0);
            (squares, signal) = (
                squares + present().map(|x| x * x).sum::<f64>(),
                signal + present().count() as f64,
            );
            if present().next().is_some() && matrix.iter().any(|&x| x == 0.0) {
                grid.search(matrix.select(Axis(0), &order), matrices, &mut regions);
            }
            matrices += 1;
        };
        match values {
            Values::Dense(array) => for_each_matrix(
                array.view().permuted_axes(spectra_last(spectra, array.ndim())),
                &mut search,
            ),
            _ => search(values.mean_matrix(spectra.modes())?.view()),
        }

        let is_false = regions.each_ref().map(|Region { beside, .. }| {
            beside.iter().sum::<f64>() > CLIFF.powi(2) * squares / signal * beside.len() as f64
        });
        let kept = regions.into_iter().zip(is_false).filter(|(_, is_false)| *is_false);
        let mut runs = Vec::from_iter(kept.flat_map(|(region, _)| region.runs));
        runs.sort_by_key(|run| (run.matrix, run.scan, run.places.start));
        runs.dedup();
        let cells = (matrices * emission.len() * excitation.len()) as f64;
        let share = runs.iter().map(|run| run.places.len()).sum::<usize>() as f64 / cells;
        Ok(Self { spectra, runs, order, share, follow_scatter: is_false[..BANDS].contains(&true) })
    }

    /// Marks the false zeros as missing.
    pub fn mask(&self, values: &mut Values<'_>) -> Result<()> {
        let (modes, shape) = (self.spectra.modes(), values.shape().to_vec());
        let cells = |run: &Run| self.order[run.places.clone()].iter().copied();
        match values {
            _ if self.runs.is_empty() => {}
            Values::Dense(array) => {
                let others = &spectra_last(self.spectra, shape.len())[..shape.len() - 2];
                let (mut array, mut index) = (array.view_mut(), vec![0; shape.len()]);
                for run in &self.runs {
                    others.iter().rev().fold(run.matrix, |rest, &mode| {
                        index[mode] = rest % shape[mode];
                        rest / shape[mode]
                    });
                    for emission in cells(run) {
                        (index[modes[0]], index[modes[1]]) = (emission, run.scan);
                        array[&index[..]] = f64::NAN;
                    }
                }
            }
            _ => {
                let mut hidden = Array2::from_elem(modes.map(|mode| shape[mode]), false);
                self.runs
                    .iter()
                    .for_each(|run| cells(run).for_each(|i| hidden[[i, run.scan]] = true));
                values.mask(modes, &hidden)?;
            }
        }
        Ok(())
    }
}

fn spectra_last(spectra: Spectra, order: usize) -> Vec<usize> {
    (0..order).filter(|mode| !spectra.modes().contains(mode)).chain(spectra.modes()).collect()
}

fn for_each_matrix(array: ArrayViewD<'_, f64>, visit: &mut dyn FnMut(ArrayView2<'_, f64>)) {
    match array.view().into_dimensionality() {
        Ok(matrix) => visit(matrix),
        Err(_) => array.outer_iter().for_each(|part| for_each_matrix(part, visit)),
    }
}

struct Grid<'a> {
    /// Rising.
    emission: Vec<f64>,
    excitation: &'a [f64],
    /// The scans, by rising excitation.
    scans: Vec<usize>,
}

impl Grid<'_> {
    /// Adds the runs that fill a region of one matrix, whose rows are in order of rising emission.
    fn search(&self, matrix: Array2<f64>, number: usize, regions: &mut [Region; REGIONS]) {
        let through =
            |scan: usize, place: usize| Some((scan, zeros_around(matrix.column(scan), place)?));
        let last = self.emission.len() - 1;
        let corners = [
            Vec::from_iter(self.scans.iter().rev().map_while(|&scan| through(scan, 0))),
            Vec::from_iter(self.scans.iter().map_while(|&scan| through(scan, last))),
        ];
        let bands = (0..BANDS).map(|line| self.band(&matrix, line));
        for (region, runs) in regions.iter_mut().zip(bands.chain(corners)) {
            if runs.len() < FEWEST_SCANS {
                continue;
            }
            for (scan, places) in runs {
                let beside = places.start.checked_sub(1).into_iter().chain([places.end]);
                region
                    .beside
                    .extend(beside.filter_map(|place| matrix.get([place, scan])).map(|x| x * x));
                region.runs.push(Run { matrix: number, scan, places });
            }
        }
    }

    /// The zeros on one line of scatter in each scan, if most scans that it crosses have them.
    fn band(&self, matrix: &Array2<f64>, line: usize) -> Vec<(usize, Range<usize>)> {
        let (emission, mut runs) = (&self.emission, Vec::new());
        let (mut crossed, mut zeroed) = (0.0, 0.0);
        for &scan in &self.scans {
            let centre = lines(self.excitation[scan])[line];
            let distance = |place: usize| (emission[place] - centre).abs();
            let nearest = (0..emission.len())
                .min_by(|&a, &b| distance(a).total_cmp(&distance(b)))
                .unwrap_or(0);
            let has_edge = |run: &Range<usize>| {
                run.start > 0 && distance(run.start) <= NEAR
                    || run.end < emission.len() && distance(run.end - 1) <= NEAR
            };
            let run = zeros_around(matrix.column(scan), nearest).filter(has_edge);
            if (emission[0]..=emission[emission.len() - 1]).contains(&centre) {
                (crossed, zeroed) = (crossed + 1.0, zeroed + f64::from(run.is_some()));
            }
            runs.extend(run.map(|run| (scan, run)));
        }
        if zeroed > 0.0 && zeroed >= MOST_SCANS * crossed { runs } else { Vec::new() }
    }
}

/// The run of zeros and gaps that holds `place`, if it has a zero.
fn zeros_around(scan: ArrayView1<'_, f64>, place: usize) -> Option<Range<usize>> {
    let has_signal = |place: &usize| scan[*place].abs() > 0.0;
    let start = (0..=place).rfind(has_signal).map_or(0, |signal| signal + 1);
    let end = (place..scan.len()).find(has_signal).unwrap_or(scan.len());
    (start..end).any(|place| scan[place] == 0.0).then_some(start..end)
}
