//! Mutated files are read or refused, with no panic and in little memory.
//!
//! `FUZZ_ROUNDS=100000 cargo test --workspace --test read fuzz` looks further.

use nncandelinc_readers::{ModeInfo, Quantity, read, read_factor};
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
    let folders = [fixtures(), fixtures().join("written")].map(|dir| fs::read_dir(dir).unwrap());
    for entry in folders.into_iter().flatten().map(std::io::Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        // Without it, the table of every type is refused before a column is decoded.
        let columns =
            (name == "types.parquet").then(|| ["day", "site", "W"].map(Into::into).into());
        let options = options(|o| o.columns = columns);
        if is_wanted(&name) {
            fuzz(&name, &fs::read(entry.path()).unwrap(), |bytes| {
                read_bytes(&name, bytes, &options)
            });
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
        ("x.tns", "sptensor indices-start-at-zero\n3\n3 3 3\n1 1 1 5\n2 1 1 6\n"),
        ("x.csv", "a,b,c,v\n,,h,mV\nx,1.1,1,2\nx,1.10,1.0,3\ny\u{a0}z,1.1,2,4\nTotal,,4,9\n"),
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

#[test]
fn gzip() {
    fuzz("x.csv.gz", &write::gzip("a,b,c,v\nx,1,1,2\ny,1,2,3\n"), |bytes| parse("x.csv.gz", bytes));
}

#[test]
fn instruments() {
    for layout in instruments::KNOWN {
        let files = instruments::exports(layout);
        let (dir, (name, text)) = (folder(&files[..2]), &files[0]);
        let alone = options(|o| o.files = Some("brook*".into()));
        fuzz(layout, text.as_bytes(), |bytes| {
            fs::write(dir.path().join(name), bytes).unwrap();
            read(dir.path(), &Options::default()).or_else(|_| read(dir.path(), &alone))
        });
    }
}

#[test]
fn labels_and_patterns() {
    let labels = "2024-03-01T08:00:00.5+01:00|1 Mar 2024 8:00 PM|Q1 2024|1/2/24|-2 days +01:30:00|1.10|-4 °C";
    let dir = folder(&[("a/é.csv", "1,2\n3,4\n"), ("a/b/c.csv", "4,3\n2,2\n")]);
    for original in labels.split('|').chain(["**/[a-é]*.c?v"]) {
        fuzz(original, original.as_bytes(), |bytes| {
            let text = String::from_utf8_lossy(bytes).into_owned();
            let mode = ModeInfo::from_texts("m", vec![text.clone(), original.into()]);
            assert_eq!(
                (mode.lookup().find(&text).contains(&0), mode.locate(&mode)),
                (true, Some(vec![Some(0), Some(1)]))
            );
            drop((Quantity::parse(&text), mode.range(Some(&text), Some(original))));
            let table =
                parse("t.csv", format!("a,b,c,value\n\"{text}\",x,p,1\n{original},x,p,2\n"));
            read(dir.path(), &options(|o| o.files = Some(text))).or(table)
        });
    }
}
