//! report.html: one run's figures, verdicts, tables, settings and provenance.

use nncandelinc_figures::{self as figures, Cell, Page, number};

use super::claims::{ClaimRow, Finding, RULE, Statement, tally};
use super::cohort::column;
use super::figures::Drawing;
use super::summary::with_headings;
use crate::output::{counted, joined};
use crate::spec::{External, Source};
use crate::store::{Run, RunInfo, StandIn};
use crate::table::{Table, distinct};

/// A page lists no more reasons for failure than this.
const MOST_FAILURES: usize = 20;

pub fn html(run: &Run, summary: &Table, findings: &[Finding<'_>], drawings: &[Drawing]) -> String {
    let mut page = Page::new(&run.info.title);
    if let Some(stand_in) = &run.info.stand_in {
        page.warning(&stand_in.note);
    }
    for Drawing { name, caption, figure } in drawings {
        match figure {
            Ok(figure) => {
                page.figure(figure, format!("{} ({name}.svg, {name}.png)", caption.trim()))
            }
            Err(why) => page.warning(format!("The figure {name} was not drawn: {why}.")),
        };
    }
    verdicts(&mut page, findings);
    page.heading("The experiment");
    for paragraph in run.spec.description.iter().flat_map(|text| text.split("\n\n")) {
        page.paragraph(paragraph.trim());
    }
    page.table(&with_headings(summary, heading));
    failures(&mut page, &run.trials);
    if let Some(stand_in) = &run.info.stand_in {
        page.heading("Convergence of the stand-in").table(&residuals(&run.info, stand_in));
    }
    page.heading("Settings").facts(settings(&run.info));
    page.heading("Provenance").facts(provenance(&run.info));
    page.heading("The spec").code(run.spec.text()).html()
}

fn verdicts(page: &mut Page, findings: &[Finding<'_>]) {
    if findings.is_empty() {
        return;
    }
    let rows: Vec<_> = findings.iter().map(ClaimRow::of).collect();
    let statements = Statement::all(&rows);
    let (count, tally) = (counted(statements.len(), "statement"), tally(&statements));
    page.heading("Verdicts").paragraph(format!("Of {count}: {tally}. Open one for its evidence."));
    for statement in &statements {
        let flag = statement.is_matched_by_control().then(|| Cell::caution("control not beaten"));
        page.fold(&statement.verdict.badge(), statement.text, flag.as_ref(), |page| {
            page.facts([("Source", statement.place.unwrap_or("Our claim, not the paper's"))]);
            for finding in statement.tests.iter().map(|&test| &findings[test]) {
                if statement.tests.len() > 1 || finding.claim.claim != statement.text {
                    page.badged(&finding.verdict.badge(), &finding.claim.claim);
                }
                page.facts(finding.facts());
            }
        });
    }
    page.paragraph(RULE);
}

fn heading(column: &str) -> String {
    match column {
        "error_min" => "lowest error".into(),
        "error_p10" => "error, 10%".into(),
        "error_median" => "median error".into(),
        "error_p90" => "error, 90%".into(),
        "congruence_mean" => "mean congruence".into(),
        "seconds_median" => "median time (s)".into(),
        _ => column.replace('_', " "),
    }
}

fn failures(page: &mut Page, trials: &Table) {
    let status = column(trials, "status");
    let failed = (0..trials.len()).filter(|&row| status.text(row) != Some("ok"));
    let failed = trials.take(&failed.collect::<Vec<_>>());
    if failed.len() == 0 {
        return;
    }
    let keys = ["algorithm", "status"].map(|name| column(&failed, name));
    let mut table = figures::Table::new(["algorithm", "status", "fits"]);
    for rows in failed.groups(&keys).iter().take(MOST_FAILURES) {
        table.row(
            keys.map(|key| key.get(rows[0]).to_string())
                .into_iter()
                .chain([rows.len().to_string()]),
        );
    }
    let count = counted(failed.len(), "fit");
    page.warning(format!("{count} failed. Figures and statistics leave them out.")).table(&table);
}

fn residuals(info: &RunInfo, stand_in: &StandIn) -> figures::Table {
    let axis = info.axes.first().cloned().unwrap_or_default();
    let mut table = figures::Table::new(["slice", &axis.name, "residual"]);
    for (i, residual) in stand_in.residuals.iter().enumerate() {
        let at = axis.values.as_ref().and_then(|values| values.get(i));
        table.row([
            (i + 1).to_string(),
            at.map_or("–".into(), |&at| number(at)),
            number(*residual),
        ]);
    }
    table
}

fn settings(info: &RunInfo) -> Vec<(&'static str, String)> {
    let (settings, groups) = (&info.settings, info.groups());
    let levels = |name| {
        let levels = groups.iter().map(|group| group.key().level(name));
        joined(distinct(levels.filter(|level| !level.is_empty())), ", ")
    };
    let tensor = match &settings.tensor.source {
        Source::Example { name } => format!("the worked example {name}"),
        Source::Random { rank, multirank, .. } => {
            let multirank =
                multirank.as_ref().map(|m| format!(" and multirank [{}]", joined(m, ",")));
            format!("random, of rank {}{}", joined(rank, ", "), multirank.unwrap_or_default())
        }
        Source::File { file, .. } => file.path.clone(),
        Source::StandIn { source } => format!("a simulated stand-in: {source}"),
    };
    let told = |value: Option<String>| value.unwrap_or("each algorithm's default".into());
    let fit = &settings.fit;
    let command = |solver: &External| format!("{}: {}", solver.name, solver.command_line());
    let mut facts = vec![
        ("Tensor", tensor),
        ("Preparation", preparation(info)),
        ("Factors", levels("factors")),
        ("Shape", levels("shape")),
        ("Noise", levels("noise")),
        ("Share missing", levels("missing")),
        ("Rank", levels("rank")),
        ("Multirank", levels("multirank")),
        ("Signed modes", joined(&info.signed_modes, ", ")),
        ("Algorithm", levels("algorithm")),
        ("Protocol", levels("protocol")),
        ("Starts in a fit", told(fit.starts.map(|n| n.to_string()))),
        ("Iterations", told(fit.iterations.map(|n| n.to_string()))),
        ("Tolerance", told(fit.tolerance.map(number))),
        ("Outside solvers", joined(fit.external_in_use().map(command), "; ")),
        ("Trials", settings.trials.to_string()),
        ("Seed", settings.seed.to_string()),
    ];
    facts.retain(|(_, value)| !value.is_empty());
    facts
}

fn preparation(info: &RunInfo) -> String {
    let Source::File { preparation, .. } = &info.settings.tensor.source else {
        return String::new();
    };
    let kept = preparation.keep.iter().map(|selection| format!("Kept {selection}."));
    let excluded = preparation.exclude.iter().map(|selection| format!("Excluded {selection}."));
    let notes = info.preparation.iter().flat_map(|done| done.notes.iter().cloned());
    joined(kept.chain(excluded).chain(notes), " ")
}

fn provenance(info: &RunInfo) -> Vec<(String, String)> {
    let RunInfo { program_version, numerics_version, format_version, .. } = info;
    let program = format!(
        "nncandelinc {program_version}, numerics version {numerics_version}, format version {format_version}"
    );
    let mut facts = vec![
        ("Solved by".into(), program),
        (
            "Processor".into(),
            format!("{}, SIMD level {}", joined(info.processors(), "; "), info.simd),
        ),
    ];
    for input in &info.inputs {
        let sum = input.sha256.as_ref().unwrap_or(&input.values_sha256);
        facts.push((format!("Input: {}", input.role), format!("{}, SHA-256 {sum}", input.path)));
    }
    facts.extend(info.tables.iter().map(|(name, sum)| (name.clone(), format!("SHA-256 {sum}"))));
    facts
}
