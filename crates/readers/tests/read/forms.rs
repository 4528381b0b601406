//! Lists of entries, and arrays that stay on disk.

use ndarray::{Axis, s};
use nncandelinc::{Absent, Entries};
use nncandelinc_readers::{Values, open};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::memory::peak_of;
use crate::*;

fn entries(name: &str, content: impl AsRef<[u8]>) -> Entries {
    let dir = folder(&[(name, content)]);
    let (data, peak) = peak_of(|| open(&dir.path().join(name), &Options::default()));
    assert!(peak < 1 << 20, "{name}: {peak} bytes");
    let Values::Entries(entries) = data.unwrap().values else { panic!("{name} is not a list") };
    entries
}

fn blocks(path: &Path) -> Values<'static> {
    let values = open(path, &Options::default()).unwrap().values;
    assert!(matches!(values, Values::Blocks(_)), "it is not left on disk");
    values
}

#[test]
fn coordinates_stay_a_list_however_large_their_tensor() {
    let text = "9000000 2 9000000 9000000 1.5\n9000000 2 9000000 7 NA\n1 9000000 1 1 -2\n";
    // Two members, as `cat` of two gzip files gives.
    let packed = [write::gzip(&text[..40]), write::gzip(&text[40..])].concat();
    for list in [entries("x.tns", text), entries("x.tns.gz", packed)] {
        let last = 8_999_999;
        assert_eq!((list.shape, list.absent), (vec![9_000_000; 4], Absent::Zero));
        assert_eq!(list.indices, [[0, last, last], [last, 1, 1], [0, last, last], [0, 6, last]]);
        assert_eq!(format!("{:?}", list.values), "[-2.0, NaN, 1.5]");
    }
    assert_refused(parse("x.tns", format!("{text}{text}")), &["line 4", "line 1 has the same"]);
    assert_refused(parse("x.tns", "1 1 5000000000 1\n"), &["slices in a mode"]);
    let sptensor = entries("x.mat", fs::read(fixtures().join("sptensor.mat")).unwrap());
    assert_eq!(sptensor.values, counting().into_raw_vec_and_offset().0[1..]);
}

#[test]
fn a_long_table_lists_only_its_present_entries() {
    let row = |k: usize| format!("{},{},{},{}\n", k % 60, k / 60 % 50, k * 7 % 59, k + 1);
    let rows: String = (0..3000).rev().map(row).collect();
    let list = entries("t.csv", format!("a,b,c,value\n{rows}0,0,1,NA\n1,0,1,\n0,1,0,\n"));
    assert_eq!(
        (list.shape, list.absent, list.values.len()),
        (vec![60, 50, 59], Absent::Missing, 3000)
    );
    for (place, k) in list.values.iter().map(|&value| value as u32 - 1).enumerate() {
        assert_eq!(place as u32, k % 60 * 50 + k / 60);
        assert_eq!([0, 1, 2].map(|mode| list.indices[mode][place]), [k % 60, k / 60, k * 7 % 59]);
    }
}

#[test]
fn blocks_of_any_type_and_order_are_selected_and_edited_as_their_array_is() {
    let rng = &mut ChaCha8Rng::seed_from_u64(0);
    let x = ArrayD::from_shape_simple_fn(vec![31, 90, 57], || f64::from(rng.random_range(0..128)));
    for (dtype, fortran) in [("<f8", false), (">f4", true), ("|u1", true), (">i2", false)] {
        let dir = folder(&[("x.npy", write::npy(&x, dtype, fortran))]);
        let file = blocks(&dir.path().join("x.npy"));
        let kept = [vec![0, 1, 5, 30], (3..88).collect(), (0..57).step_by(2).collect()];
        let scales = Vec::from_iter((1..=85).map(f64::from));
        let hidden = ndarray::Array2::from_shape_fn((29, 4), |(k, i)| k == 2 * i);
        let mut expected = (0..3).fold(x.clone(), |x, k| x.select(Axis(k), &kept[k]));
        for (at, x) in expected.indexed_iter_mut() {
            *x = if *x == 7.0 || at[2] == 2 * at[0] { f64::NAN } else { *x / scales[at[1]] };
        }
        for values in [file.clone(), Values::from(x.clone())] {
            let mut values = values.select(&kept).unwrap();
            values.hide(7.0).unwrap();
            values.divide(1, &scales).unwrap();
            values.mask([2, 0], &hidden).unwrap();
            let fibre =
                Vec::from_iter(expected.slice(s![2, .., 9]).into_iter().filter(|x| !x.is_nan()));
            let mean = fibre.iter().copied().sum::<f64>() / fibre.len() as f64;
            assert!((values.mean_matrix([2, 0]).unwrap()[[9, 2]] - mean).abs() < 1e-12);
            let found = values.into_array().unwrap();
            assert!(found.iter().zip(&expected).all(|(a, b)| a == b || a.is_nan() && b.is_nan()));
        }
        assert_eq!(file.into_array().unwrap(), x);
    }
}

/// Other systems would write out the file's 8 GiB of zeros.
#[cfg(target_os = "linux")]
#[test]
fn an_array_on_disk_may_be_past_the_limit_of_a_dense_one() {
    use std::io::{Seek, SeekFrom, Write};

    let dir = folder(&[("x.npy", nncandelinc_readers::npy_header("|u1", &[2048; 3]))]);
    let path = dir.path().join("x.npy");
    assert_refused(open(&path, &Options::default()).and_then(Dataset::into_dense), &["cut short"]);
    let mut file = fs::File::options().write(true).open(&path).unwrap();
    file.seek(SeekFrom::End((1 << 33) - 1)).and_then(|_| file.write_all(&[7])).unwrap();

    let end = blocks(&path).select(&[vec![2047], vec![2047], vec![2046, 2047]]).unwrap();
    assert_eq!(end.clone().into_array().unwrap().as_slice().unwrap(), [0.0, 7.0]);
    assert_refused(nncandelinc_readers::read(&path, &Options::default()), &["past the limit"]);
    file.set_len(1000).unwrap();
    assert!(end.into_array().unwrap_err().to_string().contains("x.npy"));
}
