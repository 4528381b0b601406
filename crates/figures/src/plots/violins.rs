//! Grouped violins with their means and medians.

use super::lines::Series;
use super::{Frame, Key, MARGIN, Plot};
use crate::axis::{Axis, Scale, is_drawable};
use crate::colour::Colour;
use crate::scene::Scene;

/// The palette's dark grey.
const REFERENCE_COLOUR: usize = 6;

/// A named group of violins: one sample for each place along the axis.
#[derive(Debug, Clone)]
#[must_use]
pub struct Violins {
    name: String,
    samples: Vec<Vec<f64>>,
    colours: Vec<usize>,
    reference: Option<Series>,
}

impl Violins {
    /// The samples at 1, 2, …. An empty one leaves its place free.
    pub fn new(name: impl Into<String>, samples: impl IntoIterator<Item = Vec<f64>>) -> Self {
        let mut samples: Vec<_> = samples.into_iter().collect();
        for sample in &mut samples {
            sample.retain(|&value| is_drawable(value));
            sample.sort_unstable_by(f64::total_cmp);
        }
        Self { name: name.into(), samples, colours: Vec::new(), reference: None }
    }

    /// Picks the colour by number (by default, the group's index in its panel).
    pub fn colour(self, colour: usize) -> Self {
        self.colours([colour])
    }

    /// Picks a colour for each place. The last one serves any further places.
    pub fn colours(self, colours: impl IntoIterator<Item = usize>) -> Self {
        Self { colours: colours.into_iter().collect(), ..self }
    }

    /// Adds a dashed reference level at each place. A panel draws only the first group's reference.
    pub fn reference(self, name: impl Into<String>, levels: impl IntoIterator<Item = f64>) -> Self {
        let series = Series::new(name, (1..).map(f64::from), levels);
        let is_drawn = series.ys().any(is_drawable);
        Self { reference: is_drawn.then(|| series.colour(REFERENCE_COLOUR).dashed()), ..self }
    }

    fn colour_at(&self, place: usize, group: usize) -> usize {
        self.colours.get(place).or(self.colours.last()).copied().unwrap_or(group)
    }
}

#[derive(Debug)]
pub(crate) struct ViolinPlot(Vec<Violins>);

impl ViolinPlot {
    pub fn new(groups: impl IntoIterator<Item = Violins>) -> Self {
        Self(groups.into_iter().collect())
    }

    fn values(&self) -> impl Iterator<Item = f64> {
        self.0.iter().flat_map(|group| &group.samples).flatten().copied()
    }

    fn reference(&self) -> Option<&Series> {
        self.0.iter().find_map(|group| group.reference.as_ref())
    }
}

impl Plot for ViolinPlot {
    fn scales(&self, x: &Axis, y: &Axis, levels: &[f64]) -> (Scale, Scale) {
        let places = self.0.iter().map(|group| group.samples.len()).max().unwrap_or(0);
        let across = x.straight().scale([0.5, places as f64 + 0.5], 0.0);
        let levels =
            self.reference().into_iter().flat_map(Series::ys).chain(levels.iter().copied());
        (across.counting(), y.scale(self.values().chain(levels), MARGIN))
    }

    fn draw(&self, scene: &mut Scene, frame: &Frame<'_>) {
        let slot = 0.86 / self.0.len() as f64;
        for (i, group) in self.0.iter().enumerate() {
            for (place, sample) in group.samples.iter().enumerate() {
                let colour = Colour::series(group.colour_at(place, i));
                let start = (place + 1) as f64 - 0.43 + i as f64 * slot;
                if let Some((left, right)) = frame.x(start).zip(frame.x(start + slot)) {
                    let reach = (0.46 * (right - left)).min(26.0);
                    draw_violin(scene, frame, sample, (left.midpoint(right), reach), colour);
                }
            }
        }
        let Some(reference) = self.reference() else { return };
        for run in reference.points.chunk_by(|a, b| a.1 == b.1) {
            let ((first, level), (last, _)) = (run[0], run[run.len() - 1]);
            if let Some(ends) = frame.point(first - 0.5, level).zip(frame.point(last + 0.5, level))
            {
                reference.look.draw_line(scene, &[ends.0, ends.1]);
            }
        }
    }

