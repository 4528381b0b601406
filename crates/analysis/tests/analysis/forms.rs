//! The answer does not depend on how the entries are held.

use std::fs;

use ndarray::{Array2, Dimension};
use nncandelinc::{Absent, Algorithm, Entries, congruence};
use nncandelinc_analysis::{
    Analysis, Data, Error, Memory, Method, ModeRef, Preparation, Reading, Settings, Wording, npy,
};
use nncandelinc_readers::Options;

use crate::{Spectra, cp, distance, uniform};

fn fit(data: Data<'_>) -> Analysis {
    let preparation = Preparation {
        missing_value: Some(-1.0),
        keep: vec!["2=#5..#60".parse().unwrap()],
        exclude: vec!["1=#2,#9".parse().unwrap(), "3=#16".parse().unwrap()],
        normalise: Some(ModeRef::Index(0)),
        ..Preparation::default()
    };
    let settings = Settings { split_half: Some(ModeRef::Index(0)), ..Settings::new(3) };
    data.prepare(&preparation).unwrap().fit(&settings).unwrap()
}

#[test]
fn an_array_a_list_and_blocks_in_either_order_are_prepared_and_fitted_alike() {
    let mut x = Spectra::new(0).x.into_dyn();
    x.indexed_iter_mut()
        .filter(|(i, _)| i[1] == 20 || i[0] + i[1] == 30)
        .for_each(|(_, x)| *x = -1.0);
    let expected = fit(Data::dense(x.view()));

    let indices = (0..3).map(|k| x.indexed_iter().map(|(i, _)| i.slice()[k] as u32).collect());
    let (shape, values) = (x.shape().to_vec(), x.iter().copied().collect());
    let list = Data::entries(Entries {
        shape,
        indices: indices.collect(),
        values,
        absent: Absent::Missing,
    });
    let dir = tempfile::tempdir().unwrap();
    let mut columns = npy(x.t());
    let header = String::from_utf8_lossy(&columns[10..128])
        .replace("False", "True ")
        .replace("16, 76, 20", "20, 76, 16");
    columns[10..128].copy_from_slice(header.as_bytes());
    let [rows, columns] =
        [("rows.npy", npy(x.view())), ("columns.npy", columns)].map(|(name, bytes)| {
            fs::write(dir.path().join(name), bytes).unwrap();
            let reading = Reading { memory: Some(Memory(1024)), ..Reading::default() };
            Data::open(&dir.path().join(name), &Options::default(), &reading).unwrap()
        });
    assert!(rows.notes().concat().contains("in blocks"));
    let method = Method { algorithm: Algorithm::NtdNcpd, ..Method::default() };
    let refused = rows
        .clone()
        .prepare(&Preparation::default())
        .unwrap()
        .fit(&Settings { method, ..Settings::new(3) });
    assert!(matches!(refused, Err(Error::NeedsArray { .. })));

    for data in [list.unwrap(), rows, columns] {
        let found = fit(data.clone());
        assert_eq!(found.record().kept, expected.record().kept);
        assert_eq!(found.record().missing_entries, expected.record().missing_entries);
        assert!(distance(&found.model().to_array(), &expected.model().to_array()) < 1e-3);
        let scores = found.predict(data, &ModeRef::Index(0)).unwrap().fmax;
        assert!((&scores.row(0) - &expected.fmax(0).row(0)).iter().all(|x| x.abs() < 1e-3));
    }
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
