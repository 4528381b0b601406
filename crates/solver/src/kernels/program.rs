//! A plan, compiled for one layout and one instruction set.

use std::marker::PhantomData;

use pulp::Simd;

use super::arena::Arena;
use super::operands::Operands;
use super::plan::{Kind, Plan, Storage, Var};
use super::{Layout, Step, multiplicative, tiling, update};
use crate::SimdLevel;

/// The steps point into `arena` and into data borrowed for `'a`.
pub(crate) struct Program<'a> {
    setup: Vec<Step>,
    iteration: Vec<Step>,
    arena: Arena,
    width: usize,
    borrowed: PhantomData<&'a [f64]>,
}

impl<'a> Plan<'a> {
    /// Binds every operation to a kernel of `level`, which must be available.
    pub fn compile(&self, layout: Layout, level: SimdLevel) -> Program<'a> {
        const CHECKED: &str = "the settings name an available SIMD level";
        match level {
            #[cfg(target_arch = "x86_64")]
            SimdLevel::Avx512 => self.compile_for(layout, pulp::x86::V4::try_new().expect(CHECKED)),
            #[cfg(target_arch = "x86_64")]
            SimdLevel::Avx2 => self.compile_for(layout, pulp::x86::V3::try_new().expect(CHECKED)),
            #[cfg(target_arch = "aarch64")]
            SimdLevel::Neon => {
                self.compile_for(layout, pulp::aarch64::Neon::try_new().expect(CHECKED))
            }
            _ => {
                assert_eq!(level, SimdLevel::Portable, "{CHECKED}");
                self.compile_for(layout, pulp::Scalar)
            }
        }
    }

    fn compile_for<S: Simd>(&self, layout: Layout, simd: S) -> Program<'a> {
        let width = if layout == Layout::Lanes { S::F64_LANES } else { 1 };
        let arena = Arena::new(self, width);
        let address = |x: Var| match self.arrays[x.0].storage {
            Storage::Borrowed(values) => {
                assert_eq!(layout, Layout::Rows);
                values.as_ptr()
            }
            _ => arena.cells(x).as_ptr().cast(),
        };
        let mut steps = self.operations.iter().map(|op| {
            // The arena is made of cells, so it may be written through a shared borrow.
            let at =
                Operands { out: address(op.out).cast_mut(), a: address(op.a), b: address(op.b) };
            let len = self.len(op.out);
            match op.kind {
                Kind::Contraction { ref indices, is_symmetric } => {
                    tiling::contraction(simd, layout, at, indices, is_symmetric)
                }
                Kind::Magnification => {
                    update::entrywise(simd, at, len * width, multiplicative::Magnification)
                }
                Kind::MultiplicativeUpdate { magnified, floor } => multiplicative::update(
                    simd,
                    at,
                    address(magnified).cast_mut(),
                    len * width,
                    floor,
                ),
                Kind::Hadamard => update::entrywise(simd, at, len * width, update::Hadamard),
                Kind::Imputation => update::entrywise(simd, at, len * width, update::Imputation),
                Kind::HalsSweep => {
                    let rows = self.shape(op.b)[0];
                    update::hals(simd, layout, at, rows, len / rows * width)
                }
            }
        });
        let setup = steps.by_ref().take(self.setup).flatten().collect();
        let iteration = steps.flatten().collect();
        Program { setup, iteration, arena, width, borrowed: PhantomData }
    }
}

impl Program<'_> {
    /// Sets one problem's copy of a state, in row-major order.
    pub fn write<'v>(&mut self, x: Var, lane: usize, values: impl IntoIterator<Item = &'v f64>) {
        let cells = self.arena.cells(x)[lane..].iter().step_by(self.width);
        cells.zip(values).for_each(|(cell, &value)| cell.set(value));
    }

    /// One problem's copy of a state, in row-major order.
    pub fn read(&self, x: Var, lane: usize) -> Vec<f64> {
        self.arena.cells(x)[lane..].iter().step_by(self.width).map(|cell| cell.get()).collect()
    }

    pub fn set_up(&mut self) {
        self.setup.iter().for_each(|step| step());
    }

    pub fn iterate(&mut self, iterations: usize) {
        for _ in 0..iterations {
            self.iteration.iter().for_each(|step| step());
        }
    }
}
