//! One iteration of nonnegative CP. On a matrix it is one of NMF: W, then H.

use super::rule::{Factor, Rule, Variables};
use super::tree::Tree;
use crate::kernels::{Plan, Var};

/// The floor of the paper's multiplicative updates.
pub(super) const FLOOR: f64 = f64::EPSILON;

/// For each mode n, updates Aₙ from X₍ₙ₎·(⊙ₘ Aₘ) and ∘ₘ AₘᵀAₘ, over m ≠ n.
pub(super) fn iteration(plan: &mut Plan<'_>, variables: &Variables, rule: Rule) {
    let a = &variables.factors;
    let x = variables.completed(plan, |plan| expand(plan, a));
    let mut x = Tree::new(plan, x, &variables.sweep);
    for &n in variables.sweep.iter().filter(|&&n| !a[n].is_fixed) {
        let cross = x.all_but(n, |t, m| plan.rowwise_product(t, a[m].projected, m, a.len()));
        let grams = (0..a.len()).filter(|&m| m != n).map(|m| a[m].gram);
        let gram = grams.reduce(|p, q| plan.hadamard(p, q)).expect("there are other modes");
        a[n].update(plan, rule, cross, gram);
    }
}

/// The model's tensor.
fn expand(plan: &mut Plan<'_>, a: &[Factor]) -> Var {
    let (last, leading) = a.split_last().expect("there are modes");
    let leading = leading.iter().map(|a| a.values).reduce(|p, q| plan.khatri_rao(p, q));
    plan.transposed_mode_product(last.values, leading.expect("there are other modes"), 0)
}
