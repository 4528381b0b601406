//! One plot with its axes.

use crate::axis::{Axis, Scale, widest};
use crate::colour::{GREY, GRID, INK};
use crate::font::{Anchor, Font, LABEL, NOTE, TICK};
use crate::plots::{Bars, Frame, HeatMap, Key, Lines, Paired, Plot, Series, ViolinPlot, Violins};
use crate::scene::{Point, Rect, Scene};
use crate::ticks::Tick;

const TICK_LENGTH: f64 = 2.5;
const GAP: f64 = 2.5;
const LONGEST_NAME: f64 = 110.0;

/// One plot with its axes.
#[derive(Debug)]
#[must_use]
pub struct Panel {
    plot: Box<dyn Plot>,
    x: Scale,
    y: Scale,
    title: String,
    rules: Vec<(f64, String)>,
    axes: (Axis, Axis),
}

impl Panel {
    fn new(x: Axis, y: Axis, plot: impl Plot + 'static) -> Self {
        let axes = (x, y);
        let (x, y) = plot.scales(&axes.0, &axes.1, &[]);
        Self { plot: Box::new(plot), x, y, title: String::new(), rules: Vec::new(), axes }
    }

    /// Lines, with their bands and markers.
    pub fn lines(x: Axis, y: Axis, series: impl IntoIterator<Item = Series>) -> Self {
        Self::new(x, y, Lines(Series::coloured(series)))
    }

    /// Bars from zero, those of several series side by side.
    pub fn bars(x: Axis, y: Axis, series: impl IntoIterator<Item = Series>) -> Self {
        Self::new(x, y.with_zero(), Bars(Series::coloured(series)))
    }

    /// Violins at 1, 2, …, with their means and medians. The density is
    /// estimated on the axis' own scale, and stops where the data do.
    pub fn violins(x: Axis, y: Axis, groups: impl IntoIterator<Item = Violins>) -> Self {
        Self::new(x, y, ViolinPlot::new(groups))
    }

    /// Points on equal axes, with the diagonal and a histogram of each coordinate.
    pub fn paired(x: Axis, y: Axis, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::new(x, y, Paired { points: points.into_iter().collect(), reference: None })
    }

    /// [`paired`](Self::paired), with a line along each axis through a reference point.
    pub fn paired_with_reference(
        x: Axis,
        y: Axis,
        points: Vec<(f64, f64)>,
        reference: Series,
    ) -> Self {
        Self::new(x, y, Paired { points, reference: Some(reference) })
    }

    /// A matrix in colour, its rows along `y`. An axis with a range spreads
    /// the cells over it; otherwise they count from 1 at the top left.
    pub fn heat_map(x: Axis, y: Axis, mut map: HeatMap) -> Self {
        map.rises = y.range.is_some();
        Self::new(x, y, map)
    }

    /// A heading above the plot.
    pub fn title(self, title: impl Into<String>) -> Self {
        Self { title: title.into(), ..self }
    }

    /// A dashed level line, such as a threshold.
    pub fn rule(mut self, y: f64, label: impl Into<String>) -> Self {
        self.rules.push((y, label.into()));
        let levels: Vec<_> = self.rules.iter().map(|rule| rule.0).collect();
        (self.x, self.y) = self.plot.scales(&self.axes.0, &self.axes.1, &levels);
        self
    }

    pub(crate) fn keys(&self) -> Vec<(String, Key)> {
        self.plot.keys()
    }

    pub(crate) fn is_square(&self) -> bool {
        self.plot.is_square()
    }

    /// What a reader must know of values that have no place on the axes.
    pub(crate) fn note(&self) -> Option<String> {
        let floored = self.y.axis.is_log && self.plot.has_nonpositive();
        floored.then(|| "Values of zero or less lie at the low end of a logarithmic axis.".into())
    }

    /// Sets the text around a plot of this size.
    pub(crate) fn lay_out(&self, (width, height): Point) -> Layout<'_> {
        let (x_ticks, y_ticks) = (self.x.ticks(width, true), self.y.ticks(height, false));
        let slot = width / x_ticks.len().max(1) as f64;
        let room = if self.x.axis.names.is_empty() { f64::INFINITY } else { slot - 3.0 };
        let wrapped: Vec<_> = x_ticks.iter().map(|tick| TICK.wrap(&tick.1, room, 3)).collect();
        let is_upright = wrapped.iter().flatten().any(|line| line.ends_with('…'));
        let turned = x_ticks.iter().map(|tick| vec![TICK.shorten(&tick.1, LONGEST_NAME)]);
        let x_texts = if is_upright { turned.collect() } else { wrapped };
        let y_ticks = y_ticks.into_iter().map(|(at, name)| (at, TICK.shorten(&name, LONGEST_NAME)));
        Layout {
            panel: self,
            title: LABEL.wrap(&self.title, width + 12.0, 3),
            x_label: LABEL.wrap(&self.x.axis.label, width + 12.0, 2),
            y_label: LABEL.wrap(&self.y.axis.label, height + 6.0, 4),
            beyond: self.plot.beyond(height),
            y_ticks: y_ticks.collect(),
            x_ticks,
            x_texts,
            is_upright,
        }
    }
}