    fn has_nonpositive(&self) -> bool {
        self.values().any(|value| value <= 0.0)
    }

    fn keys(&self) -> Vec<(String, Key)> {
        let groups = self.0.iter().enumerate();
        let groups = groups.map(|(i, g)| (g.name.clone(), Key::Patch(g.colour_at(0, i))));
        let reference =
            self.reference().map(|series| (series.name.clone(), Key::Line(series.look)));
        groups
            .chain(reference)
            .chain([("mean".into(), Key::Mean), ("median".into(), Key::Median)])
            .collect()
    }
}

fn draw_violin(
    scene: &mut Scene,
    frame: &Frame<'_>,
    sorted: &[f64],
    (x, reach): (f64, f64),
    colour: Colour,
) {
    if sorted.is_empty() {
        return;
    }
    let shares: Vec<_> = sorted.iter().filter_map(|&value| frame.y.share(value)).collect();
    let profile = density(&shares, 0.9 / frame.place.height());
    let side = |sign: f64| profile.iter().map(move |&(at, d)| (x + sign * reach * d, frame.up(at)));
    scene.solid(side(1.0).chain(side(-1.0).rev()).collect(), colour);

    let n = sorted.len();
    let median = sorted[(n - 1) / 2].midpoint(sorted[n / 2]);
    let mean = sorted.iter().map(|value| value / n as f64).sum();
    for (key, value) in [(Key::Median, median), (Key::Mean, mean)] {
        if let Some(y) = frame.y(value) {
            key.draw(scene, (x, y));
        }
    }
}

/// A Gaussian kernel estimate of ordered values, from the first to the last,
/// scaled to a peak of 1. The bandwidth is Silverman's, but no less than `finest`.
fn density(ordered: &[f64], finest: f64) -> Vec<(f64, f64)> {
    let (n, first, last) = (ordered.len(), ordered[0], ordered[ordered.len() - 1]);
    let span = (last - first).abs();
    if span < finest / 4.0 {
        return vec![(first, 1.0), (last, 1.0)];
    }
    let mean = ordered.iter().sum::<f64>() / n as f64;
    let deviation = (ordered.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / n as f64).sqrt();
    let quartiles = (ordered[3 * n / 4] - ordered[n / 4]).abs();
    let rule = 0.9 * deviation.min(quartiles / 1.34) * (n as f64).powf(-0.2);
    // Cap the bandwidth: Silverman's rule assumes one peak, and would blur two distant ones.
    let bandwidth = rule.clamp(finest, finest * (80.0 / (n as f64).sqrt()).max(3.0));

    let steps = (span / (bandwidth / 3.0).min(finest)).ceil() as usize;
    let mut counts = vec![0.0; steps + 1];
    for x in ordered {
        let place = (x - first) / (last - first) * steps as f64;
        let below = (place as usize).min(steps - 1);
        counts[below] += 1.0 - (place - below as f64);
        counts[below + 1] += place - below as f64;
    }
    let kernel =
        |apart: usize| (-0.5 * (apart as f64 * span / steps as f64 / bandwidth).powi(2)).exp();
    let kernel: Vec<_> = (0..=steps).map(kernel).collect();
    let smooth = |i: usize| counts.iter().enumerate().map(|(j, c)| c * kernel[i.abs_diff(j)]).sum();
    let heights: Vec<f64> = (0..=steps).map(smooth).collect();
    let peak = heights.iter().copied().fold(0.0, f64::max);
    let at = |i: usize| first + (last - first) * i as f64 / steps as f64;
    heights.iter().enumerate().map(|(i, height)| (at(i), height / peak)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_density_spans_the_data_and_no_more() {
        let values: Vec<_> = (0..300).map(|i| if i < 200 { 0.2 } else { 0.7 }).collect();
        let profile = density(&values, 0.005);
        let (first, last) = (profile[0], profile[profile.len() - 1]);
        assert!((first.0 - 0.2).abs() < 1e-12 && (last.0 - 0.7).abs() < 1e-12);
        assert!(first.1 == 1.0 && (last.1 - 0.5).abs() < 1e-9);
        assert!(profile[profile.len() / 2].1 < 1e-9);
    }
}
