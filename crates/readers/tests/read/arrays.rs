//! NumPy and MATLAB files.

use std::fs;

use ndarray::{Axis, array};
use nncandelinc_readers::{Dataset, Labels, ModeInfo, Result, read, read_factor};

use crate::*;

fn fixture(name: &str, variable: Option<&str>) -> Result<Dataset> {
    read(&fixtures().join(name), &options(|o| o.variable = variable.map(Into::into)))
}

#[test]
fn files_from_numpy_scipy_and_h5py_hold_the_tensor() {
    for name in ["half_fortran.npy", "tensor.mat", "sptensor.mat", "folded_v4.mat"] {
        assert_eq!(assert_holds(fixture(name, None), &counting()).files, [fixtures().join(name)]);
    }
}

#[test]
fn axes_are_found_by_their_length() {
    for name in ["axes.npz", "folded.mat", "struct.mat", "tensor_v73.mat"] {
        let data = assert_holds(fixture(name, None), &counting());
        let labels: Vec<_> = data.modes.iter().map(|mode| mode.labels.clone()).collect();
        let nm = Labels::Numbers(vec![250.0, 260.0, 275.0, 300.0]);
        assert_eq!(labels, [Labels::Index, words(&["north", "süd", "=west"]), nm], "{name}");
        assert_noted(&data, "as the axis of the third mode");
    }
}

#[test]
fn an_axis_that_suits_two_modes_is_given_to_neither() {
    let axis = write::npy(&array![1.0, 2.0, 4.0].into_dyn(), "<f8", false);
    let cube = write::npy(&ArrayD::ones(vec![3, 3, 2]), "<f8", false);
    let data = parse("x.npz", write::npz(&[("X", cube), ("t", axis)])).unwrap();
    assert!(data.modes.iter().all(|mode| mode.labels == Labels::Index));
    assert_noted(&data, "Left the second mode unlabelled");
}

#[test]
fn several_tensors_are_listed_for_a_choice() {
    let parts = ["several.npz", "`raw` (2 × 3 × 4)", "`mask`", "--variable"];
    assert_refused(fixture("several.npz", None), &parts);
    assert_holds(fixture("several.npz", Some("mask")), &counting().mapv(|x| f64::from(x > 11.0)));
    for (variable, cause) in [
        ("spectrum", "complex"),
        ("records", "structured"),
        ("pickled", "pickled"),
        ("rwa", "`raw`"),
    ] {
        assert_refused(fixture("several.npz", Some(variable)), &[variable, cause]);
    }
}

#[test]
fn a_test_set_is_folded_as_its_training_set_is() {
    assert_holds(fixture("folded.mat", Some("Xtest")), &counting().select(Axis(0), &[0]));
}

#[test]
fn a_matrix_is_a_factor_and_not_a_tensor() {
    let matrix = array![[1.0, 2.0], [3.0, 4.0], [5.0, 6.0]];
    let dir = folder(&[("F.NPY", write::npy(&matrix.clone().into_dyn(), ">f4", true))]);
    let (path, options) = (dir.path().join("F.NPY"), Options::default());
    assert_refused(read(&path, &options), &["3 × 2", "at least 3 modes"]);
    let factor = read_factor(&path, &options, &ModeInfo::unnamed(0, Labels::Index));
    assert_eq!(factor.unwrap().into_matrix(), matrix);
}

#[test]
fn a_file_cut_anywhere_is_refused() {
    for name in ["half_fortran.npy", "axes.npz", "tensor.mat", "sptensor.mat", "pandas.parquet"] {
        let bytes = fs::read(fixtures().join(name)).unwrap();
        for len in (0..bytes.len()).step_by(bytes.len() / 300 + 1) {
            assert_refused(parse(name, &bytes[..len]), &[name]);
        }
    }
}

#[test]
fn a_flipped_bit_in_compressed_data_is_noticed() {
    let x = ArrayD::from_shape_fn(vec![9, 9, 9], |i| ((81 * i[0] + 9 * i[1] + i[2]) as f64).sqrt());
    let npz = write::npz(&[("X", write::npy(&x, "<f8", false))]);
    for (name, bytes) in [("x.npz", npz), ("x.mat", write::mat5(&x, x.shape(), '<', true))] {
        for place in (1000..2000).step_by(37) {
            let mut bytes = bytes.clone();
            bytes[place] ^= 4;
            assert_refused(parse(name, bytes), &["damaged"]);
        }
    }
}

#[test]
fn other_kinds_of_file_are_told_what_to_do() {
    assert_refused(parse("x.xlsx", b"PK\x03\x04"), &["CSV"]);
    assert_refused(parse("x.tns.gz", b"\x1f\x8b\x08"), &["x.tns.gz", "cut short"]);
    assert_refused(parse("x.bin", b"\x01\x02\x00\x00\x00\x09"), &["neither text nor"]);
    assert_refused(
        read("absent.npy".as_ref(), &Options::default()),
        &["absent.npy", "no such file"],
    );
}

#[test]
fn an_archive_gives_all_its_arrays_of_numbers() {
    let arrays =
        [("none", ArrayD::zeros(vec![3, 0])), ("one", ArrayD::ones(vec![])), ("x", counting())];
    let members = arrays.each_ref().map(|(name, x)| (*name, write::npy(x, "<f8", true)));
    let read = nncandelinc_readers::read_arrays("m.npz", &write::npz(&members)).unwrap();
    assert_eq!(read, arrays.map(|(name, x)| (name.to_owned(), x)).into());
}
