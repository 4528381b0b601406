//! A stand-in for the paper's copolymer tensor, from self-consistent field theory.
//!
//! Lengths are in units of the chain's radius of gyration Rg, and fields in kT for each chain.

mod anderson;
mod chain;
mod grid;
mod melt;

use std::f64::consts::TAU;

use ndarray::{Array1, Array3};

use chain::Chain;
use grid::Grid;
use melt::Melt;

/// The A block is 15 of the 50 contour steps: f_A = 0.3.
const CHAIN: Chain = Chain { a_steps: 15, steps: 50 };

/// A rectangle of the hexagonal lattice, which holds two cylinders 4 Rg apart.
const CELL: [f64; 2] = [4.0, 4.0 * 1.732_050_807_568_877_2];
const CELL_POINTS: usize = 32;

/// The box is two cells each way. A periodic start stays periodic, so one cell is solved.
const BOX_POINTS: usize = 2 * CELL_POINTS;

/// The density of a diblock copolymer melt as it is heated through its
/// order–disorder transition.
///
/// **This is a stand-in.** It has the shape and the physics of the paper's
/// tensor, which is not public, and none of its numbers.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Copolymer {
    /// The volume fraction of A, as χN × x × y: 11 × 64 × 64.
    pub density: Array3<f64>,
    /// Each slice's segregation strength χN, from 22 down to 12. It falls as the temperature rises.
    pub chi_n: Vec<f64>,
    /// The positions along the second mode, in radii of gyration.
    pub x: Vec<f64>,
    /// The positions along the third mode, in radii of gyration.
    pub y: Vec<f64>,
    /// Each slice's largest violation of the field equations, as a volume fraction.
    pub residuals: Vec<f64>,
}

/// Computes the stand-in. Each slice starts from the fields of the one before.
pub fn copolymer() -> Copolymer {
    let chi_n: Vec<f64> = (12..=22).rev().map(f64::from).collect();
    let grid = Grid::new(CELL_POINTS, CELL);
    let mut fields = cylinders(&grid);
    let mut melt = Melt::new(CHAIN, grid);
    let slices: Vec<_> = chi_n.iter().map(|&chi_n| melt.solve(chi_n, &mut fields)).collect();

    let density = Array3::from_shape_fn([chi_n.len(), BOX_POINTS, BOX_POINTS], |(slice, i, j)| {
        slices[slice].density[i % CELL_POINTS * CELL_POINTS + j % CELL_POINTS]
    });
    let [x, y] =
        CELL.map(|side| (0..BOX_POINTS).map(|i| side * i as f64 / CELL_POINTS as f64).collect());
    Copolymer { density, chi_n, x, y, residuals: slices.iter().map(|s| s.residual).collect() }
}

/// Fields that attract A to a hexagonal lattice: its three shortest waves, and no pressure.
fn cylinders(grid: &Grid) -> Array1<f64> {
    let wave = |phase: f64| libm::cos(TAU * phase);
    let exchange = grid.sample(|u, v| 2.0 * (wave(u + v) + wave(u - v) + wave(2.0 * v)));
    melt::without_pressure(&exchange)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_solved_cell_solves_the_whole_box() {
        let grid = Grid::new(CELL_POINTS, CELL);
        let mut fields = cylinders(&grid);
        Melt::new(CHAIN, grid).solve(22.0, &mut fields);
        let cell = fields.into_shape_with_order([2, CELL_POINTS, CELL_POINTS]).unwrap();
        let tiled = Array3::from_shape_fn([2, BOX_POINTS, BOX_POINTS], |(field, i, j)| {
            cell[[field, i % CELL_POINTS, j % CELL_POINTS]]
        });
        let mut whole = Melt::new(CHAIN, Grid::new(BOX_POINTS, CELL.map(|side| 2.0 * side)));
        assert!(whole.evaluate(22.0, &tiled.into_flat()).residual < 1e-9);
    }
}
