//! The noise and the gaps of a fit, in words.

use nncandelinc_figures::{Table, number};
use nncandelinc_readers::Wording;

use crate::fitted::Analysis;
use crate::record::{LearnedRecord, NoiseRecord};
use crate::words::{Words, entries, joined, percent};

/// A term of the variance is mentioned if it has this share of the whole, at a signal of the usual
/// size.
const NOTABLE: f64 = 0.1;

/// Residuals are called overdispersed above this many times their noise model's variance.
const OVERDISPERSED: f64 = 1.5;

/// The noisiest slice of a mode is mentioned from this many times the usual deviation.
const NOISY: f64 = 1.5;

/// With fewer degrees of freedom than this, the tails are called heavy.
const HEAVY: f64 = 10.0;

/// How many entries that were set aside the page lists.
const LISTED: usize = 10;

impl Analysis {
    /// The facts on the noise and the gaps. Empty if the data are complete and least squares suits.
    pub(super) fn noise_facts(&self, w: Wording) -> Vec<(&'static str, String)> {
        let (NoiseRecord { model, dispersion, suits, learned }, mut facts) =
            (&self.record.noise, Vec::new());
        if let Some(dispersion) = *dispersion {
            let (name, excess) = match model == NoiseRecord::SIGMA {
                true => {
                    ("known deviations", ", so those are too small or the model misses something")
                }
                false => {
                    ("Poisson counts", ", so the counts are overdispersed or the rank is too low")
                }
            };
            let excess = if dispersion > OVERDISPERSED { excess } else { "" };
            facts.push((
                "Noise",
                format!(
                    "{name}; the residuals' variance is {} times that expected{excess}",
                    number(dispersion)
                ),
            ));
        }
        if let Some(learned) = learned {
            facts.push(("Noise", self.learned_in_words(learned, w)));
            if learned.set_aside > 0 {
                let list = if w == Wording::Keywords { "`set_aside`" } else { "set_aside.csv" };
                facts.push((
                    "Set aside",
                    format!(
                        "{}, far from the model; see {list}",
                        entries(learned.set_aside as f64)
                    ),
                ));
            }
        }
        if let Some(suits) = suits {
            facts.push(("Residuals", format!("they suit {} better", w.noise(suits))));
        }
        if let Some(gaps) = &self.record.gaps {
            let held_back = Vec::from_iter(gaps.held_back.iter().map(|r| r - 1));
            let held_back = match held_back.is_empty() {
                true => String::new(),
                false => format!(
                    "; held back there, and so not determined: {}",
                    w.components(&held_back)
                ),
            };
            let shares =
                joined(gaps.shares.iter().map(|share| format!("{:.0}%", 100.0 * share)), ", ");
            facts.push(("In the gaps", format!("{shares} of each component{held_back}")));
        }
        facts
    }

    /// Such as `noise is 12% of the signal, over a floor of 0.3`.
    fn learned_in_words(&self, noise: &LearnedRecord, w: Wording) -> String {
        let (record, is_scaled) = (&self.record, self.record.preparation.normalise.is_some());
        let cells: f64 = record.shape.iter().map(|&size| size as f64).product();
        let signal = if is_scaled {
            1.0
        } else {
            self.model.weights().dot(self.model.weights()).sqrt() / cells.sqrt()
        };
        let growing = [
            ((noise.share * signal).powi(2), format!("{} of the signal", percent(noise.share))),
            (
                noise.linear * signal,
                format!("{} times the signal's root", number(noise.linear.sqrt())),
            ),
        ];
        let variance = noise.floor.powi(2) + growing[0].0 + growing[1].0;
        let growing = growing.into_iter().filter(|(term, _)| *term > NOTABLE * variance);
        let mut words = match joined(growing.map(|(_, words)| words), " and ") {
            none if none.is_empty() => {
                format!("learned: noise is {}, whatever the signal", number(noise.floor))
            }
            growing => {
                format!("learned: noise is {growing}, over a floor of {}", number(noise.floor))
            }
        };
        words += if is_scaled { " as scaled" } else { "" };
        words += if noise.tails < HEAVY { ", with heavy tails" } else { "" };
        for (mode, scales) in noise.scales.iter().enumerate() {
            let noisiest = scales.iter().enumerate().max_by(|a, b| a.1.total_cmp(b.1));
            if let Some((slice, &scale)) = noisiest.filter(|(_, scale)| **scale > NOISY) {
                let (times, slice) = (number(scale), self.modes[mode].slice_title(slice));
                words += &format!("; up to {times} times that along {} (at {slice})", w.mode(mode));
            }
        }
        crate::words::printable(&words)
    }

    pub(super) fn set_aside_table(&self) -> Option<Table> {
        let names = self.modes.iter().map(|mode| mode.name.clone());
        let mut table = Table::new(names.chain(["value", "model", "deviation"].map(String::from)));
        for row in self.set_aside()?.rows().into_iter().take(LISTED) {
            let labels = self.modes.iter().zip(row).map(|(mode, &i)| mode.label(i as usize));
            table.row(labels.chain(row.iter().skip(self.modes.len()).map(|&x| number(x))));
        }
        Some(table)
    }
}
