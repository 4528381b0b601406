//! The settings that mend what some warnings found.

use nncandelinc::Noise;
use nncandelinc_readers::Wording;

use super::Warning;
use crate::change::Change;
use crate::selection::{ModeRef, Selection};
use crate::words::{Words, joined};

/// What to change in the settings to mend the faults that some warnings found in the data.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Remedy {
    /// Whether to mask scatter.
    pub scatter: bool,
    /// The noise model that suits the data.
    pub noise: Option<Noise>,
    /// Any other settings.
    pub changes: Vec<Change>,
    /// Slices to keep.
    pub keep: Vec<Selection>,
    /// Slices to leave out.
    pub exclude: Vec<Selection>,
}

impl Remedy {
    /// The remedies of these warnings. A fault that can cause others is fixed first, on its own:
    /// scatter, false zeros and corrections come before negative signal. In a mode with outliers,
    /// only the outliers are excluded. The file's own selection is ignored there, since it gives no
    /// reasons.
    pub fn of(warnings: &[Warning]) -> Self {
        let waits =
            warnings.iter().any(|warning| warning.misleads() || !warning.rereading().is_empty());
        let outliers: Vec<_> =
            warnings.iter().flat_map(Warning::outliers).filter(|_| !waits).collect();
        let is_unexamined = |selection: &&Selection| {
            outliers.iter().all(|slice| selection.mode != ModeRef::Index(slice.mode))
        };
        let scatter = warnings.iter().any(Warning::misleads);
        let mut remedy = Self { scatter, ..Self::default() };
        for warning in warnings {
            if let Warning::OtherNoise { suits, is_usable: true, .. } = warning
                && !waits
            {
                remedy.noise = suits.parse().ok();
            }
            remedy.changes.extend(warning.rereading());
            if matches!(warning, Warning::NegativeData { .. }) && !waits {
                remedy.changes.push(Change::on("real"));
            }
            if let Warning::FileSelection { keep, exclude } = warning {
                remedy.keep.extend(keep.iter().filter(is_unexamined).cloned());
                let exclude = exclude.iter().filter(is_unexamined).filter(|_| !waits);
                remedy.exclude.extend(exclude.cloned());
            }
        }
        for slices in outliers.chunk_by(|a, b| a.mode == b.mode) {
            let positions: Vec<_> = slices.iter().map(|slice| slice.position).collect();
            remedy.exclude.push(Selection::of_positions(slices[0].mode, &positions));
        }
        remedy
    }

    /// Whether it changes this setting.
    pub fn sets(&self, option: &str) -> bool {
        self.changes.iter().any(|change| change.option == option)
    }

    /// Whether there is nothing to mend.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// The remedy as flags, keys or keywords.
    pub fn setting(&self, w: Wording) -> String {
        let lists = [("keep", &self.keep), ("exclude", &self.exclude)];
        let lists = lists.into_iter().filter(|(_, selections)| !selections.is_empty());
        let lists = lists.map(|(option, selections)| Selection::setting(option, selections, w));
        let scatter = self.scatter.then(|| w.switch("scatter"));
        let changes = (!self.changes.is_empty()).then(|| Change::spelt(&self.changes, w));
        let noise = self.noise.map(|noise| w.noise(noise));
        joined(
            changes.into_iter().chain(scatter).chain(noise).chain(lists),
            if w == Wording::Flags { " " } else { ", " },
        )
    }
}
