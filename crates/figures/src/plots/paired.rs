//! Paired values: a scatter with the diagonal and projected histograms.

use ndarray::Array2;

use super::lines::Series;
use super::{Frame, Key, MARGIN, Plot};
use crate::axis::{Axis, Scale};
use crate::colour::{Colour, GREY, WHITE};
use crate::scene::{Point, Rect, Scene};

const BINS: usize = 40;
const HISTOGRAM: f64 = 26.0;
const GAP: f64 = 3.0;

/// More points than this are drawn as an image of their density.
const MOST_DOTS: usize = 3000;

#[derive(Debug)]
pub(crate) struct Paired {
    pub points: Vec<Point>,
    /// One point, through which a dashed line runs along each axis.
    pub reference: Option<Series>,
}

impl Plot for Paired {
    fn scales(&self, x: &Axis, y: &Axis, levels: &[f64]) -> (Scale, Scale) {
        let points = || self.points.iter().chain(self.reference.iter().flat_map(|r| &r.points));
        let both = || points().flat_map(|&(x, y)| [x, y]).chain(levels.iter().copied());
        (x.scale(both(), MARGIN), y.scale(both(), MARGIN))
    }

    fn draw(&self, scene: &mut Scene, frame: &Frame<'_>) {
        let place = frame.place;
        let shares =
            self.points.iter().filter_map(|&(x, y)| frame.x.share(x).zip(frame.y.share(y)));
        let shares: Vec<_> = shares.collect();
        let colour = Colour::series(0);
        if shares.len() > MOST_DOTS {
            scene.images.push((place, density_image(&shares, colour)));
        } else {
            let (radius, opacity) = if shares.len() > 100 { (1.3, 0.4) } else { (1.9, 0.7) };
            for &(x, y) in &shares {
                scene.dot((frame.across(x), frame.up(y)), radius, colour, opacity);
            }
        }
        scene.dashes(&[(place.left, place.bottom), (place.right, place.top)], GREY, 0.6);
        if let Some(Series { points, look, .. }) = &self.reference {
            for (x, y) in points.iter().filter_map(|&(x, y)| frame.point(x, y)) {
                look.draw_line(scene, &[(x, place.bottom), (x, place.top)]);
                look.draw_line(scene, &[(place.left, y), (place.right, y)]);
            }
        }

        let mut counts = [[0.0; BINS]; 2];
        for &(x, y) in &shares {
            counts[0][bin(x, BINS)] += 1.0;
            counts[1][bin(y, BINS)] += 1.0;
        }
        let unit = HISTOGRAM / counts.as_flattened().iter().copied().fold(1.0, f64::max);
        let (above, beside) = (place.top - GAP, place.right + GAP);
        for i in 0..BINS {
            let (from, to) = (i as f64 / BINS as f64, (i + 1) as f64 / BINS as f64);
            let (left, right) = (frame.across(from), frame.across(to));
            let (bottom, top) = (frame.up(from), frame.up(to));
            let bars = [
                Rect { left, right, bottom: above, top: above - unit * counts[0][i] },
                Rect { top, bottom, left: beside, right: beside + unit * counts[1][i] },
            ];
            for (bar, _) in bars.iter().zip(&counts).filter(|(_, counts)| counts[i] > 0.0) {
                scene.solid(bar.corners(), colour);
            }
        }
    }

    fn has_nonpositive(&self) -> bool {
        self.points.iter().any(|&(x, y)| x <= 0.0 || y <= 0.0)
    }

    fn keys(&self) -> Vec<(String, Key)> {
        self.reference.iter().map(|series| (series.name.clone(), Key::Line(series.look))).collect()
    }

    fn beyond(&self, _height: f64) -> Point {
        (HISTOGRAM + GAP, HISTOGRAM + GAP)
    }

    fn has_grid(&self) -> bool {
        false
    }

    fn is_square(&self) -> bool {
        true
    }
}

fn bin(share: f64, bins: usize) -> usize {
    ((share * bins as f64) as usize).min(bins - 1)
}

/// Darker with the logarithm of the count, so that a lone point still shows.
fn density_image(shares: &[Point], colour: Colour) -> Array2<Colour> {
    const CELLS: usize = 120;
    let mut counts = Array2::<f64>::zeros((CELLS, CELLS));
    for &(x, y) in shares {
        counts[[CELLS - 1 - bin(y, CELLS), bin(x, CELLS)]] += 1.0;
    }
    let most = counts.fold(2.0, |most: f64, &count| most.max(count));
    counts.mapv(|count| match count {
        0.0 => WHITE,
        _ => WHITE.towards(colour, 0.3 + 0.7 * count.ln() / most.ln()),
    })
}
