//! Of two minimal nonnegative Tucker decompositions, only one may preserve the rank.

use super::{
    Definition, Matrices,
    certificates::{
        equal, in_cone, kruskal_condition, minimal_tucker, nonnegative_rank, tensor_rank, terms,
    },
    check::{Checks, Finding, Verdict},
    exact::{Cube, Matrix, cp, unfold},
};

pub(super) const DEFINITION: Definition = Definition {
    name: "two-minimal-tuckers",
    place: "Example 3.16 (ex:not_every_min_preserves_rank)",
    title: "One minimal nonnegative Tucker decomposition can preserve the rank while another does not",
    matrices: &[
        ("X", "2 8 3 | 1 5 2 | 2 8 3;  4 15 5 | 2 8 3 | 4 15 5;  2 6 2 | 1 3 1 | 2 6 2"),
        ("A1", "2 1 1;  1 1 0;  2 1 1"),
        ("A2", "1 1 0;  2 1 1;  1 0 0"),
        ("A3", "1 0 0;  3 2 1;  1 1 0"),
        ("G1", "1 1 1 | 1 1 1;  1 2 2 | 1 1 1;  1 1 1 | 1 2 1"),
        ("F1.1", "1 1;  1 0;  1 1"),
        ("F1.2", "0 1 0;  0 1 1;  1 0 0"),
        ("F1.3", "1 0 0;  1 1 1;  0 0 1"),
        ("G2", "0 2 1 | 1 3 1;  0 1 1 | 2 7 2;  0 0 0 | 1 3 1"),
        ("F2.1", "1 2;  1 1;  1 2"),
        ("F2.2", "1 0 0;  0 1 0;  0 0 1"),
        ("F2.3", "1 0 0;  0 1 0;  0 0 1"),
        // The terms of G1.
        ("T1", "1 1 1 | 1 1 1;  1 1 1 | 1 1 1;  1 1 1 | 1 1 1"),
        ("T2", "0 0 0 | 0 0 0;  0 1 1 | 0 0 0;  0 0 0 | 0 0 0"),
        ("T3", "0 0 0 | 0 0 0;  0 0 0 | 0 0 0;  0 0 0 | 0 1 0"),
    ],
    tensor,
    has_truth: true,
    check,
};

const MINIMAL: [usize; 3] = [2, 3, 3];

/// Here alone, the paper's printed blocks are the slices X\[i, :, :\].
fn from_slices(blocks: &Matrix) -> Cube {
    Cube::from_shape_fn([blocks.ncols() / 3, 3, 3], |(i, j, k)| blocks[[j, 3 * i + k]])
}

fn tensor(m: &Matrices) -> Cube {
    from_slices(m.get("X"))
}

fn check(m: &Matrices, checks: &mut Checks) {
    let (x, a) = (tensor(m), m.modes("A"));
    let (f1, f2) = (m.modes("F1."), m.modes("F2."));
    let (g1, g2) = (from_slices(m.get("G1")), from_slices(m.get("G2")));
    checks.state("X has the printed CP, if block i is the slice X[i,:,:]", equal(&x, &cp(a)));
    let rank = checks.state("X has rank 3 and rank₊ 3", tensor_rank(&x, &terms(a)).is(3));
    let factors = checks.state(
        "The factors Aⁱ have rank₊ (2, 3, 3)",
        Finding::in_each_mode(|i| nonnegative_rank(a[i], Some(f1[i])).is(MINIMAL[i])),
    );
    checks.state(
        "The minimal nonnegative multirank is (2, 3, 3)",
        Finding::in_each_mode(|i| nonnegative_rank(&unfold(&x, i), Some(f1[i])).is(MINIMAL[i])),
    );
    let first = checks.state(
        "G₁ and F₁ are a minimal nonnegative Tucker decomposition",
        minimal_tucker(&x, &g1, f1, MINIMAL),
    );
    let second = checks.state("So are G₂ and F₂", minimal_tucker(&x, &g2, f2, MINIMAL));
    let preserved = checks.state(
        "G₁ is the sum of the three printed terms, and has rank₊ 3",
        tensor_rank(&g1, &m.modes("T").map(from_slices)).is(3),
    );

    let kruskal = checks.state("The factors meet Kruskal's condition", kruskal_condition(a));
    let unique = checks.state(
        "The nonnegative CP of X is unique",
        Finding::implied(&[rank, kruskal, Verdict::Cited], "Kruskal's theorem"),
    );
    let outside = checks.state("A column of A¹ is outside the cone of F₂¹", !in_cone(a[0], f2[0]));
    checks.state(
        "G₁ has rank₊ 3 if and only if each Aⁱ lies in the cone of F₂ⁱ",
        !Finding::implied(
            &[preserved, outside],
            "G₁ has rank₊ 3 and A¹ is outside; a misprint for G₂, which is what the argument uses",
        ),
    );
    let lost = checks.state(
        "G₂ has rank₊ above 3",
        Finding::implied(
            &[unique, second, outside],
            "by uniqueness, a nonnegative CP of G₂ of rank 3 would put A¹ in the cone of F₂¹",
        ),
    );
    checks.state(
        "Both are canonical too, so a canonical decomposition need not preserve the rank",
        Finding::implied(&[factors, first, lost], "the canonical multirank is (2, 3, 3)"),
    );
}
