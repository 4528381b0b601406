//! The answer does not depend on how the entries are held.

use std::fs;

use ndarray::{Array2, ArrayD, Dimension};
use nncandelinc::{Absent, Algorithm, Entries, congruence};
use nncandelinc_analysis::{
    Data, Error, Memory, Method, ModeRef, Preparation, RankSettings, Reading, Settings, Wording,
    npy,
};
use nncandelinc_readers::Options;
use tempfile::TempDir;

use crate::{cp, distance, kinds, uniform};

const MARKER: f64 = -1.0;

/// Three components in noise. By the seed it is complete, has marked gaps, has a faulty slice, is
/// mostly zero, or is mostly missing. The last two are large enough to be fitted as lists.
fn case(seed: u64) -> ArrayD<f64> {
    let kind = seed % 5;
    let shape = if kind < 3 { [20, 17, 12 + seed as usize] } else { [42, 36, 30] };
    let factor = |(mode, size): (usize, usize)| {
        Array2::from_shape_fn((size, 3), |(i, r)| {
            let value = uniform(seed, "factor", (3 * i + r) * 3 + mode);
            if kind == 3 { f64::from(i % 6 == r) * (0.3 + value) } else { value * value }
        })
    };
    let mut x = cp(shape.into_iter().enumerate().map(factor).collect()).to_array();
    for (n, (index, x)) in x.indexed_iter_mut().enumerate() {
        let (noise, draw) = (uniform(seed, "noise", n), uniform(seed, "gap", n));
        *x = match kind {
            1 if index[1] == 7 || draw < 0.15 => MARKER,
            2 if index[0] == 4 => *x + 0.2 * noise,
            3 => *x * (0.98 + 0.04 * noise),
            4 if draw < 0.8 => f64::NAN,
            _ => *x + 0.01 * (noise - 0.5),
        };
    }
    x
}

/// The array as a list that leaves out its gaps, one that leaves out its zeros, and files that
/// are read in blocks, by rows and by columns.
fn other_forms(x: &ArrayD<f64>, dir: &TempDir) -> [Data<'static>; 4] {
    let list = |absent, is_listed: fn(f64) -> bool| {
        let listed = || x.indexed_iter().filter(|(_, x)| is_listed(**x));
        let indices =
            (0..3).map(|k| listed().map(|(i, _)| i.slice()[k] as u32).collect()).collect();
        let (shape, values) = (x.shape().to_vec(), listed().map(|(_, &x)| x).collect());
        Data::entries(Entries { shape, indices, values, absent }).unwrap()
    };
    let blocks = |name: &str, bytes: Vec<u8>| {
        fs::write(dir.path().join(name), bytes).unwrap();
        let reading = Reading { memory: Some(Memory(1024)), ..Reading::default() };
        let data = Data::open(&dir.path().join(name), &Options::default(), &reading).unwrap();
        assert!(data.notes().concat().contains("in blocks"));
        data
    };
    let sizes = |shape: &[usize]| format!("{}, {}, {}", shape[0], shape[1], shape[2]);
    let mut columns = npy(x.t());
    let header = String::from_utf8_lossy(&columns[10..128])
        .replace("False", "True ")
        .replace(&sizes(x.t().shape()), &sizes(x.shape()));
    columns[10..128].copy_from_slice(header.as_bytes());
    [
        list(Absent::Missing, |x| !x.is_nan()),
        list(Absent::Zero, |x| x != 0.0),
        blocks("rows.npy", npy(x.view())),
        blocks("columns.npy", columns),
    ]
}

