//! README.md: a folder of runs at a glance.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Result;
use nncandelinc_figures::{Cell, Table, markdown_text as text};
use serde::Deserialize;

use super::claims::{Stored, Verdict, tally};
use super::cohort::distinct;
use super::page::RULE;
use super::summary::stand_in_note;
use super::{PAGE, figures};
use crate::error::bad_input;
use crate::files::write_atomic;
use crate::output::{counted, note};
use crate::spec::Spec;
use crate::store::{self, RunInfo};

const README: &str = "README.md";
const MARK: &str = "<!-- Written by `nncandelinc report`, which replaces any edit. -->";

/// What the overview needs of one run.
struct Entry {
    folder: String,
    info: RunInfo,
    spec: Spec,
    claims: Vec<Stored>,
}

/// The folders in `dir` that hold a run, by name.
pub fn runs_in(dir: &Path) -> Vec<PathBuf> {
    let folders = fs::read_dir(dir).into_iter().flatten().flatten().map(|entry| entry.path());
    let mut runs: Vec<_> = folders.filter(|folder| store::holds_run(folder)).collect();
    runs.sort();
    runs
}

/// Refuses a folder whose README.md someone else wrote.
pub fn check(dir: &Path) -> Result<()> {
    let path = dir.join(README);
    if path.exists() && !is_ours(&path) {
        return Err(bad_input!("{} was not written by nncandelinc; move it away", path.display()));
    }
    Ok(())
}

/// Writes the overview of the runs in `dir`, and returns its path.
pub fn write(dir: &Path) -> Result<PathBuf> {
    check(dir)?;
    let path = dir.join(README);
    let entries = runs_in(dir).into_iter().map(|run| Entry::read(&run));
    let mut entries = entries.collect::<Result<Vec<_>>>()?;
    entries.sort_by_key(|entry| (!entry.is_the_papers(), entry.first_place()));
    write_atomic(&path, markdown(dir, &entries)?)?;
    Ok(path)
}

/// Keeps the overview above a run up to date, if there is one.
pub fn refresh(run: &Path) {
    if let Some(dir) = run.parent().filter(|dir| is_ours(&dir.join(README)))
        && let Err(error) = write(&Path::new(".").join(dir))
    {
        note!("warning: {} is out of date: {error:#}", dir.join(README).display());
    }
}

fn is_ours(readme: &Path) -> bool {
    fs::read_to_string(readme).is_ok_and(|text| text.starts_with(MARK))
}

impl Entry {
    fn read(dir: &Path) -> Result<Self> {
        let info = store::read_info(dir)?;
        let label = format!("the spec in {}", dir.join(store::INFO).display());
        Ok(Self {
            folder: dir.file_name().unwrap_or_default().to_string_lossy().into_owned(),
            spec: Spec::parse(&info.name, label, info.spec_text.clone())?,
            claims: Stored::read(dir)?,
            info,
        })
    }

    fn is_the_papers(&self) -> bool {
        !self.claims.is_empty() && self.claims.iter().all(|claim| claim.place.is_some())
    }

    /// For following the paper's order.
    fn first_place(&self) -> Option<String> {
        self.claims.first().filter(|_| self.is_the_papers())?.place.clone()
    }

    fn link(&self, label: &str, file: &str) -> String {
        let encode = |byte: u8| match byte {
            b'-' | b'_' | b'.' => char::from(byte).to_string(),
            _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
            _ => format!("%{byte:02X}"),
        };
        format!("[{}]({}/{file})", text(label), self.folder.bytes().map(encode).collect::<String>())
    }

    fn tally(&self, is_the_papers: bool) -> String {
        let claims = self.claims.iter().filter(|claim| claim.place.is_some() == is_the_papers);
        tally(claims.map(|claim| claim.verdict))
    }

