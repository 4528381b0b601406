//! What other programs wrap their files in.

use nncandelinc_readers::read;

use crate::*;

#[test]
fn zeros_after_a_gzip_member_are_padding() {
    let [head, tail] =
        ["a,b,c,v\nx,1,1,2\n", "y,1,2,3\ny,2,2,5\ny,1,1,4\nx,2,1,6\n"].map(write::gzip);
    let expected = parse("x.csv.gz", [&head[..], &tail].concat()).unwrap().values;
    for zeros in [1, 512, 20_000] {
        let padding = vec![0; zeros];
        assert_holds(parse("x.csv.gz", [&head[..], &padding, &tail, &padding].concat()), &expected);
    }
    assert_refused(
        parse("x.csv.gz", [&head[..], b"\0\0y,1,2,3\ny,2,2,5\n"].concat()),
        &["damaged"],
    );
}

#[cfg(feature = "parquet")]
#[test]
fn parquet_parts_need_no_extension() {
    let part = fs::read(fixtures().join("pandas.parquet")).unwrap();
    let dir = folder(&[
        ("plant=a/000000_0", &part[..]),
        ("plant=b/000000_0", &part),
        ("plant=b/000001_0", b"cut"),
        ("_metadata", &part),
        ("_SUCCESS", b""),
    ]);
    let data = read(dir.path(), &Options::default()).unwrap();
    assert_eq!(data.values.shape(), [2, 2, 3, 4]);
    assert_eq!(data.values.index_axis(ndarray::Axis(0), 1), counting());
    assert_noted(&data, "Ignored `plant=b/000001_0`.");
    assert_holds(read(&dir.path().join("plant=a"), &Options::default()), &counting());
    let chosen = read(dir.path(), &options(|o| o.files = Some("*/000000_0".into())));
    assert_holds(chosen, &data.values);
}

#[test]
fn a_zarr_store_is_sent_to_dask() {
    for metadata in [".zarray", ".zgroup", "zarr.json"] {
        let dir = folder(&[(metadata, "{}"), ("0.0.0", "")]);
        assert_refused(read(dir.path(), &Options::default()), &["Zarr", "dask.array.from_zarr"]);
    }
}
