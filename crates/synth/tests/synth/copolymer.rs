use std::{f64::consts::TAU, sync::LazyLock};

use ndarray::ArrayView2;
use nncandelinc_synth::{Copolymer, copolymer};

static MELT: LazyLock<Copolymer> = LazyLock::new(copolymer);

/// The amplitude of the cosine with `m` periods along x and `n` along y.
fn amplitude(slice: ArrayView2<'_, f64>, m: f64, n: f64) -> f64 {
    let wave = |i, j| (TAU * (m * i as f64 + n * j as f64) / 64.0).cos();
    slice.indexed_iter().map(|((i, j), x)| x * wave(i, j)).sum::<f64>() / slice.len() as f64
}

#[test]
fn the_axes_span_the_box() {
    assert_eq!(MELT.density.dim(), (MELT.chi_n.len(), MELT.x.len(), MELT.y.len()));
    assert_eq!(MELT.density.dim(), (11, 64, 64));
    assert_eq!((MELT.chi_n[0], MELT.chi_n[10]), (22.0, 12.0));
    assert_eq!((64.0 * MELT.x[1], 64.0 * MELT.y[1]), (8.0, 8.0 * 3.0_f64.sqrt()));
}

#[test]
fn every_slice_is_converged_with_mean_density_f() {
    assert_eq!(MELT.residuals.len(), 11);
    for (slice, &residual) in MELT.density.outer_iter().zip(&MELT.residuals) {
        assert!(residual < 1e-10, "{:?}", MELT.residuals);
        assert!((slice.mean().unwrap() - 0.3).abs() < 1e-12);
        assert!(slice.iter().all(|x| (0.0..1.0).contains(x)));
    }
}

#[test]
fn hexagonal_order_weakens_and_then_melts() {
    let mut previous = f64::INFINITY;
    for (slice, &chi_n) in MELT.density.outer_iter().zip(&MELT.chi_n) {
        let waves = [(0.0, 4.0), (2.0, 2.0), (2.0, -2.0)].map(|(m, n)| amplitude(slice, m, n));
        // The grid is rectangular, so sixfold symmetry holds only to its resolution.
        assert!(waves.iter().all(|wave| (wave - waves[0]).abs() < 1e-4), "{waves:?} at {chi_n}");
        if chi_n > 14.635 {
            // Above the spinodal, the uniform melt solves the equations too, but is unstable.
            assert!(0.02 < waves[0] && waves[0] < previous, "{waves:?} at {chi_n}");
        } else if chi_n < 14.0 {
            assert!(slice.iter().all(|x| (x - 0.3).abs() < 1e-8), "not uniform at {chi_n}");
        }
        previous = waves[0];
    }
}

#[test]
fn it_is_the_same_each_time() {
    assert!(copolymer() == *MELT);
}
