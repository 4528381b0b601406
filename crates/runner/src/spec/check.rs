//! Checks a spec's figures and claims against its groups, before any solving.

use std::ops::Range;

use anyhow::Result;

use super::Spec;
use super::claims::{Against, ClaimSpec, Pairing, Test};
use super::columns::{METHOD, Matrix};
use super::figures::{FigureSpec, Plot};
use super::group::Group;
use super::key::Key;
use crate::table::distinct;

/// The scores that need the true factors.
const NEED_TRUTH: [&str; 5] = [
    "congruence",
    "planted_error",
    "control_congruence",
    "profile_cosine",
    "control_profile_cosine",
];

impl Spec {
    pub fn check(&self, groups: &[Group]) -> Result<()> {
        let keys: Vec<_> = groups.iter().map(Group::key).collect();
        for (i, figure) in self.figures.iter().enumerate() {
            self.check_figure(figure, &figure.scope.check(&self.document, &keys)?)?;
            if figure.name.is_some() && self.figures[..i].iter().any(|f| f.name == figure.name) {
                let message = "an earlier figure has this name; change one";
                return Err(self.fault(figure.span.clone(), message));
            }
        }
        for claim in &self.claims {
            self.check_claim(claim, &claim.scope.check(&self.document, &keys)?)?;
        }
        Ok(())
    }

    fn check_figure(&self, figure: &FigureSpec, keys: &[Key<'_>]) -> Result<()> {
        let refuse = |message: &str| Err(self.fault(figure.span.clone(), message));
        let source = &self.settings.tensor.source;
        match &figure.plot {
            Plot::Violin { y, .. } | Plot::Scatter { value: y, .. } | Plot::Sweep { y, .. }
                if !source.may_have_truth() && NEED_TRUTH.contains(&y.column) =>
            {
                let score = y.column;
                refuse(&format!(
                    "this tensor has no true factors, so no {score}; draw relative_error"
                ))
            }
            Plot::Scatter { sides: Some(sides), .. } => sides.check(&self.document, keys),
            Plot::Scatter { .. } if distinct(keys.iter().map(|k| k.only(&METHOD))).len() != 2 => {
                refuse(
                    r#"say which fits to pair, as in x = { algorithm = "ntd-ncpd" } and y = { … }"#,
                )
            }
            Plot::Time { .. } if self.settings.fit.history == 0 => {
                refuse("no fit's course is recorded; add `history = 10` under [fit]")
            }
            Plot::Reconstruction { mode, slices } => {
                self.check_mode(&figure.span, *mode, &keys[0])?;
                match keys[0].shape() {
                    _ if source.is_random() => refuse(
                        "each trial has its own tensor, so none is stored; remove this figure",
                    ),
                    _ if self.store == Some(false) => {
                        refuse("this needs the data; set `store = true` under [tensor]")
                    }
                    sizes if sizes.len() != 3 => {
                        refuse("only a three-way tensor has slices to draw; remove this figure")
                    }
                    sizes if slices.iter().any(|&slice| slice > sizes[mode - 1]) => refuse(
                        &format!("choose slices of mode {mode} from 1 to {}", sizes[mode - 1]),
                    ),
                    _ => Ok(()),
                }
            }
            _ => Ok(()),
        }
    }

    fn check_claim(&self, claim: &ClaimSpec, keys: &[Key<'_>]) -> Result<()> {
        let document = &self.document;
        let (matrix, modes, against) = match &claim.test {
            Test::Paired { pairing: Pairing::Fits(sides), .. } => {
                return sides.check(document, keys);
            }
            Test::Paired { pairing: Pairing::Control(of, _), .. } => {
                return of.check(document, keys).map(drop);
            }
            Test::Factors { matrix, modes, against, .. } => (matrix, modes, against),
            _ => return Ok(()),
        };
        modes.iter().try_for_each(|&mode| self.check_mode(&claim.span, mode, &keys[0]))?;
        let is_known = |mode: &usize| self.known.iter().any(|known| known.mode == *mode);
        let refuse = |message| Err(self.fault(claim.span.clone(), message));
        match against {
            Against::Fits(sides) => sides.check(document, keys),
            Against::Known(_) if self.known.is_empty() || !modes.iter().all(is_known) => {
                refuse("no factor is known for these modes; add it as [[tensor.known]]")
            }
            Against::Known(_) if *matrix == Matrix::B => {
                refuse("a known factor has a row for each slice; compare it with F or the product")
            }
            Against::Known(of) | Against::Unmixed(of) => of.check(document, keys).map(drop),
        }
    }

    /// Refuses a mode, counted from 1, that the tensors lack.
    fn check_mode(&self, span: &Range<usize>, mode: usize, key: &Key<'_>) -> Result<()> {
        let order = key.shape().len();
        if mode > order {
            let message = format!("there is no mode {mode}; choose from 1 to {order}");
            return Err(self.fault(span.clone(), message));
        }
        Ok(())
    }
}
