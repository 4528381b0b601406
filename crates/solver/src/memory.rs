//! The memory budget. Large allocations are claimed before they are made, since one that fails
//! aborts the process, and one that passes the limit of a container or a job gets it killed.

use std::path::Path;

use crate::{Error, Result};

/// Claims of fewer bytes than this are granted without a check. Larger claims must leave this much
/// free, for the small allocations that follow them.
const SPARE: f64 = (32 << 20) as f64;

/// Checks that there is room for this many more `f64` values.
///
/// # Errors
/// [`Error::OutOfMemory`] if they cannot.
pub fn claim(values: f64) -> Result<()> {
    let bytes = 8.0 * values;
    let wanted = (bytes + SPARE) as usize;
    let is_in_budget = || available_bytes().is_none_or(|left| wanted as u64 <= left);
    if bytes < SPARE || is_in_budget() && Vec::<u8>::new().try_reserve_exact(wanted).is_ok() {
        return Ok(());
    }
    Err(Error::OutOfMemory { bytes: bytes as u64 })
}

/// The bytes that this process may still allocate. `None` if the system reports no limit.
pub fn available_bytes() -> Option<u64> {
    let read = |path: &Path| std::fs::read_to_string(path).ok();
    bytes_left(&read, &|name| std::env::var(name).ok())
}

/// The least room under any limit: the machine's memory, and the limits of this process, its
/// control groups and its Slurm job. The room is the limit less the process's usage, as that limit
/// counts it. `read` gives a file's text, and `variable` a value from the environment.
fn bytes_left(
    read: &dyn Fn(&Path) -> Option<String>,
    variable: &dyn Fn(&str) -> Option<String>,
) -> Option<u64> {
    // The first number after `key`. A limit that is not set is a word, such as `max`.
    let number_after = |text: &str, key: &str| -> Option<u64> {
        text.lines()
            .find_map(|line| line.strip_prefix(key))?
            .split_whitespace()
            .next()?
            .parse()
            .ok()
    };
    let [machine, status, own_limits, groups] =
        ["meminfo", "self/status", "self/limits", "self/cgroup"]
            .map(|name| read(&Path::new("/proc").join(name)).unwrap_or_default());

    let mut on_resident =
        vec![number_after(&machine, "MemTotal:").map(|kilobytes| kilobytes << 10)];
    for line in groups.lines() {
        let (root, files, group): (_, &[_], _) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            // Above `memory.high` a process is not killed, but it is slowed almost to a halt.
            [_, "", group] => ("/sys/fs/cgroup", &["memory.max", "memory.high"], group),
            [_, controllers, group] if controllers.split(',').any(|name| name == "memory") => {
                ("/sys/fs/cgroup/memory", &["memory.limit_in_bytes"], group)
            }
            _ => continue,
        };
        // A group is bound by its ancestors' limits too.
        for group in Path::new(group.trim_start_matches('/')).ancestors() {
            let limit = |file| number_after(&read(&Path::new(root).join(group).join(file))?, "");
            on_resident.extend(files.iter().map(limit));
        }
    }
    let slurm = |name: &str| variable(name)?.parse::<u64>().ok();
    let times = |each, count| Some(slurm(each)?.saturating_mul(slurm(count).unwrap_or(1)));
    let megabytes = slurm("SLURM_MEM_PER_NODE")
        .or_else(|| times("SLURM_MEM_PER_CPU", "SLURM_CPUS_ON_NODE"))
        .or_else(|| times("SLURM_MEM_PER_GPU", "SLURM_GPUS_ON_NODE"));
    // To Slurm, 0 means the whole node.
    on_resident.push(megabytes.filter(|&n| n > 0).map(|n| n.saturating_mul(1 << 20)));

    let held = |key| number_after(&status, key).unwrap_or(0) << 10;
    // Pages of mapped files are left out, since the system can take them back.
    let resident = held("VmRSS:").saturating_sub(held("RssFile:"));
    let limits = [
        (on_resident.into_iter().flatten().min(), resident),
        (number_after(&own_limits, "Max address space"), held("VmSize:")),
        (number_after(&own_limits, "Max data size"), held("VmData:")),
    ];
    limits.into_iter().filter_map(|(limit, held)| Some(limit?.saturating_sub(held))).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What is left on a machine of 8 GB with these files and variables.
    fn limit(known: &[(&str, &str)]) -> Option<u64> {
        let machine = [("/proc/meminfo", "MemTotal:  8388608 kB\nMemFree: 1 kB")];
        let find = |key: &str| {
            let found = known.iter().chain(&machine).find(|(name, _)| Path::new(name) == key);
            found.map(|(_, text)| text.to_string())
        };
        bytes_left(&|path| find(path.to_str().unwrap()), &find)
    }

    #[test]
    fn each_limit_loses_what_the_process_holds_against_it() {
        let status = "VmSize:\t 900 kB\nVmRSS:\t 130 kB\nRssFile:\t 30 kB\nVmData:\t 400 kB";
        let left = |name, text| limit(&[("/proc/self/status", status), (name, text)]);
        assert_eq!(left("SLURM_MEM_PER_NODE", "0"), Some((8 << 30) - (100 << 10)));
        assert_eq!(left("SLURM_MEM_PER_NODE", "1"), Some(924 << 10));
        assert_eq!(left("/proc/self/limits", "Max address space 1048576"), Some(124 << 10));
        assert_eq!(left("/proc/self/limits", "Max data size 1048576"), Some(624 << 10));
        assert_eq!(left("/proc/self/limits", "Max data size 1024"), Some(0));
        assert_eq!(bytes_left(&|_| None, &|_| None), None);
    }

    #[test]
    fn the_least_limit_binds() {
        let gpus = [("SLURM_MEM_PER_GPU", "100"), ("SLURM_GPUS_ON_NODE", "2")];
        assert_eq!((limit(&gpus), limit(&gpus[..1])), (Some(200 << 20), Some(100 << 20)));
        assert_eq!(limit(&[("SLURM_MEM_PER_NODE", "0")]), Some(8 << 30));
        assert_eq!(
            limit(&[("SLURM_MEM_PER_CPU", "100"), ("SLURM_CPUS_ON_NODE", "4")]),
            Some(400 << 20)
        );
        let limits =
            "Max data size  unlimited  unlimited  bytes\nMax address space  5000  9000  bytes";
        assert_eq!(limit(&[("/proc/self/limits", limits)]), Some(5000));
        let version_2 = [
            ("/proc/self/cgroup", "0::/jobs/7"),
            ("/sys/fs/cgroup/jobs/7/memory.max", "max"),
            ("/sys/fs/cgroup/jobs/memory.max", "6000\n"),
        ];
        assert_eq!(limit(&version_2), Some(6000));
        let high = [("/sys/fs/cgroup/jobs/7/memory.high", "5500\n")];
        assert_eq!(limit(&[&version_2[..], &high].concat()), Some(5500));
        let version_1 = [
            ("/proc/self/cgroup", "5:cpu:/a\n4:memory:/b"),
            ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "7000"),
        ];
        assert_eq!(limit(&version_1), Some(7000));
    }
}
