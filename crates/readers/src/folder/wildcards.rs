//! The part of a file's name that a pattern's `*` stand for.

use glob::Pattern;

use crate::composed;

/// The text that the `*` wildcards of `pattern` match in `name`, joined by `/` and in lower case.
pub fn wildcard_text(pattern: &str, name: &str) -> String {
    let pattern = composed(pattern.trim_start_matches("./")).to_lowercase().replace("**/", "*");
    let name = composed(name).to_lowercase();
    let pieces = pieces(&pattern);
    let (mut rest, mut matched) = (name.as_str(), Vec::new());
    for (k, piece) in
        pieces.iter().enumerate().filter(|(k, piece)| !piece.is_empty() || k + 1 == pieces.len())
    {
        let Ok(piece) = Pattern::new(piece) else { break };
        let cuts = Vec::from_iter(rest.char_indices().map(|(at, _)| at).chain([rest.len()]));
        let ends = if k + 1 == pieces.len() { &cuts[cuts.len() - 1..] } else { &cuts[..] };
        let spans = cuts.iter().flat_map(|&from| ends.iter().map(move |&to| from..to));
        let Some(span) = spans
            .filter(|span| span.start <= span.end)
            .find(|span| piece.matches(&rest[span.clone()]))
        else {
            break;
        };
        matched.extend(Some(&rest[..span.start]).filter(|text| !text.is_empty()));
        rest = &rest[span.end..];
    }
    matched.join("/")
}

/// What lies between the `*` that are not in brackets.
fn pieces(pattern: &str) -> Vec<&str> {
    let mut is_bracketed = false;
    let splits = |c: char| {
        is_bracketed = c == '[' || is_bracketed && c != ']';
        c == '*' && !is_bracketed
    };
    pattern.split(splits).collect()
}

#[test]
fn it_is_what_the_stars_stand_for() {
    for (pattern, name, text) in [
        ("*SEM.dat", "B1S3SEM.dat", "b1s3"),
        ("*/eem_*.csv", "Day1/eem_w1.csv", "day1/w1"),
        ("**/*_blank.dat", "a/b/w_blank_blank.dat", "a/b/w_blank"),
        ("s[*]?-*", "s*1-x.csv", "x.csv"),
        ("blank.csv", "blank.csv", ""),
    ] {
        assert_eq!(wildcard_text(pattern, name), text);
    }
}
