//! Carries a run through to stored results, however it is split or interrupted.

mod checkpoint;
pub mod compare;
mod kept;
mod ledger;
mod lock;
mod merge;
mod record;
mod schedule;
mod session;
mod shard;

use std::path::Path;

use anyhow::Result;

use self::checkpoint::Header;
use self::lock::Lock;
pub use self::merge::{awaits_merge, merge};
use self::session::Session;
pub use self::shard::Shard;
use crate::experiment::Experiment;
use crate::files::relative_path;
use crate::output::{counted, note, outln};
use crate::store;

/// Refuses what [`run`] would refuse of the results in `dir`, and writes nothing.
pub fn check(experiment: &Experiment, dir: &Path, force: bool) -> Result<()> {
    open(experiment, dir, Shard::WHOLE, force).map(drop)
}

fn open(experiment: &Experiment, dir: &Path, shard: Shard, force: bool) -> Result<Session> {
    let mut info = experiment.info.clone();
    info.spec_path = experiment.spec.path.as_ref().map(|path| {
        relative_path(dir, path).unwrap_or(path.clone()).to_string_lossy().replace('\\', "/")
    });
    let header = Header { shard, stores_data: experiment.stores_data(), info };
    Session::open(dir, header, shard, &experiment.files_read, force)
}

/// Keeps any run out of `dir` until the returned guard is dropped.
pub fn lock(dir: &Path) -> Result<impl Sized> {
    Lock::take(&checkpoint::Checkpoints::of(dir).folder, None)
}

/// Runs an experiment into `dir`: all of it, or one shard that awaits a merge.
pub fn run(experiment: Experiment, dir: &Path, shard: Option<Shard>, force: bool) -> Result<()> {
    let _lock = Lock::take(&checkpoint::Checkpoints::of(dir).folder, shard)?;
    let part = shard.unwrap_or(Shard::WHOLE);
    let mut session = open(&experiment, dir, part, force)?;
    session.note_unusable_checkpoints();

    let header = session.header.clone();
    let (name, share) = (&header.info.name, part.trials(header.info.settings.trials).count());
    match session.ledger.finished(part) {
        0 => {}
        done => note!("{name}: resuming, with {done} of {} already done", counted(share, "trial")),
    }
    let mut log = session.checkpoints.begin(&header)?;
    schedule::solve(&experiment, part, &mut session.ledger, &mut log)?;
    log.sync()?;

    let Some(shard) = shard else {
        let data = experiment.data()?;
        return session.finish(experiment.spec, data);
    };
    if shard.index == 1
        && let Some(data) = experiment.data()?
    {
        store::tensor::write(&session.checkpoints.tensor_path(&header.info.key()), data.view())?;
    }
    let dir = dir.to_string_lossy();
    outln!(
        "{name}: shard {shard} has finished its {}. Once all have, run: nncandelinc merge {}",
        counted(share, "trial"),
        shlex::try_quote(&dir).unwrap_or(dir.clone())
    );
    Ok(())
}
