//! A child process that answers each line with a line.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail};

/// A longer line is cut, so that a flood of output cannot fill the memory.
const LONGEST_LINE: u64 = 1 << 16;

/// How long a process whose input or output has closed is given to end by itself.
const GRACE: Duration = Duration::from_secs(2);

pub struct Process {
    child: Child,
    /// Dropping it closes the child's input.
    requests: Option<Sender<String>>,
    answers: Receiver<String>,
    /// The last line on standard error, where a crash leaves its cause.
    last_words: Arc<Mutex<String>>,
    listener: thread::JoinHandle<()>,
}

impl Process {
    /// `folder` is absolute.
    pub fn start(command: &[String], folder: &Path) -> Result<Self> {
        let (name, arguments) = command.split_first().context("the command is empty")?;
        let is_path = Path::new(name).components().count() > 1;
        let mut child = Command::new(if is_path { folder.join(name) } else { name.into() })
            .args(arguments)
            .current_dir(folder)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .with_context(|| format!("cannot start `{name}`"))?;
        let pipes = (child.stdin.take(), child.stdout.take(), child.stderr.take());
        let (Some(mut stdin), Some(stdout), Some(stderr)) = pipes else {
            unreachable!("all three are piped")
        };

        // Any pipe can block for ever, so threads attend to them, and the caller keeps the time.
        let ((requests, to_send), (answered, answers)) = (mpsc::channel(), mpsc::channel());
        thread::spawn(move || -> Option<()> {
            let mut lines = filled_lines(stdout);
            for request in to_send {
                stdin.write_all(format!("{request}\n").as_bytes()).ok()?;
                answered.send(lines.next()?).ok()?;
            }
            drop(stdin);
            lines.last().map(drop)
        });
        let last_words = Arc::new(Mutex::new(String::new()));
        let heard = Arc::clone(&last_words);
        let listener = thread::spawn(move || {
            filled_lines(stderr).for_each(|line| *heard.lock().expect("no panic") = line);
        });
        Ok(Self { child, requests: Some(requests), answers, last_words, listener })
    }

    /// After an error the process is of no further use.
    pub fn ask(&mut self, request: &str, limit: Duration) -> Result<String> {
        // If the child has gone, the wait below says so.
        let _ = self.requests.as_ref().map(|requests| requests.send(request.to_owned()));
        match self.answers.recv_timeout(limit) {
            Ok(answer) => Ok(answer),
            Err(RecvTimeoutError::Timeout) => {
                self.kill();
                bail!("no answer within the timeout of {} s", limit.as_secs_f64())
            }
            Err(RecvTimeoutError::Disconnected) => Err(self.cause_of_death()),
        }
    }

    pub fn has_ended_well(&mut self) -> bool {
        self.child.try_wait().is_ok_and(|status| status.is_some_and(|status| status.success()))
    }

    pub fn has_ended(&mut self) -> bool {
        !matches!(self.child.try_wait(), Ok(None))
    }

    fn cause_of_death(&mut self) -> anyhow::Error {
        wait_until(|| self.has_ended() && self.listener.is_finished());
        let end = match self.child.try_wait() {
            Ok(Some(status)) => format!("the command ended with no answer ({status})"),
            _ => "the command closed its output with no answer".into(),
        };
        match self.last_words.lock().expect("no panic").as_str() {
            "" => anyhow!(end),
            words => anyhow!("{end}: {words}"),
        }
    }

    pub fn kill(&mut self) {
        if !self.has_ended() {
            let offspring = descendants(self.child.id());
            let _ = self.child.kill();
            let _ = self.child.wait();
            kill_all(&offspring);
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.requests = None;
        wait_until(|| self.has_ended());
        self.kill();
    }
}

/// Waits no longer than [`GRACE`].
fn wait_until(mut is_done: impl FnMut() -> bool) {
    let start = Instant::now();
    while !is_done() && start.elapsed() < GRACE {
        thread::sleep(Duration::from_millis(2));
    }
}

/// The lines that are not blank, in whatever encoding.
fn filled_lines(pipe: impl Read) -> impl Iterator<Item = String> {
    let mut pipe = BufReader::new(pipe);
    let next = move || {
        let mut line = Vec::new();
        let length = pipe.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut line).ok()?;
        (length > 0).then(|| String::from_utf8_lossy(&line).trim().to_owned())
    };
    std::iter::from_fn(next).filter(|line| !line.is_empty())
}

/// The processes under one, such as the solver behind a wrapper script. Only Linux lists them.
/// A process group would reach them anywhere, but would also shield them from Ctrl-C.
fn descendants(root: u32) -> Vec<u32> {
    let with_parent = |entry: io::Result<std::fs::DirEntry>| -> Option<(u32, u32)> {
        let path = entry.ok()?.path();
        let id = path.file_name()?.to_str()?.parse().ok()?;
        let stat = std::fs::read_to_string(path.join("stat")).ok()?;
        // The line runs `id (name) state parent …`.
        Some((id, stat.rsplit_once(')')?.1.split_whitespace().nth(1)?.parse().ok()?))
    };
    let all = std::fs::read_dir("/proc").into_iter().flatten().filter_map(with_parent);
    let mut others: Vec<_> = all.collect();
    let mut family = vec![root];
    while let Some(place) = others.iter().position(|(_, parent)| family.contains(parent)) {
        family.push(others.swap_remove(place).0);
    }
    family.split_off(1)
}

/// The standard library signals only a direct child, and the shell's `kill` is always at hand.
fn kill_all(ids: &[u32]) {
    if !ids.is_empty() {
        let mut kill = Command::new("sh");
        kill.args(["-c", r#"kill -KILL "$@""#, "kill"]).args(ids.iter().map(u32::to_string));
        let _ = kill.stderr(Stdio::null()).status();
    }
}
