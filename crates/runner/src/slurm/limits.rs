//! How large a job array the cluster takes.

use std::process::Command;

use anyhow::Result;

use crate::error::bad_input;

/// Refuses an array of tasks 1 to `tasks` that is too large. If the cluster
/// does not tell its limits, sbatch is left to decide.
pub fn check_array_size(tasks: usize) -> Result<()> {
    let Ok(output) = Command::new("scontrol").args(["show", "config"]).output() else {
        return Ok(());
    };
    match most_tasks(&String::from_utf8_lossy(&output.stdout)) {
        Some((0, setting)) => Err(bad_input!(
            "this cluster takes no job arrays ({setting}); start `run --shard I/N` in jobs of your own"
        )),
        Some((most, setting)) if tasks > most => Err(bad_input!(
            "this cluster takes at most {most} shards ({setting}); lower --shards, and raise --cpus"
        )),
        _ => Ok(()),
    }
}

/// The limit, and the setting that imposes it. The highest index is
/// `MaxArraySize` − 1, and `max_array_tasks` can lower the count further.
fn most_tasks(config: &str) -> Option<(usize, &'static str)> {
    let number = |name: &str| {
        let (_, rest) = config.split_once(name)?;
        rest.trim_start_matches([' ', '=']).split([',', '\n']).next()?.trim().parse::<usize>().ok()
    };
    let limits = [("MaxArraySize", 1), ("max_array_tasks", 0)].into_iter();
    limits.filter_map(|(name, unused)| Some((number(name)?.saturating_sub(unused), name))).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lower_limit_counts() {
        let size = "MaxArraySize            = 1001\nMaxJobCount             = 10000\n";
        assert_eq!(most_tasks(size), Some((1000, "MaxArraySize")));
        let both =
            format!("{size}SchedulerParameters     = defer,max_array_tasks=50,bf_continue\n");
        assert_eq!(most_tasks(&both), Some((50, "max_array_tasks")));
        assert_eq!(most_tasks("MaxArraySize = 0\n"), Some((0, "MaxArraySize")));
        assert_eq!(most_tasks(""), None);
    }
}
