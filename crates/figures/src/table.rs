//! Tables of text, for a terminal, Markdown or a page.

use std::fmt;

use crate::text::{escape, markdown_text, one_line};

/// How a cell stands out on a page.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Tone {
    /// As hoped.
    Good,
    /// Not as hoped.
    Bad,
    /// Neither.
    Neutral,
}

/// The text of one cell.
#[derive(Debug, Clone, Default)]
pub struct Cell {
    text: String,
    tone: Option<Tone>,
    is_caution: bool,
}

impl Cell {
    /// A cell that a page shows as a badge.
    pub fn toned(text: impl Into<String>, tone: Tone) -> Self {
        Self { text: text.into(), tone: Some(tone), is_caution: false }
    }

    /// A badge that is neither good nor bad, and calls for care.
    pub fn caution(text: impl Into<String>) -> Self {
        Self { is_caution: true, ..Self::toned(text, Tone::Neutral) }
    }

    pub(crate) fn html(&self) -> String {
        let class = match self.tone {
            None => return escape(&self.text),
            Some(Tone::Good) => "good",
            Some(Tone::Bad) => "bad",
            Some(Tone::Neutral) if self.is_caution => "caution",
            Some(Tone::Neutral) => "neutral",
        };
        format!("<span class=\"badge {class}\">{}</span>", escape(&self.text))
    }
}

impl<T: Into<String>> From<T> for Cell {
    fn from(text: T) -> Self {
        Self { text: text.into(), ..Self::default() }
    }
}

/// Rows under a header. `Display` aligns them for a terminal, numbers to the right.
#[derive(Debug, Clone)]
pub struct Table {
    header: Vec<Cell>,
    rows: Vec<Vec<Cell>>,
}

impl Table {
    /// A table with no rows yet.
    pub fn new(header: impl IntoIterator<Item = impl Into<Cell>>) -> Self {
        Self { header: header.into_iter().map(Into::into).collect(), rows: Vec::new() }
    }

    /// Adds a row, cut or padded to the header's length.
    pub fn row(&mut self, cells: impl IntoIterator<Item = impl Into<Cell>>) -> &mut Self {
        let mut row: Vec<_> = cells.into_iter().map(Into::into).collect();
        row.resize(self.header.len(), Cell::default());
        self.rows.push(row);
        self
    }

    /// The table in Markdown.
    pub fn markdown(&self) -> String {
        let line = |cells: Vec<String>| format!("| {} |\n", cells.join(" | "));
        let text = |cell: &Cell| match cell.tone {
            Some(Tone::Bad) => format!("**{}**", markdown_text(&cell.text)),
            _ => markdown_text(&cell.text),
        };
        let rule =
            self.numeric().into_iter().map(|right| if right { "---:" } else { "---" }.into());
        let mut lines = self.lines().map(|row| line(row.iter().map(text).collect()));
        lines.next().into_iter().chain([line(rule.collect())]).chain(lines).collect()
    }

    pub(crate) fn html(&self) -> String {
        let numeric = self.numeric();
        let row = |tag: &str, cells: &[Cell]| {
            let cells = cells.iter().zip(&numeric).map(|(cell, &right)| {
                let class = if right { " class=\"number\"" } else { "" };
                format!("<{tag}{class}>{}</{tag}>", cell.html())
            });
            format!("<tr>{}</tr>\n", cells.collect::<String>())
        };
        let body: String = self.rows.iter().map(|cells| row("td", cells)).collect();
        format!(
            "<table>\n<thead>{}</thead>\n<tbody>\n{body}</tbody>\n</table>",
            row("th", &self.header)
        )
    }

    fn lines(&self) -> impl Iterator<Item = &Vec<Cell>> {
        std::iter::once(&self.header).chain(&self.rows)
    }

    /// For each column, whether it holds numbers and nothing else.
    fn numeric(&self) -> Vec<bool> {
        let is_number = |text: &str| text.trim_end_matches('%').parse::<f64>().is_ok();
        let column = |i: usize| {
            let texts = self.rows.iter().map(|row| row[i].text.as_str());
            let mut filled = texts.filter(|text| !matches!(*text, "" | "–")).peekable();
            filled.peek().is_some() && filled.all(is_number)
        };
        (0..self.header.len()).map(column).collect()
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = |i: usize| self.lines().map(|row| row[i].text.chars().count()).max();
        let widths: Vec<_> = (0..self.header.len()).filter_map(width).collect();
        let numeric = self.numeric();
        for row in self.lines() {
            let cells = row.iter().enumerate().map(|(i, cell)| {
                let text = one_line(&cell.text);
                let padding = " ".repeat(widths[i] - text.chars().count());
                if numeric[i] { padding + &text } else { text + &padding }
            });
            writeln!(f, "{}", cells.collect::<Vec<_>>().join("  ").trim_end())?;
        }
        Ok(())
    }
}
