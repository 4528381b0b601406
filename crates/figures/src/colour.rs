//! Colours that colour-blind readers can tell apart.

/// Red, green and blue.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Colour(pub [u8; 3]);

pub(crate) const INK: Colour = hex(0x1a1a1a);
pub(crate) const GREY: Colour = hex(0x595959);
pub(crate) const GRID: Colour = hex(0xe8e8e8);
pub(crate) const WHITE: Colour = hex(0xffffff);
pub(crate) const ABSENT: Colour = hex(0xbdbdbd);

/// Okabe and Ito's palette, with the yellow darkened to show on white.
const SERIES: [u32; 8] =
    [0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x333333, 0xb8ab1e];

/// The number of the series that is drawn in grey.
pub(crate) const GREYED: usize = usize::MAX;

/// Viridis, at nine even steps.
const SEQUENTIAL: [u32; 9] =
    [0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c, 0x28ae80, 0x5ec962, 0xaddc30, 0xfde725];

/// ColorBrewer's blue to red.
const DIVERGING: [u32; 7] = [0x2166ac, 0x67a9cf, 0xd1e5f0, 0xf7f7f7, 0xfddbc7, 0xef8a62, 0xb2182b];

const fn hex(rgb: u32) -> Colour {
    Colour([(rgb >> 16) as u8, (rgb >> 8) as u8, rgb as u8])
}

impl Colour {
    pub fn series(index: usize) -> Self {
        if index == GREYED { hex(0x9e9e9e) } else { hex(SERIES[index % SERIES.len()]) }
    }

    /// The colour at `share`, from 0 to 1, of a heat map's range.
    pub fn ramp(share: f64, diverging: bool) -> Self {
        let stops: &[u32] = if diverging { &DIVERGING } else { &SEQUENTIAL };
        let place = share.clamp(0.0, 1.0) * (stops.len() - 1) as f64;
        let below = (place as usize).min(stops.len() - 2);
        hex(stops[below]).towards(hex(stops[below + 1]), place - below as f64)
    }

    pub fn towards(self, other: Self, share: f64) -> Self {
        let mix = |a: u8, b: u8| (f64::from(a) * (1.0 - share) + f64::from(b) * share).round();
        Self(std::array::from_fn(|i| mix(self.0[i], other.0[i]) as u8))
    }

    /// The lighter shade that fills a shape outlined in this colour.
    pub fn tint(self) -> Self {
        self.towards(WHITE, 0.5)
    }

    /// Ink or white, whichever reads better on this colour.
    pub fn contrast(self) -> Self {
        let [red, green, blue] = self.0.map(f64::from);
        if 0.299 * red + 0.587 * green + 0.114 * blue > 130.0 { INK } else { WHITE }
    }
}
