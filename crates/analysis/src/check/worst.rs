//! Small pictures of the worst slices, so that a report needs no data.

use ndarray::{Array1, Array3};
use nncandelinc::Model;
use nncandelinc_readers::Values;

/// How many slices are pictured.
pub(crate) const PICTURED: usize = 3;

/// A longer side of a picture is averaged down to this many cells.
const MOST_CELLS: usize = 100;

/// The modes along a picture's rows and columns: the two longest besides `mode`.
pub(crate) fn sides(shape: &[usize], mode: usize) -> [usize; 2] {
    let mut others: Vec<_> = (0..shape.len()).filter(|&k| k != mode).collect();
    others.sort_by_key(|&k| std::cmp::Reverse(shape[k]));
    [others[0].min(others[1]), others[0].max(others[1])]
}

/// The data and the model in some `slices` of `mode`, as [slice, row, column]. A cell is the mean
/// of the entries that are present in it, over any further modes too.
pub(crate) fn pictures(
    values: &Values<'_>,
    model: &Model,
    mode: usize,
    slices: &[usize],
) -> [Array3<f64>; 2] {
    let (shape, last) = (values.shape(), values.shape().len() - 1);
    let sides = sides(shape, mode);
    let [rows, columns] = sides.map(|k| shape[k].min(MOST_CELLS));
    let mut sums = vec![[0.0; 3]; slices.len() * rows * columns];
    let factors = model.factors();
    values.for_each_run(&mut |first, run| {
        if mode != last && !slices.contains(&first[mode]) {
            return;
        }
        let mut index = first.to_vec();
        let leading = factors[..last].iter().zip(first);
        let weights: Array1<f64> = leading.fold(model.weights().clone(), |w, (a, &i)| w * a.row(i));
        for (i, &x) in (first[last]..).zip(run).filter(|(_, x)| !x.is_nan()) {
            index[last] = i;
            let Some(slice) = slices.iter().position(|&slice| slice == index[mode]) else {
                continue;
            };
            let row = index[sides[0]] * rows / shape[sides[0]];
            let column = index[sides[1]] * columns / shape[sides[1]];
            let [data, fitted, count] = &mut sums[(slice * rows + row) * columns + column];
            *data += x;
            *fitted += weights.dot(&factors[last].row(i));
            *count += 1.0;
        }
    });
    [0, 1].map(|part| {
        let means = sums.iter().map(|sum| sum[part] / sum[2]).collect();
        Array3::from_shape_vec((slices.len(), rows, columns), means).expect("a mean for each cell")
    })
}
