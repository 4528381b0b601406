//! How much memory this process may use.

use std::path::Path;
use std::str::FromStr;

/// A number of bytes. As text it is like `400M` or `2G`, in powers of 1024.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Memory(pub u64);

impl FromStr for Memory {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let text = text.trim().to_ascii_uppercase();
        let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
        let unit = unit.strip_suffix("IB").or(unit.strip_suffix('B')).unwrap_or(unit);
        let power = ["", "K", "M", "G", "T"].iter().position(|&known| known == unit);
        let bytes = number.trim().parse::<f64>().ok().zip(power);
        let bytes = bytes.map(|(number, power)| number * 1024_f64.powi(power as i32));
        let bytes = bytes.filter(|&bytes| bytes >= 1024.0);
        bytes
            .map(|bytes| Self(bytes as u64))
            .ok_or("write a size with its unit, such as 400M or 2G")
    }
}

impl Memory {
    /// The least of the machine's memory and of the limits of this process's control groups, its
    /// resource limits and its Slurm job. `None` where the system tells none of them.
    pub fn available() -> Option<Self> {
        let read = |path: &Path| std::fs::read_to_string(path).ok();
        least_limit(&read, &|name| std::env::var(name).ok()).map(Self)
    }
}

fn least_limit(
    read: &dyn Fn(&Path) -> Option<String>,
    variable: &dyn Fn(&str) -> Option<String>,
) -> Option<u64> {
    // The first number after `key`. A limit that is not set is a word, such as `max`.
    let number_after = |path: &Path, key: &str| {
        let text = read(path)?;
        text.lines()
            .find_map(|line| line.strip_prefix(key))?
            .split_whitespace()
            .next()?
            .parse()
            .ok()
    };
    let mut limits: Vec<Option<u64>> = vec![
        number_after("/proc/meminfo".as_ref(), "MemTotal:").map(|kilobytes: u64| kilobytes << 10),
        number_after("/proc/self/limits".as_ref(), "Max address space"),
        number_after("/proc/self/limits".as_ref(), "Max data size"),
    ];
    for line in read("/proc/self/cgroup".as_ref()).unwrap_or_default().lines() {
        let (root, file, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("/sys/fs/cgroup", "memory.max", group),
            [_, controllers, group] if controllers.split(',').any(|name| name == "memory") => {
                ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", group)
            }
            _ => continue,
        };
        // A group is bound by its ancestors' limits too.
        let groups = Path::new(group.trim_start_matches('/')).ancestors();
        limits
            .extend(groups.map(|group| number_after(&Path::new(root).join(group).join(file), "")));
    }
    let slurm = |name: &str| variable(name)?.parse::<u64>().ok();
    let per_cpu = slurm("SLURM_MEM_PER_CPU");
    let of_cpus = per_cpu.map(|each| each.saturating_mul(slurm("SLURM_CPUS_ON_NODE").unwrap_or(1)));
    limits.push(
        slurm("SLURM_MEM_PER_NODE").or(of_cpus).map(|megabytes| megabytes.saturating_mul(1 << 20)),
    );
    // To Slurm, 0 means the whole node.
    limits.into_iter().flatten().filter(|&limit| limit > 0).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_need_a_known_unit() {
        let sizes = ["400M", "2g", "1.5 GiB", "64kB"].map(|text| text.parse::<Memory>().unwrap().0);
        assert_eq!(sizes, [400 << 20, 2 << 30, 3 << 29, 64 << 10]);
        assert!(
            ["400", "-1G", "G", "2X", "nan", ""].iter().all(|text| text.parse::<Memory>().is_err())
        );
    }

    #[test]
    fn the_least_limit_binds() {
        let limit = |known: &[(&str, &str)]| {
            let machine = [("/proc/meminfo", "MemTotal:  8388608 kB\nMemFree: 1 kB")];
            let find = |key: &str| {
                let found = known.iter().chain(&machine).find(|(name, _)| *name == key);
                found.map(|(_, text)| text.to_string())
            };
            least_limit(&|path| find(path.to_str().unwrap()), &find)
        };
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
        let version_1 = [
            ("/proc/self/cgroup", "5:cpu:/a\n4:memory:/b"),
            ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "7000"),
        ];
        assert_eq!(limit(&version_1), Some(7000));
    }
}
