//! The overview's opening: what the verdicts add up to, and where the paper's figures are.

use nncandelinc_figures::markdown_text as text;

use super::entry::Entry;
use crate::output::joined;
use crate::review::claims::{ClaimRow, Statement, Verdict, tally};
use crate::spec::{ClaimSpec, builtin};
use crate::table::distinct;

/// The lists of statements, in the order in which they are given.
#[derive(Clone, Copy, PartialEq)]
enum List {
    Holds,
    HoldsWeakly,
    Contradicted,
    Unsettled,
}

const LISTS: [(List, &str); 4] = [
    (List::Holds, "The chief results that hold:"),
    (List::HoldsWeakly, "These hold as worded, but in some case a rank-one fit scores as well:"),
    (List::Contradicted, "Where the evidence contradicts a statement, this is what it shows:"),
    (List::Unsettled, "The evidence does not settle these:"),
];

/// `rows` are the tests that the statements were made from, each with its run.
pub fn findings(statements: &[Statement<'_>], rows: &[(&Entry, &ClaimRow)]) -> Vec<String> {
    let mut blocks = Vec::new();
    for (whose, is_the_papers) in [("The paper's claims", true), ("Our own claims", false)] {
        let theirs = statements.iter().filter(|s| s.place.is_some() == is_the_papers);
        if theirs.clone().next().is_none() {
            continue;
        }
        blocks.push(format!("**{whose}:** {}.", tally(theirs.clone())));
        let items: Vec<_> = theirs.filter_map(|statement| item(statement, rows)).collect();
        for (list, lead) in LISTS {
            let lines =
                joined(items.iter().filter(|item| item.0 == list).map(|item| &item.1), "\n");
            blocks.extend((!lines.is_empty()).then(|| format!("{lead}\n\n{lines}")));
        }
    }
    blocks
}

/// A statement's list and its line, if it is to be listed.
fn item(statement: &Statement<'_>, rows: &[(&Entry, &ClaimRow)]) -> Option<(List, String)> {
    let tests = || statement.tests.iter().map(|&test| rows[test]);
    let claims = tests().flat_map(|(entry, _)| &entry.spec.claims);
    let claims: Vec<&ClaimSpec> = claims.filter(|c| c.statement == statement.text).collect();
    let is_headline = claims.iter().any(|claim| claim.is_headline);
    let (list, words) = match statement.verdict {
        Verdict::Reproduced if statement.is_matched_by_control() => {
            let (_, row) = tests().find(|(_, row)| row.control == statement.control)?;
            let scores = row.control_evidence.as_deref().unwrap_or_default();
            (List::HoldsWeakly, format!("{} {scores}", statement.text))
        }
        Verdict::Reproduced if is_headline => (List::Holds, statement.text.to_owned()),
        Verdict::NotReproduced => {
            let contrary = claims.iter().find_map(|claim| claim.contrary.clone());
            (List::Contradicted, contrary.unwrap_or(format!("Not so: {}", statement.text)))
        }
        Verdict::Inconclusive if is_headline || statement.place.is_some() => {
            let made = tests().map(|(_, row)| row.verdict).filter(|&v| v != Verdict::NotTestable);
            let why =
                if distinct(made).len() > 1 { " The verdict depends on the reading." } else { "" };
            (List::Unsettled, format!("{}{why}", statement.text))
        }
        _ => return None,
    };
    let runs = joined(distinct(tests().map(|(entry, _)| entry.link_to_page())), ", ");
    Some((list, format!("- {} ({runs})", text(&words))))
}

/// The figures that correspond to one of the paper's. `root` is the name of the folder of runs.
pub fn paper_figures(entries: &[Entry], root: &str) -> Vec<String> {
    let mut rows = Vec::new();
    for entry in entries {
        let redraw = command(&["report", &format!("{root}/{}", entry.folder)]);
        let is_built_in = builtin::names().contains(&entry.info.name.as_str());
        let solve = if is_built_in { command(&["run", &entry.info.name]) } else { String::new() };
        for (figure, file) in &entry.figures {
            let Some(place) = &figure.place else { continue };
            let data = if entry.info.stand_in.is_some() { " (stand-in data)" } else { "" };
            let ours = entry.link(&format!("{}/{file}", entry.folder), file);
            rows.push(format!("| {} | {ours}{data} | {solve} | {redraw} |", text(place)));
        }
    }
    if rows.is_empty() {
        return Vec::new();
    }
    rows.sort();
    let header = "| The paper's | Ours | To solve and draw it | To draw it from the stored tables |\n\
                  | --- | --- | --- | --- |";
    vec!["## The paper's figures".into(), format!("{header}\n{}", rows.join("\n"))]
}

/// A command as code in a table's cell; empty if Markdown could not hold it faithfully.
fn command(arguments: &[&str]) -> String {
    let line = shlex::try_join(arguments.iter().copied()).ok();
    let line = line.filter(|line| !line.contains(|c: char| c.is_control() || "`|<".contains(c)));
    line.map(|line| format!("`nncandelinc {line}`")).unwrap_or_default()
}
