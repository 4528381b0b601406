//! The command to run next: this one, with some flags changed.

use std::path::{Path, PathBuf};

use nncandelinc::Algorithm;
use nncandelinc_analysis::{Change, Remedy};

/// The words of a command line after the program's name.
pub struct NextCommand {
    words: Vec<String>,
    /// `--` and what follows it, which must stay last.
    tail: Vec<String>,
}

impl NextCommand {
    /// This process's arguments.
    pub fn again() -> Self {
        let mut words = Vec::from_iter(
            std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned()),
        );
        let tail =
            words.split_off(words.iter().position(|word| word == "--").unwrap_or(words.len()));
        Self { words, tail }
    }

    /// This process's arguments for `command`, without `--force`, `--out` and the flags `dropped`.
    pub fn new(command: &str, dropped: &[&str]) -> Self {
        let mut next = Self::again();
        next.words[0] = command.into();
        next.without_switch("--force").without(&["--out"]).without(dropped)
    }

    fn without_switch(mut self, switch: &str) -> Self {
        self.words.retain(|word| word != switch);
        self
    }

    /// Without these flags and their values.
    fn without(mut self, flags: &[&str]) -> Self {
        let mut is_value = false;
        self.words.retain(|word| {
            let is_dropped =
                is_value || flags.contains(&word.split_once('=').map_or(&**word, |(flag, _)| flag));
            is_value = !is_value && flags.contains(&&**word);
            !is_dropped
        });
        self
    }

    fn with(mut self, flag: &str, value: impl ToString) -> Self {
        match value.to_string() {
            value if value.starts_with('-') => self.words.push(format!("{flag}={value}")),
            value => self.words.extend([flag.into(), value]),
        }
        self
    }

    pub fn changed(self, changes: &[Change]) -> Self {
        changes.iter().fold(self, |mut command, change| match change.words() {
            (flag, Some(value)) => command.without(&[&flag]).with(&flag, value),
            (flag, None) => {
                command = command.without_switch(&flag);
                command.words.push(flag);
                command
            }
        })
    }

    /// Applies the remedy, and drops the flags that conflict with it. `algorithm` is the one that
    /// the user asked for.
    pub fn mended(mut self, remedy: &Remedy, algorithm: Algorithm) -> Self {
        // Of the nonnegative algorithms, only the default has other noise models.
        if remedy.sets("real") || remedy.noise.is_some() && algorithm.is_nonnegative() {
            self = self.without(&["--algorithm", "--protocol"]);
        }
        if remedy.sets("rank") {
            self = self.without(&["--multirank", "--init"]);
        }
        self = self.changed(&remedy.changes);
        self.words.extend(remedy.scatter.then(|| "--scatter".into()));
        if let Some(noise) = remedy.noise {
            self = self.without(&["--noise", "--sigma"]).with("--noise", noise);
        }
        self = remedy.keep.iter().fold(self, |command, slices| command.with("--keep", slices));
        remedy.exclude.iter().fold(self, |command, slices| command.with("--exclude", slices))
    }

    /// Writes to the first of `dir`, `dir-2`, `dir-3`, … that does not exist, so nothing is lost.
    pub fn out(self, dir: &Path) -> Self {
        let dir = if dir.file_name().is_some() { dir.to_owned() } else { dir.join("next") };
        let name = dir.file_name().unwrap_or_default().to_string_lossy();
        let numbered = (2..).map(|n: usize| dir.with_file_name(format!("{name}-{n}")));
        let mut candidates = [dir.clone()].into_iter().chain(numbered);
        let free: PathBuf =
            candidates.find(|path| path.symlink_metadata().is_err()).unwrap_or_default();
        // A path that begins with a dash would be taken for a flag.
        let free =
            if free.to_string_lossy().starts_with('-') { Path::new(".").join(free) } else { free };
        self.with("--out", free.display())
    }

    /// As `out`, for a file. The number goes before the extension, and starts at 2.
    pub fn out_file(self, file: &Path) -> Self {
        let [stem, extension] = [file.file_stem(), file.extension()]
            .map(|part| part.unwrap_or_default().to_string_lossy());
        let mut numbered =
            (2..).map(|n: usize| file.with_file_name(format!("{stem}-{n}.{extension}")));
        self.with(
            "--out",
            numbered.find(|path| path.symlink_metadata().is_err()).unwrap_or_default().display(),
        )
    }

    /// Quoted for a shell.
    pub fn text(&self) -> String {
        let is_plain = |word: &str| {
            !word.is_empty()
                && !word.starts_with('=')
                && word.chars().all(|c| c.is_ascii_alphanumeric() || "+,-./:=_".contains(c))
        };
        let quoted = self.words.iter().chain(&self.tail).map(|word| match shlex::try_quote(word) {
            Ok(quoted) if !is_plain(word) => quoted.into_owned(),
            _ => word.clone(),
        });
        format!("nncandelinc {}", quoted.collect::<Vec<_>>().join(" "))
    }
}
