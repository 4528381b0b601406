//! Joins the shards of a run.

use std::path::Path;

use anyhow::Result;

use super::checkpoint::{Checkpoints, Header};
use super::ledger::Ledger;
use super::lock::Lock;
use super::session::Session;
use super::shard::Shard;
use crate::error::bad_input;
use crate::output::{counted, note};
use crate::store;

/// The most faults that one message lists.
const MAX_FAULTS: usize = 30;

pub fn awaits_merge(dir: &Path) -> bool {
    Checkpoints::of(dir).has_parts()
}

/// Stores the run whose shard was started last, as if it had been run whole.
pub fn merge(dir: &Path, force: bool) -> Result<()> {
    let checkpoints = Checkpoints::of(dir);
    let _lock = Lock::take(&checkpoints.folder, None)?;
    checkpoints.refuse_newer()?;
    let headers = checkpoints.headers();
    let Some(latest) = headers.first() else {
        return Err(bad_input!("no shard in {} can be read; run them again", dir.display()));
    };
    let header = longest_like(latest, &headers);
    let session = Session::open(dir, header.clone(), Shard::WHOLE, &[], force)?;
    if session.ledger.finished(Shard::WHOLE) < session.ledger.trials {
        let (dir, faults) = (dir.display(), faults(dir, &headers, session.ledger)?.join("\n  "));
        return Err(bad_input!(
            "{dir} cannot be merged yet:\n  {faults}\nRun those shards with the spec, data, \
             --trials and --simd of the others, then merge again."
        ));
    }
    for other in headers.iter().filter(|other| other.info.key() != header.info.key()) {
        note!("warning: {}, so it is left out", mismatch(other, header));
    }

    let info = &header.info;
    let data = header.stores_data.then(|| {
        let path = checkpoints.tensor_path(&info.key());
        store::tensor::read(&path, &session.ledger.groups[0].case.shape).map_err(|_| {
            let (path, count) = (path.display(), header.shard.count);
            bad_input!("{path} is missing or damaged; run shard 1/{count} again")
        })
    });
    let (shards, trials) = (header.shard.count, info.settings.trials);
    let data = data.transpose()?;
    note!("{}: merging {} from {}", info.name, counted(trials, "trial"), counted(shards, "shard"));
    for solver in info.settings.fit.algorithms.iter().filter(|solver| info.predates(solver)) {
        let version = info.numerics_version;
        note!(
            "{}: `{solver}` has changed since these shards were solved (numerics version \
             {version}). They are merged as they are, but a rerun would give other numbers",
            info.name
        );
    }
    session.finish(info.spec(dir)?, data)
}

fn is_like(a: &Header, b: &Header) -> bool {
    a.shard.count == b.shard.count && a.info.key() == b.info.key()
}

/// Among the parts of the same run as `part`, the latest one that asks for the most trials.
fn longest_like<'a>(part: &'a Header, headers: &'a [Header]) -> &'a Header {
    let parts = headers.iter().rev().filter(|other| is_like(part, other));
    parts.max_by_key(|other| other.info.settings.trials).unwrap_or(part)
}

/// The reasons that the shards cannot be merged, judged against the run with the most shards.
fn faults(dir: &Path, headers: &[Header], latest: Ledger) -> Result<Vec<String>> {
    let mut runs: Vec<(&Header, usize)> = Vec::new();
    for header in headers {
        match runs.iter_mut().find(|(first, _)| is_like(first, header)) {
            Some((_, parts)) => *parts += 1,
            None => runs.push((header, 1)),
        }
    }
    let (commonest, _) = runs.iter().rev().max_by_key(|(_, parts)| parts).expect("a header");
    let reference = longest_like(commonest, headers);
    let ledger = if is_like(reference, &headers[0]) {
        latest
    } else {
        Session::open(dir, reference.clone(), Shard::WHOLE, &[], true)?.ledger
    };

    let (own, others): (Vec<_>, Vec<_>) = headers.iter().partition(|h| is_like(h, reference));
    let mut faults: Vec<_> = others.iter().map(|other| mismatch(other, reference)).collect();
    for shard in reference.shard.siblings() {
        let (done, share) = (ledger.finished(shard), shard.trials(ledger.trials).count());
        let has = |headers: &[&Header]| headers.iter().any(|header| header.shard == shard);
        if done < share && (done > 0 || has(&own)) {
            faults
                .push(format!("shard {shard} is unfinished: it has {done} of its {share} trials"));
        } else if done < share && !has(&others) {
            faults.push(format!("shard {shard} is missing"));
        }
    }
    if faults.len() > MAX_FAULTS {
        let rest = faults.split_off(MAX_FAULTS).len();
        faults.push(format!("and {rest} more"));
    }
    Ok(faults)
}

fn mismatch(part: &Header, reference: &Header) -> String {
    let mut differences = part.info.other_settings(&reference.info);
    if differences.is_empty() && part.info.key() != reference.info.key() {
        differences = part.info.other_arithmetic(&reference.info);
    }
    if part.shard.count != reference.shard.count {
        differences.push(format!("shards: {}, not {}", part.shard.count, reference.shard.count));
    }
    format!("shard {} is mismatched ({})", part.shard, differences.join("; "))
}
