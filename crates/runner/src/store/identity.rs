//! When two runs are the same study, and when their bits may still differ.

use nncandelinc::NUMERICS_VERSION;

use super::info::RunInfo;
use crate::files::sha256;
use crate::output::joined;
use crate::spec::{External, Settings, Solver, Source};

/// The number of hexadecimal digits in a key.
pub const KEY_DIGITS: usize = 16;

type Facts = Vec<(&'static str, String)>;

impl RunInfo {
    /// What makes two runs the same experiment. Files count by their values, not their paths.
    /// Stored keys hash this text, so a new setting goes in [`Self::later_settings`].
    fn first_settings(&self) -> Facts {
        let Settings { seed, trials: _, tensor, fit } = &self.settings;
        let source = match &tensor.source {
            Source::Example { name } => format!("example {name}"),
            Source::Random { shape, rank, multirank, factors: _ } => {
                let shapes = joined(shape.iter().map(|shape| joined(shape, "x")), " ");
                let multirank = multirank.as_ref().map_or("free".into(), |m| joined(m, ","));
                format!("random {shapes} of rank {}, multirank {multirank}", joined(rank, " "))
            }
            Source::File { .. } => "file".into(),
            Source::StandIn { source } => source.clone(),
        };
        let inputs = self.inputs.iter().map(|i| format!("{} {:.16}", i.role, i.values_sha256));
        vec![
            ("seed", seed.to_string()),
            ("tensor", source),
            ("data", joined(inputs, ", ")),
            ("noise", joined(&tensor.noise, " ")),
            ("missing", joined(&tensor.missing, " ")),
            ("rank", joined(&fit.rank, " ")),
            ("multiranks", joined(&fit.multiranks, " ")),
            ("algorithms", joined(&fit.algorithms, " ")),
            ("protocol", joined(&fit.protocol, " ")),
            ("starts", joined(fit.starts, "")),
            ("iterations", joined(fit.iterations, "")),
            ("tolerance", joined(fit.tolerance.map(|t| format!("{t:e}")), "")),
            ("history", fit.history.to_string()),
        ]
    }

    /// The settings that the first release lacked: each one's name, value and default.
    fn later_settings(&self) -> Vec<(&'static str, String, &'static str)> {
        let Settings { tensor, fit, .. } = &self.settings;
        let factors = match &tensor.source {
            Source::Random { factors, .. } => joined(factors, " "),
            _ => "uniform".into(),
        };
        let external = fit.external_in_use().map(|solver| {
            let External { name, timeout, nonnegative, .. } = solver;
            let signs = if *nonnegative { "" } else { ", of any sign" };
            format!("{name} is `{}` within {timeout} s{signs}", solver.command_line())
        });
        // Selection and masking need no entry here, because they change the data's checksum.
        let normalised = self.preparation.as_ref().and_then(|preparation| preparation.normalised);
        vec![
            ("factors", factors, "uniform"),
            ("outside solvers", joined(external, ", "), ""),
            ("normalise", joined(normalised, ""), ""),
            ("signed", joined(&self.signed_modes, " "), ""),
            ("noise kind", joined(&tensor.noise_kind, " "), "white"),
            ("noise model", joined(&fit.noise_model, " "), "white"),
            ("profiles", joined(&fit.profiles, " "), "auto"),
            ("gaps", fit.gaps().to_string(), "free"),
        ]
    }

    /// What affects a trial's results, bit for bit, besides the settings.
    fn arithmetic(&self) -> Facts {
        vec![
            ("SIMD level", self.simd.clone()),
            ("numerics version", self.numerics_version.to_string()),
            ("first tensor", format!("{:.16}", self.first_tensors_sha256)),
        ]
    }

    /// A hash that must match for a trial to be reused. It omits later settings at their default.
    pub fn key(&self) -> String {
        let later =
            self.later_settings().into_iter().filter(|(_, value, default)| value != default);
        let later = later.map(|(name, value, _)| (name, value));
        let parts = self.first_settings().into_iter().chain(self.arithmetic()).chain(later);
        let text = joined(parts.map(|(name, value)| format!("{name}={value}")), "\n");
        sha256(text)[..KEY_DIGITS].to_owned()
    }

    /// How these settings differ from `other`'s, in words.
    pub fn other_settings(&self, other: &Self) -> Vec<String> {
        let facts = |info: &Self| {
            let later = info.later_settings().into_iter().map(|(name, value, _)| (name, value));
            info.first_settings().into_iter().chain(later).collect()
        };
        differences(facts(self), facts(other))
    }

    /// Why the same settings may give other bits here than in `other`, in words.
    pub fn other_arithmetic(&self, other: &Self) -> Vec<String> {
        let facts = |info: &Self| {
            let mut facts = info.arithmetic();
            facts.push(("processor", joined(info.processors(), " and ")));
            facts.push(("program version", info.program_version.clone()));
            facts
        };
        differences(facts(self), facts(other))
    }

    /// As [`Self::other_arithmetic`], for one solver's rows of a `stored` run.
    pub fn other_arithmetic_for(&self, solver: &Solver, stored: &Self) -> Vec<String> {
        let but_numerics = Self { numerics_version: stored.numerics_version, ..self.clone() };
        let mut reasons = but_numerics.other_arithmetic(stored);
        match solver {
            Solver::External(name) => reasons.push(format!("`{name}` does its own arithmetic")),
            Solver::BuiltIn(_) if stored.predates(solver) => reasons.push(format!(
                "`{solver}` has changed: numerics version {}, not {}",
                self.numerics_version, stored.numerics_version
            )),
            Solver::BuiltIn(_) if stored.numerics_version > NUMERICS_VERSION => {
                reasons
                    .push(format!("numerics version {} is a later one", stored.numerics_version));
            }
            Solver::BuiltIn(_) => {}
        }
        reasons
    }

    /// Whether this solver's numbers have changed since the run was solved.
    pub fn predates(&self, solver: &Solver) -> bool {
        solver.algorithm().is_some_and(|a| a.numerics_version() > self.numerics_version)
    }

    pub fn processors(&self) -> impl Iterator<Item = &String> {
        [&self.processor].into_iter().chain(&self.other_processors)
    }

    /// Records that trials are taken over from `other`.
    pub fn include_processors_of(&mut self, other: &Self) {
        for processor in other.processors() {
            if self.processors().all(|known| known != processor) {
                self.other_processors.push(processor.clone());
            }
        }
    }
}

fn differences(these: Facts, those: Facts) -> Vec<String> {
    let shown = |value: String| if value.is_empty() { "unset".into() } else { value };
    (these.into_iter().zip(those))
        .filter(|(this, that)| this != that)
        .map(|((name, this), (_, that))| format!("{name}: {}, not {}", shown(this), shown(that)))
        .collect()
}
