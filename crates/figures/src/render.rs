//! Paints a scene through plotters' SVG and bitmap backends.

use base64::prelude::{BASE64_STANDARD, Engine};
use plotters::backend::{BitMapBackend, SVGBackend};
use plotters::style::{Color, RGBColor, ShapeStyle};
use plotters_backend::{BackendCoord, DrawingBackend, DrawingErrorKind};

use crate::colour::Colour;
use crate::font::Font;
use crate::scene::{Point, Scene, Shape};
use crate::text::escape;

/// Backend units per point. The backends take whole coordinates, so use 600 units to the inch.
const UNITS: f64 = 600.0 / 72.0;

/// A larger figure is painted on a coarser grid, to bound its memory.
const MOST_UNITS: f64 = 2e7;

const IN_MEMORY: &str = "drawing in memory cannot fail";

pub(crate) fn svg(scene: &Scene, title: &str) -> String {
    let (width, height) = snap(scene.size, UNITS);
    let mut body = String::new();
    let mut backend = SVGBackend::with_string(&mut body, (width as u32, height as u32));
    paint(scene, &mut backend, UNITS, SVGBackend::draw_path).expect(IN_MEMORY);
    drop(backend);

    // Replace the backend's opening tag with one that gives the size in points.
    let (_, shapes) = body.split_once('\n').expect("the opening tag has a line of its own");
    let ((wide, high), title) = (scene.size, escape(title));
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{wide:.0}pt\" height=\"{high:.0}pt\" \
         viewBox=\"0 0 {width} {height}\" stroke-linejoin=\"round\" role=\"img\">\n\
         <title>{title}</title>\n<rect width=\"100%\" height=\"100%\" fill=\"#FFFFFF\"/>\n"
    );
    for (place, pixels) in &scene.images {
        let (x, y) = snap((place.left, place.top), UNITS);
        let (width, height) = snap((place.width(), place.height()), UNITS);
        let bytes: Vec<u8> = pixels.iter().flat_map(|colour| colour.0).collect();
        let data = BASE64_STANDARD.encode(encode(&bytes, pixels.dim(), None));
        svg += &format!(
            "<image x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" \
             preserveAspectRatio=\"none\" style=\"image-rendering:pixelated\" \
             href=\"data:image/png;base64,{data}\"/>\n"
        );
    }
    svg + &shapes.replace(" opacity=\"1\"", "").replace(" stroke=\"none\" stroke-width=\"1\"", "")
}

/// Paints at twice the resolution and averages, which smooths every edge.
pub(crate) fn png(scene: &Scene) -> Vec<u8> {
    let units = UNITS.min((MOST_UNITS / (scene.size.0 * scene.size.1)).sqrt());
    let even = |length: f64| 2 * (length * units / 2.0).ceil() as usize;
    let (width, height) = (even(scene.size.0), even(scene.size.1));
    let mut fine = vec![u8::MAX; 3 * width * height];
    for (place, pixels) in &scene.images {
        let (left, top) = snap((place.left, place.top), units);
        let (right, bottom) = snap((place.right, place.bottom), units);
        let cell = |at: i32, from: i32, to: i32, cells: usize| {
            (at - from) as usize * cells / (to - from) as usize
        };
        for y in top..bottom {
            let row = pixels.row(cell(y, top, bottom, pixels.nrows()));
            let line = fine[3 * (y as usize * width + left as usize)..].chunks_exact_mut(3);
            for (x, pixel) in (left..right).zip(line) {
                pixel.copy_from_slice(&row[cell(x, left, right, row.len())].0);
            }
        }
    }
    let mut backend = BitMapBackend::with_buffer(&mut fine, (width as u32, height as u32));
    paint(scene, &mut backend, units, stroke_by_segments).expect(IN_MEMORY);
    drop(backend);
    encode(&halve(&fine, width), (height / 2, width / 2), Some(36.0 * units))
}

