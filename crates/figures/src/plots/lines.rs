//! Lines, with bands and markers.

use std::collections::HashSet;

use super::{Frame, Key, MARGIN, Plot};
use crate::axis::{Axis, Scale};
use crate::colour::{Colour, GREYED};
use crate::font::{Anchor, NOTE};
use crate::scene::{Point, Rect, Scene};

/// A named run of points, for lines or bars.
#[derive(Debug, Clone)]
#[must_use]
pub struct Series {
    pub(super) name: String,
    pub(super) points: Vec<Point>,
    pub(super) look: Look,
    band: Vec<(f64, f64)>,
    labels: Vec<Option<String>>,
    has_colour: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Look {
    pub colour: usize,
    pub is_dashed: bool,
    has_line: bool,
    has_markers: bool,
}

impl Series {
    /// The points (x, y). An empty name keeps the series out of the legend.
    pub fn new(
        name: impl Into<String>,
        xs: impl IntoIterator<Item = f64>,
        ys: impl IntoIterator<Item = f64>,
    ) -> Self {
        Self {
            name: name.into(),
            points: xs.into_iter().zip(ys).collect(),
            look: Look { colour: 0, is_dashed: false, has_line: true, has_markers: false },
            band: Vec::new(),
            labels: Vec::new(),
            has_colour: false,
        }
    }

    /// Keeps the series out of the legend.
    pub fn unnamed(self) -> Self {
        Self { name: String::new(), ..self }
    }

    /// Picks the colour and marker by number (by default, the series' index in its panel).
    pub fn colour(self, colour: usize) -> Self {
        Self { look: Look { colour, ..self.look }, has_colour: true, ..self }
    }

    /// Dashes the line.
    pub fn dashed(self) -> Self {
        Self { look: Look { is_dashed: true, ..self.look }, ..self }
    }

    /// Marks each point on the line.
    pub fn markers(self) -> Self {
        Self { look: Look { has_markers: true, ..self.look }, ..self }
    }

    /// Marks each point, and draws no line.
    pub fn points(self) -> Self {
        Self { look: Look { has_markers: true, has_line: false, ..self.look }, ..self }
    }

    /// Writes a name beside each point that has one.
    pub fn labels(self, labels: impl IntoIterator<Item = Option<String>>) -> Self {
        Self { labels: labels.into_iter().collect(), ..self }
    }

    /// Draws in grey, as for something that is not to be trusted.
    pub fn greyed(self) -> Self {
        self.colour(GREYED)
    }

    /// Shades between a low and a high value at each point. Points and bars get whiskers.
    pub fn band(
        self,
        lows: impl IntoIterator<Item = f64>,
        highs: impl IntoIterator<Item = f64>,
    ) -> Self {
        Self { band: lows.into_iter().zip(highs).take(self.points.len()).collect(), ..self }
    }

    pub(crate) fn coloured(series: impl IntoIterator<Item = Self>) -> Vec<Self> {
        let numbered = series.into_iter().enumerate();
        numbered
            .map(|(i, series)| if series.has_colour { series } else { series.colour(i) })
            .collect()
    }

    pub(super) fn ys(&self) -> impl Iterator<Item = f64> {
        let edges = self.band.iter().flat_map(|&(low, high)| [low, high]);
        self.points.iter().map(|point| point.1).chain(edges)
    }

    /// Draws the band as a line at each point, this far to its right along x.
    pub(super) fn draw_whiskers(
        &self,
        scene: &mut Scene,
        frame: &Frame<'_>,
        shift: f64,
        colour: Colour,
    ) {
        for (&(x, _), &(low, high)) in self.points.iter().zip(&self.band) {
            if let Some((low, high)) = frame.point(x + shift, low).zip(frame.point(x + shift, high))
            {
                scene.line([low, high], colour, 0.6);
            }
        }
    }

    /// Each name goes towards the middle of the frame, unless it would cover an earlier one.
    fn draw_labels(&self, scene: &mut Scene, frame: &Frame<'_>, taken: &mut Vec<Rect>) {
        for (&(x, y), label) in self.points.iter().zip(&self.labels) {
            let Some((label, (x, y))) = label.as_ref().zip(frame.point(x, y)) else { continue };
            let label = NOTE.shorten(label, frame.place.width() / 2.5);
            let (width, half) = (NOTE.width(&label), NOTE.size / 2.0);
            let left = if x < frame.place.centre().0 { x + 4.0 } else { x - 4.0 - width };
            let place = |shift: f64| {
                let y = (y + shift * NOTE.size)
                    .clamp(frame.place.top + half, frame.place.bottom - half);
                Rect { left, right: left + width, top: y - half, bottom: y + half }
            };
            let is_free = |a: &Rect| {
                let is_apart = |b: &Rect| {
                    a.right < b.left || b.right < a.left || a.bottom <= b.top || b.bottom <= a.top
                };
                taken.iter().all(is_apart)
            };
            if let Some(place) = [0.0, -1.0, 1.0].map(place).into_iter().find(is_free) {
                scene.text((left, place.centre().1), &label, NOTE.anchored(Anchor::Start));
                taken.push(place);
            }
        }
    }

