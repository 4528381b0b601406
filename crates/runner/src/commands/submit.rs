//! `nncandelinc submit`

use std::env;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::value_parser;
use nncandelinc::SimdLevel;

use crate::error::bad_input;
use crate::experiment::{Experiment, Permission};
use crate::files::{check_out, create_dir};
use crate::output::{counted, joined, out, outln};
use crate::slurm::{self, Extra, Job, Plan, quoted};
use crate::spec::{MAX_TRIALS, Spec};
use crate::study;

const EXAMPLES: &str = "\
The program, the spec, its data and DIR must be on a file system that the nodes share.
If a task fails or runs out of time, the same command carries on.

Examples:
  nncandelinc submit study.toml --shards 20 --cpus 8 --time 2:00:00 --memory 4G
  nncandelinc submit multiranks --shards 4 --dry-run
  nncandelinc submit study.toml --shards 20 -- --qos=long";

/// Run an experiment on Slurm, as a job array and a job that merges its shards
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A TOML file, or the name of a spec that is built in
    spec: PathBuf,

    /// The number of tasks in the array
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=1_000_000))]
    shards: u32,

    /// The results go to DIR/NAME, and the jobs' logs to DIR/NAME/slurm
    #[arg(long, value_name = "DIR", default_value = "results")]
    out: PathBuf,

    /// As for `run`: the first N trials
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=MAX_TRIALS as i64))]
    trials: Option<u32>,

    /// As for `run`: replace stored results
    #[arg(long)]
    force: bool,

    /// The instruction set of every task, so that shards agree [default: this machine's best]
    #[arg(long, value_name = "LEVEL", env = "NNCANDELINC_SIMD")]
    simd: Option<SimdLevel>,

    /// Print a shell script that submits the jobs, and submit nothing
    #[arg(long)]
    dry_run: bool,

    #[command(flatten)]
    permission: Permission,

    #[command(flatten)]
    resources: Resources,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Resources (the cluster's defaults unless given)")]
struct Resources {
    /// CPUs for each task
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=4096))]
    cpus: Option<u16>,

    /// The partition
    #[arg(long, value_name = "NAME")]
    partition: Option<String>,

    /// The account to charge
    #[arg(long, value_name = "NAME")]
    account: Option<String>,

    /// Each job's time limit: minutes, HH:MM:SS or D-HH:MM:SS
    #[arg(long, value_name = "LIMIT")]
    time: Option<String>,

    /// Each job's memory, such as 500M or 4G
    #[arg(long, value_name = "SIZE")]
    memory: Option<String>,

    /// More options for sbatch
    #[arg(last = true, value_name = "SBATCH_OPTION")]
    extra: Vec<String>,
}

pub fn run(args: Args) -> Result<()> {
    let (spec, shards) = (checked_spec(&args)?, args.shards as usize);
    let plan = plan(&args, &spec)?;
    if args.dry_run {
        out!("{}", plan.to_script());
        return Ok(());
    }
    slurm::check_array_size(shards)?;
    create_dir(Path::new(&plan.log_dir))?;
    let array = plan.array.submit(&[])?;
    outln!("{}: {array} runs {}.", spec.name, counted(shards, "shard"));
    let merge = plan.submit_sequel(&array).with_context(|| {
        format!("the merge was not submitted, so once {array} ends, run `{}`", plan.sequel.command)
    })?;
    outln!("{}: {merge} merges them. The logs go to {}", spec.name, plan.log_dir);
    Ok(())
}

/// Loads and checks the spec now, so that errors do not surface only after a wait in the queue.
fn checked_spec(args: &Args) -> Result<Spec> {
    check_out(&args.out)?;
    let mut spec = Spec::load(&args.spec)?;
    let trials = args.trials.map_or(spec.settings.trials, |n| n as usize);
    if args.shards as usize > trials {
        let (shards, trials) = (args.shards, counted(trials, "trial"));
        return Err(bad_input!("{shards} shards are too many for {trials}; lower --shards"));
    }
    spec.settings.trials = trials;
    // The nodes may have an instruction set that this machine lacks.
    let simd = args.simd.filter(|simd| simd.is_available()).unwrap_or_else(SimdLevel::best);
    let experiment = Experiment::new(spec, simd, args.permission)?;
    study::check(&experiment, &args.out.join(&experiment.spec.name), args.force)?;
    Ok(experiment.spec)
}

fn plan(args: &Args, spec: &Spec) -> Result<Plan> {
    let program = slurm::absolute(&env::current_exe().context("cannot find this program")?)?;
    let source = spec.path.as_deref().map_or(Ok(spec.name.clone()), slurm::absolute)?;
    let dir = args.out.join(&spec.name);
    let log_dir = slurm::absolute(&dir.join("slurm"))?;
    let force = args.force.then(|| "--force".to_owned());

    let mut shard = vec![
        format!("{} run {}", quoted(&program), quoted(&source)),
        format!("--out {}", quoted(&slurm::absolute(&args.out)?)),
        format!("--trials {}", spec.settings.trials),
        format!("--simd {}", args.simd.unwrap_or_else(SimdLevel::best)),
        format!("--shard \"$SLURM_ARRAY_TASK_ID/{}\"", args.shards),
        // Slurm always sets this variable. SLURM_CPUS_PER_TASK may be left from another job.
        "--threads \"$SLURM_CPUS_ON_NODE\"".to_owned(),
    ];
    shard.extend(args.permission.allow_commands.then(|| "--allow-commands".to_owned()));
    let merge =
        format!("{} merge {} --expect-shards", quoted(&program), quoted(&slurm::absolute(&dir)?));

    let mut array = vec![format!("--job-name={}", spec.name), format!("--array=1-{}", args.shards)];
    array.extend(args.resources.cpus.map(|cpus| format!("--cpus-per-task={cpus}")));
    array.extend(slurm::log_options(&log_dir, "shard-%a.log")?);
    let mut sequel = vec![format!("--job-name={}-merge", spec.name)];
    sequel.extend(slurm::log_options(&log_dir, "merge.log")?);

    let extra = Extra::sort(&args.resources.extra)?;
    let job = |own: Vec<String>, extra: Vec<String>, command: &[String]| Job {
        options: [own, args.resources.shared_options(), extra].concat(),
        command: joined(command.iter().chain(&force), " "),
    };
    let (array, sequel) = (job(array, extra.array, &shard), job(sequel, extra.sequel, &[merge]));
    Ok(Plan { array, sequel, log_dir, clusters: extra.clusters })
}

impl Resources {
    fn shared_options(&self) -> Vec<String> {
        let Self { partition, account, time, memory, .. } = self;
        let named =
            [("partition", partition), ("account", account), ("time", time), ("mem", memory)];
        let given =
            named.iter().filter_map(|(name, value)| Some(format!("--{name}={}", value.as_ref()?)));
        let always = ["--nodes=1", "--ntasks=1", "--requeue"].map(String::from);
        always.into_iter().chain(given).collect()
    }
}
