//! The course of one start, for `scripts/races.py`: a line of seconds and relative error for each point.
//!
//! `course RANK SEED` reads little-endian `f64`s: the order, the shape, and 0 before an
//! array's entries or 1 before the indices and value of each nonzero entry.

use std::error::Error;
use std::io::{Read, Write, stdin, stdout};
use std::time::Instant;

use nncandelinc::{Absent, Entries, Params, Tensor, fit, ndarray::ArrayViewD};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments = std::env::args().skip(1).map(|text| text.parse::<usize>());
    let [rank, seed] = arguments.collect::<Result<Vec<_>, _>>()?[..] else {
        return Err("give the rank and the seed".into());
    };
    let mut bytes = Vec::new();
    stdin().read_to_end(&mut bytes)?;
    let numbers: Vec<_> = bytes.as_chunks().0.iter().map(|&x| f64::from_le_bytes(x)).collect();
    let order = numbers[0] as usize;
    let shape: Vec<_> = numbers[1..=order].iter().map(|&size| size as usize).collect();
    let (is_list, values) = (numbers[order + 1] == 1.0, &numbers[order + 2..]);

    let clock = Instant::now();
    let x = if is_list {
        let column = |place: usize| values.iter().skip(place).step_by(order + 1).copied();
        let indices = (0..order).map(|mode| column(mode).map(|i| i as u32).collect()).collect();
        let values = column(order).collect();
        Tensor::from_entries(Entries { shape, indices, values, absent: Absent::Zero })?
    } else {
        Tensor::new(ArrayViewD::from_shape(shape, values)?)?
    };
    let admission = clock.elapsed().as_secs_f64();
    let found = fit(&x, &Params::new(rank).starts(1).seed(seed as u64).history(true))?;
    for point in found.history {
        writeln!(stdout(), "{} {}", admission + point.seconds, point.relative_error)?;
    }
    Ok(())
}
