//! Batch jobs for Slurm: submitted, or written out as a script that submits them.

mod limits;
mod options;

use std::fmt;
use std::io::{ErrorKind, Write};
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, anyhow};

pub use self::limits::check_array_size;
pub use self::options::Extra;
use crate::error::bad_input;
use crate::output::{joined, note};

/// One call of `sbatch`.
///
/// The options go on its command line, where `SBATCH_*` variables cannot
/// override them as they do `#SBATCH` lines.
pub struct Job {
    pub options: Vec<String>,
    /// A line of shell, already quoted.
    pub command: String,
}

/// A job array, and a job that follows it.
pub struct Plan {
    /// Slurm does not make the folder of a job's log.
    pub log_dir: String,
    pub array: Job,
    pub sequel: Job,
    /// Where the sequel goes if sbatch does not say where the array went.
    pub clusters: Option<String>,
}

/// A job in the queue. Each cluster numbers its own jobs.
#[derive(Debug, PartialEq)]
pub struct Queued {
    id: u64,
    cluster: Option<String>,
}

impl fmt::Display for Queued {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "job {}", self.id)?;
        self.cluster.iter().try_for_each(|cluster| write!(f, " on {cluster}"))
    }
}

/// The shell equivalent of [`Queued::parse`] and [`Plan::submit_sequel`].
const SUBMIT_BOTH: &str = r#"reply=$(array)
printf '%s\n' "$reply"
# The last line is ID or ID;CLUSTER. A site's wrapper may print lines before it.
job=$(printf '%s\n' "$reply" | {
    while read -r line; do last=${line:-${last:-}}; done
    echo "${last:-}"
})
case $job in *\;*) clusters=${job#*;} job=${job%%;*} ;; esac
case $job in '' | *[!0-9]*) echo "sbatch gave no job id, so the merge is not submitted" >&2 && exit 1 ;; esac"#;

/// Runs the sequel even if a task fails. With `afterok`, it would silently wait for ever.
const DEPENDENCY: &str = "--dependency=afterany:";

impl Plan {
    /// A shell script that does what submitting does.
    pub fn to_script(&self) -> String {
        let function = |name: &str, job: &Job| {
            let options = joined(job.options.iter().map(|option| quoted(option)), " \\\n        ");
            let script = job.script();
            format!(
                "{name}() {{\n    sbatch --parsable \"$@\" \\\n        {options} <<'END'\n{script}END\n}}\n"
            )
        };
        let lines = [
            "#!/bin/sh\nset -eu\n".into(),
            function("array", &self.array),
            function("sequel", &self.sequel),
            format!("mkdir -p {}", quoted(&self.log_dir)),
            format!("clusters={}", quoted(self.clusters.as_deref().unwrap_or_default())),
            SUBMIT_BOTH.into(),
            format!("sequel \"{DEPENDENCY}$job\" ${{clusters:+\"--clusters=$clusters\"}}\n"),
        ];
        lines.join("\n")
    }

    /// Submits the sequel to the array's cluster, to start once the array has ended.
    pub fn submit_sequel(&self, array: &Queued) -> Result<Queued> {
        let clusters = array.cluster.as_ref().or(self.clusters.as_ref());
        let mut options = vec![format!("{DEPENDENCY}{}", array.id)];
        options.extend(clusters.map(|clusters| format!("--clusters={clusters}")));
        self.sequel.submit(&options)
    }
}

impl Job {
    fn script(&self) -> String {
        format!("#!/bin/sh\nexec {}\n", self.command)
    }

    /// Submits the job, with more options before its own.
    pub fn submit(&self, options: &[String]) -> Result<Queued> {
        let mut sbatch = Command::new("sbatch");
        sbatch.arg("--parsable").args(options);
        sbatch.args(&self.options).stdin(Stdio::piped());
        let mut child = match sbatch.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn() {
            Err(error) if error.kind() == ErrorKind::NotFound => {
                return Err(bad_input!(
                    "there is no sbatch here; submit from a Slurm cluster, or see the jobs with --dry-run"
                ));
            }
            spawned => spawned.context("cannot run sbatch")?,
        };
        // If sbatch leaves without reading, its status and message say why.
        let _ = child.stdin.take().expect("a pipe").write_all(self.script().as_bytes());
        let output = child.wait_with_output().context("cannot run sbatch")?;
        let [reply, remarks] = [&output.stdout, &output.stderr].map(|s| String::from_utf8_lossy(s));
        if !output.status.success() {
            return Err(refusal(remarks.trim()));
        }
        remarks.lines().for_each(|remark| note!("{remark}"));
        Queued::parse(&reply).with_context(|| {
            format!("sbatch gave no job id, but `{}`; see with squeue what is queued", reply.trim())
        })
    }
}

/// Tells a bad request from a cluster that is down by sbatch's message, since its status does not.
fn refusal(remarks: &str) -> anyhow::Error {
    let signs = ["invalid", "unrecognized", "requested", "violates"];
    let message = format!("Slurm refused the job:\n{remarks}");
    let is_bad_request = signs.iter().any(|sign| remarks.to_lowercase().contains(sign));
    if is_bad_request { bad_input!("{message}") } else { anyhow!(message) }
}

impl Queued {
    /// `--parsable` prints `ID` or `ID;CLUSTER`. A site's wrapper may print lines before it.
    fn parse(reply: &str) -> Option<Self> {
        let line = reply.trim().lines().last()?.trim();
        let (id, cluster) = line.split_once(';').unwrap_or((line, ""));
        Some(Self { id: id.parse().ok()?, cluster: (!cluster.is_empty()).then(|| cluster.into()) })
    }
}

/// A word that a POSIX shell reads back unchanged.
pub fn quoted(word: &str) -> String {
    shlex::try_quote(word).expect("arguments and paths hold no NUL").into_owned()
}

/// A path that means the same to a job, wherever it starts.
pub fn absolute(path: &Path) -> Result<String> {
    let path = std::path::absolute(path).map_err(|error| bad_input!("{path:?}: {error}"))?;
    let text = path.to_str().filter(|text| !text.contains(char::is_control));
    text.map(str::to_owned).ok_or_else(|| {
        bad_input!("{path:?} has a character that a job script cannot hold; rename it")
    })
}

/// The options that add a job's output to a file. Only `pattern` is expanded by Slurm.
pub fn log_options(dir: &str, pattern: &str) -> Result<[String; 2]> {
    // One backslash turns off every replacement in the name, and is itself dropped.
    if dir.contains('\\') {
        return Err(bad_input!("Slurm cannot log to {dir}, which has a backslash; rename it"));
    }
    Ok([format!("--output={}/{pattern}", dir.replace('%', "%%")), "--open-mode=append".into()])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_job_id_is_read_in_each_form() {
        for (reply, job) in
            [("42\n", "job 42"), ("42;b\n", "job 42 on b"), ("Hi; 7\n42\n", "job 42")]
        {
            assert_eq!(Queued::parse(reply).unwrap().to_string(), job);
        }
        assert_eq!(Queued::parse(""), None);
    }

    #[test]
    fn a_log_folder_is_not_a_pattern() {
        assert_eq!(log_options("/5%j", "%a.log").unwrap()[0], "--output=/5%%j/%a.log");
        assert!(log_options(r"/a\b", "%a.log").is_err());
        assert!(absolute(Path::new("a\nb")).is_err());
    }
}
