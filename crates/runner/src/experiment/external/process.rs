//! A child process that answers each line with a line.

use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail};

use super::family::Family;

/// A longer line is cut, so that a flood of output cannot fill the memory.
const LONGEST_LINE: u64 = 1 << 16;

/// How long a process whose input or output has closed is given to end by itself.
const GRACE: Duration = Duration::from_secs(2);

/// How long an ended process's children, such as `tee`, are given to pass on its output.
const LINGER: Duration = Duration::from_millis(200);

/// How often a process that owes an answer is checked for having ended.
const POLL: Duration = Duration::from_millis(20);

pub struct Process {
    family: Family,
    /// Dropping it closes the child's input.
    requests: Option<Sender<String>>,
    answers: Receiver<String>,
    /// The last line on standard error, where a crash leaves its cause.
    last_words: Arc<Mutex<String>>,
    /// The threads that read its output and its standard error. Each ends when its pipe closes.
    readers: [thread::JoinHandle<()>; 2],
}

impl Process {
    /// `folder` is absolute.
    pub fn start(command: &[String], folder: &Path) -> Result<Self> {
        let (name, arguments) = command.split_first().context("the command is empty")?;
        let is_path = Path::new(name).components().count() > 1;
        let mut command = Command::new(if is_path { folder.join(name) } else { name.into() });
        command.args(arguments).current_dir(folder);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut family =
            Family::start(&mut command).with_context(|| format!("cannot start `{name}`"))?;
        let child = &mut family.command;
        let pipes = (child.stdin.take(), child.stdout.take(), child.stderr.take());
        let (Some(mut stdin), Some(stdout), Some(stderr)) = pipes else {
            unreachable!("all three are piped")
        };

        // Any pipe can block for ever, so threads do the I/O while the caller enforces the timeout.
        let ((requests, to_send), (answered, answers)) = (mpsc::channel(), mpsc::channel());
        let talk = move || -> Option<()> {
            let mut lines = filled_lines(stdout);
            for request in to_send {
                stdin.write_all(format!("{request}\n").as_bytes()).ok()?;
                answered.send(lines.next()?).ok()?;
            }
            drop(stdin);
            lines.last().map(drop)
        };
        let talker = thread::spawn(move || talk().unwrap_or_default());
        let last_words = Arc::new(Mutex::new(String::new()));
        let heard = Arc::clone(&last_words);
        let listener = thread::spawn(move || {
            filled_lines(stderr).for_each(|line| *heard.lock().expect("no panic") = line);
        });
        Ok(Self {
            family,
            requests: Some(requests),
            answers,
            last_words,
            readers: [talker, listener],
        })
    }

    /// After an error the process is of no further use.
    pub fn ask(&mut self, request: &str, limit: Duration) -> Result<String> {
        // If the child has gone, the wait below says so.
        let _ = self.requests.as_ref().map(|requests| requests.send(request.to_owned()));
        let start = Instant::now();
        // Its children can keep the pipes open after it has ended, so the process is watched too.
        while !self.has_ended() {
            let Some(left) = limit.checked_sub(start.elapsed()) else {
                self.kill();
                bail!("no answer within the timeout of {} s", limit.as_secs_f64())
            };
            match self.answers.recv_timeout(left.min(POLL)) {
                Ok(answer) => return Ok(answer),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
        }
        self.last_answer()
    }

    pub fn has_ended_well(&mut self) -> bool {
        self.status().is_some_and(|status| status.success())
    }

    pub fn has_ended(&mut self) -> bool {
        !matches!(self.family.command.try_wait(), Ok(None))
    }

    /// Kills the process and all that it started.
    pub fn kill(&mut self) {
        self.family.kill();
    }

    fn status(&mut self) -> Option<ExitStatus> {
        self.family.command.try_wait().ok().flatten()
    }

    /// The answer that a process gave just before it ended, or else the cause of its end.
    fn last_answer(&mut self) -> Result<String> {
        self.requests = None;
        wait_until(GRACE, || self.has_ended());
        let status = self.status();
        wait_until(LINGER, || self.has_closed_pipes());
        self.kill();
        wait_until(GRACE, || self.has_closed_pipes());
        if let Ok(answer) = self.answers.try_recv() {
            return Ok(answer);
        }
        let end = match status {
            Some(status) => format!("the command ended with no answer ({status})"),
            None => "the command closed its output with no answer".into(),
        };
        Err(match self.last_words.lock().expect("no panic").as_str() {
            "" => anyhow!(end),
            words => anyhow!("{end}: {words}"),
        })
    }

    fn has_closed_pipes(&self) -> bool {
        self.readers.iter().all(thread::JoinHandle::is_finished)
    }
}

impl Drop for Process {
    /// Lets it end by itself, before the family is dropped and so killed.
    fn drop(&mut self) {
        self.requests = None;
        wait_until(GRACE, || self.has_ended());
        wait_until(LINGER, || self.has_closed_pipes());
    }
}

fn wait_until(limit: Duration, mut is_done: impl FnMut() -> bool) {
    let start = Instant::now();
    while !is_done() && start.elapsed() < limit {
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
