//! One iteration of nonnegative Tucker.

use super::rule::{Rule, Variables};
use super::tree::Tree;
use crate::kernels::Plan;
use crate::{Error, Result};

/// The floor of the paper's multiplicative updates.
pub(super) const FLOOR: f64 = 1e-11;

/// HALS on a core needs a Gram matrix of its size squared, so a larger core takes multiplicative steps.
const LARGEST_HALS_CORE: usize = 256;

/// Updates each Fₙ in turn, then the core G.
///
/// With P = X ×ₘ Fₘᵀ and Q = G ×ₘ FₘᵀFₘ over m ≠ n, the cross product of Fₙ is
/// P₍ₙ₎G₍ₙ₎ᵀ and its Gram matrix is Q₍ₙ₎G₍ₙ₎ᵀ. Over every m, P is the core's
/// cross product and Q is its Gram matrix applied to it.
pub(super) fn iteration(plan: &mut Plan<'_>, variables: &Variables, rule: Rule) {
    let (f, g) = (&variables.factors, variables.core.expect("a Tucker model has a core"));
    let expand = |plan: &mut Plan<'_>| {
        (0..f.len()).fold(g, |t, m| plan.transposed_mode_product(t, f[m].values, m))
    };
    let x = variables.completed(plan, expand);
    let (mut ps, mut qs) =
        (Tree::new(plan, x, &variables.sweep), Tree::new(plan, g, &variables.sweep));

    let mut last = None;
    for &n in &variables.sweep {
        let p = ps.all_but(n, |t, m| plan.mode_product(t, f[m].projected, m));
        let cross = plan.unfolded_product(g, p, n);
        let q = qs.all_but(n, |t, m| plan.mode_product(t, f[m].gram, m));
        let gram = plan.unfolded_product(g, q, n);
        f[n].update(plan, rule, cross, gram);
        last = Some((n, p, q));
    }

    let (n, p, q) = last.expect("there are modes");
    let p = plan.mode_product(p, f[n].projected, n);
    if rule == Rule::Hals && plan.len(g) <= LARGEST_HALS_CORE {
        let gram = f.iter().map(|f| f.gram).reduce(|a, b| plan.kronecker(a, b));
        plan.hals_sweep(g, p, gram.expect("there are modes"));
    } else {
        let q = plan.mode_product(q, f[n].gram, n);
        plan.multiplicative_update(g, p, q, FLOOR);
    }
}

/// Refuses a multirank whose partial products would be far larger than the data.
pub(super) fn check_size(shape: &[usize], multirank: &[usize]) -> Result<()> {
    let entries: f64 = shape.iter().map(|&n| n as f64).product();
    let largest: f64 = shape.iter().zip(multirank).map(|(&n, &m)| n.max(m) as f64).product();
    if largest <= (8.0 * entries).max(4e6) {
        return Ok(());
    }
    let reason = format!(
        "a core of {multirank:?} is far larger than the tensor, {shape:?}; lower the multirank"
    );
    Err(Error::Unsupported { algorithm: "nonnegative Tucker", reason })
}
