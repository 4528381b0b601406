//! Self-contained HTML pages.

use crate::text::escape;
use crate::{Cell, Figure, Table};

/// An HTML page in one file, with no script and no outside resource.
#[derive(Debug, Clone)]
pub struct Page {
    title: String,
    body: String,
}

impl Page {
    /// A page that opens with its title.
    pub fn new(title: impl Into<String>) -> Self {
        Self { title: title.into(), body: String::new() }
    }

    /// Starts a section.
    pub fn heading(&mut self, text: impl AsRef<str>) -> &mut Self {
        self.element("h2", "", text.as_ref())
    }

    /// Adds a paragraph, unless it is empty.
    pub fn paragraph(&mut self, text: impl AsRef<str>) -> &mut Self {
        self.element("p", "", text.as_ref())
    }

    /// Adds a paragraph that the reader should not miss.
    pub fn warning(&mut self, text: impl AsRef<str>) -> &mut Self {
        self.element("p", " class=\"warning\" role=\"note\"", text.as_ref())
    }

    /// Adds text whose lines and spaces matter.
    pub fn code(&mut self, text: impl AsRef<str>) -> &mut Self {
        self.element("pre", "", text.as_ref())
    }

    /// Adds a list of names and their values.
    pub fn facts(
        &mut self,
        facts: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>,
    ) -> &mut Self {
        self.body += "<dl>\n";
        for (name, value) in facts {
            let (name, value) = (escape(name.as_ref()), escape(value.as_ref()));
            self.body += &format!("<dt>{name}</dt><dd>{value}</dd>\n");
        }
        self.body += "</dl>\n";
        self
    }

    /// Adds a statement beside a badge, with the facts that support it folded beneath.
    pub fn finding(
        &mut self,
        badge: &Cell,
        statement: impl AsRef<str>,
        facts: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>,
    ) -> &mut Self {
        self.fold(badge, statement, None, |page| _ = page.facts(facts))
    }

    /// Adds one line between a badge and a flag, which opens to show what `fill` adds.
    pub fn fold(
        &mut self,
        badge: &Cell,
        line: impl AsRef<str>,
        flag: Option<&Cell>,
        fill: impl FnOnce(&mut Self),
    ) -> &mut Self {
        let (badge, line) = (badge.html(), escape(line.as_ref()));
        let flag = flag.map(|flag| format!(" {}", flag.html())).unwrap_or_default();
        self.body += &format!(
            "<details>\n<summary><span>{badge}</span><span>{line}{flag}</span></summary>\n<div>\n"
        );
        fill(self);
        self.body += "</div>\n</details>\n";
        self
    }

    /// Adds a paragraph that starts with a badge.
    pub fn badged(&mut self, badge: &Cell, text: impl AsRef<str>) -> &mut Self {
        self.body += &format!("<p>{} {}</p>\n", badge.html(), escape(text.as_ref()));
        self
    }

    /// Adds a table.
    pub fn table(&mut self, table: &Table) -> &mut Self {
        self.body += &format!("<div class=\"wide\">{}</div>\n", table.html());
        self
    }

    /// Adds a figure, inline, with a caption that may be empty.
    pub fn figure(&mut self, figure: &Figure, caption: impl AsRef<str>) -> &mut Self {
        self.body += &format!("<figure>\n{}", figure.svg());
        self.element("figcaption", "", caption.as_ref()).body += "</figure>\n";
        self
    }

    /// The whole document.
    pub fn html(&self) -> String {
        let (title, style, body) = (escape(&self.title), include_str!("page.css"), &self.body);
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>{title}</title>\n<style>\n{style}</style>\n</head>\n\
             <body>\n<main>\n<h1>{title}</h1>\n{body}</main>\n</body>\n</html>\n"
        )
    }

    fn element(&mut self, tag: &str, attributes: &str, text: &str) -> &mut Self {
        if !text.is_empty() {
            self.body += &format!("<{tag}{attributes}>{}</{tag}>\n", escape(text));
        }
        self
    }
}
