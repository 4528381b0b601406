//! A scratch folder to run the command in.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::Duration;

use tempfile::TempDir;

pub const BINARY: &str = env!("CARGO_BIN_EXE_nncandelinc");

/// Four groups of twenty quick trials.
pub const SMALL: &str = r#"title = "Small"
seed = 7
trials = 20

[tensor]
source = "example"
name = "rank-not-preserved"

[fit]
rank = 4
multiranks = [[3, 3, 3], [4, 4, 4]]
algorithms = ["ntd-ncpd", "ncpd-nmf"]
iterations = 50
history = 3
"#;

/// Fits the long table that [`Sandbox::write_data`] makes.
pub const OF_FILE: &str = r#"trials = 6

[tensor]
source = "file"
path = "data.csv"

[fit]
rank = 2
algorithms = ["ncpd-nmf"]
iterations = 50
"#;

/// A row of a table, by column.
pub type Row = BTreeMap<String, String>;

pub fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap_or_else(|_| panic!("no number in {column} of {row:?}"))
}

/// `text` with `old`, which it must hold, replaced once.
#[track_caller]
pub fn edited(text: &str, old: &str, new: &str) -> String {
    assert!(text.contains(old), "no `{old}` in {text}");
    text.replacen(old, new, 1)
}

pub struct Sandbox(TempDir);

/// What a command did.
pub struct Ended {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Ended {
    pub fn of(mut command: Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            code: output.status.code(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{}{}", self.stdout, self.stderr);
        self
    }

    /// On either stream.
    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        let said = format!("{}{}", self.stdout, self.stderr);
        assert!(said.contains(text), "no `{text}` in:\n{said}");
        self
    }

    #[track_caller]
    pub fn never_says(self, text: &str) -> Self {
        let said = format!("{}{}", self.stdout, self.stderr);
        assert!(!said.contains(text), "`{text}` in:\n{said}");
        self
    }
}

impl Sandbox {
    pub fn empty() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// A folder that holds `a.toml`.
    pub fn with_spec(text: &str) -> Self {
        let sandbox = Self::empty();
        sandbox.write("a.toml", text);
        sandbox
    }

    /// A copy of a folder of tests/fixtures.
    pub fn with_fixtures(name: &str) -> Self {
        let sandbox = Self::empty();
        let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name);
        sandbox.files(fixtures).into_iter().for_each(|(name, bytes)| sandbox.write(name, bytes));
        sandbox
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    pub fn read(&self, name: impl AsRef<Path>) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn text(&self, name: impl AsRef<Path>) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    #[track_caller]
    pub fn edit(&self, name: impl AsRef<Path>, old: &str, new: &str) {
        self.write(&name, edited(&self.text(&name), old, new));
    }

    /// A 3 × 4 × 5 tensor of rank 2, whose first factor is [[1, 3], [2, 2], [3, 1]].
    pub fn write_data(&self, name: &str) {
        let mut table = String::from("day,site,depth (m),value\n");
        for (i, j, k) in (0..60).map(|n| (n / 20 + 1, n / 5 % 4 + 1, n % 5 + 1)) {
            let value = i * j * k + (4 - i) * (5 - j) * (6 - k);
            table += &format!("{i},s{j},{},{value}\n", 10 * k);
        }
        self.write(name, table);
    }

    /// `line` is split into arguments as a shell would split it.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(BINARY);
        command.args(shlex::split(line).unwrap()).current_dir(self.0.path());
        command.env_remove("NNCANDELINC_SIMD").stdin(Stdio::null());
        command
    }

    pub fn run(&self, line: &str) -> Ended {
        Ended::of(self.command(line))
    }

    #[track_caller]
    pub fn ok(&self, line: &str) -> Ended {
        self.run(line).exits(0)
    }

    pub fn spawn(&self, line: &str) -> Running {
        Running(self.command(line).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap())
    }

    pub fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_slice(&self.read(name)).unwrap()
    }

    /// The rows of a run's trials.parquet, with every digit.
    pub fn rows(&self, dir: &str) -> Vec<Row> {
        self.shown(&format!("{dir} --rows"))
    }

    /// The table that `show` gives for these arguments.
    #[track_caller]
    pub fn shown(&self, arguments: &str) -> Vec<Row> {
        let csv = self.ok(&format!("show {arguments} --csv")).stdout;
        csv::Reader::from_reader(csv.as_bytes()).deserialize().map(Result::unwrap).collect()
    }

    /// The rows without their times.
    pub fn numbers(&self, dir: &str) -> Vec<Row> {
        let mut rows = self.rows(dir);
        rows.iter_mut().for_each(|row| drop(row.remove("seconds").unwrap()));
        rows
    }

    /// Asserts that two runs have the same trials and best factors, bit for bit.
    #[track_caller]
    pub fn assert_same(&self, a: &str, b: &str) {
        assert_eq!(self.numbers(a), self.numbers(b));
        let factors = |dir| self.read(Path::new(dir).join("factors.parquet"));
        assert!(factors(a) == factors(b), "the factors of {a} and {b} differ");
    }

    /// Every file under a folder, by its path from there.
    pub fn files(&self, dir: impl AsRef<Path>) -> BTreeMap<PathBuf, Vec<u8>> {
        let mut files = BTreeMap::new();
        for entry in fs::read_dir(self.path(dir)).unwrap().map(Result::unwrap) {
            let name = PathBuf::from(entry.file_name());
            if entry.path().is_dir() {
                files.extend(self.files(entry.path()).into_iter().map(|(p, b)| (name.join(p), b)));
            } else {
                files.insert(name, self.read(entry.path()));
            }
        }
        files
    }

    /// The checkpoint files of a run whose names end so.
    pub fn checkpoints(&self, dir: &str, end: &str) -> Vec<PathBuf> {
        let entries = fs::read_dir(self.path(dir).join("checkpoints")).into_iter().flatten();
        let paths = entries.flatten().map(|entry| entry.path());
        paths.filter(|path| path.to_string_lossy().ends_with(end)).collect()
    }

    pub fn logged_fits(&self, dir: &str) -> usize {
        let logs = self.checkpoints(dir, ".log").into_iter().flat_map(fs::read);
        logs.map(|log| log.iter().filter(|&&byte| byte == b'\n').count()).sum()
    }
}

/// A process that is killed, as by `kill -9`, when this is dropped.
pub struct Running(Child);

impl Running {
    /// Returns once the condition holds or the process has ended.
    pub fn until(mut self, condition: impl Fn() -> bool) -> Self {
        while self.0.try_wait().unwrap().is_none() && !condition() {
            sleep(Duration::from_millis(1));
        }
        self
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}
