//! Axes, and where a value falls on one.

use crate::font::TICK;
use crate::ticks::{self, Tick};

/// Larger magnitudes count as infinite, so that no span overflows.
const LARGEST: f64 = 1e300;

/// An axis. By default, its range covers the data with a small margin.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Axis {
    pub(crate) label: String,
    pub(crate) is_log: bool,
    pub(crate) is_hidden: bool,
    pub(crate) range: Option<(f64, f64)>,
    pub(crate) names: Vec<String>,
    has_zero: bool,
}

impl Axis {
    /// A linear axis.
    pub fn linear(label: impl Into<String>) -> Self {
        Self { label: label.into(), ..Self::default() }
    }

    /// A logarithmic axis. Values of zero or less are drawn at its low end.
    pub fn log(label: impl Into<String>) -> Self {
        Self { is_log: true, ..Self::linear(label) }
    }

    /// A linear axis with a label but no ticks.
    pub fn hidden(label: impl Into<String>) -> Self {
        Self { is_hidden: true, ..Self::linear(label) }
    }

    /// The same axis, with another label.
    pub fn labelled(self, label: impl Into<String>) -> Self {
        Self { label: label.into(), ..self }
    }

    /// The same axis with no label and no ticks, for a panel beside one that has them.
    pub fn bare(self) -> Self {
        Self { is_hidden: true, label: String::new(), ..self }
    }

    /// Fixes the ends. Values beyond them are drawn at them.
    pub fn range(self, from: f64, to: f64) -> Self {
        let is_usable = self.transform(from).and(self.transform(to)).is_some() && from != to;
        Self { range: is_usable.then_some((from, to)), ..self }
    }

    /// Fixes the range that suits these values, so that panels can share it.
    pub fn covering(self, values: impl IntoIterator<Item = f64>) -> Self {
        let scale = self.scale(values, 0.04);
        let (from, to) = (scale.value(0.0), scale.value(1.0));
        self.range(from, to)
    }

    /// Makes a linear axis reach zero.
    pub fn with_zero(self) -> Self {
        Self { has_zero: true, ..self }
    }

    /// Puts these names at 1, 2, … in place of numbers.
    pub fn names(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { names: names.into_iter().map(Into::into).collect(), is_log: false, ..self }
    }

    /// The same axis, but linear.
    pub(crate) fn straight(&self) -> Self {
        Self { is_log: false, ..self.clone() }
    }

    /// The value, or its log10 on a logarithmic axis. `None` if it cannot be placed on the axis.
    pub(crate) fn transform(&self, value: f64) -> Option<f64> {
        let even = if self.is_log { value.log10() } else { value };
        (is_drawable(value) && even.is_finite()).then_some(even)
    }

    /// The scale for `values`, with this share of their span added at each end.
    pub(crate) fn scale(&self, values: impl IntoIterator<Item = f64>, margin: f64) -> Scale {
        let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
        let (mut is_whole, mut has_floor) = (true, false);
        let zero = (self.has_zero && !self.is_log).then_some(0.0);
        for value in values.into_iter().chain(zero).filter(|&value| is_drawable(value)) {
            is_whole &= value.fract() == 0.0;
            match self.transform(value) {
                Some(even) => (low, high) = (low.min(even), high.max(even)),
                None => has_floor = true,
            }
        }
        let fixed = self.range.and_then(|(a, b)| self.transform(a).zip(self.transform(b)));
        let (from, to) = match fixed {
            Some((from, to)) if !self.is_narrow(from, to) => (from, to),
            _ if !self.names.is_empty() => (0.5, self.names.len() as f64 + 0.5),
            _ if low > high => (0.0, 1.0),
            _ => {
                let room = match self.is_narrow(low, high) {
                    false => margin * (high - low),
                    true if self.is_log || low.abs() < 1.0 / LARGEST => 0.5,
                    true => 0.05 * low.abs(),
                };
                // Values ≤ 0 lie at a log axis's low end, so leave a gap below the positive ones.
                let below = if has_floor { room.max(0.15 * (high - low)) } else { room };
                (if zero == Some(low) { low } else { low - below }, high + room)
            }
        };
        Scale { axis: self.clone(), from, to, is_whole: is_whole && (to - from).abs() >= 1.5 }
    }

