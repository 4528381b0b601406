//! A matrix in colour.

use ndarray::{Array2, s};

use super::{Frame, Plot};
use crate::axis::{Axis, Scale, is_drawable, widest};
use crate::colour::{ABSENT, Colour, INK};
use crate::font::{Anchor, Font, LABEL, TICK};
use crate::scene::{Point, Rect, Scene};
use crate::text::digits;

/// A longer side is averaged down to this many cells.
const MOST_CELLS: usize = 400;
const BAR_GAP: f64 = 5.0;
const BAR_WIDTH: f64 = 6.0;

/// A matrix to show in colour. Entries that are not finite are grey.
#[derive(Debug, Clone)]
#[must_use]
pub struct HeatMap {
    values: Array2<f64>,
    range: Option<(f64, f64)>,
    is_diverging: bool,
    has_numbers: bool,
    /// Whether the first row is at the bottom.
    pub(crate) rises: bool,
    colour_bar: Option<String>,
}

impl HeatMap {
    /// Colours that run from the least entry to the greatest.
    pub fn new(values: Array2<f64>) -> Self {
        Self {
            values,
            range: None,
            is_diverging: false,
            has_numbers: false,
            rises: false,
            colour_bar: None,
        }
    }

    /// Fixes the values of the first and last colours.
    pub fn range(self, low: f64, high: f64) -> Self {
        Self { range: Some((low, high)), ..self }
    }

    /// Blue below zero and red above, as for residuals.
    pub fn diverging(self) -> Self {
        Self { is_diverging: true, ..self }
    }

    /// Writes each entry in its cell, if there is room.
    pub fn numbers(self) -> Self {
        Self { has_numbers: true, ..self }
    }

    /// Adds a key to the colours, with this label.
    pub fn colour_bar(self, label: impl Into<String>) -> Self {
        Self { colour_bar: Some(label.into()), ..self }
    }

    fn colour_scale(&self) -> Scale {
        let axis = Axis::linear("");
        let axis = self.range.map_or(axis.clone(), |(low, high)| axis.range(low, high));
        let sign = if self.is_diverging { -1.0 } else { 1.0 };
        axis.scale(self.values.iter().flat_map(|&value| [value, sign * value]), 0.0)
    }

    fn colour(&self, scale: &Scale, value: f64) -> Colour {
        scale.share(value).map_or(ABSENT, |share| Colour::ramp(share, self.is_diverging))
    }

    /// The entries, or the means of blocks of them if they are too many to see.
    fn cells(&self) -> Array2<f64> {
        let (rows, columns) = self.values.dim();
        let shape = (rows.min(MOST_CELLS), columns.min(MOST_CELLS));
        Array2::from_shape_fn(shape, |(i, j)| {
            let down = i * rows / shape.0..(i + 1) * rows / shape.0;
            let across = j * columns / shape.1..(j + 1) * columns / shape.1;
            let block = self.values.slice(s![down, across]);
            let present = block.iter().filter(|&&value| is_drawable(value));
            let (sum, count) = present.fold((0.0, 0.0), |(sum, count), x| (sum + x, count + 1.0));
            sum / count
        })
    }

    fn draw_numbers(&self, scene: &mut Scene, place: Rect, cells: &Array2<f64>, scale: &Scale) {
        let width = place.width() / cells.ncols() as f64;
        let height = place.height() / cells.nrows() as f64;
        let font = Font { size: TICK.size.min(width / 2.9), ..TICK };
        if font.size < 4.5 || height < font.leading() {
            return;
        }
        let largest =
            cells.iter().filter(|&&x| is_drawable(x)).fold(0.0, |m: f64, x| m.max(x.abs()));
        for ((i, j), &value) in cells.indexed_iter().filter(|(_, value)| is_drawable(**value)) {
            let text = match largest {
                0.1..10.0 => format!("{value:.2}").replace("-0.00", "0.00"),
                _ => digits(value, 2),
            };
            let at = (place.left + (j as f64 + 0.5) * width, place.top + (i as f64 + 0.5) * height);
            let colour = self.colour(scale, value).contrast();
            let size = font.size * (0.95 * width / font.width(&text)).min(1.0);
            scene.text((at.0, at.1 + 0.6), &text.replace('-', "−"), Font { colour, size, ..font });
        }
    }

    fn draw_bar(&self, scene: &mut Scene, frame: &Frame<'_>, scale: &Scale, label: &str) {
        let left = frame.place.right + BAR_GAP;
        let bar = Rect { left, right: left + BAR_WIDTH, ..frame.place };
        let shade = |(i, _)| Colour::ramp(1.0 - i as f64 / 127.0, self.is_diverging);
        scene.images.push((bar, Array2::from_shape_fn((128, 1), shade)));
        scene.outline(bar.corners(), INK, 0.5);
        let ticks = scale.ticks(bar.height(), false);
        for (share, text) in &ticks {
            let y = frame.up(*share);
            scene.line([(bar.right, y), (bar.right + 2.0, y)], INK, 0.5);
            scene.text((bar.right + 4.0, y + 0.6), text, TICK.anchored(Anchor::Start));
        }
        let at = (bar.right + 11.0 + widest(&ticks), bar.centre().1);
        scene.text(at, &LABEL.shorten(label, bar.height() + 12.0), LABEL.upright());
    }
}

impl Plot for HeatMap {
    fn scales(&self, x: &Axis, y: &Axis, _levels: &[f64]) -> (Scale, Scale) {
        let scale = |axis: &Axis, from: f64, to: f64| {
            let axis = axis.straight();
            match axis.range {
                Some(_) => axis.scale([0.5], 0.0),
                None => axis.range(from, to).scale([], 0.0).counting(),
            }
        };
        let (rows, columns) = self.values.dim();
        (scale(x, 0.5, columns as f64 + 0.5), scale(y, rows as f64 + 0.5, 0.5))
    }

    fn draw(&self, scene: &mut Scene, frame: &Frame<'_>) {
        let (scale, mut cells) = (self.colour_scale(), self.cells());
        if self.rises {
            cells.invert_axis(ndarray::Axis(0));
        }
        if !cells.is_empty() {
            scene.images.push((frame.place, cells.mapv(|value| self.colour(&scale, value))));
        }
        if self.has_numbers {
            self.draw_numbers(scene, frame.place, &cells, &scale);
        }
        if let Some(label) = &self.colour_bar {
            self.draw_bar(scene, frame, &scale, label);
        }
    }

    fn has_nonpositive(&self) -> bool {
        false
    }

    fn beyond(&self, height: f64) -> Point {
        let Some(label) = &self.colour_bar else { return (0.0, 0.0) };
        let text = widest(&self.colour_scale().ticks(height, false));
        let label = if label.is_empty() { 0.0 } else { LABEL.leading() + 2.0 };
        (BAR_GAP + BAR_WIDTH + 4.0 + text + label, 0.0)
    }

    fn has_grid(&self) -> bool {
        false
    }
}
