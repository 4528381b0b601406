//! Lists of entries, and arrays that stay on disk.

use nncandelinc_readers::{Absent, Entries, NpyFile, Values, open};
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

fn blocks(path: &Path) -> NpyFile {
    let Values::Blocks(file) = open(path, &Options::default()).unwrap().values else {
        panic!("it is not left on disk")
    };
    file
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
fn any_run_of_an_array_is_read_from_any_thread() {
    let rng = &mut ChaCha8Rng::seed_from_u64(0);
    let x = ArrayD::from_shape_simple_fn(vec![31, 40, 57], || f64::from(rng.random_range(0..128)));
    for (dtype, fortran) in [("<f8", false), (">f4", true), ("|u1", true), (">i2", false)] {
        let dir = folder(&[("x.npy", write::npy(&x, dtype, fortran))]);
        let file = blocks(&dir.path().join("x.npy"));
        assert_eq!((file.shape(), file.is_column_major()), (x.shape(), fortran));
        let stored: Vec<_> = (if fortran { x.t() } else { x.view() }).iter().copied().collect();
        std::thread::scope(|scope| {
            for (first, count) in [(0, x.len()), (1, 70_000), (x.len() - 3, 3), (9, 0)] {
                let (file, stored) = (&file, &stored);
                scope.spawn(move || {
                    let mut run = vec![f64::NAN; count];
                    assert_eq!(peak_of(|| file.read_at(first, &mut run)), (Ok(()), 0));
                    assert_eq!(run, stored[first..][..count]);
                });
            }
        });
        assert_eq!(Values::Blocks(file).into_dense().unwrap(), x);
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

    let (array, mut end) = (blocks(&path), [1.0; 2]);
    array.read_at((1 << 33) - 2, &mut end).unwrap();
    assert_eq!(end, [0.0, 7.0]);
    assert_refused(nncandelinc_readers::read(&path, &Options::default()), &["past the limit"]);
    file.set_len(1000).unwrap();
    assert!(array.read_at(1 << 20, &mut end).unwrap_err().to_string().contains("x.npy"));
}