    fn section(&self, dir: &Path) -> Vec<String> {
        let trials = counted(self.info.settings.trials, "trial");
        let mut blocks = vec![format!("## {}", text(&self.info.title))];
        blocks.extend(stand_in_note(&self.info).map(|note| format!("> {}", text(&note))));
        blocks.extend(
            self.spec.description.iter().flat_map(|all| all.trim().split("\n\n")).map(text),
        );
        blocks.push(format!("{}, of {trials}.", self.link("The full report", PAGE)));
        if !self.claims.is_empty() {
            let mut table = Table::new(["Verdict", "Claim", "Source", "Evidence"]);
            for Stored { claim, verdict, evidence, place } in &self.claims {
                let source = place.as_deref().unwrap_or("ours");
                table.row([verdict.badge(), Cell::from(claim), source.into(), evidence.into()]);
            }
            blocks.push(table.markdown());
        }
        let mut images = figures::names(&self.spec).into_iter().map(|name| format!("{name}.png"));
        let image = images.find(|file| dir.join(&self.folder).join(file).exists());
        blocks.extend(image.map(|file| format!("!{}", self.link(&self.info.title, &file))));
        blocks
    }
}

fn markdown(dir: &Path, entries: &[Entry]) -> Result<String> {
    let mut blocks = vec![MARK.to_owned(), "# Results".into()];
    let claims = || entries.iter().flat_map(|entry| entry.claims.iter().map(move |c| (entry, c)));
    for (whose, is_the_papers) in [("The paper's claims", true), ("Our own claims", false)] {
        let theirs = claims().filter(|(_, claim)| claim.place.is_some() == is_the_papers);
        let tally = tally(theirs.clone().map(|(_, claim)| claim.verdict));
        blocks.extend((!tally.is_empty()).then(|| format!("**{whose}:** {tally}.")));
        let failing = theirs.filter(|(_, claim)| claim.verdict == Verdict::NotReproduced);
        let item = |(entry, claim): (&Entry, &Stored)| {
            let data = if entry.info.stand_in.is_some() { ", on a stand-in" } else { "" };
            let doubt =
                if claim.is_unsettled() { "; the interval crosses the threshold" } else { "" };
            format!(
                "- Not reproduced: {} ({}{data}{doubt})\n",
                text(&claim.claim),
                entry.link(&entry.folder, PAGE)
            )
        };
        blocks.push(failing.map(item).collect());
    }
    blocks.extend(claims().next().map(|_| RULE.to_owned()));

    let row = |entry: &Entry| {
        let (name, title) = (entry.link(&entry.folder, PAGE), text(&entry.info.title));
        format!("| {name} | {title} | {} | {} |\n", entry.tally(true), entry.tally(false))
    };
    let header = "| Run | Subject | The paper's claims | Ours |\n| --- | --- | --- | --- |\n";
    blocks.push(entries.iter().map(row).fold(header.to_owned(), |table, row| table + &row));
    blocks.extend(examples(dir)?);
    blocks.extend(entries.iter().flat_map(|entry| entry.section(dir)));
    let blocks = blocks.iter().map(|block| block.trim_end()).filter(|block| !block.is_empty());
    Ok(blocks.collect::<Vec<_>>().join("\n\n") + "\n")
}

/// The verdicts on each worked example, if `examples --out` has stored them here.
fn examples(dir: &Path) -> Result<Vec<String>> {
    #[derive(Deserialize)]
    struct Check {
        example: String,
        place: String,
        statement: String,
        verdict: String,
    }
    let path = dir.join("examples").join("examples.csv");
    if !path.exists() {
        return Ok(Vec::new());
    }
    let checks = csv::Reader::from_path(&path).and_then(|csv| csv.into_deserialize().collect());
    let checks: Vec<Check> = checks.map_err(|error| {
        bad_input!(
            "{} is damaged ({error}); run `nncandelinc examples --out` again",
            path.display()
        )
    })?;
    let verdicts = distinct(checks.iter().map(|check| check.verdict.as_str()));
    let mut table = Table::new([&["Example", "Place"], &verdicts[..]].concat());
    for checks in checks.chunk_by(|a, b| a.example == b.example) {
        let count =
            |verdict: &&str| checks.iter().filter(|c| c.verdict == *verdict).count().to_string();
        let names = [checks[0].example.clone(), checks[0].place.clone()];
        table.row(names.into_iter().chain(verdicts.iter().map(count)));
    }
    let untrue = checks.iter().filter(|check| check.verdict == "false");
    let item =
        |c: &Check| format!("- False as printed: {} ({})\n", text(&c.statement), text(&c.place));
    Ok(vec![
        "## The worked examples".into(),
        "How many of the paper's statements about each example hold in exact arithmetic. \
         [The full table](examples/README.md) gives the evidence."
            .into(),
        table.markdown(),
        untrue.map(item).collect(),
    ])
}
