//! What the overview needs of one run, and the run's own section.

use std::path::Path;

use anyhow::Result;
use nncandelinc_figures::{Cell, Table, markdown_text as text};

use crate::output::counted;
use crate::ownership::PAGE;
use crate::review::claims::{ClaimRow, Statement};
use crate::review::summary::stand_in_note;
use crate::spec::{FigureSpec, Spec, figure_names};
use crate::store::{self, RunInfo};

pub struct Entry {
    pub folder: String,
    pub info: RunInfo,
    pub spec: Spec,
    pub claims: Vec<ClaimRow>,
    /// Each figure that was drawn, and the name of its PNG.
    pub figures: Vec<(FigureSpec, String)>,
}

impl Entry {
    pub fn read(dir: &Path) -> Result<Self> {
        let info = store::read_info(dir)?;
        let spec = info.spec(dir)?;
        let files = figure_names(&spec.figures).into_iter().map(|name| format!("{name}.png"));
        let figures = spec.figures.iter().cloned().zip(files);
        Ok(Self {
            folder: dir.file_name().unwrap_or_default().to_string_lossy().into_owned(),
            figures: figures.filter(|(_, file)| dir.join(file).exists()).collect(),
            claims: ClaimRow::read(dir)?,
            spec,
            info,
        })
    }

    /// The paper's experiments come first, in its order.
    pub fn order(&self) -> (bool, Option<String>) {
        let is_the_papers = self.claims.iter().all(|claim| claim.place.is_some());
        let place = self.claims.first().filter(|_| is_the_papers).and_then(|c| c.place.clone());
        (place.is_none(), place)
    }

    pub fn link(&self, label: &str, file: &str) -> String {
        let encode = |byte: u8| match byte {
            b'-' | b'_' | b'.' => char::from(byte).to_string(),
            _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
            _ => format!("%{byte:02X}"),
        };
        format!("[{}]({}/{file})", text(label), self.folder.bytes().map(encode).collect::<String>())
    }

    pub fn link_to_page(&self) -> String {
        self.link(&self.folder, PAGE)
    }

    /// `statements` are pooled over all the runs, and the section shows those pooled verdicts.
    pub fn section(&self, statements: &[Statement<'_>]) -> Vec<String> {
        let mut blocks = vec![format!("## {}", text(&self.info.title))];
        let image = self.figures.first().map(|(_, file)| self.link(&self.info.title, file));
        blocks.extend(image.map(|image| format!("!{image}")));
        blocks.extend(stand_in_note(&self.info).map(|note| format!("> {}", text(&note))));
        let description = self.spec.description.iter().flat_map(|all| all.trim().split("\n\n"));
        blocks.extend(description.map(text));
        let (page, trials) = (self.link("The report", PAGE), self.info.settings.trials);
        blocks.push(format!("{page} has the evidence, from {}.", counted(trials, "trial")));

        let mut table = Table::new(["Verdict", "Statement", "Source", "Control"]);
        for own in Statement::all(&self.claims) {
            let whole = statements.iter().find(|whole| whole.text == own.text).unwrap_or(&own);
            let control = whole.control.map_or("", |control| control.name());
            let words = [whole.text, whole.source(), control].map(Cell::from);
            table.row([whole.verdict.badge()].into_iter().chain(words));
        }
        blocks.extend((!self.claims.is_empty()).then(|| table.markdown()));
        blocks
    }
}
