//! A stored run that a rerun has reproduced, and that therefore stays.

use anyhow::Result;
use ndarray::ArrayD;

use super::ledger::Ledger;
use crate::output::note;
use crate::spec::Spec;
use crate::store::{self, Run, RunInfo};

pub struct Kept {
    pub run: Run,
    /// Whether the rerun agreed to the bit, so that its models are the stored rows' own.
    pub is_exact: bool,
}

impl Kept {
    /// The stored run, with its own numbers and provenance, and the rest from the current spec.
    pub fn refreshed(
        self,
        now: RunInfo,
        spec: Spec,
        data: Option<ArrayD<f64>>,
        rerun: &Ledger,
    ) -> Result<Run> {
        let mut run = self.run;
        let has_moved = run.info.spec_path.as_ref().is_some_and(|p| !run.dir.join(p).exists());
        if has_moved || run.info.spec_text != now.spec_text {
            run.info.settings.tensor = now.settings.tensor;
            run.info.settings.fit = now.settings.fit;
            (run.info.spec_path, run.info.inputs) = (now.spec_path, now.inputs);
        }
        (run.info.axes, run.info.preparation) = (now.axes, now.preparation);
        run.restyle(spec)?;
        if run.info.settings.trials != now.settings.trials {
            return Ok(run);
        }

        if run.data.is_some() != data.is_some() {
            run.data = data;
            run.save(&[store::TENSOR])?;
        }
        let models = rerun.kept_models();
        if self.is_exact && run.models.len() < models.len() {
            (run.models, run.info.models_kept) = (models, now.models_kept);
            run.save(&[store::MODELS])?;
        }
        let stored_control = run.trials.column("control_error").and_then(|errors| errors.number(0));
        if stored_control.is_none() && rerun.control(1, 0).is_some() {
            note!("{}: the stored rows lack the control's scores; --force adds them", now.name);
        }
        Ok(run)
    }
}
