//! Checks the joint solver and rank estimation against the targets in docs/reference/solver.md.
//!
//! `cargo run -p runner --example targets -- [--trials N] [--fia FILE] [--only TEXT]`

use std::io::{Write, stdout};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Result;
use clap::Parser;
use ndarray::{Array1, ArrayD, ArrayView1, array};
use nncandelinc::{Fit, Params, RankSearch, Tensor, congruence, derive_seed, estimate_ranks, fit};
use nncandelinc_readers::{Options, read};
use nncandelinc_synth::{Example, Random};

#[derive(Parser)]
struct Args {
    /// Tensors in the first row; the other rows take a tenth or a twentieth as many
    #[arg(long, default_value_t = 1000)]
    trials: u64,
    /// Nørgaard and Ridder's flow-injection data, as fia.mat
    #[arg(long)]
    fia: Option<PathBuf>,
    /// Only the rows whose names hold this text
    #[arg(long, default_value = "")]
    only: String,
}

/// Prints the table as it goes, and counts the targets that are missed.
struct Table {
    only: String,
    missed: usize,
}

impl Table {
    /// A row that is met if `trial`, which gives a verdict and a time, passes for
    /// `share` of the seeds.
    fn row(
        &mut self,
        name: &str,
        trials: u64,
        share: f64,
        trial: impl Fn(u64) -> Result<(bool, f64)>,
    ) -> Result<()> {
        if !name.contains(&self.only) {
            return Ok(());
        }
        let (trials, mut passed, mut seconds) = (trials.max(1), 0, 0.0);
        for index in 0..trials {
            let (passes, time) = trial(derive_seed(0, name, index))?;
            (passed, seconds) = (passed + u64::from(passes), seconds + time);
        }
        let met = passed as f64 >= share * trials as f64;
        self.missed += usize::from(!met);
        let verdict = if met { "met" } else { "MISSED" };
        let each = 1e3 * seconds / trials as f64;
        writeln!(stdout(), "{name:58} {passed:>4} of {trials:<4} {verdict:6} {each:7.1} ms each")?;
        Ok(())
    }
}

fn fitted(x: &Tensor<'_>, rank: usize, multirank: &[usize], seed: u64) -> Result<Fit> {
    Ok(fit(x, &Params::new(rank).multirank(multirank).seed(derive_seed(seed, "fit", 0)))?)
}

/// Whether exact data give back their factors, or noisy data are fitted as well as by them.
fn planted(random: &Random, multirank: &[usize], seed: u64) -> Result<(bool, f64)> {
    let planted = random.draw(seed)?;
    let (x, truth) = (Tensor::new(planted.array)?, planted.truth);
    let found = fitted(&x, truth.rank(), multirank, seed)?;
    let passes = match truth.relative_error(&x)? {
        exact if exact < 1e-12 => {
            found.relative_error < 1e-6 && congruence(&truth, &found.model)?.congruence > 0.9999
        }
        noise => found.relative_error <= noise,
    };
    Ok((passes, found.seconds))
}

fn estimated(x: &Tensor<'_>, rank: usize, multirank: &[usize], seed: u64) -> Result<(bool, f64)> {
    let clock = std::time::Instant::now();
    let found = estimate_ranks(x, &RankSearch::new().seed(seed))?;
    let passes = found.rank == Some(rank) && found.multirank.as_deref() == Some(multirank);
    Ok((passes, clock.elapsed().as_secs_f64()))
}

fn correlation(x: ArrayView1<'_, f64>, y: ArrayView1<'_, f64>) -> f64 {
    let [x, y]: [Array1<f64>; 2] = [x, y].map(|v| &v - v.sum() / v.len() as f64);
    x.dot(&y) / (x.dot(&x) * y.dot(&y)).sqrt()
}

fn load(path: &Path) -> Result<ArrayD<f64>> {
    Ok(read(path, &Options::default())?.values)
}

fn random_tensors(table: &mut Table, trials: u64) -> Result<()> {
    let papers = || Random::new(&[40; 3], &[3, 4, 5], 5);
    table.row("40³, rank 5, [3, 4, 5]", trials, 0.99, |seed| {
        planted(&papers(), &[3, 4, 5], seed)
    })?;
    let others: [(&[usize], usize, &[usize]); 6] = [
        (&[20, 30, 25], 4, &[2, 4, 4]),
        (&[40, 40, 40], 5, &[2, 5, 5]),
        (&[5, 60, 200], 5, &[4, 4, 4]),
        (&[30, 30, 30], 8, &[6, 6, 6]),
        (&[12, 12, 12, 12], 5, &[3, 3, 3, 4]),
        (&[8, 10, 12, 14], 4, &[2, 2, 3, 4]),
    ];
    for (shape, rank, multirank) in others {
        let (name, random) =
            (format!("{shape:?}, rank {rank}, {multirank:?}"), Random::new(shape, multirank, rank));
        table.row(&name, trials / 10, 0.95, |seed| planted(&random, multirank, seed))?;
    }
    for (noise, missing) in
        [(1e-4, 0.0), (1e-3, 0.0), (1e-2, 0.0), (0.1, 0.0), (0.0, 0.3), (1e-3, 0.3), (1e-2, 0.3)]
    {
        let (name, random) = (
            format!("40³, noise {noise}, missing {missing}"),
            papers().noise(noise).missing(missing),
        );
        table.row(&name, trials / 10, 0.95, |seed| planted(&random, &[3, 4, 5], seed))?;
    }
    Ok(())
}