    fn draw_band(&self, scene: &mut Scene, frame: &Frame<'_>) {
        if !self.look.has_line {
            return self.draw_whiskers(scene, frame, 0.0, Colour::series(self.look.colour));
        }
        let spans: Vec<_> = (self.points.iter().zip(&self.band))
            .map(|(&(x, _), &(low, high))| frame.point(x, low).zip(frame.point(x, high)))
            .collect();
        let colour = Colour::series(self.look.colour);
        for run in spans.split(Option::is_none) {
            let (lows, highs): (Vec<_>, Vec<_>) = run.iter().flatten().copied().unzip();
            match run {
                [] => {}
                [_] => scene.line([lows[0], highs[0]], colour, 0.6),
                _ => {
                    let edge = thin(&lows).into_iter().chain(thin(&highs).into_iter().rev());
                    scene.area(edge.collect(), colour, 0.18);
                }
            }
        }
    }

    fn draw(&self, scene: &mut Scene, frame: &Frame<'_>) {
        let placed: Vec<_> = self.points.iter().map(|&(x, y)| frame.point(x, y)).collect();
        // In a long series, gaps are too narrow to see and too many to store.
        let has_gaps = placed.len() <= 5000;
        let mut marked = Vec::new();
        for run in placed.split(|point| has_gaps && point.is_none()) {
            let run: Vec<_> = run.iter().flatten().copied().collect();
            if run.len() > 1 {
                self.look.draw_line(scene, &thin(&run));
            }
            if self.look.has_markers || run.len() == 1 {
                marked.extend(run);
            }
        }
        Look { has_markers: true, ..self.look }.draw_markers(scene, &marked);
    }
}

impl Look {
    pub(super) fn draw_line(self, scene: &mut Scene, points: &[Point]) {
        match (self.has_line, self.is_dashed) {
            (false, _) => {}
            (true, false) => scene.line(points, Colour::series(self.colour), 1.1),
            (true, true) => scene.dashes(points, Colour::series(self.colour), 1.1),
        }
    }

    /// Of markers that would hide each other, only the first is drawn.
    pub(super) fn draw_markers(self, scene: &mut Scene, points: &[Point]) {
        let (radius, cell) = match points.len() {
            0..=40 => (2.1, 0.3),
            41..=3000 => (1.3, 0.6),
            _ => (1.7, 3.0),
        };
        let mut taken = HashSet::new();
        for &(x, y) in points.iter().filter(|_| self.has_markers) {
            if taken.insert(((x / cell) as i32, (y / cell) as i32)) {
                scene.marker((x, y), self.colour, radius);
            }
        }
    }
}

/// Thins a line: of consecutive points in a strip 0.4 pt wide, keeps the ends and the extremes.
fn thin(points: &[Point]) -> Vec<Point> {
    let strip = |point: &Point| (point.0 / 0.4) as i32;
    let mut kept = Vec::new();
    for run in points.chunk_by(|a, b| strip(a) == strip(b)) {
        let by_height = |&i: &usize, &j: &usize| run[i].1.total_cmp(&run[j].1);
        let mut picks = vec![0, run.len() - 1];
        picks.extend((0..run.len()).min_by(by_height));
        picks.extend((0..run.len()).max_by(by_height));
        picks.sort_unstable();
        picks.dedup();
        kept.extend(picks.into_iter().map(|i| run[i]));
    }
    kept
}

#[derive(Debug)]
pub(crate) struct Lines(pub Vec<Series>);

impl Plot for Lines {
    fn scales(&self, x: &Axis, y: &Axis, levels: &[f64]) -> (Scale, Scale) {
        let xs = self.0.iter().flat_map(|series| &series.points).map(|point| point.0);
        let ys = self.0.iter().flat_map(Series::ys).chain(levels.iter().copied());
        let is_counting = x.range.is_none() && xs.clone().all(|x| x.fract() == 0.0);
        let across = x.scale(xs, MARGIN);
        (if is_counting { across.counting() } else { across }, y.scale(ys, MARGIN))
    }

    fn draw(&self, scene: &mut Scene, frame: &Frame<'_>) {
        self.0.iter().for_each(|series| series.draw_band(scene, frame));
        self.0.iter().for_each(|series| series.draw(scene, frame));
        let mut taken = Vec::new();
        self.0.iter().rev().for_each(|series| series.draw_labels(scene, frame, &mut taken));
    }

    fn has_nonpositive(&self) -> bool {
        self.0.iter().flat_map(Series::ys).any(|y| y <= 0.0)
    }

    fn keys(&self) -> Vec<(String, Key)> {
        self.0.iter().map(|series| (series.name.clone(), Key::Line(series.look))).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinning_keeps_a_spike_and_both_ends() {
        let height = |i: i32| if i == 5432 { 90.0 } else { f64::from(i % 7) };
        let points: Vec<_> = (0..10_000).map(|i| (f64::from(i) / 100.0, height(i))).collect();
        let kept = thin(&points);
        assert!(kept.len() <= 1004);
        assert!([0, 5432, 9999].iter().all(|&i| kept.contains(&points[i])));
    }
}
