//! A grid of panels under one title and legend.

use crate::font::{Anchor, LABEL, NOTE, TITLE};
use crate::panel::{Layout, Panel};
use crate::plots::Key;
use crate::render;
use crate::scene::{Point, Rect, Scene};

const BORDER: f64 = 6.0;
const GUTTER: f64 = 7.0;
const MOST_KEYS: usize = 24;

/// A grid of panels under one title and one legend, about as wide as a printed page.
#[derive(Debug)]
#[must_use]
pub struct Figure {
    title: String,
    notes: Vec<String>,
    columns: Option<usize>,
    panel_size: Option<Point>,
    panels: Vec<Panel>,
}

impl Figure {
    /// A figure with no panels yet. The title may be empty.
    pub fn new(title: impl Into<String>) -> Self {
        let title = title.into();
        Self { title, notes: Vec::new(), columns: None, panel_size: None, panels: Vec::new() }
    }

    /// Adds a panel. The grid fills row by row.
    pub fn panel(self, panel: Panel) -> Self {
        self.panels([panel])
    }

    /// Adds several panels.
    pub fn panels(mut self, panels: impl IntoIterator<Item = Panel>) -> Self {
        self.panels.extend(panels);
        self
    }

    /// The number of panels in a row (by default, up to three).
    pub fn columns(self, columns: usize) -> Self {
        Self { columns: Some(columns), ..self }
    }

    /// The size of each panel inside its axes, in points.
    pub fn panel_size(self, width: f64, height: f64) -> Self {
        let bounded = |length: f64| if length >= 20.0 { length.min(1000.0) } else { 20.0 };
        Self { panel_size: Some((bounded(width), bounded(height))), ..self }
    }

    /// Adds a paragraph of small print under the panels.
    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    /// The figure as an SVG document, its text kept as text.
    pub fn svg(&self) -> String {
        render::svg(&self.scene(), &self.title)
    }

    /// The figure as a PNG file, at 300 dots to the inch unless it is very large.
    pub fn png(&self) -> Vec<u8> {
        render::png(&self.scene())
    }

    fn scene(&self) -> Scene {
        let grid = self.grid();
        let width = grid.width().max(180.0);
        let mut scene = Scene::default();

        let title = TITLE.wrap(&self.title, width, 4);
        scene.lines_of_text((BORDER, BORDER + TITLE.leading() / 2.0), &title, TITLE);
        let mut top = BORDER + title.len() as f64 * (TITLE.leading() + 1.0);
        top = self.draw_legend(&mut scene, top, width);
        top = grid.draw(&mut scene, top + 2.0);

        let mut notes = self.notes.clone();
        notes.extend(self.panels.iter().find_map(Panel::note));
        let notes: Vec<_> = notes.iter().flat_map(|note| NOTE.wrap(note, width, 12)).collect();
        scene.lines_of_text((BORDER, top + NOTE.leading() / 2.0), &notes, NOTE);
        let foot = if notes.is_empty() { 0.0 } else { BORDER };
        scene.size = (width + 2.0 * BORDER, top + notes.len() as f64 * NOTE.leading() + foot);
        scene
    }

    fn grid(&self) -> Grid<'_> {
        let count = self.panels.len().max(1);
        let columns = self.columns.unwrap_or(if count == 4 { 2 } else { 3 }).clamp(1, count);
        let size = self.panel_size.unwrap_or_else(|| {
            let width = (492.0 / columns as f64 - 44.0).clamp(50.0, 300.0);
            match self.panels.iter().all(Panel::is_square) {
                true => ((width - 30.0).clamp(50.0, 190.0), (width - 30.0).clamp(50.0, 190.0)),
                false => (width, (0.75 * width).min(175.0)),
            }
        });
        let layouts = self.panels.iter().map(|panel| panel.lay_out(size)).collect();
        Grid { layouts, columns, size }
    }

    /// Draws each distinct key once, in rows from `top`, and returns where they end.
    fn draw_legend(&self, scene: &mut Scene, top: f64, width: f64) -> f64 {
        let mut keys: Vec<(String, Key)> = Vec::new();
        for key in self.panels.iter().flat_map(Panel::keys) {
            let is_new = |(name, look): &(String, Key)| *name != key.0 || !look.is_like(key.1);
            if !key.0.is_empty() && keys.len() <= MOST_KEYS && keys.iter().all(is_new) {
                keys.push(key);
            }
        }
        keys.sort_by_key(|(_, key)| matches!(key, Key::Mean | Key::Median));
        let (font, leading) = (LABEL.anchored(Anchor::Start), LABEL.leading() + 1.5);
        let (mut x, mut y) = (0.0, top + leading / 2.0 + 1.0);
        for (i, (name, key)) in keys.iter().enumerate() {
            let name = font.shorten(name, width - Key::WIDTH - 4.0);
            let length = Key::WIDTH + 4.0 + font.width(&name);
            if x > 0.0 && x + length > width {
                (x, y) = (0.0, y + leading);
            }
            if i == MOST_KEYS {
                scene.text((BORDER + x, y), "…", font);
            } else {
                key.draw(scene, (BORDER + x + Key::WIDTH / 2.0, y));
                scene.text((BORDER + x + Key::WIDTH + 4.0, y + 0.4), &name, font);
            }
            x += length + 10.0;
        }
        if keys.is_empty() { top } else { y + leading / 2.0 }
    }
}

/// Panels of one size, their frames in line along each row and column.
struct Grid<'a> {
    layouts: Vec<Layout<'a>>,
    columns: usize,
    size: Point,
}

impl Grid<'_> {
    /// The left and right margins of each column.
    fn sides(&self) -> Vec<Point> {
        let column = |i: usize| self.layouts.iter().skip(i).step_by(self.columns);
        (0..self.columns).map(|i| joint_margins(column(i))).map(|m| (m.left, m.right)).collect()
    }

    fn width(&self) -> f64 {
        let widths = self.sides().into_iter().map(|(left, right)| left + self.size.0 + right);
        widths.sum::<f64>() + (self.columns - 1) as f64 * self.gutter()
    }

    fn gutter(&self) -> f64 {
        GUTTER.min(self.size.0 / 14.0)
    }

    /// Draws the rows from `top`, and returns where they end.
    fn draw(&self, scene: &mut Scene, mut top: f64) -> f64 {
        let (sides, (width, height)) = (self.sides(), self.size);
        for row in self.layouts.chunks(self.columns) {
            let margins = joint_margins(row.iter());
            top += margins.top;
            let mut left = BORDER;
            for (layout, &(before, after)) in row.iter().zip(&sides) {
                left += before;
                let place = Rect { left, top, right: left + width, bottom: top + height };
                layout.draw(scene, place, before);
                left += width + after + self.gutter();
            }
            top += height + margins.bottom + self.gutter();
        }
        top + GUTTER - self.gutter()
    }
}

fn joint_margins<'a>(layouts: impl Iterator<Item = &'a Layout<'a>>) -> Rect {
    let none = Rect { left: 0.0, top: 0.0, right: 0.0, bottom: 0.0 };
    layouts.map(Layout::margins).fold(none, |a, b| Rect {
        left: a.left.max(b.left),
        top: a.top.max(b.top),
        right: a.right.max(b.right),
        bottom: a.bottom.max(b.bottom),
    })
}
