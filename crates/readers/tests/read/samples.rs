//! Other people's files, which the project does not ship. `.ci/steps/30-samples.sh` runs this.

use nncandelinc_readers::{Values, open, read};

use crate::*;

fn path(name: &str) -> PathBuf {
    Path::new(&std::env::var_os("SAMPLES").expect("SAMPLES names the folder of samples")).join(name)
}

fn sample(name: &str) -> Dataset {
    read(&path(name), &Options::default()).unwrap()
}

fn norm(data: &Dataset) -> f64 {
    data.values.iter().filter(|x| !x.is_nan()).map(|x| x * x).sum::<f64>().sqrt()
}

#[test]
#[ignore = "needs the folder of samples"]
fn each_reads_to_its_known_values() {
    let amino = [
        "claus.mat",
        "amino_compressed.mat",
        "amino_v4.mat",
        "aminoacids.mat",
        "aminoacid_data_dense.txt",
        "aminoacid_data.txt",
    ];
    let amino = amino.map(|name| format!("amino/{name}"));
    let amino =
        amino.iter().map(|name| (&**name, [5, 201, 61], 0, "47991.950132", [1, 2, 3], "1.290"));
    let others = [
        ("fia/fia.mat", [12, 100, 89], 0, "40.701583", [1, 2, 3], "0.001083"),
        ("eem/sugar.mat", [268, 53, 7], 4288, "27063.352355", [1, 20, 3], "64.316"),
        ("eem/di25se06", [5, 104, 46], 0, "63469878.376", [1, 2, 3], "15616.191"),
        ("formats/parti_3D_12031.tns", [100, 80, 60], 0, "278.240903", [0, 3, 8], "3"),
    ];
    for (name, shape, missing, expected_norm, index, entry) in amino.chain(others) {
        let data = sample(name);
        let as_in =
            |x: f64, like: &str| format!("{x:.0$}", like.split('.').nth(1).map_or(0, str::len));
        assert_eq!(data.values.shape(), shape, "{name}");
        assert_eq!(data.values.iter().filter(|x| x.is_nan()).count(), missing, "{name}");
        assert_eq!(as_in(norm(&data), expected_norm), expected_norm, "{name}");
        assert_eq!(as_in(data.values[index], entry), entry, "{name}");
    }
    let listed = sample("formats/parti_3D_12031.tns").values.iter().filter(|&&x| x != 0.0).count();
    assert_eq!(listed, 12031);
    let cube = ndarray::array![[[1.0, 1.0], [3.0, 2.0]], [[4.0, 3.0], [2.0, 4.0]]];
    assert_eq!(sample("formats/matjl_array.mat").values, cube.into_dyn());
}

#[test]
#[ignore = "needs the folder of samples"]
fn the_shipped_amino_acids_are_those_of_the_n_way_toolbox() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../data/amino.npz");
    let (ours, theirs) = (read(&path, &Options::default()).unwrap(), sample("amino/claus.mat"));
    assert_eq!(ours.modes[1].labels, theirs.modes[2].labels);
    assert_eq!(ours.modes[2].labels, theirs.modes[1].labels);
    let difference = ours.values - theirs.values.permuted_axes(vec![0, 2, 1]);
    assert!(difference.iter().all(|x| x.abs() < 1e-12));
}

#[test]
#[ignore = "needs the folder of samples"]
fn sparse_tensors_open_as_their_entries() {
    for (name, shape, count, norm) in [
        ("sparse/icews.tns", [7127, 7128, 53], 61823, "502.262879"),
        ("sparse/med.tns", [2425, 10816, 29567], 100_000, "1252.366560"),
    ] {
        let (data, peak) = memory::peak_of(|| open(&path(name), &Options::default()).unwrap());
        let Values::Entries(entries) = data.values else { panic!("{name} is not a list") };
        assert_eq!((&entries.shape[..], entries.values.len()), (&shape[..], count));
        assert_eq!(
            format!("{:.6}", entries.values.iter().map(|x| x * x).sum::<f64>().sqrt()),
            norm
        );
        assert!(peak < 100 * count, "{name}: {peak} bytes");
    }
}

#[test]
#[ignore = "needs the folder of samples"]
fn dorrit_gives_its_titles_axes_and_selection() {
    let data = sample("eem/dorrit.mat");
    assert_eq!(format!("{:.6}", norm(&data)), "77349.864589");
    assert_eq!(
        (names(&data), &*data.modes[0].label(1)),
        (vec!["Sample", "Emission", "Excitation"], "QAB")
    );
    assert_eq!(data.selection[0].as_ref().unwrap()[..3], [0, 3, 5]);
    assert_eq!(data.selection[1], data.modes[1].range(Some("250"), Some("681")));
    assert_eq!(data.selection[2], data.modes[2].range(Some("230"), None));
}