fn estimates(table: &mut Table, trials: u64) -> Result<()> {
    // At 1% noise, a fifth of the tensors have a direction that no method can tell from noise.
    let rows = [
        (5, [3, 4, 5], 0.0, 0.9),
        (5, [3, 4, 5], 1e-4, 0.9),
        (5, [3, 4, 5], 1e-3, 0.9),
        (3, [2, 3, 3], 1e-3, 0.9),
        (3, [2, 3, 3], 1e-2, 0.8),
    ];
    for (rank, multirank, noise, share) in rows {
        let random = Random::new(&[40; 3], &multirank, rank).noise(noise);
        // Near its target, a row needs many trials to be judged.
        let trials = if noise < 1e-3 { trials / 20 } else { (trials / 20).max(50) };
        table.row(
            &format!("ranks of 40³, {multirank:?}, noise {noise}"),
            trials,
            share,
            |seed| estimated(&Tensor::new(random.draw(seed)?.array)?, rank, &multirank, seed),
        )?;
    }
    // The same noise, on the tensors whose weakest direction stands clear of it.
    let random = Random::new(&[40; 3], &[2, 3, 3], 3);
    table.row(
        "the same, if every direction is above the noise",
        (trials / 20).max(50),
        0.9,
        |seed| {
            for attempt in 0.. {
                let seed = derive_seed(seed, "attempt", attempt);
                if is_visible(&Tensor::new(random.draw(seed)?.array)?, 1e-2)? {
                    let noisy = Tensor::new(random.clone().noise(1e-2).draw(seed)?.array)?;
                    return estimated(&noisy, 3, &[2, 3, 3], seed);
                }
            }
            unreachable!("the attempts have no end")
        },
    )
}

/// Whether each simpler model of a clean tensor of rank 3 and multirank [2, 3, 3] loses more
/// than this noise would let its missing part gain: (Σ√Nᵢ)² variances, for a part of those sizes.
fn is_visible(clean: &Tensor<'_>, noise: f64) -> Result<bool> {
    let variance = noise * noise / clean.view().len() as f64;
    let (component, column) = (9.0 * 40.0, (40_f64.sqrt() + 1.0).powi(2));
    let simpler = [(2, [2, 2, 2], component), (3, [2, 2, 3], column), (3, [2, 3, 2], column)];
    for (rank, multirank, reach) in simpler {
        if fitted(clean, rank, &multirank, 0)?.relative_error.powi(2) < reach * variance {
            return Ok(false);
        }
    }
    Ok(true)
}

fn amino_acids(table: &mut Table, trials: u64) -> Result<()> {
    let values = load(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../../data/amino.npz"))?;
    let x = Tensor::new(values.view())?;
    // Tryptophan, tyrosine and phenylalanine in each sample, in µmol/L (R. Bro, 1997).
    let known = array![
        [2.67, 0.0, 0.0, 1.58, 0.879],
        [0.0, 13.3, 0.0, 5.44, 4.4],
        [0.0, 0.0, 900.0, 355.0, 297.0]
    ];
    table.row("amino acids: 2.5142%, correlations 0.997", trials / 20, 1.0, |seed| {
        let found = fitted(&x, 3, &[3; 3], seed)?;
        let samples = found.model.factors().remove(0);
        let is_found =
            |acid| samples.columns().into_iter().any(|column| correlation(acid, column) > 0.997);
        Ok((
            found.relative_error <= 0.025142 && known.rows().into_iter().all(is_found),
            found.seconds,
        ))
    })?;
    for scale in [1e12, 1e-12] {
        let scaled = Tensor::new(&values * scale)?;
        table.row(
            &format!("amino acids times {scale:e}: the same fit"),
            trials / 20,
            1.0,
            |seed| {
                let (plain, found) =
                    (fitted(&x, 3, &[3; 3], seed)?, fitted(&scaled, 3, &[3; 3], seed)?);
                let ratios = found.model.weights() / plain.model.weights() / scale;
                let is_same = congruence(&plain.model, &found.model)?.congruence > 1.0 - 1e-9;
                Ok((
                    is_same && ratios.iter().all(|ratio| (ratio - 1.0).abs() < 1e-4),
                    found.seconds,
                ))
            },
        )?;
    }
    table.row("ranks of the amino acids: 3, [3, 3, 3]", trials / 200, 1.0, |seed| {
        estimated(&x, 3, &[3; 3], seed)
    })
}

fn main() -> Result<ExitCode> {
    let Args { trials, fia, only } = Args::parse();
    let mut table = Table { only, missed: 0 };
    random_tensors(&mut table, trials)?;
    estimates(&mut table, trials)?;
    amino_acids(&mut table, trials)?;
    let example = "rank-not-preserved".parse::<Example>()?.array();
    let mut known =
        [([3, 3, 3], 0.08296), ([3, 4, 4], 0.06166), ([4, 4, 4], 1e-8), ([5, 5, 5], 1e-8)]
            .map(|(multirank, error)| ("rank-not-preserved", example.clone(), 4, multirank, error))
            .to_vec();
    match fia {
        Some(path) => known.push(("flow injection", load(&path)?, 6, [3, 6, 4], 0.02675)),
        None => writeln!(stdout(), "flow injection: not checked without --fia")?,
    }
    for (name, values, rank, multirank, error) in known {
        let x = Tensor::new(values)?;
        table.row(&format!("{name}, {multirank:?}: error {error}"), trials / 10, 0.99, |seed| {
            let found = fitted(&x, rank, &multirank, seed)?;
            Ok((found.relative_error <= error, found.seconds))
        })?;
    }
    Ok(if table.missed == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
