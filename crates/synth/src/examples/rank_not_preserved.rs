//! A minimal nonnegative Tucker decomposition need not preserve the rank.

use super::{
    Definition, Matrices,
    certificates::{
        equal, kruskal_condition, minimal_tucker, nonnegative_product, nonnegative_rank, rank_is,
        tensor_rank, terms,
    },
    check::{Checks, Finding, Verdict},
    exact::{Cube, Matrix, cp, fold, unfold},
    rank_gap,
};

pub(super) const DEFINITION: Definition = Definition {
    name: "rank-not-preserved",
    place: "Example 3.13 (ex:equal)",
    title: "A minimal nonnegative Tucker decomposition need not preserve the rank",
    matrices: &[
        ("A1", rank_gap::V),
        ("A2", "1 1 1 1;  0 1 1 1;  0 0 1 1;  0 0 0 1"),
        ("A3", "1 1 1 1;  0 1 1 1;  0 0 1 1;  0 0 0 1"),
        (
            "X1",
            "2 1 0 0 | 1 1 0 0 | 0 0 0 0 | 0 0 0 0;
             2 1 1 0 | 1 1 1 0 | 1 1 1 0 | 0 0 0 0;
             2 2 1 1 | 2 2 1 1 | 1 1 1 1 | 1 1 1 1;
             2 2 2 1 | 2 2 2 1 | 2 2 2 1 | 1 1 1 1",
        ),
        ("F", "0 0 1;  0 1 1;  1 0 0;  1 1 0"),
        (
            "G1",
            "2 2 1 1 | 2 2 1 1 | 1 1 1 1 | 1 1 1 1;
             0 0 1 0 | 0 0 1 0 | 1 1 1 0 | 0 0 0 0;
             2 1 0 0 | 1 1 0 0 | 0 0 0 0 | 0 0 0 0",
        ),
    ],
    tensor,
    has_truth: true,
    check,
};

const MINIMAL: [usize; 3] = [3, 4, 4];

fn tensor(m: &Matrices) -> Cube {
    cp(m.modes("A"))
}

fn check(m: &Matrices, checks: &mut Checks) {
    let (x, a, f) = (tensor(m), m.modes("A"), m.get("F"));
    let rank = checks.state("X has rank₊ 4", tensor_rank(&x, &terms(a)).is(4));
    let kruskal = checks.state("Its factors meet Kruskal's condition", kruskal_condition(a));
    let unique = checks.state(
        "Its nonnegative CP is unique",
        Finding::implied(&[rank, kruskal, Verdict::Cited], "Kruskal's theorem"),
    );

    let x1 = unfold(&x, 0);
    checks.state("Unfolding 1 is as printed", equal(&x1, m.get("X1")));
    checks.state("It has rank 3", rank_is(&x1, 3));
    checks.state("It factors as printed", nonnegative_product(&x1, f, m.get("G1")));
    let cones = [Some(f), None, None];
    checks.state(
        "The minimal nonnegative multirank is (3, 4, 4)",
        Finding::in_each_mode(|i| nonnegative_rank(&unfold(&x, i), cones[i]).is(MINIMAL[i])),
    );
    let (g, identity) = (fold(m.get("G1"), 0, MINIMAL), Matrix::eye(4));
    let tucker = checks.state(
        "X = G ×₁ F¹ is a minimal nonnegative Tucker decomposition",
        minimal_tucker(&x, &g, [f, &identity, &identity], MINIMAL),
    );

    let factors = checks.state(
        "Each factor Aⁱ has rank₊ 4",
        Finding::in_each_mode(|i| nonnegative_rank(a[i], None).is(4)),
    );
    let loading = checks.state("F¹ has rank₊ 3", nonnegative_rank(f, None).is(3));
    checks.state(
        "The rank₊ of G is not that of X",
        Finding::implied(
            &[unique, tucker, factors, loading],
            "by uniqueness, a nonnegative CP of G of rank 4 would put A¹ in the cone of F¹",
        ),
    );
    checks.state(
        "The canonical multirank is (4, 4, 4)",
        Finding::implied(&[unique, factors], "these are the rank₊ of the unique factors"),
    );
}
