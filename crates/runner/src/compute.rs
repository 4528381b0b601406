//! How much of the machine a command uses.

use std::env;
use std::num::NonZero;
use std::thread::available_parallelism;

use anyhow::{Context, Result};
use nncandelinc::{Params, SimdLevel};

use crate::error::OrBadInput;

/// The flags of every command that solves.
#[derive(Debug, clap::Args)]
pub struct Compute {
    /// Threads to use [default: every CPU, or those that Slurm allotted]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    threads: Option<u16>,

    /// Force the instruction set of Algorithms 1 and 2: avx512, avx2, neon or portable
    #[arg(long, value_name = "LEVEL", env = "NNCANDELINC_SIMD")]
    pub simd: Option<SimdLevel>,
}

impl Compute {
    /// Sizes rayon's global pool, and returns the SIMD level to fit with.
    pub fn start(&self) -> Result<SimdLevel> {
        let simd = self.simd.unwrap_or_else(SimdLevel::best);
        Params::new(1).simd(simd).check_settings().bad_input()?;
        let threads = self.threads.map(usize::from).unwrap_or_else(|| {
            let visible = available_parallelism().map_or(1, NonZero::get);
            allotted_cpus(visible, |name| env::var(name).ok())
        });
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build_global();
        pool.with_context(|| format!("cannot start {threads} threads"))?;
        Ok(simd)
    }
}

/// Caps `visible` at Slurm's allocation: without a cgroup or affinity, a job sees the whole node.
fn allotted_cpus(visible: usize, variable: impl Fn(&str) -> Option<String>) -> usize {
    let allotted = ["SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"]
        .iter()
        .find_map(|name| variable(name)?.parse::<NonZero<usize>>().ok());
    allotted.map_or(visible, |cpus| cpus.get().min(visible))
}

/// The processor's model, where the system tells it, and its architecture.
pub fn processor() -> String {
    let cpuinfo = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = cpuinfo.lines().find_map(|line| line.strip_prefix("model name")?.split_once(':'));
    let platform = format!("{} {}", env::consts::ARCH, env::consts::OS);
    model.map_or_else(|| platform.clone(), |(_, model)| format!("{}, {platform}", model.trim()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slurm_job_keeps_to_its_allocation() {
        let cpus = |per_task: &str, on_node: &str| {
            let value = |name: &str| if name.ends_with("TASK") { per_task } else { on_node };
            allotted_cpus(64, |name| Some(value(name).to_owned()))
        };
        assert_eq!(
            [cpus("4", "16"), cpus("", "16"), cpus("128", ""), cpus("0", "")],
            [4, 16, 64, 64]
        );
    }
}
