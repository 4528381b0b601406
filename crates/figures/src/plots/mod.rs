//! What goes inside a panel's axes.

mod bars;
mod heat_map;
mod lines;
mod paired;
mod violins;

pub(crate) use bars::Bars;
pub use heat_map::HeatMap;
pub(crate) use lines::Lines;
pub use lines::Series;
pub(crate) use paired::Paired;
pub(crate) use violins::ViolinPlot;
pub use violins::Violins;

use crate::axis::{Axis, Scale};
use crate::colour::{Colour, INK, WHITE};
use crate::scene::{Point, Rect, Scene};

/// The share of the data's span left free at each end of an axis.
const MARGIN: f64 = 0.04;

pub(crate) trait Plot: std::fmt::Debug + Send + Sync {
    /// The scales that hold the data and these further values of y.
    fn scales(&self, x: &Axis, y: &Axis, levels: &[f64]) -> (Scale, Scale);

    fn draw(&self, scene: &mut Scene, frame: &Frame<'_>);

    /// Whether any value along y is zero or less.
    fn has_nonpositive(&self) -> bool;

    fn keys(&self) -> Vec<(String, Key)> {
        Vec::new()
    }

    /// The room needed to the right of a frame of this height, and above it.
    fn beyond(&self, _height: f64) -> Point {
        (0.0, 0.0)
    }

    fn has_grid(&self) -> bool {
        true
    }

    fn is_square(&self) -> bool {
        false
    }
}

/// Where values fall on the page.
pub(crate) struct Frame<'a> {
    pub place: Rect,
    pub x: &'a Scale,
    pub y: &'a Scale,
}

impl Frame<'_> {
    pub fn across(&self, share: f64) -> f64 {
        self.place.left + share * self.place.width()
    }

    pub fn up(&self, share: f64) -> f64 {
        self.place.bottom - share * self.place.height()
    }

    pub fn x(&self, value: f64) -> Option<f64> {
        self.x.share(value).map(|share| self.across(share))
    }

    pub fn y(&self, value: f64) -> Option<f64> {
        self.y.share(value).map(|share| self.up(share))
    }

    pub fn point(&self, x: f64, y: f64) -> Option<Point> {
        self.x(x).zip(self.y(y))
    }
}

/// A mark in the legend.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Key {
    Line(lines::Look),
    Patch(usize),
    Mean,
    Median,
}

impl Key {
    pub const WIDTH: f64 = 16.0;

    /// Whether one key can stand for both.
    pub fn is_like(self, other: Self) -> bool {
        let ink = |key| match key {
            Self::Line(look) => Some((look.colour, look.is_dashed)),
            Self::Patch(colour) => Some((colour, false)),
            Self::Mean | Self::Median => None,
        };
        ink(self) == ink(other)
    }

    pub fn draw(self, scene: &mut Scene, (x, y): Point) {
        match self {
            Self::Line(look) => {
                let reach = Self::WIDTH / 2.0;
                look.draw_line(scene, &[(x - reach, y), (x + reach, y)]);
                look.draw_markers(scene, &[(x, y)]);
            }
            Self::Patch(colour) => {
                let patch = Rect { left: x - 6.0, top: y - 3.5, right: x + 6.0, bottom: y + 3.5 };
                scene.solid(patch.corners(), Colour::series(colour));
            }
            Self::Mean => {
                let diamond = vec![(x, y - 2.6), (x + 2.6, y), (x, y + 2.6), (x - 2.6, y)];
                scene.area(diamond.clone(), WHITE, 1.0);
                scene.outline(diamond, INK, 0.7);
            }
            Self::Median => scene.line([(x - 4.0, y), (x + 4.0, y)], INK, 1.0),
        }
    }
}
