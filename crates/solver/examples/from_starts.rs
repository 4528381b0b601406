//! Runs one decomposition from a given start, for `scripts/peer.py`.
//!
//! Usage: `from_starts tucker|cp|nmf ITERATIONS`. Standard input holds the data,
//! the factors and (for Tucker) the core; standard output gets the solution's.
//! An array is one line: its shape, a colon, and its entries in row-major order.

use std::{env, error::Error, io};

use nncandelinc::ndarray::{Array2, ArrayD, ArrayViewD};
use nncandelinc::steps::{self, Tucker};
use nncandelinc::{Params, Tensor};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn parse(line: &str) -> Result<ArrayD<f64>> {
    let (shape, values) = line.split_once(':').ok_or("an array needs a colon")?;
    let shape = shape.split_whitespace().map(|n| Ok(n.parse()?)).collect::<Result<Vec<usize>>>()?;
    let values = values.split_whitespace().map(|x| Ok(x.parse()?)).collect::<Result<_>>()?;
    Ok(ArrayD::from_shape_vec(shape, values)?)
}

fn print(array: ArrayViewD<'_, f64>) {
    let shape: Vec<_> = array.shape().iter().map(usize::to_string).collect();
    let values: Vec<_> = array.iter().map(|x| format!("{x:e}")).collect();
    println!("{}: {}", shape.join(" "), values.join(" "));
}

fn main() -> Result<()> {
    let arguments: Vec<_> = env::args().skip(1).collect();
    let [kind, iterations] = &arguments[..] else {
        return Err("usage: from_starts tucker|cp|nmf ITERATIONS".into());
    };
    let mut arrays = io::stdin().lines().map(|line| parse(&line?));
    let x = arrays.next().ok_or("the data are missing")??;
    let matrices = arrays.by_ref().take(x.ndim()).map(|array| Ok(array?.into_dimensionality()?));
    let factors: Vec<Array2<f64>> = matrices.collect::<Result<_>>()?;
    let rank = factors.first().ok_or("the start is missing")?.ncols();
    let params = Params::new(rank).iterations(iterations.parse()?);

    let (factors, core) = match (kind.as_str(), &factors[..]) {
        ("tucker", _) => {
            let core = arrays.next().ok_or("the core is missing")??;
            let params = params.multirank(core.shape());
            let start = Some(Tucker { core, factors });
            let model = steps::nonnegative_tucker(&Tensor::new(x)?, &params, start)?.model;
            (model.factors, Some(model.core))
        }
        ("cp", _) => (steps::nonnegative_cp(&Tensor::new(x)?, &params, Some(factors))?.model, None),
        ("nmf", [w, h]) => {
            let start = Some((w.clone(), h.clone()));
            let (w, h) = steps::nmf(x.view().into_dimensionality()?, &params, start)?.model;
            (vec![w, h], None)
        }
        _ => return Err(format!("cannot run `{kind}` on these arrays").into()),
    };
    factors.iter().for_each(|factor| print(factor.view().into_dyn()));
    core.iter().for_each(|core| print(core.view()));
    Ok(())
}
