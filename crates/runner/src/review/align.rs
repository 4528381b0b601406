//! Models put in one order, so that they can be compared column by column.

use anyhow::Result;
use ndarray::{Array1, Array2, Axis};
use nncandelinc::{Model, congruence};

use super::cohort::Key;
use super::filter::pick;
use crate::spec::Section;
use crate::store::{BestFit, Run};

/// One of the matrices of a mode.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Matrix {
    F,
    B,
    Product,
}

impl Matrix {
    /// The table's `matrix`, which is the product unless told.
    pub fn of(section: &Section<'_>) -> Result<Self> {
        let choices = [("F", Self::F), ("B", Self::B), ("product", Self::Product)];
        Ok(section.optional("matrix", |f| pick(f, "matrix", &choices))?.unwrap_or(Self::Product))
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Self::F => "F",
            Self::B => "B",
            Self::Product => "F·B",
        }
    }

    /// This matrix in each mode of `model`, with its components and its features
    /// in the order of the reference's. Stored models are already scaled alike.
    pub fn aligned(self, reference: &Model, model: &Model) -> Vec<Array2<f64>> {
        let components = order(reference, model);
        let modes = model.f().iter().zip(model.b()).enumerate();
        let matrices = modes.map(|(mode, (f, b))| {
            let features = column_order(reference.f().get(mode).unwrap_or(f), f);
            match self {
                Self::F => f.select(Axis(1), &features),
                Self::B => b.select(Axis(0), &features).select(Axis(1), &components),
                Self::Product => f.dot(b).select(Axis(1), &components),
            }
        });
        matrices.collect()
    }
}

/// The columns of `a`, in the order that best matches those of `reference`.
pub fn column_order(reference: &Array2<f64>, a: &Array2<f64>) -> Vec<usize> {
    let alone = |a: &Array2<f64>| {
        Model::new(Array1::ones(a.ncols()), vec![a.clone()], vec![Array2::eye(a.ncols())]).ok()
    };
    match alone(reference).zip(alone(a)) {
        Some((reference, a)) => order(&reference, &a),
        None => (0..a.ncols()).collect(),
    }
}

/// The model's components: the partners of the reference's, then any others.
fn order(reference: &Model, model: &Model) -> Vec<usize> {
    let partners = congruence(reference, model).map(|m| m.partners).unwrap_or_default();
    let mut order: Vec<_> = partners.into_iter().flatten().map(|(place, _)| place).collect();
    let others: Vec<_> = (0..model.rank()).filter(|place| !order.contains(place)).collect();
    order.extend(others);
    order
}

/// The best fit of a group, unless all its trials failed.
pub fn best_fit<'r>(run: &'r Run, key: &Key<'_>) -> Option<&'r BestFit> {
    run.best.iter().find(|best| best.group.values() == key.0)
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn shuffled_features_and_components_return_to_their_places() {
        let f = array![[1.0, 0.0], [0.5, 0.2], [0.0, 1.0]];
        let b = array![[1.0, 0.0, 0.6], [0.0, 1.0, 0.4]];
        let model = |f: &Array2<f64>, b: &Array2<f64>| {
            Model::new(Array1::ones(3), vec![f.clone(); 3], vec![b.clone(); 3]).unwrap()
        };
        let shuffled_b = b.select(Axis(0), &[1, 0]).select(Axis(1), &[2, 0, 1]);
        let shuffled = model(&f.select(Axis(1), &[1, 0]), &shuffled_b);
        for (matrix, expected) in [(Matrix::F, &f), (Matrix::B, &b), (Matrix::Product, &f.dot(&b))]
        {
            assert_eq!(matrix.aligned(&model(&f, &b), &shuffled)[1], *expected);
        }
    }
}
