//! The folder in which unfinished runs keep their trials.
//!
//! Each part of a run has a header, `KEY-I-of-N.json`, and a log of records,
//! `KEY-I-of-N.log`. Runs with other keys neither use those nor overwrite them.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use super::record::Record;
use super::shard::Shard;
use crate::files::{remove_partial_files, write_atomic_with};
use crate::output::{counted, note};
use crate::store::{self, KEY_DIGITS, RunInfo, read_json, refuse_newer, write_json};

/// How often the log is synced, which guards against a power cut. A crash loses no written record.
const SYNC_INTERVAL: Duration = Duration::from_secs(3);

/// All that a merge needs besides the records.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Header {
    pub shard: Shard,
    pub stores_data: bool,
    #[serde(flatten)]
    pub info: RunInfo,
}

impl Header {
    /// The tables that the finished run will have.
    pub fn tables(&self) -> Vec<&'static str> {
        let optional = [
            (store::MODELS, self.info.models_kept > 0),
            (store::HISTORY, self.info.settings.fit.history > 0),
            (store::TENSOR, self.stores_data),
        ];
        let optional = optional.into_iter().filter_map(|(name, has)| has.then_some(name));
        [store::TRIALS, store::FACTORS].into_iter().chain(optional).collect()
    }
}

/// A header or a log, and what its name says of it.
struct PartFile {
    path: PathBuf,
    key: String,
    shard: Shard,
}

pub struct Checkpoints {
    pub folder: PathBuf,
}

impl Checkpoints {
    pub fn of(run_dir: &Path) -> Self {
        Self { folder: run_dir.join("checkpoints") }
    }

    /// The files named `KEY-I-of-N` followed by `end`, in order. Any other file is a user's.
    fn files(&self, end: &str) -> Vec<PartFile> {
        let entries = fs::read_dir(&self.folder).into_iter().flatten().flatten();
        let part = |path: PathBuf| {
            let (key, stem) = path.file_name()?.to_str()?.strip_suffix(end)?.split_once('-')?;
            let is_key = key.len() == KEY_DIGITS && key.bytes().all(|b| b.is_ascii_hexdigit());
            let (key, shard) = (key.to_owned(), Shard::from_stem(stem)?);
            is_key.then_some(PartFile { path, key, shard })
        };
        let mut files: Vec<_> = entries.filter_map(|entry| part(entry.path())).collect();
        files.sort_by(|a, b| a.path.cmp(&b.path));
        files
    }

    pub fn has_parts(&self) -> bool {
        !self.files(".json").is_empty()
    }

    pub fn refuse_newer(&self) -> Result<()> {
        self.files(".json").iter().try_for_each(|file| refuse_newer(&file.path))
    }

    /// What each part that could be of use to `shard` was run with, whatever its key.
    pub fn parts_for(&self, shard: Shard) -> Vec<RunInfo> {
        let files = self.files(".json").into_iter().filter(|f| !f.shard.is_sibling_of(shard));
        files.filter_map(|file| Some(read_json::<Header>(&file.path).ok()?.info)).collect()
    }

    /// The headers that can be read, with the most recently started part first.
    pub fn headers(&self) -> Vec<Header> {
        let mut paths: Vec<_> = self.files(".json").into_iter().map(|file| file.path).collect();
        paths.sort_by_cached_key(|path| path.metadata().and_then(|m| m.modified()).ok());
        let read = |path: &PathBuf| {
            let header = read_json::<Header>(path).ok().filter(|h| self.header_path(h) == *path);
            if header.is_none() {
                note!("warning: {} is damaged, so it is passed over", path.display());
            }
            header
        };
        paths.iter().rev().filter_map(read).collect()
    }

    fn header_path(&self, header: &Header) -> PathBuf {
        self.folder.join(format!("{}-{}.json", header.info.key(), header.shard.stem()))
    }

    /// Where the first shard leaves the tensor that is to be stored.
    pub fn tensor_path(&self, key: &str) -> PathBuf {
        self.folder.join(format!("{key}.parquet"))
    }

