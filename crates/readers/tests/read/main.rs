//! Every reader, against arrays whose entries are known.

mod advice;
mod arrays;
mod containers;
mod coordinates;
mod folders;
mod forms;
mod fuzz;
mod instruments;
mod labels;
mod lookup;
mod memory;
#[cfg(feature = "parquet")]
mod parquet;
mod properties;
mod samples;
mod tables;
mod write;
mod written;

use std::fs;
use std::path::{Path, PathBuf};

use ndarray::ArrayD;
use nncandelinc_readers::{Dataset, Labels, Options, Result, read_bytes};

/// The files of `scripts/make_reader_fixtures.py`, and in its folders, files made for these tests
/// by other programs or in their layouts.
fn fixtures() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures")
}

/// The 2 × 3 × 4 tensor that counts from 0 in row-major order.
fn counting() -> ArrayD<f64> {
    ArrayD::from_shape_vec(vec![2, 3, 4], (0..24).map(f64::from).collect()).unwrap()
}

fn options(set: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    set(&mut options);
    options
}

fn parse(name: &str, content: impl AsRef<[u8]>) -> Result<Dataset> {
    read_bytes(name, content.as_ref(), &Options::default())
}

fn folder(files: &[(impl AsRef<Path>, impl AsRef<[u8]>)]) -> tempfile::TempDir {
    let dir = tempfile::tempdir().unwrap();
    for (name, content) in files {
        let path = dir.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }
    dir
}

fn words(words: &[&str]) -> Labels {
    Labels::Text(words.iter().map(|&word| word.into()).collect())
}

fn texts(data: &Dataset, mode: usize) -> Vec<String> {
    (0..data.values.shape()[mode]).map(|slice| data.modes[mode].label(slice)).collect()
}

fn names(data: &Dataset) -> Vec<&str> {
    data.modes.iter().map(|mode| &*mode.name).collect()
}

/// Equal entries, with NaN equal to NaN, in row-major memory.
#[track_caller]
fn assert_holds(read: Result<Dataset>, expected: &ArrayD<f64>) -> Dataset {
    let data = read.unwrap();
    assert_eq!(data.values.shape(), expected.shape());
    assert!(data.values.is_standard_layout());
    let is_same = |(a, b): (&f64, &f64)| a == b || (a.is_nan() && b.is_nan());
    assert!(data.values.iter().zip(expected).all(is_same), "{}\nis not\n{expected}", data.values);
    data
}

#[track_caller]
fn assert_refused(read: Result<Dataset>, parts: &[&str]) {
    let message = read.unwrap_err().to_string();
    assert!(parts.iter().all(|part| message.contains(part)), "{parts:?} are not in: {message}");
}

#[track_caller]
fn assert_noted(data: &Dataset, part: &str) {
    assert!(data.notes.iter().any(|note| note.contains(part)), "{part} is not in {:?}", data.notes);
}
