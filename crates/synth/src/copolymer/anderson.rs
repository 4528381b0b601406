//! Anderson mixing, for the fixed point of x ↦ x + step(x).

use ndarray::Array1;

/// The iterates so far, as differences.
#[derive(Default)]
pub(super) struct Anderson {
    /// The last step, and its target x + step.
    last: Option<(Array1<f64>, Array1<f64>)>,
    /// Orthonormalised differences of steps, each with the matching difference of targets.
    changes: Vec<(Array1<f64>, Array1<f64>)>,
}

impl Anderson {
    /// The combination of the iterates whose step, to first order, is least.
    pub fn next(&mut self, x: &Array1<f64>, step: &Array1<f64>) -> Array1<f64> {
        let target = x + step;
        if let Some((last_step, last_target)) = self.last.replace((step.clone(), target.clone())) {
            let (step, target) = self.project_out(step - &last_step, &target - &last_target);
            let length = step.dot(&step).sqrt();
            if length > 0.0 {
                self.changes.push((step / length, target / length));
            }
        }
        self.project_out(step.clone(), target).1
    }

    /// Modified Gram–Schmidt on `step`, with the same operations on `target`.
    fn project_out(
        &self,
        mut step: Array1<f64>,
        mut target: Array1<f64>,
    ) -> (Array1<f64>, Array1<f64>) {
        for (step_change, target_change) in &self.changes {
            let overlap = step_change.dot(&step);
            step.scaled_add(-overlap, step_change);
            target.scaled_add(-overlap, target_change);
        }
        (step, target)
    }
}
