//! `nncandelinc specs`

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use nncandelinc_figures::Table;

use crate::error::{bad_input, suggestion};
use crate::files::{check_out, create_dir, write_atomic};
use crate::output::{note, out, outln};
use crate::spec::{Spec, builtin};

const EXAMPLES: &str = "\
Examples:
  nncandelinc specs
  nncandelinc specs fluorescence --out my-study";

/// The prefix of data paths in a built-in spec, and its replacement when the spec is written out.
const DATA_PATHS: (&str, &str) = ("\"../data/", "\"nncandelinc-data/");

/// List the specs that are built in, or write one out for editing
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The spec to write out, with any data that it needs
    name: Option<String>,

    /// The folder to write it in
    #[arg(long, value_name = "DIR", default_value = ".", requires = "name")]
    out: PathBuf,

    /// Replace an earlier copy, and keep that as NAME.bak
    #[arg(long, requires = "name")]
    force: bool,
}

pub fn run(args: Args) -> Result<()> {
    let Some(name) = &args.name else { return list() };
    let spec = builtin::spec(name).unwrap_or_else(|| {
        Err(bad_input!("no spec `{name}` is built in; {}", suggestion(name, &builtin::names())))
    })?;
    check_out(&args.out)?;
    write_out(&spec, &args.out, args.force)
}

fn list() -> Result<()> {
    let mut table = Table::new(["spec", "trials", "title"]);
    for spec in builtin::names().into_iter().filter_map(builtin::spec) {
        let spec = spec?;
        table.row([spec.name, spec.settings.trials.to_string(), spec.title]);
    }
    out!("{table}");
    Ok(())
}

fn write_out(spec: &Spec, dir: &Path, force: bool) -> Result<()> {
    let (built_in, written_out) = DATA_PATHS;
    let text = spec.text().replace(built_in, written_out);
    let mut files = vec![(dir.join(format!("{}.toml", spec.name)), text.as_bytes())];
    if spec.text().contains(built_in) {
        // The data go with their credit and their licence.
        let folder = dir.join(written_out.trim_matches(['"', '/']));
        files.extend(builtin::DATA.iter().map(|&(name, bytes)| (folder.join(name), bytes)));
    }
    let mut earlier_copies = Vec::new();
    for (path, bytes) in &files {
        check_out(path.parent().unwrap_or(dir))?;
        let old = fs::read(path).unwrap_or_default();
        if path.symlink_metadata().is_ok() && first_line(&old) != first_line(bytes) {
            let path = path.display();
            return Err(bad_input!(
                "{path} is no copy of ours, so even --force spares it; choose another --out"
            ));
        }
        if path.exists() && old != *bytes {
            let shown = path.display();
            ensure!(
                force,
                bad_input!("{shown} exists; choose another --out, or replace it with --force")
            );
            earlier_copies.push(path);
        }
    }
    // A copy is written out to be edited, so it may hold a user's work.
    for path in earlier_copies {
        let mut backups =
            std::iter::successors(Some(path.clone()), |p| Some(p.with_added_extension("bak")));
        let backup = backups.find(|p| p.symlink_metadata().is_err()).expect("endless");
        fs::rename(path, &backup).with_context(|| format!("cannot move {}", path.display()))?;
        note!("the earlier copy is now {}", backup.display());
    }
    for (path, bytes) in files {
        create_dir(path.parent().unwrap_or(dir))?;
        write_atomic(&path, bytes)?;
        outln!("{}", path.display());
    }
    Ok(())
}

/// A spec's first line is its title, which every release has kept.
fn first_line(bytes: &[u8]) -> &[u8] {
    bytes.split(|&byte| byte == b'\n').next().unwrap_or_default().trim_ascii_end()
}