#[test]
fn every_form_gives_the_same_model_notes_warnings_scores_and_held_out_errors() {
    let mut warned = Vec::new();
    for seed in 0..10 {
        let (x, dir) = (case(seed), tempfile::tempdir().unwrap());
        let preparation = match seed < 5 {
            true => Preparation { missing_value: Some(MARKER), ..Preparation::default() },
            false => Preparation {
                missing_value: Some(MARKER),
                keep: vec!["2=#2..".parse().unwrap()],
                exclude: vec!["1=#2,#9".parse().unwrap(), "3=#12".parse().unwrap()],
                normalise: Some(ModeRef::Index(2)),
                ..Preparation::default()
            },
        };
        let settings = Settings { split_half: Some(ModeRef::Index(0)), ..Settings::new(3) };
        let outcome = |data: Data<'_>| {
            let (read, prepared) =
                (data.notes().len(), data.clone().prepare(&preparation).unwrap());
            let fit = prepared.fit(&settings).unwrap();
            let scores = fit.predict(data, &ModeRef::Index(0)).unwrap().fmax.into_dyn();
            let search = RankSettings {
                max_rank: Some(4),
                noise: Some(nncandelinc::Noise::White),
                ..RankSettings::default()
            };
            let ranks = prepared.ranks(&search).unwrap().estimate.unwrap();
            (prepared.notes()[read..].to_vec(), fit, scores, ranks)
        };
        let (notes, fit, scores, ranks) = outcome(Data::dense(x.view()));
        warned.extend(kinds(&fit));
        for (form, data) in other_forms(&x, &dir).into_iter().enumerate() {
            let (found, case) = (outcome(data), format!("seed {seed}, form {form}"));
            assert_eq!(found.0, notes, "{case}");
            assert_eq!(kinds(&found.1), kinds(&fit), "{case}");
            assert_eq!(found.1.record().outliers, fit.record().outliers, "{case}");
            assert_eq!(found.1.record().kept, fit.record().kept, "{case}");
            assert_eq!(found.1.record().missing_entries, fit.record().missing_entries, "{case}");
            let apart = distance(&found.1.model().to_array(), &fit.model().to_array());
            assert!(apart < 2e-3 && distance(&found.2, &scores) < 5e-3, "{case}: {apart}");
            assert_eq!((found.3.rank, found.3.held_out), (ranks.rank, ranks.held_out), "{case}");
            let [ours, theirs] = [&found.3, &ranks].map(|r| r.ranks[2].held_out_error.unwrap());
            assert!((ours / theirs - 1.0).abs() < 0.02, "{case}: {ours} and {theirs}");
        }
    }
    assert!(["outliers", "matched_nothing"].iter().all(|kind| warned.contains(kind)));
}

#[test]
fn the_papers_algorithms_refuse_blocks() {
    let dir = tempfile::tempdir().unwrap();
    let [.., blocks] = other_forms(&case(0), &dir);
    let method = Method { algorithm: Algorithm::NtdNcpd, ..Method::default() };
    let prepared = blocks.prepare(&Preparation::default()).unwrap();
    let refused = prepared.fit(&Settings { method, ..Settings::new(3) });
    assert!(matches!(refused, Err(Error::NeedsArray { .. })));
}

#[test]
fn a_vast_sparse_tensor_stays_a_list_and_gets_a_small_page() {
    const SIZE: usize = 30_000;
    let factor = |size: usize, purpose| {
        let is_member = |i: usize, r: usize| size == 3 || i % (SIZE / 12) == 7 * r;
        Array2::from_shape_fn((size, 2), |(i, r)| {
            f64::from(is_member(i, r)) * (0.2 + uniform(0, purpose, 2 * i + r))
        })
    };
    let factors = vec![factor(SIZE, "a"), factor(SIZE, "b"), factor(3, "c")];
    let mut entries = Entries {
        shape: vec![SIZE, SIZE, 3],
        indices: vec![Vec::new(); 3],
        values: Vec::new(),
        absent: Absent::Zero,
    };
    for (r, n) in (0..2).flat_map(|r| (0..12 * 12 * 3).map(move |n| (r, n))) {
        let index = [n / 36 * (SIZE / 12) + 7 * r, n / 3 % 12 * (SIZE / 12) + 7 * r, n % 3];
        entries.indices.iter_mut().zip(index).for_each(|(list, i)| list.push(i as u32));
        entries.values.push((0..3).map(|k| factors[k][[index[k], r]]).product());
    }
    let data = Data::entries(entries).unwrap();
    let fit =
        data.clone().prepare(&Preparation::default()).unwrap().fit(&Settings::new(2)).unwrap();
    assert!(congruence(&cp(factors), fit.model()).unwrap().congruence > 0.9999);
    assert!(fit.warnings().is_empty(), "{:?}", fit.warnings());
    let page = fit.html(Wording::Flags);
    assert!(page.len() < 100_000 && page.contains("leading slices"));
    assert!(
        fit.predict(data, &ModeRef::Index(2))
            .unwrap()
            .relative_errors
            .iter()
            .all(|&error| error < 1e-5)
    );
}
