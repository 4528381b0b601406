//! `nncandelinc examples`

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use nncandelinc_figures::{Cell, Table, Tone};
use nncandelinc_synth::{Check, Example, Verdict};

use crate::files::{check_out, create_dir, write_atomic};
use crate::output::{csv_text, joined, note, outln};
use crate::ownership::Signature;

const EXAMPLES: &str = "\
Examples:
  nncandelinc examples
  nncandelinc examples --out results";

const VERDICTS: &str = "\
A statement `holds` or is `false` by exact arithmetic. One that is `cited` rests on a
published theorem, of which only the hypotheses are checked. rank₊ is the nonnegative rank.";

const MARKDOWN_START: &str = "# The paper's worked examples\n\nWritten by `nncandelinc examples`.";
const CSV_HEADER: &str = "example,place,statement,verdict,evidence";

/// Check the paper's worked examples in exact arithmetic
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Also store the table in DIR/examples, as Markdown and CSV
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

type Checked = (Example, Vec<Check>);

pub fn run(args: Args) -> Result<()> {
    args.out.as_deref().map_or(Ok(()), check_out)?;
    let examples: Vec<Checked> = Example::ALL.iter().map(|&e| (e, e.checks())).collect();
    for (example, checks) in &examples {
        outln!("{example}: {}\n{}", example.place(), example.title());
        for Check { verdict, statement, evidence, .. } in checks {
            outln!("  {verdict:<8} {statement}\n{:13}{evidence}", "");
        }
        outln!();
    }
    outln!("{}\n{VERDICTS}", tally(&examples));
    if let Some(out) = args.out {
        store(&out.join("examples"), &examples)?;
    }
    // A false statement is a finding. A missing certificate is this program's failure.
    ensure!(count(&examples, Verdict::Unproven) == 0, "a statement was left unproven");
    Ok(())
}

fn count(examples: &[Checked], verdict: Verdict) -> usize {
    examples.iter().flat_map(|(_, checks)| checks).filter(|check| check.verdict == verdict).count()
}

fn tally(examples: &[Checked]) -> String {
    let verdicts = [Verdict::Holds, Verdict::Cited, Verdict::False, Verdict::Unproven];
    let counts = verdicts.map(|verdict| format!("{verdict} {}", count(examples, verdict)));
    let total: usize = examples.iter().map(|(_, checks)| checks.len()).sum();
    format!("{total} statements about {} examples: {}.", examples.len(), joined(counts, ", "))
}

/// Stores the table in `out`/examples, and prints only its tally.
pub fn store_in(out: &Path) -> Result<()> {
    let examples: Vec<Checked> = Example::ALL.iter().map(|&e| (e, e.checks())).collect();
    outln!("{}", tally(&examples));
    store(&out.join("examples"), &examples)
}

fn store(dir: &Path, examples: &[Checked]) -> Result<()> {
    for (name, start) in [("README.md", MARKDOWN_START), ("examples.csv", CSV_HEADER)] {
        Signature { start: start.as_bytes(), within: b"", end: b"" }.check(dir, name)?;
    }
    create_dir(dir)?;
    write_atomic(&dir.join("README.md"), markdown(examples))?;
    write_atomic(&dir.join("examples.csv"), csv(examples)?)?;
    note!("stored in {}", dir.display());
    Ok(())
}

fn markdown(examples: &[Checked]) -> String {
    let mut text = format!("{MARKDOWN_START} {}\n\n{VERDICTS}\n", tally(examples));
    for (example, checks) in examples {
        let mut table = Table::new(["Statement", "Verdict", "Evidence"]);
        for Check { verdict, statement, evidence, .. } in checks {
            let tone = if *verdict > Verdict::Cited { Tone::Bad } else { Tone::Neutral };
            let verdict = Cell::toned(verdict.to_string(), tone);
            table.row([Cell::from(*statement), verdict, Cell::from(evidence)]);
        }
        let (place, title) = (example.place(), example.title());
        text += &format!("\n## {example}\n\n{place}. {title}.\n\n{}", table.markdown());
    }
    text
}

fn csv(examples: &[Checked]) -> Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(CSV_HEADER.split(','))?;
    for (example, checks) in examples {
        for Check { verdict, statement, evidence, .. } in checks {
            let row = [example.name(), example.place(), statement, &verdict.to_string(), evidence];
            writer.write_record(row.map(|cell| csv_text(cell).into_owned()))?;
        }
    }
    Ok(writer.into_inner()?)
}
