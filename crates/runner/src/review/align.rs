//! Models put in one order, so that they can be compared column by column.

use ndarray::{Array1, Array2, Axis};
use nncandelinc::{Model, congruence};

use crate::spec::{Key, Matrix};
use crate::store::{Run, TrialModel};

impl Matrix {
    /// This matrix for each mode of `model`, with components and features reordered and their signs
    /// flipped to match `reference`. Stored models are already scaled alike.
    pub fn aligned(self, reference: &Model, model: &Model) -> Vec<Array2<f64>> {
        let (components, products) = (order(reference, model), reference.factors());
        let modes = model.f().iter().zip(model.b()).zip(reference.f().iter().zip(&products));
        let matrices = modes.map(|((f, b), (their_f, their_product))| {
            let features = column_order(their_f, f);
            let f = f.select(Axis(1), &features);
            let b = b.select(Axis(0), &features).select(Axis(1), &components);
            let product = f.dot(&b);
            let (f_signs, signs) = (signs(their_f, &f), signs(their_product, &product));
            match self {
                Self::F => f * f_signs,
                Self::B => b * signs * f_signs.insert_axis(Axis(1)),
                Self::Product => product * signs,
            }
        });
        matrices.collect()
    }
}

/// The sign that aligns each column with the reference's, after flipping that to a positive sum.
fn signs(reference: &Array2<f64>, a: &Array2<f64>) -> Array1<f64> {
    let sign = |x: f64| if x < 0.0 { -1.0 } else { 1.0 };
    Array1::from_shape_fn(a.ncols(), |j| {
        match j < reference.ncols() && a.nrows() == reference.nrows() {
            true => sign(reference.column(j).sum()) * sign(reference.column(j).dot(&a.column(j))),
            false => sign(a.column(j).sum()),
        }
    })
}

/// The columns of `a`, in the order that best matches those of `reference`.
pub fn column_order(reference: &Array2<f64>, a: &Array2<f64>) -> Vec<usize> {
    // With the same matrix in two modes, the congruence is a squared cosine, which ignores signs.
    let twice = |a: &Array2<f64>| {
        let rank = a.ncols();
        Model::new(Array1::ones(rank), vec![a.clone(); 2], vec![Array2::eye(rank); 2]).ok()
    };
    match twice(reference).zip(twice(a)) {
        Some((reference, a)) => order(&reference, &a),
        None => (0..a.ncols()).collect(),
    }
}

/// The model's component indices: first those matched to the reference's, in order, then the rest.
fn order(reference: &Model, model: &Model) -> Vec<usize> {
    let partners = congruence(reference, model).map(|m| m.partners).unwrap_or_default();
    let mut order: Vec<_> = partners.into_iter().flatten().map(|(place, _)| place).collect();
    let others: Vec<_> = (0..model.rank()).filter(|place| !order.contains(place)).collect();
    order.extend(others);
    order
}

/// The best fit of a group, unless all its trials failed.
pub fn best_fit<'r>(run: &'r Run, key: &Key<'_>) -> Option<&'r TrialModel> {
    run.best.iter().find(|best| best.group.key() == *key)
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
            Model::new(Array1::ones(3), vec![f.clone(); 4], vec![b.clone(); 4]).unwrap()
        };
        // Feature 2 and component 3 also change sign, the component in an even number of modes.
        let shuffled_f = f.select(Axis(1), &[1, 0]) * array![-1.0, 1.0];
        let shuffled_b = b.select(Axis(0), &[1, 0]).select(Axis(1), &[2, 0, 1]);
        let shuffled =
            model(&shuffled_f, &(shuffled_b * array![[-1.0], [1.0]] * array![-1.0, 1.0, 1.0]));
        for (matrix, expected) in [(Matrix::F, &f), (Matrix::B, &b), (Matrix::Product, &f.dot(&b))]
        {
            assert_eq!(matrix.aligned(&model(&f, &b), &shuffled)[1], *expected);
        }
    }
}
