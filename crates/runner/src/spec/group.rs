//! The combinations of a spec's lists.

use std::fmt;

use nncandelinc::{Algorithm, Cone, Noise, Protocol};
use nncandelinc_analysis::{ModeRank, Multirank};
use nncandelinc_synth::{Family, NoiseKind};

use super::columns::GROUP_COLUMNS;
use super::key::Key;
use super::settings::{Settings, Source};
use super::solver::Solver;
use crate::output::joined;
use crate::table::Value;

/// What decides a trial's tensor, besides the source and the seed.
#[derive(Debug, Clone, PartialEq)]
pub struct Case {
    pub shape: Vec<usize>,
    pub planted_rank: Option<usize>,
    pub family: Option<Family>,
    pub noise: f64,
    pub noise_kind: NoiseKind,
    pub missing: f64,
}

impl Case {
    pub fn entries(&self) -> usize {
        self.shape.iter().product()
    }
}

/// One kind of tensor, fitted in one way. Each trial gives each group a row.
#[derive(Debug, Clone, PartialEq)]
pub struct Group {
    pub solver: Solver,
    pub protocol: Option<Protocol>,
    pub noise_model: Noise,
    /// `None` unless the spec asks for the tightest or widest cone, and the solver can choose it.
    pub profiles: Option<Cone>,
    pub multirank: Multirank,
    pub rank: usize,
    pub case: Case,
    multirank_text: String,
    shape_text: String,
}

impl Group {
    /// The number of columns of each mode's F. A mode with no given number gets the rank.
    pub fn multirank_columns(&self) -> Vec<usize> {
        let columns =
            |mode: &ModeRank| if let ModeRank::Columns(m) = mode { *m } else { self.rank };
        self.multirank.0.iter().map(columns).collect()
    }

    pub fn key(&self) -> Key<'_> {
        Key([
            self.solver.name().into(),
            self.protocol.map(Protocol::name).into(),
            self.multirank_text.as_str().into(),
            self.rank.into(),
            self.shape_text.as_str().into(),
            self.case.planted_rank.into(),
            self.case.noise.into(),
            self.case.missing.into(),
            self.case.family.map(Family::name).into(),
            self.case.noise_kind.name().into(),
            self.noise_model.name().into(),
            self.profiles.map(Cone::name).into(),
        ])
    }
}

impl fmt::Display for Group {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cells = GROUP_COLUMNS.iter().zip(self.key().0);
        let telling = cells.filter(|((name, _), value)| {
            let is_white = name.starts_with("noise_") && value.text() == Some(Noise::White.name());
            !is_white && !matches!(value, Value::Null | Value::Float(0.0))
        });
        f.pad(&joined(telling.map(|((name, _), value)| format!("{name}={value}")), " "))
    }
}

impl Settings {
    /// A bound on the number of groups that costs nothing to find.
    pub fn most_groups(&self) -> usize {
        let (tensor, fit) = (&self.tensor, &self.fit);
        let planted = match &tensor.source {
            Source::Random { shape, rank, factors, .. } => shape.len() * rank.len() * factors.len(),
            _ => 1,
        };
        let cases = [planted, tensor.noise.len(), tensor.noise_kind.len(), tensor.missing.len()];
        let fits = [
            fit.rank.len(),
            fit.multiranks.len(),
            fit.algorithms.len(),
            fit.protocol.len(),
            fit.noise_model.len() * fit.profiles.len(),
        ];
        cases.into_iter().chain(fits).fold(1, |product, n| product.saturating_mul(n.max(1)))
    }

    /// Every case. `shape` is that of the source's tensor, unless the source is random.
    pub fn cases(&self, shape: Option<&[usize]>) -> Vec<Case> {
        let planted: Vec<_> = match &self.tensor.source {
            Source::Random { shape, rank, factors, .. } => (factors.iter())
                .flat_map(|&family| {
                    pairs(shape, rank).map(move |(s, &rank)| (s.clone(), Some(rank), Some(family)))
                })
                .collect(),
            _ => shape.iter().map(|shape| (shape.to_vec(), None, None)).collect(),
        };
        let levels: Vec<_> = pairs(&self.tensor.noise, &self.tensor.missing).collect();
        let degradations: Vec<_> = pairs(&self.tensor.noise_kind, &levels).collect();
        pairs(&planted, &degradations)
            .map(|((shape, planted_rank, family), &(&noise_kind, &(&noise, &missing)))| Case {
                shape: shape.clone(),
                planted_rank: *planted_rank,
                family: *family,
                noise,
                noise_kind,
                missing,
            })
            .collect()
    }

    /// Every group, in the order of a trial's rows.
    pub fn groups(&self, shape: Option<&[usize]>) -> Vec<Group> {
        let fit = &self.fit;
        let mut methods: Vec<_> = pairs(&fit.algorithms, &fit.protocol)
            .map(|(solver, &protocol)| {
                (
                    solver,
                    solver.algorithm().is_some_and(Algorithm::has_protocol).then_some(protocol),
                )
            })
            .collect();
        methods.dedup();
        let mut methods =
            Vec::from_iter(pairs(&methods, &fit.profiles).map(|(&(solver, protocol), &cone)| {
                let chooses =
                    matches!(solver.algorithm(), Some(Algorithm::Joint | Algorithm::Posterior));
                (solver, protocol, (chooses && fit.profiles != [Cone::Auto]).then_some(cone))
            }));
        methods.dedup();

        let mut groups = Vec::new();
        for case in self.cases(shape) {
            let free = [Multirank(vec![ModeRank::Free; case.shape.len()])];
            let multiranks = if fit.multiranks.is_empty() { &free } else { &fit.multiranks[..] };
            let ranks = if fit.rank.is_empty() { case.planted_rank.as_slice() } else { &fit.rank };
            // Noise that makes entries negative rules out `counts`, so a sweep skips that pair.
            let is_signed = case.noise > 0.0 && !case.noise_kind.gives_counts();
            let mut models = fit.noise_model.clone();
            models.retain(|&model| {
                fit.noise_model.len() == 1 || model != Noise::Counts || !is_signed
            });
            for (&rank, multirank) in pairs(ranks, multiranks) {
                groups.extend(pairs(&methods, &models).map(
                    |(&(solver, protocol, profiles), &noise_model)| Group {
                        profiles,
                        noise_model,
                        solver: solver.clone(),
                        protocol,
                        multirank: multirank.clone(),
                        rank,
                        case: case.clone(),
                        multirank_text: multirank.to_string(),
                        shape_text: joined(&case.shape, "x"),
                    },
                ));
            }
        }
        groups
    }
}

fn pairs<'a, A, B>(a: &'a [A], b: &'a [B]) -> impl Iterator<Item = (&'a A, &'a B)> {
    a.iter().flat_map(move |a| b.iter().map(move |b| (a, b)))
}
