//! The embedded DejaVu Sans: measuring text, and drawing it on a bitmap.

use std::convert::Infallible;
use std::sync::LazyLock;

use ab_glyph::{Font as _, FontRef, Glyph, ScaleFont, point};
use plotters_backend::text_anchor::{HPos, Pos, VPos};
use plotters_backend::{
    BackendColor, BackendCoord, BackendTextStyle, FontFamily, FontStyle, FontTransform,
};

use crate::colour::{Colour, GREY, INK};

static FACES: LazyLock<[FontRef<'static>; 2]> = LazyLock::new(|| {
    [dejavu::sans::regular(), dejavu::sans::bold()]
        .map(|bytes| FontRef::try_from_slice(bytes).expect("the embedded font is sound"))
});

/// How text is set. It is anchored halfway up its lower-case letters.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Font {
    pub size: f64,
    pub bold: bool,
    pub colour: Colour,
    pub anchor: Anchor,
    /// Reads from the bottom up.
    pub upright: bool,
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Anchor {
    Start,
    Middle,
    End,
}

pub(crate) const LABEL: Font =
    Font { size: 8.0, bold: false, colour: INK, anchor: Anchor::Middle, upright: false };
pub(crate) const TICK: Font = Font { size: 7.0, ..LABEL };
pub(crate) const TITLE: Font = Font { size: 9.0, bold: true, anchor: Anchor::Start, ..LABEL };
pub(crate) const NOTE: Font = Font { colour: GREY, anchor: Anchor::Start, ..TICK };

impl Font {
    pub fn anchored(self, anchor: Anchor) -> Self {
        Self { anchor, ..self }
    }

    pub fn upright(self) -> Self {
        Self { upright: true, ..self }
    }

    pub fn leading(self) -> f64 {
        1.3 * self.size
    }

    pub fn width(self, text: &str) -> f64 {
        self.set(text).1
    }

    /// The text, cut short with an ellipsis if it is wider than `width`.
    pub fn shorten(self, text: &str, width: f64) -> String {
        let (glyphs, full) = self.set(text);
        if full <= width {
            return text.to_owned();
        }
        let room = width - self.width("…");
        let fitting = glyphs.iter().skip(1).take_while(|g| f64::from(g.position.x) <= room).count();
        text.chars().take(fitting).chain(['…']).collect()
    }

    /// The text in lines no wider than `width`, at most `most` of them. It keeps its own breaks.
    pub fn wrap(self, text: &str, width: f64, most: usize) -> Vec<String> {
        let mut lines: Vec<String> = Vec::new();
        for (place, word) in text.lines().flat_map(|line| line.split_whitespace().enumerate()) {
            let fits = |line: &str| place > 0 && self.width(&format!("{line} {word}")) <= width;
            let is_full = lines.len() == most;
            match lines.last_mut() {
                Some(line) if is_full || fits(line) => line.extend([" ", word]),
                _ => lines.push(word.to_owned()),
            }
        }
        lines.iter().map(|line| self.shorten(line, width)).collect()
    }

    fn face(self) -> &'static FontRef<'static> {
        &FACES[usize::from(self.bold)]
    }

    /// The glyphs along a baseline at y = 0, and their width.
    fn set(self, text: &str) -> (Vec<Glyph>, f64) {
        let face = self.face();
        let em = face.units_per_em().expect("the embedded font is sound");
        let face = face.as_scaled(self.size as f32 * face.height_unscaled() / em);
        let (mut glyphs, mut x) = (Vec::<Glyph>::new(), 0.0);
        for c in text.chars() {
            let mut glyph = face.scaled_glyph(c);
            x += glyphs.last().map_or(0.0, |last| face.kern(last.id, glyph.id));
            glyph.position = point(x, 0.0);
            x += face.h_advance(glyph.id);
            glyphs.push(glyph);
        }
        (glyphs, f64::from(x))
    }
}

/// Stands in for plotters' own text style, which drops each glyph's side
/// bearing and so spaces letters unevenly.
impl BackendTextStyle for Font {
    type FontError = Infallible;

    fn color(&self) -> BackendColor {
        BackendColor { alpha: 1.0, rgb: self.colour.0.into() }
    }

    /// The SVG backend divides by 1.24 to find the size of an em.
    fn size(&self) -> f64 {
        1.24 * self.size
    }

    fn transform(&self) -> FontTransform {
        if self.upright { FontTransform::Rotate270 } else { FontTransform::None }
    }

    fn style(&self) -> FontStyle {
        if self.bold { FontStyle::Bold } else { FontStyle::Normal }
    }

    fn anchor(&self) -> Pos {
        let across = match self.anchor {
            Anchor::Start => HPos::Left,
            Anchor::Middle => HPos::Center,
            Anchor::End => HPos::Right,
        };
        Pos::new(across, VPos::Center)
    }

    fn family(&self) -> FontFamily<'_> {
        FontFamily::Name("DejaVu Sans, Verdana, sans-serif")
    }

    /// The box of the lower-case letters, whose height is 0.55 em.
    fn layout_box(&self, text: &str) -> Result<(BackendCoord, BackendCoord), Infallible> {
        Ok(((0, (-0.55 * self.size) as i32), (self.width(text) as i32, 0)))
    }

    fn draw<E, F: FnMut(i32, i32, BackendColor) -> Result<(), E>>(
        &self,
        text: &str,
        (left, baseline): BackendCoord,
        mut draw: F,
    ) -> Result<Result<(), E>, Infallible> {
        let mut outcome = Ok(());
        for outline in self.set(text).0.into_iter().filter_map(|g| self.face().outline_glyph(g)) {
            let corner = outline.px_bounds().min;
            let (left, top) = (left + corner.x as i32, baseline + corner.y as i32);
            outline.draw(|x, y, cover| {
                if cover > 0.01 && outcome.is_ok() {
                    let ink = BackendColor { alpha: f64::from(cover.min(1.0)), ..self.color() };
                    outcome = draw(left + x as i32, top + y as i32, ink);
                }
            });
        }
        Ok(outcome)
    }
}
