//! NumPy's .npy and .npz, and the layout of model.npz.

use std::collections::BTreeMap;
use std::io::{self, Cursor, Write};
use std::path::Path;

use ndarray::{ArrayD, ArrayViewD, Dimension};
use nncandelinc::Model;
use nncandelinc_readers::{MODEL_VERSION, npy_header, read_arrays};
use zip::{CompressionMethod, ZipWriter, write::SimpleFileOptions};

use crate::{Error, Result};

/// An array as a .npy file, in row-major order.
pub fn npy(array: ArrayViewD<'_, f64>) -> Vec<u8> {
    let mut bytes = npy_header("<f8", array.shape());
    bytes.reserve_exact(8 * array.len());
    let array = array.as_standard_layout();
    let values = array.as_slice().expect("the array is row-major");
    values.iter().for_each(|x| bytes.extend_from_slice(&x.to_le_bytes()));
    bytes
}

/// A zip archive of files that are stored as they are.
pub(crate) fn archive(
    files: &mut dyn Iterator<Item = (String, Vec<u8>)>,
    comment: &str,
) -> Vec<u8> {
    let write = || -> io::Result<Vec<u8>> {
        let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
        archive.set_comment(comment)?;
        for (name, bytes) in files {
            let options =
                SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
            archive.start_file(name, options.large_file(bytes.len() >> 31 > 0))?;
            archive.write_all(&bytes)?;
        }
        Ok(archive.finish()?.into_inner())
    };
    write().expect("distinct names can be written to memory")
}

/// An .npz file of these arrays, after its `format_version`.
pub(crate) fn npz(arrays: Vec<(String, ArrayViewD<'_, f64>)>) -> Vec<u8> {
    let version = [npy_header("<u8", &[]), MODEL_VERSION.to_le_bytes().to_vec()].concat();
    let arrays = arrays.into_iter().map(|(name, array)| (format!("{name}.npy"), npy(array)));
    archive(&mut [("format_version.npy".into(), version)].into_iter().chain(arrays), "")
}

pub(crate) fn model_npz(model: &Model) -> Vec<u8> {
    let mut arrays = vec![("weights".into(), model.weights().view().into_dyn())];
    for (mode, (f, b)) in (1..).zip(model.f().iter().zip(model.b())) {
        arrays.push((format!("F{mode}"), f.view().into_dyn()));
        arrays.push((format!("B{mode}"), b.view().into_dyn()));
    }
    npz(arrays)
}

/// Reads a model.npz. Its `format_version` may be absent.
///
/// # Errors
/// Refuses a file that is damaged or of a newer version, and arrays that make no model.
pub fn read_model(path: &Path) -> Result<Model> {
    model_in(path, &std::fs::read(path).map_err(|error| Error::stored(path, error))?)
}

/// The model in the content of the file `path`.
pub(crate) fn model_in(path: &Path, npz: &[u8]) -> Result<Model> {
    let mut arrays = read_arrays(&path.to_string_lossy(), npz)?;
    let order = (1..).take_while(|mode| arrays.contains_key(&format!("F{mode}"))).count();
    let mut matrices = |letter: &str| -> Result<Vec<_>> {
        (1..=order).map(|mode| take(&mut arrays, &format!("{letter}{mode}"), path)).collect()
    };
    let (f, b) = (matrices("F")?, matrices("B")?);
    Model::new(take(&mut arrays, "weights", path)?, f, b)
        .map_err(|error| Error::stored(path, error))
}

fn take<D: Dimension>(
    arrays: &mut BTreeMap<String, ArrayD<f64>>,
    name: &str,
    path: &Path,
) -> Result<ndarray::Array<f64, D>> {
    let array = arrays.remove(name).and_then(|array| array.into_dimensionality().ok());
    let kind = if D::NDIM == Some(1) { "vector" } else { "matrix" };
    array.ok_or_else(|| Error::stored(path, format!("it has no {kind} called `{name}`")))
}
