//! Mutated files are read or refused, with no panic and in little memory.
//!
//! `FUZZ_ROUNDS=100000 cargo test --workspace --test read fuzz` looks further.

use nncandelinc_readers::{ModeInfo, read, read_factor};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::memory::peak_of;
use crate::*;

#[rustfmt::skip]
const TOKENS: [&[u8]; 22] = [
    b"\0\0\0\0", b"\xff\xff\xff\xff", b"\xff\xff\xff\x7f", b"\x01\0\0\0", b"\x0e\0\0\0", b"\0\0\0\x10",
    b"\xfc\xff\xff\xff\x07", b"\n", b"\r", b",", b";", b"\t", b" ", b"\"", b"#", b"-", b"0", b"NA",
    b"1e999", b"18446744073709551615", b"((((", b"\xe2\x88\x92",
];

fn mutated(original: &[u8], rng: &mut ChaCha8Rng) -> Vec<u8> {
    let mut bytes = original.to_vec();
    for _ in 0..rng.random_range(1..=4) {
        let start = rng.random_range(0..=bytes.len());
        let end = bytes.len().min(start + rng.random_range(1..24));
        let token = TOKENS.choose(rng).unwrap().iter().copied();
        match rng.random_range(0..16) {
            0 => bytes.truncate(start),
            1 | 2 => drop(bytes.drain(start..end)),
            3 => drop(bytes.splice(end..end, bytes[start..end].to_vec())),
            4 | 5 => drop(bytes.splice(start..start, token)),
            6..10 => bytes[start..].iter_mut().zip(token).for_each(|(byte, new)| *byte = new),
            10..13 => bytes[start..].iter_mut().take(1).for_each(|byte| *byte = rng.random()),
            _ => bytes[start..].iter_mut().take(1).for_each(|b| *b ^= 1 << rng.random_range(0..8)),
        }
    }
    bytes
}

fn fuzz(name: &str, original: &[u8], read: impl Fn(&[u8]) -> Result<Dataset>) {
    let rounds = std::env::var("FUZZ_ROUNDS").map_or(300, |rounds| rounds.parse().unwrap());
    for round in 0..rounds {
        let bytes = mutated(original, &mut ChaCha8Rng::seed_from_u64(round));
        let run = std::panic::AssertUnwindSafe(|| peak_of(|| read(&bytes)));
        let outcome = std::panic::catch_unwind(run);
        let (data, peak) = outcome.unwrap_or_else(|_| panic!("{name} panics in round {round}"));
        // A few coordinates can rightly describe a large tensor of zeros.
        let is_sparse = name.contains("sptensor") || name.ends_with(".tns");
        assert!(is_sparse || peak < 64 << 20, "{name} takes {peak} bytes in round {round}");
        if let Ok(Dataset { values, modes, .. }) = data {
            assert!(values.is_standard_layout() && !values.is_empty());
            assert_eq!(modes.len(), values.ndim());
            modes.iter().zip(values.shape()).for_each(|(mode, size)| drop(mode.label(size - 1)));
        }
    }
}

fn fuzz_fixtures(is_wanted: impl Fn(&str) -> bool) {
    for entry in fs::read_dir(fixtures()).unwrap().map(std::io::Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        if is_wanted(&name) {
            fuzz(&name, &fs::read(entry.path()).unwrap(), |bytes| parse(&name, bytes));
        }
    }
}

#[test]
fn numpy() {
    fuzz_fixtures(|name| name.contains(".np"));
}

#[test]
fn matlab() {
    fuzz_fixtures(|name| name.ends_with(".mat") && !name.contains("v73"));
}

#[test]
fn hdf5() {
    fuzz_fixtures(|name| name.contains("v73"));
}

#[test]
fn parquet() {
    fuzz_fixtures(|name| name.ends_with(".parquet"));
}

#[test]
fn text() {
    for (name, text) in [
        ("x.tns", "# c\n3\n2 2 2\n1 1 1 1.5\n2 2 2 NA\n1 2 1 -3e2\n"),
        ("sptensor.txt", "sptensor\n3\n2 2 2\n2\n0 0 0 1,5\n1 1 1 2\n"),
        ("dense.tns", "tensor\n3\n2 1 2\n1\n2.5\n3 4\n"),
        ("x.csv", "Title\n,a,b,c,v\n0,x,1,1,2.5\n1,x,2,1,3\n2,\"y\",1,1,\n3,x,1,2,NA\n"),
        ("x.csv", "1;1;1;2,5\n1;2;1;1.003,5\n2;1;1;4\n1;1;2;5\n"),
    ] {
        fuzz(name, text.as_bytes(), |bytes| parse(name, bytes));
    }
}

#[test]
fn sheets() {
    let sheet = "Title\n,1,2,3\n300,1.5,2,NA\n310,4,\"5\",6\n";
    let dir = folder(&[("a.csv", sheet), ("b.csv", sheet)]);
    let (file, mode) = (dir.path().join("a.csv"), ModeInfo::unnamed(0, words(&["310", "300"])));
    fuzz("a.csv", sheet.as_bytes(), |bytes| {
        fs::write(&file, bytes).unwrap();
        let factor = read_factor(&file, &Options::default(), &mode);
        read(dir.path(), &Options::default()).or(factor)
    });
}