/// A panel whose ticks and labels are set.
pub(crate) struct Layout<'a> {
    panel: &'a Panel,
    title: Vec<String>,
    x_label: Vec<String>,
    y_label: Vec<String>,
    x_ticks: Vec<Tick>,
    /// The lines of each label along x.
    x_texts: Vec<Vec<String>>,
    y_ticks: Vec<Tick>,
    /// Whether the names along x are turned, for lack of room.
    is_upright: bool,
    /// The room that the plot takes to the right of its frame, and above it.
    beyond: Point,
}

impl Layout<'_> {
    /// The room needed on each side of the frame.
    pub fn margins(&self) -> Rect {
        let block = |lines: &[String]| lines.len() as f64 * LABEL.leading();
        let last =
            self.x_ticks.last().filter(|tick| tick.0 > 0.9 && self.panel.x.axis.names.is_empty());
        let overhang = last.map_or(0.0, |tick| TICK.width(&tick.1) / 2.0 - 3.0);
        Rect {
            left: self.y_depth() + block(&self.y_label),
            top: self.beyond.1 + block(&self.title) + GAP,
            right: self.beyond.0.max(overhang),
            bottom: self.x_depth() + block(&self.x_label),
        }
    }

    fn x_depth(&self) -> f64 {
        let depth = |lines: &Vec<String>| match self.is_upright {
            true => TICK.width(&lines[0]),
            false => TICK.size + lines.len().saturating_sub(1) as f64 * TICK.leading(),
        };
        let text = self.x_texts.iter().map(depth).fold(0.0, f64::max);
        if self.x_ticks.is_empty() { 0.0 } else { TICK_LENGTH + text + 2.0 * GAP }
    }

    fn y_depth(&self) -> f64 {
        if self.y_ticks.is_empty() { 0.0 } else { TICK_LENGTH + widest(&self.y_ticks) + 2.0 * GAP }
    }

    /// Draws the panel in `place`. The y label is `indent` to the left, to align with other rows.
    pub fn draw(&self, scene: &mut Scene, place: Rect, indent: f64) {
        let Panel { plot, x, y, rules, .. } = self.panel;
        let frame = Frame { place, x, y };
        if plot.has_grid() {
            for (share, _) in self.y_ticks.iter().filter(|tick| !tick.1.is_empty()) {
                let level = frame.up(*share);
                scene.line([(place.left, level), (place.right, level)], GRID, 0.4);
            }
        }
        plot.draw(scene, &frame);
        for (level, label) in rules.iter().filter_map(|(y, label)| Some((frame.y(*y)?, label))) {
            scene.dashes(&[(place.left, level), (place.right, level)], GREY, 0.6);
            let side = if level < place.top + NOTE.leading() { 5.0 } else { -5.0 };
            let label = NOTE.shorten(label, place.width() - 6.0);
            scene.text((place.right - 3.0, level + side), &label, NOTE.anchored(Anchor::End));
        }
        scene.outline(place.corners(), INK, 0.5);
        self.draw_ticks(scene, &frame);

        let ((across, up), half) = (place.centre(), LABEL.leading() / 2.0);
        scene.lines_of_text((across, place.top - self.margins().top + half), &self.title, LABEL);
        scene.lines_of_text((across, place.bottom + self.x_depth() + half), &self.x_label, LABEL);
        scene.lines_of_text((place.left - indent + half - 1.5, up), &self.y_label, LABEL.upright());
    }

    fn draw_ticks(&self, scene: &mut Scene, frame: &Frame<'_>) {
        let Rect { left, bottom, .. } = frame.place;
        let length = |label: &str| if label.is_empty() { 0.55 * TICK_LENGTH } else { TICK_LENGTH };
        let flush: Font = TICK.anchored(Anchor::End);
        let (font, drop) = if self.is_upright { (flush.upright(), 0.0) } else { (TICK, 3.8) };
        for ((share, label), lines) in self.x_ticks.iter().zip(&self.x_texts) {
            let x = frame.across(*share);
            scene.line([(x, bottom), (x, bottom + length(label))], INK, 0.5);
            scene.lines_of_text((x, bottom + TICK_LENGTH + GAP + drop), lines, font);
        }
        for (share, label) in &self.y_ticks {
            let y = frame.up(*share);
            scene.line([(left, y), (left - length(label), y)], INK, 0.5);
            scene.text((left - TICK_LENGTH - GAP + 0.5, y + 0.6), label, flush);
        }
    }
}
