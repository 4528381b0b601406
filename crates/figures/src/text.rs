//! Formats numbers for reading, and escapes text so that it is not taken for markup.

/// A number to four significant digits, such as `0.02514`, `1000` or `3.2e-12`.
pub fn number(x: f64) -> String {
    digits(x, 4)
}

pub(crate) fn digits(x: f64, significant: usize) -> String {
    if x == 0.0 || !x.is_finite() {
        return (x + 0.0).to_string();
    }
    let scientific = format!("{x:.*e}", significant - 1);
    let (mantissa, exponent) = scientific.split_once('e').expect("the format has an exponent");
    match exponent.parse::<i32>().expect("the exponent is an integer") {
        power @ -4..=5 => {
            let decimals = (significant as i32 - 1 - power).max(0) as usize;
            trim_zeros(&format!("{x:.decimals$}")).to_owned()
        }
        _ => format!("{}e{exponent}", trim_zeros(mantissa)),
    }
}

pub(crate) fn trim_zeros(decimal: &str) -> &str {
    if decimal.contains('.') {
        decimal.trim_end_matches('0').trim_end_matches('.')
    } else {
        decimal
    }
}

/// One line, without the characters that XML forbids or a terminal obeys.
pub(crate) fn one_line(text: &str) -> String {
    let is_banned = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    text.replace(is_banned, " ")
}

/// Text for an HTML or XML element, or for a quoted attribute.
pub(crate) fn escape(text: &str) -> String {
    let lines: Vec<_> = text.lines().map(one_line).collect();
    let entities = [("&", "&amp;"), ("<", "&lt;"), (">", "&gt;"), ("\"", "&quot;")];
    entities.iter().fold(lines.join("\n"), |text, (from, to)| text.replace(from, to))
}

/// Text as one line of Markdown that shows it as it is.
pub fn markdown_text(text: &str) -> String {
    let line: Vec<char> = one_line(text).chars().collect();
    let (mut escaped, mut list_end) = (String::new(), None);
    for (i, &c) in line.iter().enumerate() {
        let in_word = |at: usize| line.get(at).is_some_and(|c| c.is_alphanumeric());
        if c == '[' {
            list_end = end_of_list(&line[i..]).map(|length| i + length);
        }
        let is_markup = match c {
            '[' | ']' => list_end.is_none_or(|end| i > end),
            '_' => !(in_word(i.wrapping_sub(1)) && in_word(i + 1)),
            '#' | '-' | '+' => i == 0,
            _ => "\\`*<>|&~$".contains(c),
        };
        escaped.extend(is_markup.then_some('\\').into_iter().chain([c]));
    }
    escaped
}

/// Where a list such as `[3,4,4]` closes, unless what follows would make it a link.
fn end_of_list(text: &[char]) -> Option<usize> {
    let end = 1 + text[1..].iter().position(|c| !matches!(c, '0'..='9' | ','))?;
    (text[end] == ']' && !matches!(text.get(end + 1), Some('(' | '[' | ':'))).then_some(end)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_four_digits() {
        let cases = [
            (0.025_141_9, "0.02514"),
            (1000.0, "1000"),
            (-0.0, "0"),
            (0.999_99, "1"),
            (123_456.7, "123457"),
            (3.2e-12, "3.2e-12"),
            (-1e9, "-1e9"),
        ];
        for (x, text) in cases {
            assert_eq!(number(x), text);
        }
    }

    #[test]
    fn markdown_shows_markup_as_text() {
        assert_eq!(markdown_text("<b>|_a_b\n[x]"), r"\<b\>\|\_a_b \[x\]");
        assert_eq!(markdown_text("[3,4]] [1](a)"), r"[3,4]\] \[1\](a)");
    }
}
