//! The keys of `[tensor]` that prepare a file's data, as the flags of those names do for `fit`.

use anyhow::Result;
use nncandelinc_analysis::{Corrections, ModeRef, Selection};
use serde::{Deserialize, Serialize};

use super::fields::{Field, Section};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct PreparationSettings {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub keep: Vec<Selection>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub exclude: Vec<Selection>,
    #[serde(skip_serializing_if = "Option::is_none", with = "nncandelinc_analysis::marker")]
    pub missing_value: Option<f64>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub scatter: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scatter_modes: Option<[ModeName; 2]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scatter_widths: Option<[f64; 4]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub normalise: Option<ModeName>,
    #[serde(flatten)]
    pub corrections: Corrections,
}

/// A mode as a spec writes it: a number from 1, or a name.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct ModeName(pub ModeRef);

impl TryFrom<String> for ModeName {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse().map(Self)
    }
}

impl From<ModeName> for String {
    fn from(mode: ModeName) -> Self {
        mode.0.to_string()
    }
}

impl ModeName {
    pub(super) fn parse(field: Field<'_>) -> Result<Self> {
        let text = field.as_text().map(str::to_owned).or(field.as_whole().map(|n| n.to_string()));
        let mode = text.and_then(|text| text.try_into().ok());
        mode.ok_or_else(|| field.expected("a mode's number, from 1, or its name"))
    }
}

impl PreparationSettings {
    pub(super) fn parse(tensor: &Section<'_>) -> Result<Self> {
        let selections = |key| {
            anyhow::Ok(tensor.optional(key, |f| f.one_or_more(selection))?.unwrap_or_default())
        };
        let modes = |f| exactly(f, r#"["emission", "excitation"]"#, ModeName::parse);
        let widths = |f| exactly(f, "[15, 10, 15, 10]", |width| width.number_under(1000.0));
        let scatter_modes = tensor.optional("scatter_modes", modes)?;
        let scatter_widths = tensor.optional("scatter_widths", widths)?;
        let is_described = scatter_modes.is_some() || scatter_widths.is_some();
        Ok(Self {
            keep: selections("keep")?,
            exclude: selections("exclude")?,
            missing_value: tensor.optional("missing_value", Field::any_number)?,
            scatter: tensor.optional("scatter", Field::boolean)?.unwrap_or(is_described),
            scatter_modes,
            scatter_widths,
            normalise: tensor.optional("normalise", ModeName::parse)?,
            corrections: corrections(tensor)?,
        })
    }
}

fn corrections(tensor: &Section<'_>) -> Result<Corrections> {
    let raman_area = tensor.get("raman").and_then(Field::as_number);
    let factor =
        |field: Field<'_>| field.as_number().map_or_else(|| field.text(), |x| Ok(x.to_string()));
    Ok(Corrections {
        blank: tensor.optional("blank", Field::text)?,
        absorbance: tensor.optional("absorbance", Field::text)?,
        path_length: tensor.optional("path_length", Field::number)?,
        raman: raman_area.is_some() || tensor.optional("raman", Field::boolean)? == Some(true),
        raman_area,
        dilution: tensor.optional("dilution", factor)?.map(Into::into),
    })
}

fn selection(field: Field<'_>) -> Result<Selection> {
    let text = field.as_text().ok_or_else(|| field.expected("text such as \"sample=QAB,#5\""))?;
    text.parse().map_err(|error| field.fault(error))
}

fn exactly<'a, T, const N: usize>(
    field: Field<'a>,
    example: &str,
    read: impl Fn(Field<'a>) -> Result<T>,
) -> Result<[T; N]> {
    let wrong_count = |_| field.fault(format!("this needs {N} entries, as in {example}"));
    field.list(example, read)?.try_into().map_err(wrong_count)
}
