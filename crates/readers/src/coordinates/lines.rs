//! The lines of a file of coordinates, without comments.

use std::str::SplitAsciiWhitespace;

/// Yields each line that has content, with its number.
#[derive(Clone)]
pub(super) struct Lines<'a> {
    rest: &'a str,
    /// The number of the last line consumed.
    number: usize,
}

impl<'a> Lines<'a> {
    pub fn of(text: &'a str) -> Self {
        Self { rest: text, number: 0 }
    }

    /// The fast path for a line as programs write it: digits and one space or tab for each
    /// coordinate, then a value. Returns the line number and the value. Any other line is left
    /// unread.
    pub fn next_plain(&mut self, index: &mut [usize]) -> Option<(usize, f64)> {
        let (bytes, mut at) = (self.rest.as_bytes(), 0);
        // Nine digits cannot overflow, and are exact in a float.
        let digits = |at: &mut usize| {
            let (start, mut number) = (*at, 0);
            while let Some(digit @ b'0'..=b'9') = bytes.get(*at).filter(|_| *at < start + 9) {
                (number, *at) = (10 * number + usize::from(digit - b'0'), *at + 1);
            }
            (*at > start).then_some(number)
        };
        for coordinate in index {
            *coordinate = digits(&mut at)?;
            bytes.get(at).filter(|byte| matches!(byte, b' ' | b'\t'))?;
            at += 1;
        }
        let (start, count) = (at, digits(&mut at));
        let end = at + bytes[at..].iter().position(|&byte| byte == b'\n')?;
        let value = match count {
            Some(count) if end == at => count as f64,
            _ => self.rest[start..end].parse().ok()?,
        };
        (self.rest, self.number) = (&self.rest[end + 1..], self.number + 1);
        Some((self.number, value))
    }
}

impl<'a> Iterator for Lines<'a> {
    type Item = (usize, &'a str);

    fn next(&mut self) -> Option<Self::Item> {
        while !self.rest.is_empty() {
            let (line, rest) = self.rest.split_once('\n').unwrap_or((self.rest, ""));
            (self.rest, self.number) = (rest, self.number + 1);
            let line = without_comment(line);
            if !line.is_empty() {
                return Some((self.number, line));
            }
        }
        None
    }
}

fn without_comment(line: &str) -> &str {
    let line = line.trim_ascii_start();
    if let [b'/', b'/', ..] | [b'`', b'`', b'`', ..] = line.as_bytes() {
        return "";
    }
    let comment = line.bytes().position(|byte| byte == b'#' || byte == b'%');
    line[..comment.unwrap_or(line.len())].trim_ascii_end()
}

pub(super) fn words(line: &str) -> SplitAsciiWhitespace<'_> {
    line.split_ascii_whitespace()
}

/// A whole number, which `numpy.savetxt` writes as `1.000e+00`.
pub(super) fn whole(word: &str) -> Option<usize> {
    let float = || word.parse::<f64>().ok().filter(|x| x.fract() == 0.0 && *x >= 0.0);
    word.parse().ok().or_else(|| float().map(|x| x as usize))
}
