//! Moves tasks into a compiled iteration, and their models out of it.

use ndarray::{Array2, ArrayD};

use super::data::Data;
use super::iterate::Iterate;
use super::rule::{Factor, Variables};
use crate::SimdLevel;
use crate::kernels::{Layout, Plan, Program};
use crate::linalg::row_major;

/// A tensor to decompose.
pub(super) struct Task<'a> {
    pub data: &'a Data<'a>,
    /// A model of the scaled data.
    pub start: Iterate,
}

/// A compiled iteration, loaded with its tasks.
pub(super) struct Machine<'a> {
    pub program: Program<'a>,
    variables: Variables,
}

impl<'a> Machine<'a> {
    /// The factors of the `fixed` modes stay as they start.
    pub fn new(
        tasks: &[&'a Task<'a>],
        fixed: &[usize],
        simd: SimdLevel,
        record_iteration: &dyn Fn(&mut Plan<'_>, &Variables),
    ) -> Self {
        let layout = tasks[0].data.layout();
        let mut plan = Plan::default();
        let variables = declare(&mut plan, tasks[0], fixed);
        variables.factors.iter().for_each(|factor| factor.refresh(&mut plan));
        plan.begin_iteration();
        record_iteration(&mut plan, &variables);

        let mut program = plan.compile(layout, simd);
        // Spare lanes repeat a task, so that they meet no slow special values.
        for (lane, Task { data, start }) in
            tasks.iter().cycle().take(layout.problems(simd)).enumerate()
        {
            if layout == Layout::Lanes {
                program.write(variables.data, lane, &data.core);
            }
            for (axis, factor) in variables.factors.iter().enumerate() {
                program.write(factor.values, lane, start.factors[data.axes[axis]].t());
                if let Some((var, basis)) = factor.basis.zip(data.bases[axis].as_ref()) {
                    program.write(var, lane, basis);
                }
            }
            if let Some((var, core)) = variables.core.zip(start.core.as_ref()) {
                program.write(var, lane, core.view().permuted_axes(&data.axes[..]));
            }
        }
        program.set_up();
        Self { program, variables }
    }

    /// One lane's model of its data as they were given.
    pub fn model(&self, lane: usize, Task { data, start }: &Task<'_>) -> Iterate {
        const SIZES: &str = "a state has the size of its start";
        let factor = |(start, &axis): (&Array2<f64>, &usize)| {
            let values = self.program.read(self.variables.factors[axis].values, lane);
            let transposed = Array2::from_shape_vec(start.t().dim(), values).expect(SIZES);
            row_major(&transposed.t())
        };
        let core = self.variables.core.zip(start.core.as_ref()).map(|(var, start)| {
            let shape = start.view().permuted_axes(&data.axes[..]).raw_dim();
            let core = ArrayD::from_shape_vec(shape, self.program.read(var, lane)).expect(SIZES);
            core.permuted_axes(&data.axes[..]).as_standard_layout().into_owned()
        });
        let mut model =
            Iterate { factors: start.factors.iter().zip(&data.axes).map(factor).collect(), core };
        model.scale(data.scale);
        model
    }
}

fn declare<'a>(
    plan: &mut Plan<'a>,
    Task { data, start }: &'a Task<'a>,
    fixed: &[usize],
) -> Variables {
    let factor = |(mode, basis): (&usize, &Option<Array2<f64>>)| {
        let (size, rank) = start.factors[*mode].dim();
        let values = plan.state(&[rank, size]);
        Factor {
            values,
            gram: plan.state(&[rank, rank]),
            basis: basis.as_ref().map(|basis| plan.state(basis.shape())),
            projected: basis.as_ref().map_or(values, |basis| plan.state(&[rank, basis.nrows()])),
            is_fixed: fixed.contains(mode),
        }
    };
    Variables {
        factors: data.axes.iter().zip(&data.bases).map(factor).collect(),
        core: start
            .core
            .as_ref()
            .map(|core| plan.state(core.view().permuted_axes(&data.axes[..]).shape())),
        data: match data.layout() {
            Layout::Lanes => plan.state(data.core.shape()),
            Layout::Rows => plan
                .borrowed(data.core.shape(), data.core.as_slice().expect("the data are row-major")),
        },
        has_missing: data.has_missing,
        sweep: data.axes.clone(),
    }
}
