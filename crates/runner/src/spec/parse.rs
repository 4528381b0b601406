//! Reads the keys of a spec, as docs/reference/specs.md describes them.

use anyhow::Result;
use nncandelinc::{Algorithm, Cone, GapRule, MAX_ORDER, MAX_RANK, Noise, Protocol};
use nncandelinc_analysis::{ModeRank, Multirank};
use nncandelinc_synth::{Example, Family, NoiseKind, StandIn};
use toml::de::DeTable;

use super::claims::ClaimSpec;
use super::document::Document;
use super::fields::{Field, Section};
use super::figures::FigureSpec;
use super::known_keys::{FIT_KEYS, SOURCE_KEYS, TENSOR_KEYS, TOP_KEYS, home};
use super::preparation::{ModeName, PreparationSettings};
use super::settings::{DataFile, FitSettings, ModeMatrix, Settings, Source, TensorSettings, usual};
use super::solver::{External, Solver};
use super::{MAX_TRIALS, Spec};

/// The newest version of the spec format that this release reads.
const FORMAT_VERSION: u64 = 1;

pub fn spec(name: &str, document: &Document) -> Result<Spec> {
    let table = DeTable::parse(&document.text).map_err(|error| syntax_fault(document, &error))?;
    let root = Section::root(document, table.get_ref());
    root.optional("format_version", format_version)?;
    root.allow(TOP_KEYS, home)?;

    let tensor = root.require("tensor", "[tensor]")?.section()?;
    let source = source(&tensor)?;
    let fit = fit(&root.require("fit", "[fit]")?.section()?, &source)?;
    let levels = |key, limit| {
        let levels = tensor.optional(key, |f| f.sweep(|level| level.number_under(limit)))?;
        anyhow::Ok(levels.unwrap_or(vec![0.0]))
    };
    let (noise, missing) = (levels("noise", 100.0)?, levels("missing", 1.0)?);
    let kinds = |f| named(f, "kind of noise", NoiseKind::ALL, NoiseKind::name);
    let noise_kind = tensor.optional("noise_kind", kinds)?.unwrap_or_else(usual);
    let seed = |f: Field<'_>| f.as_whole().ok_or_else(|| f.expected("a whole number from 0"));
    let texts = |key, example| tensor.optional(key, |f| f.list(example, Field::text));

    Ok(Spec {
        name: name.to_owned(),
        path: None,
        title: root.optional("title", Field::text)?.unwrap_or_else(|| name.to_owned()),
        description: root.optional("description", Field::text)?,
        settings: Settings {
            seed: root.optional("seed", seed)?.unwrap_or(0),
            trials: root.optional("trials", |f| f.whole(1..=MAX_TRIALS))?.unwrap_or(1),
            tensor: TensorSettings { source, noise, noise_kind, missing },
            fit,
        },
        names: texts("names", r#"["sample", "excitation", "emission"]"#)?,
        units: texts("units", r#"["", "nm", "nm"]"#)?,
        known: mode_matrices(&tensor, "known", "tensor.known")?,
        store: tensor.optional("store", Field::boolean)?,
        figures: figures(&root)?,
        claims: (root.optional("claims", |f| f.tables("claims", ClaimSpec::parse))?)
            .unwrap_or_default(),
        document: document.clone(),
    })
}

/// The figures of a text that holds nothing else.
pub fn parse_figures(text: &str) -> Result<Vec<FigureSpec>> {
    let document = Document { label: "the figures".into(), text: text.into() };
    figures(&Section::root(&document, DeTable::parse(text)?.get_ref()))
}

fn figures(root: &Section<'_>) -> Result<Vec<FigureSpec>> {
    Ok(root.optional("figures", |f| f.tables("figures", FigureSpec::parse))?.unwrap_or_default())
}

fn syntax_fault(document: &Document, error: &toml::de::Error) -> anyhow::Error {
    let span = error.span().unwrap_or_default();
    let (_, line) = document.line_at(span.start);
    let hint = if line.contains(['“', '”', '‘', '’']) {
        "; use straight quotes (\"), not curly ones"
    } else if line.contains('\u{a0}') {
        "; the line holds a no-break space, so type its spaces again"
    } else if line.starts_with("```") {
        "; remove the lines of Markdown around the spec"
    } else if line.contains('\\') {
        "; write a path with / or in 'single quotes'"
    } else {
        ""
    };
    document.fault(span, format!("this is not valid TOML: {}{hint}", error.message()))
}

fn format_version(field: Field<'_>) -> Result<()> {
    match field.as_whole() {
        Some(1..=FORMAT_VERSION) => Ok(()),
        Some(0) | None => Err(field.expected(&format!("a version such as {FORMAT_VERSION}"))),
        Some(version) => Err(field.fault(format!(
            "format version {version} is newer than this program reads ({FORMAT_VERSION}); \
             upgrade nncandelinc"
        ))),
    }
}

fn source(tensor: &Section<'_>) -> Result<Source> {
    let every_key = [TENSOR_KEYS, &SOURCE_KEYS.map(|(_, keys)| keys).concat()].concat();
    tensor.allow(&every_key, home)?;
    let field = tensor.require("source", r#"source = "random""#)?;
    let stand_ins = StandIn::ALL.iter().map(|stand_in| (stand_in.name(), &[][..]));
    let (names, keys): (Vec<_>, Vec<_>) = SOURCE_KEYS.into_iter().chain(stand_ins).unzip();
    let place = field.choice("source", &names)?;
    let (source, keys) = (names[place], keys[place]);
    tensor.allow(&[TENSOR_KEYS, keys].concat(), |key| {
        let (owner, _) = SOURCE_KEYS.iter().find(|(_, keys)| keys.contains(&key))?;
        Some(format!("it goes with `source = \"{owner}\"`, not \"{source}\", so remove it"))
    })?;

    let sizes = |f: Field<'_>, example, most| f.list(example, |entry| entry.whole(1..=most));
    Ok(match source {
        "example" => {
            let names: Vec<_> = Example::ALL.iter().map(|example| example.name()).collect();
            let name = tensor.require("name", r#"name = "rank-not-preserved""#)?;
            Source::Example { name: names[name.choice("example", &names)?].to_owned() }
        }
        "random" => Source::Random {
            shape: (tensor.require("shape", "shape = [40, 40, 40]")?)
                .sweep_of_lists(|f| sizes(f, "[40, 40, 40]", 1_000_000_000))?,
            rank: ranks(tensor.require("rank", "rank = 5")?)?,
            multirank: tensor.optional("multirank", |f| sizes(f, "[3, 4, 5]", MAX_RANK))?,
            factors: tensor
                .optional("factors", |f| named(f, "family of factors", Family::ALL, Family::name))?
                .unwrap_or_else(usual),
        },
        "file" => Source::File {
            file: data_file(tensor)?,
            modes: tensor.optional("modes", |f| sizes(f, "[1, 3, 2]", MAX_ORDER))?,
            sigma: tensor.optional("sigma", sigma_file)?.map(Box::new),
            preparation: PreparationSettings::parse(tensor)?.into(),
        },
        _ => Source::StandIn { source: source.to_owned() },
    })
}

fn fit(fit: &Section<'_>, source: &Source) -> Result<FitSettings> {
    fit.allow(FIT_KEYS, home)?;
    let rank = match source {
        Source::Random { .. } => fit.optional("rank", ranks)?.unwrap_or_default(),
        _ => ranks(fit.require("rank", "rank = 3")?)?,
    };
    let multirank = |f: Field<'_>| f.list("[3, 4, 4]", mode_rank).map(Multirank);
    let external = External::parse_all(fit)?;
    let algorithms = fit.optional("algorithms", |f| solvers(f, &external))?;
    let rules = [GapRule::Free, GapRule::Guarded].map(|rule| (rule.name(), rule));
    let protocols = |f| named(f, "protocol", Protocol::ALL, Protocol::name);
    Ok(FitSettings {
        rank,
        multiranks: fit
            .optional("multiranks", |f| f.sweep_of_lists(multirank))?
            .unwrap_or_default(),
        algorithms: algorithms.unwrap_or(vec![Solver::BuiltIn(Algorithm::default())]),
        protocol: fit.optional("protocol", protocols)?.unwrap_or(vec![Protocol::default()]),
        noise_model: fit
            .optional("noise_model", |f| named(f, "noise model", Noise::ALL, Noise::name))?
            .unwrap_or_else(usual),
        guards_gaps: fit.optional("gaps", |f| f.pick("rule for gaps", &rules))?
            == Some(GapRule::Guarded),
        profiles: fit
            .optional("profiles", |f| named(f, "choice of profiles", Cone::ALL, Cone::name))?
            .unwrap_or_else(usual),
        starts: fit.optional("starts", |f| f.whole(1..=100_000))?,
        iterations: fit.optional("iterations", |f| f.whole(1..=1_000_000_000))?,
        tolerance: fit.optional("tolerance", |f| f.number_under(1.0))?,
        history: fit.optional("history", |f| f.whole(0..=1000))?.unwrap_or(0),
        fixed: mode_matrices(fit, "fixed", "fit.fixed")?,
        external,
        signed: fit.optional("signed", |f| f.one_or_more(ModeName::parse))?.unwrap_or_default(),
    })
}

/// Some of the built-in algorithms, in their own order, and then some of the outside solvers.
fn solvers(field: Field<'_>, external: &[External]) -> Result<Vec<Solver>> {
    let built_in = Algorithm::ALL.iter().copied().map(Solver::BuiltIn);
    let outside = external.iter().map(|solver| Solver::External(solver.name.clone()));
    let all: Vec<_> = built_in.chain(outside).collect();
    let names: Vec<_> = all.iter().map(Solver::name).collect();
    let places = field.sweep(|item| item.choice("algorithm", &names))?;
    Ok(places.into_iter().map(|place| all[place].clone()).collect())
}

fn ranks(field: Field<'_>) -> Result<Vec<usize>> {
    field.sweep(|rank| rank.whole(1..=MAX_RANK))
}

fn mode_rank(entry: Field<'_>) -> Result<ModeRank> {
    match (entry.as_text(), entry.whole(1..=MAX_RANK)) {
        (Some("free"), _) => Ok(ModeRank::Free),
        (Some("fixed"), _) => Ok(ModeRank::Fixed),
        (_, Ok(columns)) => Ok(ModeRank::Columns(columns)),
        _ => Err(entry.expected(&format!(r#"numbers from 1 to {MAX_RANK}, "free" and "fixed""#))),
    }
}

/// Some of `all`, in the order of `all`.
fn named<T: Copy>(
    field: Field<'_>,
    kind: &str,
    all: &[T],
    name: fn(T) -> &'static str,
) -> Result<Vec<T>> {
    let names: Vec<_> = all.iter().copied().map(name).collect();
    Ok(field.sweep(|item| item.choice(kind, &names))?.into_iter().map(|i| all[i]).collect())
}

fn data_file(section: &Section<'_>) -> Result<DataFile> {
    let one_of = |key, names: &[&str]| {
        section.optional(key, |f| f.choice("choice", names).and_then(|_| f.text()))
    };
    Ok(DataFile {
        path: section.require("path", r#"path = "data.npy""#)?.text()?,
        variable: section.optional("variable", Field::text)?,
        columns: section
            .optional("columns", |f| f.list(r#"["day", "site", "gene"]"#, Field::text))?,
        labels: one_of("labels", &["none", "rows", "columns", "both"])?,
        decimal: one_of("decimal", &["point", "comma"])?,
        encoding: section.optional("encoding", Field::text)?,
        files: section.optional("files", Field::text)?,
        index_base: section.optional("index_base", |f| f.whole(0..=1))?,
        absent: one_of("absent", &["zero", "missing"])?,
        count: section.optional("count", Field::boolean)?,
        pad: section.optional("pad", Field::boolean)?,
    })
}

fn sigma_file(field: Field<'_>) -> Result<DataFile> {
    let section = field.section()?;
    section.allow(
        &["path", "variable", "columns", "labels", "decimal", "encoding", "files"],
        |_| None,
    )?;
    data_file(&section)
}

fn mode_matrices(
    parent: &Section<'_>,
    key: &'static str,
    heading: &str,
) -> Result<Vec<ModeMatrix>> {
    let Some(field) = parent.get(key) else { return Ok(Vec::new()) };
    let mut matrices: Vec<ModeMatrix> = Vec::new();
    for section in field.tables(heading, Field::section)? {
        section.allow(&["mode", "path", "variable", "labels", "decimal", "encoding"], |_| None)?;
        let field = section.require("mode", "mode = 1")?;
        let mode = field.whole(1..=MAX_ORDER)?;
        if matrices.iter().any(|earlier| earlier.mode == mode) {
            return Err(field.fault(format!("mode {mode} has two [[{heading}]]; remove one")));
        }
        matrices.push(ModeMatrix { mode, file: data_file(&section)? });
    }
    matrices.sort_by_key(|matrix| matrix.mode);
    Ok(matrices)
}
