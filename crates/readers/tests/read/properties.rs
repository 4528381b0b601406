//! Random tensors come back from every format as they went in.

use ndarray::Ix2;
use nncandelinc_readers::read;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::*;

/// Tensors with entries of either sign across 40 decades, and a few missing.
fn for_random_tensors(order: Option<usize>, check: impl Fn(ArrayD<f64>, &mut ChaCha8Rng)) {
    for seed in 0..40 {
        println!("seed {seed}");
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let order = order.unwrap_or(rng.random_range(3..=5));
        let shape: Vec<_> = (0..order).map(|_| rng.random_range(1..=18 / order)).collect();
        let x = ArrayD::from_shape_simple_fn(shape, || match rng.random_range(0..20) {
            0 => f64::NAN,
            _ => rng.random_range(-1.0..1.0) * 10f64.powi(rng.random_range(-20..20)),
        });
        check(x, rng);
    }
}

#[test]
fn numpy_in_every_type_and_order() {
    for_random_tensors(None, |x, rng| {
        let small = x.mapv(|_| f64::from(rng.random_range(-128..128)));
        let (positive, truth) = (&small + 128.0, small.mapv(|x| f64::from(x > 0.0)));
        for (dtypes, x) in [
            (&["<f8", ">f8"][..], &x),
            (&["<f4", ">f4", "|i1", "<i2", ">i2", "<i4", ">i4", "<i8", ">i8"], &small),
            (&["|u1", "<u2", ">u2", "<u4", ">u4", "<u8", ">u8"], &positive),
            (&["|b1"], &truth),
        ] {
            for dtype in dtypes {
                assert_holds(parse("x.npy", write::npy(x, dtype, rng.random())), x);
            }
        }
        assert_holds(parse("x.npz", write::npz(&[("x", write::npy(&x, "<f8", true))])), &x);
    });
}

#[test]
fn matlab_in_both_byte_orders() {
    for_random_tensors(None, |x, rng| {
        for order in ['<', '>'] {
            assert_holds(parse("x.mat", write::mat4(&x, order)), &x);
            assert_holds(parse("x.mat", write::mat5(&x, x.shape(), order, rng.random())), &x);
        }
    });
}

#[test]
fn coordinates_and_long_tables_in_any_order_of_rows() {
    for_random_tensors(None, |x, rng| {
        let mut rows = write::entries(&x, rng.random_range(0..2));
        rows.shuffle(rng);
        assert_holds(parse("x.tns", write::lines(&rows, " ")), &x);

        let names: Vec<_> = (0..x.ndim()).map(|mode| format!("i{mode}")).collect();
        let text = format!("{};value\n{}", names.join(";"), write::lines(&rows, ";"));
        let options = options(|o| o.columns = Some(names));
        assert_holds(read_bytes("x.csv", text.replace('.', ",").as_bytes(), &options), &x);

        let sizes: String = x.shape().iter().map(|size| format!("{size} ")).collect();
        let values: String = x.t().iter().map(|x| format!("{x:e}\n")).collect();
        assert_holds(parse("x.txt", format!("tensor\n{}\n{sizes}\n{values}", x.ndim())), &x);
    });
}

#[test]
fn labelled_slices_with_any_separator() {
    for_random_tensors(Some(3), |x, rng| {
        let x = ndarray::concatenate![ndarray::Axis(0), x, -&x];
        let file = |(k, slice): (usize, ndarray::ArrayViewD<'_, f64>)| {
            let slice = slice.into_dimensionality::<Ix2>().unwrap();
            let header = (0..slice.ncols()).map(|j| (250 + j).to_string());
            let mut rows = vec![[String::new()].into_iter().chain(header).collect()];
            rows.extend(slice.rows().into_iter().enumerate().map(|(i, row)| {
                [i.to_string()].into_iter().chain(row.iter().map(f64::to_string)).collect()
            }));
            (format!("{k}.csv"), write::lines(&rows, [",", ";", "\t"][rng.random_range(0..3)]))
        };
        let files: Vec<_> = x.outer_iter().enumerate().map(file).collect();
        assert_holds(read(folder(&files).path(), &Options::default()), &x);
    });
}
