//! Bars, side by side.

use super::{Frame, Key, MARGIN, Plot, Series};
use crate::axis::{Axis, Scale, is_drawable};
use crate::colour::{Colour, INK};
use crate::scene::{Rect, Scene};

#[derive(Debug)]
pub(crate) struct Bars(pub Vec<Series>);

impl Bars {
    /// The distinct places of the bars along x, in order, and the least step between them.
    fn places(&self) -> (Vec<f64>, f64) {
        let xs = self.0.iter().flat_map(|series| &series.points).map(|point| point.0);
        let mut xs: Vec<_> = xs.filter(|&x| is_drawable(x)).collect();
        xs.sort_by(f64::total_cmp);
        xs.dedup();
        let step = xs.windows(2).map(|pair| pair[1] - pair[0]).reduce(f64::min);
        (xs, step.unwrap_or(1.0))
    }
}

impl Plot for Bars {
    fn scales(&self, x: &Axis, y: &Axis, levels: &[f64]) -> (Scale, Scale) {
        let (xs, step) = self.places();
        let edges = xs.iter().flat_map(|x| [x - 0.6 * step, x + 0.6 * step]);
        let across = x.straight().scale(edges, 0.0);
        let ys = self.0.iter().flat_map(Series::ys).chain(levels.iter().copied());
        let is_counting = xs.iter().all(|x| x.fract() == 0.0);
        (if is_counting { across.counting() } else { across }, y.scale(ys, 2.0 * MARGIN))
    }

    fn draw(&self, scene: &mut Scene, frame: &Frame<'_>) {
        let step = self.places().1;
        let width = 0.8 * step / self.0.len() as f64;
        let foot = frame.y(0.0).unwrap_or(frame.place.bottom);
        for (i, series) in self.0.iter().enumerate() {
            let shift = i as f64 * width - 0.4 * step;
            let bars: Vec<_> = (series.points.iter())
                .filter_map(|&(x, y)| {
                    let ((left, head), right) =
                        frame.point(x + shift, y).zip(frame.x(x + shift + width))?;
                    Some(Rect { left, right, top: head.min(foot), bottom: head.max(foot) })
                })
                .collect();
            let colour = Colour::series(series.look.colour);
            // Bars too thin to tell apart merge into their envelope.
            for run in bars.chunk_by(|a, b| a.left as i32 == b.left as i32) {
                let bar = run.iter().fold(run[0], |a, b| Rect {
                    right: a.right.max(b.right),
                    top: a.top.min(b.top),
                    bottom: a.bottom.max(b.bottom),
                    ..a
                });
                scene.solid(bar.corners(), colour);
            }
            series.draw_whiskers(scene, frame, shift + width / 2.0, INK);
        }
    }

    fn has_nonpositive(&self) -> bool {
        self.0.iter().flat_map(Series::ys).any(|y| y <= 0.0)
    }

    fn keys(&self) -> Vec<(String, Key)> {
        self.0.iter().map(|series| (series.name.clone(), Key::Patch(series.look.colour))).collect()
    }
}