    /// Whether ticks between these two would need more digits than can be read.
    fn is_narrow(&self, a: f64, b: f64) -> bool {
        let size = if self.is_log { 1.0 } else { a.abs().max(b.abs()) };
        (a - b).abs() <= (1e-7 * size).max(1.0 / LARGEST)
    }
}

/// The width of the widest label.
pub(crate) fn widest(ticks: &[Tick]) -> f64 {
    ticks.iter().map(|(_, label)| TICK.width(label)).fold(0.0, f64::max)
}

pub(crate) fn is_drawable(value: f64) -> bool {
    value.abs() <= LARGEST
}

/// An axis whose ends are settled.
#[derive(Debug, Clone)]
pub(crate) struct Scale {
    pub axis: Axis,
    from: f64,
    to: f64,
    is_whole: bool,
}

impl Scale {
    /// How far along the axis a value lies, from 0 to 1.
    pub fn share(&self, value: f64) -> Option<f64> {
        let even = self.axis.transform(value).unwrap_or(self.from.min(self.to));
        is_drawable(value).then(|| ((even - self.from) / (self.to - self.from)).clamp(0.0, 1.0))
    }

    fn value(&self, share: f64) -> f64 {
        let even = self.from + share * (self.to - self.from);
        if self.axis.is_log { 10_f64.powf(even) } else { even }
    }

    /// Ticks at whole numbers only, for an axis that counts.
    pub fn counting(self) -> Self {
        Self { is_whole: true, ..self }
    }

    /// The ticks of an axis `length` points long, with positions from 0 to 1.
    pub fn ticks(&self, length: f64, is_across: bool) -> Vec<Tick> {
        let room = |ticks: &[Tick]| {
            let widths = ticks.iter().map(|(_, label)| TICK.width(label) + 6.0);
            if is_across { widths.fold(0.0, f64::max) } else { TICK.leading() }
        };
        let fits = |ticks: &Vec<Tick>| {
            let labelled: Vec<_> = ticks.iter().filter(|tick| !tick.1.is_empty()).collect();
            let room = room(ticks);
            labelled.windows(2).all(|pair| (pair[1].0 - pair[0].0).abs() * length >= room)
        };
        if self.axis.is_hidden {
            Vec::new()
        } else if self.axis.names.is_empty() {
            let most = (length / if is_across { 24.0 } else { 17.0 }).clamp(4.0, 9.0);
            let each =
                Some((self.to - self.from).abs()).filter(|&span| self.is_whole && span < 9.0);
            let counts =
                each.filter(|&each| each > most).into_iter().chain([most, 0.7 * most, 0.5 * most]);
            counts.map(|count| self.numbers(count)).find(fits).unwrap_or_else(|| self.numbers(2.0))
        } else {
            let stride = (self.axis.names.len() as f64 * TICK.leading() / length).ceil() as usize;
            let named = self.axis.names.iter().zip(1..).step_by(stride.max(1));
            self.placed(named.map(|(name, at)| (f64::from(at), name.clone())))
        }
    }

    fn numbers(&self, most: f64) -> Vec<Tick> {
        let (low, high) = (self.from.min(self.to), self.from.max(self.to));
        self.placed(if self.axis.is_log {
            ticks::logarithmic(low.max(-307.0), high.clamp(-306.0, 307.0), most)
        } else {
            ticks::linear(low, high, most, if self.is_whole { 1.0 } else { 0.0 })
        })
    }

    fn placed(&self, ticks: impl IntoIterator<Item = Tick>) -> Vec<Tick> {
        ticks.into_iter().filter_map(|(value, label)| Some((self.share(value)?, label))).collect()
    }
}
