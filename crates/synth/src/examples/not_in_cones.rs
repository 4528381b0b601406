//! Cones that each hold a tensor in one mode need not hold it together.

use super::{
    Definition, Matrices,
    certificates::{equal, in_cone, nonnegative_tucker, tuple, unfoldings_agree},
    check::{Checks, Finding},
    exact::{Cube, fold, rank, tucker, unfold},
};

pub(super) const DEFINITION: Definition = Definition {
    name: "not-in-cones",
    place: "Example 3.6 (ex:not_in_cones)",
    title: "Cones that each hold a tensor in one mode need not hold it together",
    matrices: &[
        ("X1", "1 1 1 | 0 0 1;  1 1 2 | 1 1 1;  1 1 2 | 1 1 1"),
        ("X2", "1 1 1 | 0 1 1;  1 1 1 | 0 1 1;  1 2 2 | 1 1 1"),
        ("X3", "1 1 1 | 1 1 1 | 1 2 2;  0 1 1 | 0 1 1 | 1 1 1"),
        ("W1", "1 0;  1 1;  1 1"),
        ("W2", "1 0;  1 0;  1 1"),
        ("W3", "1 0;  0 1"),
        ("G", "1 0 | 0 1;  0 1 | 1 -1"),
        ("Wbar1", "1 0;  0 1;  0 1"),
        ("Wbar2", "1 0;  1 0;  0 1"),
        ("Wbar3", "1 0;  0 1"),
        // A witness that the paper does not print.
        ("Gbar", "1 1 | 0 1;  1 2 | 1 1"),
    ],
    tensor,
    has_truth: false,
    check,
};

fn tensor(m: &Matrices) -> Cube {
    fold(m.get("X1"), 0, [3, 3, 2])
}

fn check(m: &Matrices, checks: &mut Checks) {
    let (x, w) = (tensor(m), m.modes("W"));
    let core = |name| fold(m.get(name), 0, [2, 2, 2]);
    checks.state("The three unfoldings are of one tensor", unfoldings_agree(&x, m.modes("X")));
    checks.state(
        "In each mode i, X lies in the cone of Wⁱ",
        Finding::in_each_mode(|mode| in_cone(&unfold(&x, mode), w[mode])),
    );
    let (g, ranks) = (core("G"), w.map(rank));
    let least = g.iter().copied().min().unwrap_or(0);
    let premises = [
        checks.state(
            "Each Wⁱ has full column rank, so only one core fits them",
            Finding::decided(ranks == g.shape(), format!("their ranks are {}", tuple(ranks))),
        ),
        checks.state("That core is the printed G", equal(&x, &tucker(&g, w))),
        checks.state(
            "G is not nonnegative",
            Finding::decided(least < 0, format!("its least entry is {least}")),
        ),
    ];
    checks.state(
        "X is not in the product of the three cones",
        Finding::implied(&premises, "it would then have a nonnegative core"),
    );
    checks.state(
        "X is in the product of the second choice of cones",
        nonnegative_tucker(&x, &core("Gbar"), m.modes("Wbar")),
    );
}
