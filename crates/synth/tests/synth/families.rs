use nncandelinc_synth::{Error, Family, Random};

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), x| (sum + x, count + 1.0));
    sum / count
}

#[test]
fn sparse_factors_have_the_stated_moments() {
    let recipe = Random::new(&[50, 4, 4], &[4; 3], 4).factors(Family::Sparse);
    let truths: Vec<_> = (0..100).map(|seed| recipe.draw(seed).unwrap().truth).collect();
    let f = || truths.iter().flat_map(|truth| truth.f()[0].iter().copied());
    assert!((mean(f().map(|x| f64::from(x == 0.0))) - 0.4).abs() < 0.015);
    assert!((mean(f().filter(|&x| x > 0.0)) - 1.0).abs() < 0.04);
    assert!((mean(f().filter(|&x| x > 0.0).map(|x| x * x)) - 2.0).abs() < 0.2);

    let b = || truths.iter().flat_map(|truth| truth.b());
    assert!(b().flat_map(|b| b.columns()).all(|column| (column.sum() - 1.0).abs() < 1e-14));
    // For Dirichlet(α) in m parts, E[x²] = (α + 1) / (m (mα + 1)).
    assert!((mean(b().flatten().map(|x| x * x)) - 0.125).abs() < 0.005);
}

#[test]
fn a_peak_is_a_gaussian_of_the_stated_place_and_width() {
    let recipe = Random::new(&[101, 9, 9], &[3; 3], 3).factors(Family::Peaks);
    for seed in 0..20 {
        for column in recipe.draw(seed).unwrap().truth.f()[0].columns() {
            // The logarithm is a parabola, which three points fix.
            let [left, middle, right] = [0, 50, 100].map(|i| column[i].ln());
            let variance = 0.25 / (2.0 * middle - left - right);
            let centre = 0.5 + variance * (right - left);
            assert!((0.1..0.9).contains(&centre) && (0.05..0.15).contains(&variance.sqrt()));
            assert!((column[30].ln() + (0.3 - centre).powi(2) / variance / 2.0).abs() < 1e-9);
        }
    }
}

#[test]
fn every_family_meets_kruskals_condition_at_the_smallest_sizes() {
    for &family in Family::ALL {
        for (sizes, rank) in [([1, 1, 1], 1), ([2, 2, 2], 2), ([3, 4, 5], 5)] {
            for seed in 0..30 {
                let planted = Random::new(&sizes, &sizes, rank).factors(family).draw(seed).unwrap();
                assert_eq!(planted.kruskal_ranks, sizes, "{family}");
                assert!(planted.array.sum() > 0.0);
            }
        }
    }
}

#[test]
fn families_are_read_by_name() {
    assert!(Family::ALL.iter().all(|&family| family.to_string().parse() == Ok(family)));
    assert!(matches!("peak".parse::<Family>(), Err(Error::UnknownFamily { .. })));
}
