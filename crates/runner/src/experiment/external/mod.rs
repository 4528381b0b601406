//! An outside solver, run as a command. docs/reference/outside-solvers.md gives the protocol.
//!
//! The command gets a tensor, the model's sizes and a seed. It never sees the truth, and its
//! model is checked and scored here.

mod family;
mod process;

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use nncandelinc::{Model, Tensor};
use nncandelinc_analysis::{npy, read_model};
use serde::Deserialize;

use self::process::Process;
use crate::error::bad_input;
use crate::files::sha256_of_file;
use crate::spec::{External, Group, ModeRank, Spec};
use crate::store::Input;

/// The file extensions that mark an argument as a solver's source code.
const SCRIPTS: [&str; 9] = ["py", "r", "jl", "m", "sh", "js", "rb", "pl", "jar"];

/// The most characters of a command's error message that a row's status keeps.
const LONGEST_REASON: usize = 300;

/// Whether a spec may start the commands that it names.
#[derive(Debug, Clone, Copy, clap::Args)]
pub struct Permission {
    /// Let a spec start the commands of its outside solvers. Read them first
    #[arg(long)]
    pub allow_commands: bool,
}

impl Permission {
    pub(super) fn check(self, spec: &Spec) -> Result<()> {
        let solvers = &spec.settings.fit.external;
        if self.allow_commands || solvers.is_empty() {
            return Ok(());
        }
        let commands = solvers.iter().map(|s| format!("\n  {}: {}", s.name, s.command_line()));
        Err(bad_input!(
            "the spec {} names commands, which can do anything that you can:{}\n\
             Nothing was started. If you trust them, add --allow-commands.",
            spec.name,
            commands.collect::<String>()
        ))
    }
}

/// An outside solver. It keeps a process for each thread that is fitting with it.
pub struct ExternalSolver {
    settings: External,
    folder: PathBuf,
    idle: Mutex<Vec<Process>>,
}

#[derive(Deserialize)]
#[serde(tag = "status", rename_all = "lowercase")]
enum Answer {
    Ok,
    Failed { reason: Option<String> },
}

impl ExternalSolver {
    /// Starts no process: that waits until the first fit.
    pub fn new(settings: &External, spec: &Spec) -> Result<Self> {
        let folder = spec.folder().unwrap_or(Path::new("."));
        let folder = folder.canonicalize().map_err(|error| {
            let (name, folder) = (&settings.name, folder.display());
            bad_input!("`{name}` runs in {folder}: {error}; say where the spec is with --spec")
        })?;
        Ok(Self { settings: settings.clone(), folder, idle: Mutex::default() })
    }

    pub fn name(&self) -> &str {
        &self.settings.name
    }

    /// The program, if it is given by a relative path, and the scripts among its arguments.
    /// They count as data, so that trials from before and after an edit are never mixed.
    pub fn sources(&self) -> Vec<Input> {
        let is_source = |&(place, word): &(usize, &String)| {
            let path = Path::new(word);
            let ending = path.extension().unwrap_or_default().to_ascii_lowercase();
            SCRIPTS.iter().any(|script| ending == *script)
                || place == 0 && path.is_relative() && path.components().count() > 1
        };
        let record = |(_, word): (usize, &String)| {
            let sum = sha256_of_file(&self.folder.join(word)).ok()?;
            let (role, path) = (format!("source of {}", self.name()), word.clone());
            Some(Input { role, path, sha256: Some(sum.clone()), values_sha256: sum })
        };
        self.settings.command.iter().enumerate().filter(is_source).filter_map(record).collect()
    }

    /// A legal model in canonical form, and the seconds from the request to its answer.
    pub fn fit(&self, tensor: &Tensor<'_>, group: &Group, seed: u64) -> Result<(Model, f64)> {
        let scratch = tempfile::tempdir().context("cannot make a folder for the tensor")?;
        let [tensor_path, model_path] = ["tensor.npy", "model.npz"].map(|n| scratch.path().join(n));
        fs::write(&tensor_path, npy(tensor.view())).context("cannot write the tensor")?;
        let request = serde_json::json!({
            "tensor": std::path::absolute(&tensor_path)?.to_string_lossy(),
            "rank": group.rank,
            "multirank": group.multirank_columns(),
            // A 31-bit seed is valid in any language.
            "seed": seed >> 33,
            "model": std::path::absolute(&model_path)?.to_string_lossy(),
        });
        let clock = Instant::now();
        // Remove the temporary folder's name, so that the status is the same on a rerun.
        let lasting = |error: anyhow::Error| {
            let text = format!("{error:#}").replace(&*scratch.path().to_string_lossy(), "…");
            let text = text.replace(char::is_control, " ");
            anyhow::Error::msg(text.chars().take(LONGEST_REASON).collect::<String>())
        };
        self.ask(request.to_string()).map_err(lasting)?;
        let seconds = clock.elapsed().as_secs_f64();
        let model = self.legal_model(&model_path, group).context("illegal model");
        Ok((model.map_err(lasting)?.canonical(), seconds))
    }

    fn ask(&self, request: String) -> Result<()> {
        let idle = self.idle().pop();
        let alive = idle.and_then(|mut process| (!process.has_ended()).then_some(process));
        let was_waiting = alive.is_some();
        let mut process =
            alive.map_or_else(|| Process::start(&self.settings.command, &self.folder), Ok)?;
        let line = match process.ask(&request, Duration::from_secs_f64(self.settings.timeout)) {
            // A command that serves only one fit was already exiting, so ask a new process.
            Err(_) if was_waiting && process.has_ended_well() => return self.ask(request),
            line => line?,
        };
        let Ok(answer) = serde_json::from_str(&line) else {
            // Kill it, or its next line could be taken for the answer to the next request.
            process.kill();
            bail!("this is no answer (other output belongs on standard error): {line}");
        };
        self.idle().push(process);
        match answer {
            Answer::Ok => Ok(()),
            Answer::Failed { reason } => bail!(reason.unwrap_or("no reason was given".into())),
        }
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Process>> {
        self.idle.lock().expect("no thread panics while it holds the lock")
    }

    fn legal_model(&self, path: &Path, group: &Group) -> Result<Model> {
        ensure!(path.is_file(), "the command answered ok, but wrote no file at `model`");
        let model = read_model(path)?;
        let (shape, rank) = (model.shape(), model.rank());
        ensure!(shape == group.case.shape, "its shape is {shape:?}, not {:?}", group.case.shape);
        ensure!(rank == group.rank, "its rank is {rank}, not {}", group.rank);
        for ((f, allowed), mode) in model.f().iter().zip(&group.multirank.0).zip(1..) {
            if let &ModeRank::Columns(most) = allowed {
                ensure!(f.ncols() <= most, "F{mode} has {} columns, not {most}", f.ncols());
            }
        }
        let mut entries = model.f().iter().chain(model.b()).flatten().chain(model.weights());
        ensure!(!self.settings.nonnegative || entries.all(|&x| x >= 0.0), "an entry is negative");
        Ok(model)
    }
}
