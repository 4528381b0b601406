//! A model's components as a spectroscopist reads them: checked, drawn as maps, and written for
//! OpenFluor.

use ndarray::{Array2, ArrayView1};
use nncandelinc::Model;
use nncandelinc_figures::{Axis, Figure, HeatMap, Panel, Series, number};
use nncandelinc_readers::ModeInfo;

use super::spectra::{Spectra, rising};
use crate::draw::Along;
use crate::warning::Warning;
use crate::words::printable;

pub(crate) const OPENFLUOR: &str = "openfluor.txt";

/// The keys of an OpenFluor file, in order.
const KEYS: [&str; 17] = [
    "name",
    "creator",
    "email",
    "doi",
    "reference",
    "unit",
    "toolbox",
    "date",
    "fluorometer",
    "nSample",
    "constraints",
    "validation",
    "methods",
    "preprocess",
    "sources",
    "ecozones",
    "description",
];

/// The most components that are drawn.
const MOST_DRAWN: usize = 12;

impl Spectra {
    /// The unit columns of emission and of excitation.
    fn loadings(self, model: &Model) -> [Array2<f64>; 2] {
        self.modes().map(|mode| model.f()[mode].dot(&model.b()[mode]))
    }

    /// Each component's wavelengths of greatest emission and excitation.
    fn peaks(self, model: &Model, modes: &[ModeInfo]) -> Vec<[f64; 2]> {
        let (loadings, axes) = (self.loadings(model), self.axes(modes));
        let peak = |column: ArrayView1<'_, f64>| {
            (0..column.len())
                .max_by(|&i, &j| column[i].abs().total_cmp(&column[j].abs()))
                .unwrap_or(0)
        };
        (0..model.rank()).map(|r| [0, 1].map(|k| axes[k][peak(loadings[k].column(r))])).collect()
    }

    /// A fluorophore emits at longer wavelengths than it is excited at.
    pub fn check(self, model: &Model, modes: &[ModeInfo]) -> Option<Warning> {
        let peaks = self.peaks(model, modes);
        let components = Vec::from_iter(
            (0..model.rank()).filter(|&r| model.weights()[r] > 0.0 && peaks[r][0] <= peaks[r][1]),
        );
        (!components.is_empty()).then_some(Warning::NoFluorophore { components })
    }

    /// A row for each component: its map, and its two spectra.
    pub fn figure(self, model: &Model, modes: &[ModeInfo]) -> Figure {
        let (loadings, axes, peaks) =
            (self.loadings(model), self.axes(modes), self.peaks(model, modes));
        let [(rows, down), (columns, across)] = [0, 1].map(|k| {
            let (axis, slices) = Along::new(&modes[self.modes()[k]], axes[k].len()).evenly();
            (axis.labelled(["emission (nm)", "excitation (nm)"][k]), slices)
        });
        let panels =
            peaks.iter().enumerate().take(MOST_DRAWN).flat_map(|(r, &[emission, excitation])| {
                let map = Array2::from_shape_fn((down.len(), across.len()), |(i, j)| {
                    loadings[0][[down[i], r]] * loadings[1][[across[j], r]]
                });
                let remark = if emission <= excitation { ": no fluorophore" } else { "" };
                let spectrum = |k: usize, name: &str| {
                    let order = rising(axes[k]);
                    Series::new(
                        name,
                        order.iter().map(|&i| axes[k][i]),
                        order.iter().map(|&i| loadings[k][[i, r]]),
                    )
                };
                let spectra = [spectrum(1, "excitation").dashed(), spectrum(0, "emission")];
                let peaks = format!(
                    "excitation {} nm, emission {} nm",
                    number(excitation),
                    number(emission)
                );
                [
                    Panel::heat_map(columns.clone(), rows.clone(), HeatMap::new(map))
                        .title(format!("component {}{remark}", r + 1)),
                    Panel::lines(
                        Axis::linear("wavelength (nm)"),
                        Axis::linear("loading").with_zero(),
                        spectra,
                    )
                    .title(peaks),
                ]
            });
        Figure::new("").panels(panels).columns(2).panel_size(190.0, 115.0)
    }

    /// The content of openfluor.txt. `known` has the values of some of its keys.
    pub fn openfluor(self, model: &Model, modes: &[ModeInfo], known: &[(&str, String)]) -> String {
        let mut text = String::from("#\n# Fluorescence Model\n#\n");
        for key in KEYS {
            let value = known.iter().find(|(name, _)| *name == key).map_or("", |(_, value)| value);
            text += &format!("{key}\t{}\n", printable(value));
        }
        text += "#\n# Excitation/Emission (Ex, Em), wavelength (nm), component[n] (intensity)\n#\n";
        let (loadings, axes) = (self.loadings(model), self.axes(modes));
        for (k, kind) in [(1, "Ex"), (0, "Em")] {
            for i in rising(axes[k]) {
                let cells: String =
                    loadings[k].row(i).iter().map(|x| format!("\t{x:.8}")).collect();
                text += &format!("{kind}\t{}{cells}\n", axes[k][i]);
            }
        }
        text
    }
}
