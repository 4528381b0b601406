//! Picking and reordering the slices of an array or of a list of entries.

use ndarray::ArrayD;
use nncandelinc::Entries;

/// For each slice of a new mode, the old slice that it is made from; `None` leaves it absent.
pub(crate) type Sources = Vec<Option<usize>>;

/// Moves `index` on to the next fibre of the last mode, in row-major order.
pub(super) fn next_fibre(index: &mut [usize], shape: &[usize]) {
    for k in (0..shape.len() - 1).rev() {
        index[k] += 1;
        if index[k] < shape[k] {
            return;
        }
        index[k] = 0;
    }
}

/// Mode k of the result is mode `modes[k]` of the row-major `all`, with the slices `sources[k]`.
pub(super) fn dense(
    all: &[f64],
    sizes: &[usize],
    modes: &[usize],
    sources: &[Sources],
) -> ArrayD<f64> {
    let strides: Vec<usize> = modes.iter().map(|&k| sizes[k + 1..].iter().product()).collect();
    let shape: Vec<_> = sources.iter().map(Vec::len).collect();
    let (last, mut index) = (shape.len() - 1, vec![0; shape.len()]);
    let mut values = Vec::with_capacity(shape.iter().product());
    // Along a contiguous mode, neighbours are copied together.
    let follows = |a: &Option<usize>, b: &Option<usize>| {
        strides[last] == 1 && a.is_some_and(|a| *b == Some(a + 1))
    };
    let runs: Vec<_> = sources[last].chunk_by(follows).collect();
    for _ in 0..shape[..last].iter().product() {
        let start: Option<usize> =
            (0..last).map(|k| sources[k][index[k]].map(|i| i * strides[k])).sum();
        for run in &runs {
            match start.zip(run[0]) {
                Some((start, i)) => {
                    values.extend_from_slice(&all[start + i * strides[last]..][..run.len()])
                }
                None => values.resize(values.len() + run.len(), f64::NAN),
            }
        }
        next_fibre(&mut index, &shape);
    }
    ArrayD::from_shape_vec(shape, values).expect("the fibres fill the array")
}

/// The same, for a list.
pub(super) fn entries(entries: &Entries, modes: &[usize], sources: &[Sources]) -> Entries {
    let targets = modes.iter().zip(sources).map(|(&k, sources)| {
        let mut targets = vec![None; entries.shape[k]];
        for (new, old) in (0_u32..).zip(sources) {
            old.iter().for_each(|&old| targets[old] = Some(new));
        }
        targets
    });
    let targets: Vec<_> = targets.collect();
    let target = |k: usize, n: usize| targets[k][entries.indices[modes[k]][n] as usize];
    let is_kept = |&n: &usize| (0..modes.len()).all(|k| target(k, n).is_some());
    let kept: Vec<_> = (0..entries.values.len()).filter(is_kept).collect();
    let indices = (0..modes.len()).map(|k| kept.iter().filter_map(|&n| target(k, n)).collect());
    Entries {
        shape: sources.iter().map(Vec::len).collect(),
        indices: indices.collect(),
        values: kept.iter().map(|&n| entries.values[n]).collect(),
        absent: entries.absent,
    }
}
