//! A drawing as a list of shapes, in points from the top left corner.

use ndarray::Array2;

use crate::colour::Colour;
use crate::font::Font;
use crate::text::one_line;

pub(crate) type Point = (f64, f64);

#[derive(Debug, Clone, Copy)]
pub(crate) struct Rect {
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
}

impl Rect {
    pub fn width(self) -> f64 {
        self.right - self.left
    }

    pub fn height(self) -> f64 {
        self.bottom - self.top
    }

    pub fn centre(self) -> Point {
        (self.left.midpoint(self.right), self.top.midpoint(self.bottom))
    }

    pub fn corners(self) -> Vec<Point> {
        let Self { left, top, right, bottom } = self;
        vec![(left, top), (right, top), (right, bottom), (left, bottom)]
    }
}

pub(crate) enum Shape {
    Line { points: Vec<Point>, colour: Colour, width: f64 },
    Area { points: Vec<Point>, colour: Colour, opacity: f64 },
    Dot { centre: Point, radius: f64, colour: Colour, opacity: f64 },
    Text { at: Point, text: String, font: Font },
}

/// Shapes, drawn on top of any images. An image's first row is at its top.
#[derive(Default)]
pub(crate) struct Scene {
    pub size: Point,
    pub images: Vec<(Rect, Array2<Colour>)>,
    pub shapes: Vec<Shape>,
}

impl Scene {
    pub fn line(&mut self, points: impl Into<Vec<Point>>, colour: Colour, width: f64) {
        self.shapes.push(Shape::Line { points: points.into(), colour, width });
    }

    pub fn dashes(&mut self, points: &[Point], colour: Colour, width: f64) {
        const DASH: f64 = 4.0;
        const GAP: f64 = 2.5;
        let Some((&(mut here), rest)) = points.split_first() else { return };
        let (mut dash, mut is_down, mut remaining) = (vec![here], true, DASH);
        for &next in rest {
            let mut distance = (next.0 - here.0).hypot(next.1 - here.1);
            while distance > remaining {
                let share = remaining / distance;
                here = (here.0 + share * (next.0 - here.0), here.1 + share * (next.1 - here.1));
                distance -= remaining;
                dash.push(here);
                let finished = std::mem::replace(&mut dash, vec![here]);
                if is_down {
                    self.line(finished, colour, width);
                }
                (is_down, remaining) = (!is_down, if is_down { GAP } else { DASH });
            }
            remaining -= distance;
            here = next;
            dash.push(here);
        }
        if is_down {
            self.line(dash, colour, width);
        }
    }

    pub fn area(&mut self, points: Vec<Point>, colour: Colour, opacity: f64) {
        self.shapes.push(Shape::Area { points, colour, opacity });
    }

    pub fn outline(&mut self, mut points: Vec<Point>, colour: Colour, width: f64) {
        // Going one side further gives the first corner a proper join.
        points.extend_from_within(..points.len().min(2));
        self.line(points, colour, width);
    }

    /// A shape outlined in a colour and filled with its tint.
    pub fn solid(&mut self, points: Vec<Point>, colour: Colour) {
        self.area(points.clone(), colour.tint(), 1.0);
        self.outline(points, colour, 0.6);
    }

    pub fn dot(&mut self, centre: Point, radius: f64, colour: Colour, opacity: f64) {
        self.shapes.push(Shape::Dot { centre, radius, colour, opacity });
    }

    /// The marker of a series. Its shape tells series apart in black and white.
    pub fn marker(&mut self, (x, y): Point, series: usize, radius: f64) {
        let colour = Colour::series(series);
        let corners: &[Point] = match series % 5 {
            0 => return self.dot((x, y), radius, colour, 1.0),
            1 => &[(-0.9, -0.9), (0.9, -0.9), (0.9, 0.9), (-0.9, 0.9)],
            2 => &[(0.0, -1.3), (1.2, 0.8), (-1.2, 0.8)],
            3 => &[(0.0, -1.3), (1.3, 0.0), (0.0, 1.3), (-1.3, 0.0)],
            _ => &[(0.0, 1.3), (1.2, -0.8), (-1.2, -0.8)],
        };
        let points = corners.iter().map(|(dx, dy)| (x + dx * radius, y + dy * radius));
        self.area(points.collect(), colour, 1.0);
    }

    pub fn text(&mut self, at: Point, text: &str, font: Font) {
        if !text.is_empty() {
            self.shapes.push(Shape::Text { at, text: one_line(text), font });
        }
    }

    /// Lines of text, the first at `at`, the others below or, if upright, to its right.
    pub fn lines_of_text(&mut self, (x, y): Point, lines: &[String], font: Font) {
        for (i, line) in lines.iter().enumerate() {
            let shift = i as f64 * font.leading();
            self.text(if font.upright { (x + shift, y) } else { (x, y + shift) }, line, font);
        }
    }
}
