//! What lies between the cells of a table, and which of its lines are comments.

/// In order of preference: a file with semicolons or tabs may have commas in its numbers.
/// A space stands for any run of white space.
const SEPARATORS: [u8; 5] = [b'\t', b';', b',', b'|', b' '];

/// How many rows are looked at to find the separator and the width.
pub(super) const SAMPLE: usize = 400;

/// The first separator that most lines have. The lines come from the end, away from any title.
pub(super) fn separator(text: &str) -> u8 {
    let lines = text.lines().rev().map(|line| line.trim_matches(' ')).filter(|l| !l.is_empty());
    let lines: Vec<_> = lines.filter(|line| !is_comment(line)).take(SAMPLE).collect();
    let counts = SEPARATORS.map(|separator| {
        let is_in =
            |line: &&&str| line.split('"').step_by(2).any(|s| s.contains(separator as char));
        lines.iter().filter(is_in).count()
    });
    // Titles contain spaces too, so lines with a space count only half towards `most`.
    let most = counts[..4].iter().copied().max().unwrap_or(0).max(counts[4] / 2);
    let found = SEPARATORS.into_iter().zip(counts).find(|&(_, count)| 2 * count > most);
    found.map_or(b',', |(separator, _)| separator)
}

/// `#N/A` and labels such as `#1` are not comments.
pub(super) fn is_comment(first_cell: &str) -> bool {
    ["# ", "##", "```"].iter().any(|mark| first_cell.starts_with(mark))
}
