//! The words for each warning.

use std::fmt;

use nncandelinc::Noise;
use nncandelinc_figures::number;
use nncandelinc_readers::Wording;

use super::remedy::Remedy;
use super::{Slice, Warning};
use crate::words::{Words, capitalised, joined, listed, percent, printable};

impl Warning {
    /// What is wrong, and what to do.
    pub fn message(&self, w: Wording) -> String {
        let remedy = Remedy::of(std::slice::from_ref(self)).setting(w);
        match self {
            Self::Scatter { share } => format!(
                "Ridges of Rayleigh or Raman scatter make up {} of the data's norm. No component \
                 can follow them, so they bend the others. Mask them with {remedy}.",
                percent(*share)
            ),
            Self::ZeroedBands { share } => format!(
                "{} of the entries are zeros that fill whole bands or corners, as instruments write \
                 where they measured nothing. Fitted as data, they cut into the components. Mask \
                 them with {remedy}.",
                percent(*share)
            ),
            Self::Uncorrected { blanks, changes } => {
                let left_out = (!blanks.is_empty()).then(|| {
                    format!(
                        "Left out {}, whose name suggests a blank; to fit it as a sample, name it in {}.",
                        named(blanks, w),
                        w.option("keep")
                    )
                });
                let advice = (!changes.is_empty()).then(|| format!(
                    "The folder has files for corrections that were not made, so the rank and the \
                     amounts may be wrong. Make them with {remedy}."
                ));
                joined(left_out.into_iter().chain(advice), " ")
            }
            Self::Tally => format!(
                "The table looks like a tally: it has whole numbers from 1 up, and no zero. The entries \
                 that it lacks were taken for missing, which biases the model upward. If they are zero, \
                 give {remedy}; if not, {} ends this warning.",
                w.choice("absent", "missing")
            ),
            Self::FewCombinations { .. } => format!(
                "Two of the table's columns have few of their possible combinations, which leaves most \
                 of the tensor missing. If those are all that exist, join the two into one mode with {remedy}."
            ),
            Self::Undescribed { slices } => {
                format!("{} has no row for {}.", w.option("metadata"), named(slices, w))
            }
            Self::NoFluorophore { components } => format!(
                "The emission of {} peaks at or below the excitation, as no fluorophore's does. It \
                 may be scatter or noise. Mask more of the scatter, or lower the rank.",
                w.components(components)
            ),
            Self::FileSelection { .. } => format!(
                "The file marks some slices as left out, but they were used. To follow the file, \
                 add {remedy}."
            ),
            Self::MarkerAbsent { marker } => format!(
                "No entry is {}, so {} hid nothing. If the data have a marker, give it as they \
                 store it: half precision or a text file may have rounded it.",
                printable(marker),
                w.option("missing_value")
            ),
            Self::NothingMasked => format!(
                "No entry that is present lies on the scatter, so {} masked nothing. If the data \
                 do hold scatter, check their axes, and {}.",
                w.option("scatter"),
                w.option("scatter_modes")
            ),
            Self::EmptySlices { slices } => format!(
                "No entry is present in {}. Such slices are dropped, so the factors have fewer \
                 rows than the data, and the later rows shift. `kept` gives each row's position.",
                named(slices, w)
            ),
            Self::TwoReadings(doubt) => doubt.message(w),
            Self::Outliers { by_leverage, by_residual } => {
                let kinds = [
                    (
                        by_leverage,
                        "far more leverage than the others, enough to decide a component",
                    ),
                    (by_residual, "far more residual than the others"),
                ];
                let found = kinds.into_iter().filter(|(slices, _)| !slices.is_empty());
                let found = found.map(|(slices, what)| {
                    let verb = if slices.len() == 1 { "has" } else { "have" };
                    format!("{} {verb} {what}", named(slices, w))
                });
                format!(
                    "Outliers: {}. Look at them in the report, and if they are faulty, leave them \
                     out with {remedy}.",
                    joined(found, "; ")
                )
            }
            Self::NegativeData { error } => format!(
                "Negative entries alone make an error of {}, which no nonnegative model can lower. \
                 They are more than noise, as in centred data. Fit the real model with {}, or let just \
                 one mode go negative with {}.",
                percent(*error),
                w.real_model(),
                w.option("signed")
            ),
            Self::MostlyMissing { share } => format!(
                "{} of the entries are missing, so a low error says little. If absent entries mean \
                 zero, write them as zeros, or for a table give {}.",
                percent(*share),
                w.choice("absent", "zero")
            ),
            Self::IgnoredSettings { options, method } => format!(
                "The fit ignored {}, which {method} does not use in this model.",
                joined(options.iter().map(|option| w.option(option)), " and ")
            ),
            Self::NotConverged { is_paper_protocol: true } => format!(
                "The fit may not have converged: the paper's protocol makes a set number of \
                 iterations with no test, and can stall far from the best model. Compare with {}, \
                 or with the default algorithm.",
                w.choice("protocol", "hals")
            ),
            Self::NotConverged { .. } => format!(
                "The fit did not converge: it was still changing at the last iteration. Raise {}, \
                 or lower the rank.",
                w.option("iterations")
            ),
            Self::StartsDisagree { rivals, starts } => format!(
                "The starts disagree: {rivals} of {starts} fit as well as the best, with other \
                 components. The data do not decide the components, so do not interpret them. Try \
                 a lower rank."
            ),
            Self::ExplainsLittle { error } => format!(
                "The model explains only {} of the data's sum of squares. They have little \
                 structure at this rank.",
                percent((1.0 - error * error).max(0.0))
            ),
            Self::LoneStart { starts } => format!(
                "Only one start of {starts} found this model, so the rank may be too high, or a \
                 better model may exist. Lower the rank, or raise {}.",
                w.option("starts")
            ),
            Self::Vanished { components } => format!(
                "The model has more components than it uses: {} vanished. Lower the rank.",
                w.components(components)
            ),
            Self::Duplicates { components, congruence } => format!(
                "{} are duplicates (congruence {congruence:.3}), so their split is arbitrary. \
                 Lower the rank.",
                pair(*components, w)
            ),
            Self::Degenerate { components, congruence } => format!(
                "{} nearly cancel (congruence {congruence:.3}), so the model is degenerate. Lower \
                 the rank, or fit the nonnegative model.",
                pair(*components, w)
            ),
            Self::UnusedColumn { modes } => format!(
                "A column of F is unused in {}, and means nothing. Lower the multirank there.",
                joined(modes.iter().map(|&mode| w.mode(mode)), " and ")
            ),
            Self::NotUnique => "Kruskal's condition fails, and nothing else shows that the model \
                                is unique, so other components may fit just as well."
                .into(),
            Self::SharedProfile { components } => format!(
                "Within the noise, {} each share a profile with another. Those that do can trade their \
                 other profiles and fit as well. Trust their shared profile and their sum, but not \
                 how it is split.",
                w.components(components)
            ),
            Self::Dependent { samples: None } => {
                "The residuals are not independent noise. The posterior \
                assumes that they are, so the components may be less sure than they seem."
                    .into()
            }
            Self::Dependent { samples: Some((mode, count)) } => format!(
                "The intervals are too narrow. The residuals are not the noise that they assume, and \
                 the {count} slices of {} are too few to show how samples vary. Measure more, or if \
                 another mode holds the samples, name it with {}.",
                w.mode(*mode),
                w.option("samples")
            ),
            Self::Loose { components, suggests_posterior } => format!(
                "Noise leaves {} loose: other noise would give other loadings. {} Or the rank may be too high.",
                w.components(components),
                match suggests_posterior {
                    true => format!(
                        "Least squares fits the noise there: {} is likely to come nearer the \
                         truth, and {} shows how sure each component is.",
                        w.choice("algorithm", "posterior"),
                        w.switch("intervals")
                    ),
                    false => "Do not read much into the details.".into(),
                }
            ),
            Self::Undetermined { noisy, not_unique } => {
                let causes = [
                    (noisy, "because of noise or gaps"),
                    (not_unique, "since other components would fit as well, even without noise"),
                ];
                let causes = causes.into_iter().filter(|(components, _)| !components.is_empty());
                let causes =
                    causes.map(|(components, why)| format!("{}, {why}", w.components(components)));
                format!(
                    "The data do not determine {}. Read the intervals, not the curves.",
                    joined(causes, "; nor ")
                )
            }
            Self::NotNoise { correlated, uneven } => {
                let correlated = correlated.map(|(mode, correlation)| {
                    format!("neighbours along {} correlate at {correlation:.2}", w.mode(mode))
                });
                let uneven = uneven.map(|ratio| format!("their size varies {ratio:.1}-fold"));
                let signs = Some(joined(correlated.into_iter().chain(uneven), ", and "));
                format!(
                    "The residuals are not independent noise of one size: {}. The posterior and the \
                     intervals assume that they are, so the components may be less sure than they seem.",
                    signs
                        .filter(|signs| !signs.is_empty())
                        .unwrap_or("most entries are zero".into())
                )
            }
            Self::OtherNoise { suits, inefficiency, is_usable } => {
                let sign = match (suits == Noise::Counts.name(), inefficiency) {
                    (true, _) => "The data are counts, whose noise grows with the rate.".into(),
                    (false, Some(times)) => format!(
                        "The residuals are not of one size: they grow with the signal, differ between \
                         slices, or have spikes. Least squares needs {} times as much data as a fit \
                         that allows for that.",
                        number(*times)
                    ),
                    (false, None) => "The residuals are far from those of Poisson counts.".into(),
                };
                let limit = if *is_usable { "" } else { ", which needs the tensor in memory" };
                format!(
                    "{sign} Weak components may be lost or bent. Fit with {}{limit}.",
                    w.noise(suits)
                )
            }
            Self::InTheGaps { components, can_guard } => format!(
                "Much of {} lies in the gaps, where it can take any \
                 size. Do not trust those loadings or amounts. {}",
                w.components(components),
                match can_guard {
                    true => format!("Hold the model back with {}.", w.choice("gaps", "guarded")),
                    false => "Try a lower rank. The paper's algorithms cannot hold it back; the default can.".into(),
                }
            ),
            Self::SplitHalf { components } => format!(
                "The two halves of the data disagree on {}. Lower the rank, or \
                 look for outliers.",
                w.components(components)
            ),
            Self::EmptyHalf => {
                "One of the two halves is empty: it has no signal to fit, so nothing \
                                shows the components twice. Split another mode, or add samples."
                    .into()
            }
            Self::Unexplained { slices } => format!(
                "The model does not explain {}: the residual is far above the training data's, so \
                 do not trust the scores there.",
                named(slices, w)
            ),
            Self::Stored { text } => printable(text),
        }
    }
}

fn pair([r, s]: [usize; 2], w: Wording) -> String {
    capitalised(&format!("components {} and {}", w.place(r), w.place(s)))
}

/// `slices 2 (QAB), 3 (QAC) of mode 1`.
fn named(slices: &[Slice], w: Wording) -> String {
    let of_mode = |slices: &[Slice]| {
        let names = slices.iter().map(|Slice { position, label, .. }| match w.place(*position) {
            place if *label == (position + 1).to_string() => place.to_string(),
            place => format!("{place} ({})", printable(label)),
        });
        let plural = if slices.len() == 1 { "" } else { "s" };
        format!("slice{plural} {} of {}", listed(names), w.mode(slices[0].mode))
    };
    joined(slices.chunk_by(|a, b| a.mode == b.mode).map(of_mode), " and ")
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message(Wording::Flags))
    }
}
