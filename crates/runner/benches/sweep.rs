//! Times each operation over shapes and ranks around the paper's, to show any cliff.
//!
//! `cargo bench -p runner --bench sweep` prints the times and redraws `docs/pictures/sweep-*.png`.

use std::{fs, ops::Range, path::Path};

use anyhow::Result;
use nncandelinc::{Algorithm, Params, Tensor, fit_batch};
use nncandelinc_figures::{Axis, Figure, Panel, Series};
use nncandelinc_synth::{Degradation, Random};

const OPERATIONS: [&str; 4] = ["nonnegative Tucker", "nonnegative CP", "NMF", "joint"];

/// A tensor of rank at most 5 (dense, if it has noise), and the rank to fit.
struct Case {
    shape: [usize; 3],
    noise: f64,
    rank: usize,
}

struct Sweep {
    title: &'static str,
    axis: &'static str,
    values: &'static [usize],
    case: fn(usize) -> Case,
}

const RANKS: &[usize] = &[1, 2, 3, 4, 5, 6, 7, 8, 10, 12];

const SWEEPS: &[Sweep] = &[
    Sweep {
        title: "n×n×n, noisy, rank 4",
        axis: "n",
        values: &[2, 3, 4, 5, 6, 8, 11, 16, 17, 23, 24, 25, 33, 40, 49, 64, 90, 128],
        case: |n| Case { shape: [n; 3], noise: 0.05, rank: 4 },
    },
    Sweep {
        title: "n×n×n, exact, rank 5",
        axis: "n",
        values: &[6, 9, 10, 15, 25, 39, 40, 41, 64, 100, 160],
        case: |n| Case { shape: [n; 3], noise: 0.0, rank: 5 },
    },
    Sweep {
        title: "5×61×n, noisy, rank 3",
        axis: "n",
        values: &[3, 5, 9, 13, 14, 25, 31, 50, 100, 200, 201, 207, 400, 800, 1600],
        case: |n| Case { shape: [5, 61, n], noise: 0.05, rank: 3 },
    },
    Sweep {
        title: "4×4×4, noisy",
        axis: "rank",
        values: &[1, 2, 3, 4, 5, 6, 7, 8],
        case: |rank| Case { shape: [4; 3], noise: 0.05, rank },
    },
    Sweep {
        title: "40×40×40, exact",
        axis: "rank",
        values: RANKS,
        case: |rank| Case { shape: [40; 3], noise: 0.0, rank },
    },
    Sweep {
        title: "5×61×201, noisy",
        axis: "rank",
        values: RANKS,
        case: |rank| Case { shape: [5, 61, 201], noise: 0.05, rank },
    },
];

impl Case {
    /// Microseconds for one iteration of each decomposition, and for a whole joint fit.
    fn times(&self) -> Result<[f64; 4]> {
        let multirank = self.shape.map(|n| n.min(self.rank).min(5));
        let rank = multirank.into_iter().min().unwrap_or(1);
        let exact = Random::new(&self.shape, &multirank, rank).draw(1)?.array;
        let x = Tensor::new(Degradation::default().noise(self.noise).apply(exact, 1)?)?;
        let params = Params::new(self.rank).multirank(&[self.rank; 3]);
        let jobs: Vec<_> = (0..8).map(|seed| (&x, seed)).collect();
        let iterations = (20_000_000 / x.view().len()).clamp(30, 300);

        // The history times the iterations alone. The fastest of the jobs is the least disturbed.
        let mut fastest = [f64::INFINITY; 4];
        for algorithm in [Algorithm::NtdNcpd, Algorithm::NcpdNmf].repeat(2) {
            let params = params.clone().algorithm(algorithm).iterations(iterations).history(true);
            for fit in fit_batch(&jobs, &params) {
                let history = fit?.history;
                let first = history
                    .iter()
                    .find(|point| point.iteration == iterations)
                    .map_or(0.0, |point| point.seconds);
                let rest = history.last().map_or(0.0, |point| point.seconds) - first;
                let steps: &[_] = if algorithm == Algorithm::NtdNcpd {
                    &[(0, first)]
                } else {
                    &[(1, first), (2, rest)]
                };
                for &(step, seconds) in steps {
                    fastest[step] = fastest[step].min(seconds / iterations as f64);
                }
            }
        }
        for fit in fit_batch(&jobs[..3], &params) {
            fastest[3] = fit?.seconds;
        }
        Ok(fastest.map(|seconds| seconds * 1e6))
    }
}

fn main() -> Result<()> {
    let mut measured = Vec::new();
    for sweep in SWEEPS {
        println!("{}: µs for {}", sweep.title, OPERATIONS.join(", "));
        let mut times = Vec::new();
        for &value in sweep.values {
            let row = (sweep.case)(value).times()?;
            println!(
                "{:>6} = {value:<5}{}",
                sweep.axis,
                row.map(|time| format!("{time:14.3}")).concat()
            );
            times.push(row);
        }
        measured.push(times);
    }
    let panels = |operations: Range<usize>| {
        SWEEPS.iter().zip(&measured).map(move |(sweep, times)| {
            let values = || sweep.values.iter().map(|&n| n as f64);
            let series = operations.clone().map(|i| {
                Series::new(OPERATIONS[i], values(), times.iter().map(|row| row[i])).markers()
            });
            Panel::lines(Axis::log(sweep.axis), Axis::log("µs"), series).title(sweep.title)
        })
    };
    let steps = Figure::new("One iteration of each decomposition")
        .note("For one fit in a batch of eight. NMF is of all three modes.");
    let joint = Figure::new("A whole fit by the joint solver")
        .note("The true rank is the least of the rank, the sizes and 5.");
    let docs = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs");
    fs::write(docs.join("pictures/sweep-steps.png"), steps.columns(3).panels(panels(0..3)).png())?;
    fs::write(docs.join("pictures/sweep-joint.png"), joint.columns(3).panels(panels(3..4)).png())?;
    Ok(())
}
