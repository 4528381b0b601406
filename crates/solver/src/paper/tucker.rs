//! One iteration of nonnegative Tucker.

use super::rule::{Rule, Variables};
use super::tree::Tree;
use crate::kernels::Plan;

/// The floor of the paper's multiplicative updates.
pub(super) const FLOOR: f64 = 1e-11;

/// HALS on a core needs a Gram matrix of its size squared, so a larger core takes multiplicative
/// steps.
const LARGEST_HALS_CORE: usize = 256;

/// Updates each Fₙ in turn, then the core G.
///
/// The cross product of Fₙ is G₍ₙ₎P₍ₙ₎ᵀ, where P = X ×ₘ Fₘᵀ over m ≠ n. Its Gram
/// matrix is Q₍ₙ₎R₍ₙ₎ᵀ, where Q is G ×ₘ FₘᵀFₘ over m < n, and R the same over m > n.
/// Over every m, P is the core's cross product, and Q its Gram matrix applied to it.
pub(super) fn iteration(plan: &mut Plan<'_>, variables: &Variables, rule: Rule) {
    let (f, g) = (&variables.factors, variables.core.expect("a Tucker model has a core"));
    let expand = |plan: &mut Plan<'_>| {
        (0..f.len()).fold(g, |t, m| plan.transposed_mode_product(t, f[m].values, m))
    };
    let x = variables.completed(plan, expand);
    let last = variables.sweep[f.len() - 1];

    let mut rs = vec![g];
    for &m in variables.sweep[1..].iter().rev() {
        rs.push(plan.mode_product(rs[rs.len() - 1], f[m].gram, m));
    }
    let (mut ps, mut p, mut q) = (Tree::new(plan, x, &variables.sweep), x, g);
    for (&n, &r) in variables.sweep.iter().zip(rs.iter().rev()) {
        let gram = plan.symmetric_product(q, r, n);
        p = ps.all_but(n, |t, m| plan.mode_product(t, f[m].projected, m));
        let cross = plan.unfolded_product(g, p, n);
        f[n].update(plan, rule, cross, gram);
        q = plan.mode_product(q, f[n].gram, n);
    }

    let p = plan.mode_product(p, f[last].projected, last);
    if rule == Rule::Hals && plan.len(g) <= LARGEST_HALS_CORE {
        let gram = f.iter().map(|f| f.gram).reduce(|a, b| plan.kronecker(a, b));
        plan.hals_sweep(g, p, gram.expect("there are modes"));
    } else {
        plan.multiplicative_update(g, p, q, FLOOR);
    }
}
