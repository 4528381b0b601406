//! Plain writers of each format, which share no code with the readers.

use std::io::Write;

use flate2::{Compression, write::GzEncoder, write::ZlibEncoder};
use ndarray::{ArrayD, Dimension};

/// One value in a NumPy type such as `<f8`.
fn encode(x: f64, dtype: &str) -> Vec<u8> {
    let mut bytes = match &dtype[1..] {
        "f8" => x.to_le_bytes().to_vec(),
        "f4" => (x as f32).to_le_bytes().to_vec(),
        integer => (x as i64).to_le_bytes()[..integer[1..].parse().unwrap()].to_vec(),
    };
    if dtype.starts_with('>') {
        bytes.reverse();
    }
    bytes
}

fn column_major(x: &ArrayD<f64>, dtype: &str) -> Vec<u8> {
    x.t().iter().flat_map(|&x| encode(x, dtype)).collect()
}

pub fn npy_header(dtype: &str, fortran: bool, shape: &[usize]) -> Vec<u8> {
    let shape: String = shape.iter().map(|size| format!("{size}, ")).collect();
    let fortran = if fortran { "True" } else { "False" };
    let text =
        format!("{{'descr': '{dtype}', 'fortran_order': {fortran}, 'shape': ({shape}), }}\n");
    [b"\x93NUMPY\x01\x00", &(text.len() as u16).to_le_bytes()[..], text.as_bytes()].concat()
}

pub fn npy(x: &ArrayD<f64>, dtype: &str, fortran: bool) -> Vec<u8> {
    let values = column_major(&if fortran { x.clone() } else { x.t().to_owned() }, dtype);
    [npy_header(dtype, fortran, x.shape()), values].concat()
}

pub fn npz(members: &[(&str, Vec<u8>)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, content) in members {
        archive
            .start_file(format!("{name}.npy"), zip::write::SimpleFileOptions::default())
            .unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn words(order: char, words: &[usize]) -> Vec<u8> {
    words.iter().flat_map(|&word| encode(word as f64, &format!("{order}u4"))).collect()
}

/// `X` as a matrix, beside `DimX`. `order` is `<` or `>`.
pub fn mat4(x: &ArrayD<f64>, order: char) -> Vec<u8> {
    let sizes = ndarray::Array::from_iter(x.shape().iter().map(|&size| size as f64)).into_dyn();
    let matrix = |name: &str, rows: usize, x: &ArrayD<f64>| {
        let code = if order == '>' { 1000 } else { 0 };
        let header = words(order, &[code, rows, x.len() / rows, 0, name.len()]);
        [header, name.into(), column_major(x, &format!("{order}f8"))].concat()
    };
    [matrix("X\0", x.shape()[0], x), matrix("DimX\0", 1, &sizes)].concat()
}

/// `X`, under a header that gives `shape`.
pub fn mat5(x: &ArrayD<f64>, shape: &[usize], order: char, compress: bool) -> Vec<u8> {
    let element = |kind, bytes: Vec<u8>| {
        let padding = vec![0; bytes.len().next_multiple_of(8) - bytes.len()];
        [words(order, &[kind, bytes.len()]), bytes, padding].concat()
    };
    let parts = [
        element(6, words(order, &[6, 0])),
        element(5, words(order, shape)),
        [words(order, &[1 << 16 | 1]), b"X\0\0\0".into()].concat(),
        element(9, column_major(x, &format!("{order}f8"))),
    ];
    let mut matrix = element(14, parts.concat());
    if compress {
        let mut encoder = ZlibEncoder::new(Vec::new(), Compression::fast());
        encoder.write_all(&matrix).unwrap();
        let packed = encoder.finish().unwrap();
        matrix = [words(order, &[15, packed.len()]), packed].concat();
    }
    let mark = if order == '>' { b"\x01\x00MI" } else { b"\x00\x01IM" };
    [format!("{:124}", "MATLAB 5.0 MAT-file").as_bytes(), mark, &matrix].concat()
}

/// A row of cells for each entry: its coordinates from `base`, then its value.
pub fn entries(x: &ArrayD<f64>, base: usize) -> Vec<Vec<String>> {
    let row = |(index, x): (ndarray::IxDyn, &f64)| {
        index.slice().iter().map(|i| (i + base).to_string()).chain([x.to_string()]).collect()
    };
    x.indexed_iter().map(row).collect()
}

pub fn lines(rows: &[Vec<String>], separator: &str) -> String {
    rows.iter().map(|row| row.join(separator) + "\n").collect()
}

pub fn utf16(text: &str, big_endian: bool) -> Vec<u8> {
    let bytes = if big_endian { u16::to_be_bytes } else { u16::to_le_bytes };
    text.encode_utf16().flat_map(bytes).collect()
}

pub fn gzip(content: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(content.as_ref()).unwrap();
    encoder.finish().unwrap()
}