type Drawn<B> = Result<(), DrawingErrorKind<<B as DrawingBackend>::ErrorType>>;

fn paint<B: DrawingBackend>(
    scene: &Scene,
    backend: &mut B,
    units: f64,
    stroke: impl Fn(&mut B, Vec<BackendCoord>, &ShapeStyle) -> Drawn<B>,
) -> Drawn<B> {
    let ink = |Colour([r, g, b]): Colour, opacity: f64| RGBColor(r, g, b).mix(opacity);
    let length = |points: f64| (points * units).round().max(1.0);
    let path = |points: &[Point]| {
        let mut path: Vec<_> = points.iter().map(|&point| snap(point, units)).collect();
        path.dedup();
        path
    };
    scene.shapes.iter().try_for_each(|shape| match *shape {
        Shape::Line { ref points, colour, width } => {
            stroke(backend, path(points), &ink(colour, 1.0).stroke_width(length(width) as u32))
        }
        Shape::Area { ref points, colour, opacity } => {
            backend.fill_polygon(path(points), &ink(colour, opacity).filled())
        }
        Shape::Dot { centre, radius, colour, opacity } => {
            let style = ink(colour, opacity).filled();
            backend.draw_circle(snap(centre, units), length(radius) as u32, &style, true)
        }
        Shape::Text { at, ref text, font } => {
            backend.draw_text(text, &Font { size: length(font.size), ..font }, snap(at, units))
        }
    })
}

/// Draws a path segment by segment, as the bitmap backend leaves spikes and holes at sharp turns.
fn stroke_by_segments<B: DrawingBackend>(
    backend: &mut B,
    path: Vec<BackendCoord>,
    style: &ShapeStyle,
) -> Drawn<B> {
    let half = f64::from(style.stroke_width - 1) / 2.0;
    let fill = style.color.filled();
    for (i, ends) in path.windows(2).enumerate() {
        let (dx, dy) = (f64::from(ends[1].0 - ends[0].0), f64::from(ends[1].1 - ends[0].1));
        let reach = half / dx.hypot(dy);
        let corner = |(x, y): BackendCoord, side: f64| {
            snap((f64::from(x) + side * dy, f64::from(y) - side * dx), 1.0)
        };
        let corners = [(0, reach), (1, reach), (1, -reach), (0, -reach)];
        backend.fill_polygon(corners.map(|(end, side)| corner(ends[end], side)), &fill)?;
        if i > 0 {
            backend.draw_circle(ends[0], style.stroke_width / 2, &fill, true)?;
        }
    }
    Ok(())
}

fn snap((x, y): Point, units: f64) -> BackendCoord {
    ((x * units).round() as i32, (y * units).round() as i32)
}

fn halve(fine: &[u8], width: usize) -> Vec<u8> {
    let mut coarse = Vec::with_capacity(fine.len() / 4);
    for rows in fine.chunks_exact(6 * width) {
        let (upper, lower) = rows.split_at(3 * width);
        for (a, b) in upper.as_chunks::<6>().0.iter().zip(lower.as_chunks::<6>().0) {
            let sum = |i: usize| [a[i], a[i + 3], b[i], b[i + 3]].map(u16::from).iter().sum();
            coarse.extend([0, 1, 2].map(sum).map(|sum: u16| ((sum + 2) / 4) as u8));
        }
    }
    coarse
}

fn encode(rgb: &[u8], (height, width): (usize, usize), dots_per_inch: Option<f64>) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width as u32, height as u32);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_filter(png::Filter::Up);
    encoder.set_pixel_dims(dots_per_inch.map(|dots| {
        let per_metre = (dots / 0.0254).round() as u32;
        png::PixelDimensions { xppu: per_metre, yppu: per_metre, unit: png::Unit::Meter }
    }));
    let mut writer = encoder.write_header().expect(IN_MEMORY);
    writer.write_image_data(rgb).and_then(|()| writer.finish()).expect(IN_MEMORY);
    bytes
}
