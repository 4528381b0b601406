use nncandelinc_synth::{Error, Example, Verdict};

#[test]
fn each_example_is_found_by_name_and_has_its_shape() {
    let shapes = [[2, 2, 2], [2, 2, 2], [3, 3, 2], [4, 4, 3], [4, 4, 4], [3, 3, 3], [4, 4, 1]];
    assert_eq!(Example::ALL.len(), shapes.len());
    for (&example, shape) in Example::ALL.iter().zip(shapes) {
        assert_eq!(example.to_string().parse(), Ok(example));
        assert_eq!(example.array().shape(), shape);
    }
    let refusal = "equal".parse::<Example>().unwrap_err();
    assert!(matches!(&refusal, Error::UnknownExample { known, .. } if known.contains("rank-gap")));
}

#[test]
fn a_truth_gives_its_tensor_exactly() {
    let truths: Vec<_> = Example::ALL.iter().filter_map(|e| Some((e, e.truth()?))).collect();
    assert_eq!(truths.iter().map(|(_, truth)| truth.rank()).collect::<Vec<_>>(), [2, 1, 4, 3]);
    for (example, truth) in truths {
        assert_eq!(truth.to_array(), example.array(), "{example}");
    }
}

#[test]
fn every_statement_is_settled_and_only_a_misprint_is_false() {
    let having = |verdict| {
        let checks = Example::ALL.iter().flat_map(|example| example.checks());
        checks.filter(|check| check.verdict == verdict).map(|c| c.statement).collect::<Vec<_>>()
    };
    assert_eq!(having(Verdict::Unproven), [""; 0]);
    assert_eq!(
        having(Verdict::False),
        ["G₁ has rank₊ 3 if and only if each Aⁱ lies in the cone of F₂ⁱ"]
    );
    // In each of two examples: Kruskal's theorem, and two conclusions that need it.
    assert_eq!(having(Verdict::Cited).len(), 6);
}