    /// Gives `take` every sound record of a run that could be of use to `shard`.
    pub fn read(&self, key: &str, shard: Shard, mut take: impl FnMut(Record)) -> Result<()> {
        let is_of_use = |file: &PartFile| file.key == key && !file.shard.is_sibling_of(shard);
        for PartFile { path, .. } in self.files(".log").into_iter().filter(is_of_use) {
            let damaged = read_log(&path, key, &mut take)?;
            if damaged > 0 {
                let lines = counted(damaged, "damaged line");
                note!("warning: {} has {lines}; what was lost is computed again", path.display());
            }
        }
        Ok(())
    }

    /// Writes a part's header, and opens its log to add to.
    pub fn begin(&self, header: &Header) -> Result<Log> {
        let header_path = self.header_path(header);
        write_json(&header_path, header)?;
        let path = header_path.with_extension("log");
        let open = || -> io::Result<File> {
            File::options().write(true).open(&header_path)?.set_modified(SystemTime::now())?;
            let mut file = File::options().read(true).append(true).create(true).open(&path)?;
            let mut last = [b'\n'];
            if file.seek(SeekFrom::End(-1)).is_ok() {
                file.read_exact(&mut last)?;
            }
            if last != [b'\n'] {
                file.write_all(b"\n")?;
            }
            Ok(file)
        };
        let file = open().with_context(|| cannot_write(&path))?;
        Ok(Log { file, path, key: header.info.key(), synced: Instant::now() })
    }

    /// Removes a finished run's checkpoints, but keeps any trials after its `last`.
    pub fn retire(&self, key: &str, last: usize, has_later_trials: bool) -> Result<()> {
        remove_partial_files(&self.folder);
        let parts = [".json", ".log"].into_iter().flat_map(|end| self.files(end));
        let parts = parts.filter(|file| file.key == key).map(|file| file.path);
        for path in parts.chain(Some(self.tensor_path(key)).filter(|path| path.exists())) {
            if has_later_trials && path.extension().is_some_and(|extension| extension == "log") {
                write_atomic_with(&path, |file| {
                    let mut written = Ok(());
                    read_log(&path, key, |record| {
                        if record.trial > last && written.is_ok() {
                            written = file.write_all(record.to_line(key).as_bytes());
                        }
                    })?;
                    Ok(written?)
                })?;
            } else {
                fs::remove_file(&path)
                    .with_context(|| format!("cannot remove {}", path.display()))?;
            }
        }
        if !self.files(".log").is_empty() {
            note!(
                "{} keeps trials of another unfinished run; delete it if they are not wanted",
                self.folder.display()
            );
        }
        Ok(())
    }
}

/// Returns how many lines are damaged. A last line that was cut short is no damage.
fn read_log(path: &Path, key: &str, mut take: impl FnMut(Record)) -> Result<usize> {
    let mut read = || -> io::Result<usize> {
        let mut file = BufReader::new(File::open(path)?);
        let (mut line, mut damaged) = (Vec::new(), 0);
        while file.read_until(b'\n', &mut line)? > 0 {
            match Record::from_line(key, &line) {
                Some(record) => take(record),
                None => damaged += usize::from(line.ends_with(b"\n")),
            }
            line.clear();
        }
        Ok(damaged)
    };
    read().with_context(|| format!("cannot read {}", path.display()))
}

pub struct Log {
    file: File,
    path: PathBuf,
    key: String,
    synced: Instant,
}

impl Log {
    pub fn append(&mut self, record: &Record) -> Result<()> {
        let line = record.to_line(&self.key);
        self.file.write_all(line.as_bytes()).with_context(|| cannot_write(&self.path))?;
        if self.synced.elapsed() >= SYNC_INTERVAL { self.sync() } else { Ok(()) }
    }

    pub fn sync(&mut self) -> Result<()> {
        self.synced = Instant::now();
        self.file.sync_data().with_context(|| cannot_write(&self.path))
    }
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write {} (once that is put right, the same command carries on)", path.display())
}
