//! A matrix's nonnegative rank can exceed its rank.

use ndarray::Axis;

use super::{
    Definition, Matrices,
    certificates::{equal, nonnegative_rank, rank_is},
    check::Checks,
    exact::Cube,
};

/// Robbins's matrix, on which two other examples build.
pub(super) const V: &str = "1 1 0 0;  1 0 1 0;  0 1 0 1;  0 0 1 1";

pub(super) const DEFINITION: Definition = Definition {
    name: "rank-gap",
    place: "Example B.2 (ex:mrank_mrank+)",
    title: "The nonnegative rank of a matrix can exceed its rank",
    matrices: &[("V", V)],
    tensor,
    has_truth: false,
    check,
};

fn tensor(m: &Matrices) -> Cube {
    m.get("V").clone().insert_axis(Axis(2))
}

fn check(m: &Matrices, checks: &mut Checks) {
    let v = m.get("V");
    let sum = |i, j| &v.column(i) + &v.column(j);
    checks.state("The columns of V obey v₁ + v₄ = v₂ + v₃", equal(&sum(0, 3), &sum(1, 2)));
    checks.state("V has rank 3", rank_is(v, 3));
    checks.state("V has rank₊ 4", nonnegative_rank(v, None).is(4));
}
