//! What the solver asks of a tensor, however it is held. A model is its row-major CP factors.

use super::blocks::Blocks;
use super::census::Census;
use super::gaps::Gaps;
use super::pass::{Kind, Pass, SliceSums};
use super::tensor::{Storage, Tensor};
use crate::linalg::{Dense, Matrix, as_matrix, residual_sum_of_squares};
use crate::{Error, Result};

impl Tensor<'_> {
    /// Each model's ‖X − model‖² over the entries that are present, from the residual itself.
    pub(crate) fn residual_sums_of_squares(&self, models: &[Vec<Matrix>]) -> Result<Vec<f64>> {
        let each =
            |sum: &dyn Fn(&[Matrix]) -> f64| Ok(models.iter().map(|model| sum(model)).collect());
        match self.storage() {
            Storage::Array(x) => each(&|model| residual_sum_of_squares(&x.values, model)),
            Storage::List(list, gaps) => each(&|model| {
                let hidden = gaps.map_or(0.0, |gaps| gaps.hidden_squares(model));
                (list.residual_sum_of_squares(model, gaps.map(Gaps::scattered)) - hidden).max(0.0)
            }),
            Storage::Blocks => self.sum(Kind::Errors, &[], models.concat()),
        }
    }

    pub(crate) fn residual_sum_of_squares(&self, model: Vec<Matrix>) -> Result<f64> {
        Ok(self.residual_sums_of_squares(&[model])?[0])
    }

    /// The sums over each slice of each mode.
    pub(crate) fn slice_sums(&self, model: &[Matrix]) -> Result<Vec<Vec<SliceSums>>> {
        if let Storage::List(list, gaps) = self.storage() {
            let mut sums = list.slice_sums(model);
            gaps.iter().for_each(|gaps| {
                gaps.scattered().compare(model, &mut |index, _, value| {
                    for (slices, &i) in sums.iter_mut().zip(index) {
                        slices[i].present -= 1.0;
                        slices[i].residual = (slices[i].residual - value * value).max(0.0);
                    }
                });
            });
            return Ok(sums);
        }
        let total = self.sum(Kind::Slices, model, Vec::new())?;
        let count = total.len() / 3;
        let mut all = (0..count).map(|i| SliceSums {
            present: total[i],
            data: total[count + i],
            residual: total[2 * count + i],
        });
        Ok(self.shape().iter().map(|&size| all.by_ref().take(size).collect()).collect())
    }

    /// Each mode's MTTKRP of the residual with `factors`, in one pass over an array or blocks.
    /// Here and below, an empty `model` is the zero model, and a missing entry has no residual.
    pub(crate) fn contract_residual(
        &self,
        model: &[Matrix],
        factors: &[Matrix],
    ) -> Result<Vec<Matrix>> {
        let (total, width) =
            (self.sum(Kind::Contraction, model, factors.to_vec())?, factors[0].ncols());
        let mut rest = &total[..];
        let take = |&size: &usize| as_matrix(rest.split_off(..size * width).unwrap_or(&[]), width);
        Ok(self.shape().iter().map(take).map(|part| part.to_owned()).collect())
    }

    /// The residual times each basis transposed, and its sum of squares. A mode with no basis stays
    /// whole.
    pub(crate) fn project_residual(
        &self,
        model: &[Matrix],
        bases: &[Option<Matrix>],
        parallel: bool,
    ) -> Result<(Dense<'static>, f64)> {
        let or_else = |absent: &dyn Fn(usize) -> Matrix| {
            let basis =
                |(u, &size): (&Option<Matrix>, _)| u.clone().unwrap_or_else(|| absent(size));
            bases.iter().zip(self.shape()).map(basis).collect::<Vec<_>>()
        };
        match self.storage() {
            Storage::Array(x) if model.is_empty() && self.is_complete() => {
                Ok((x.project(bases, parallel).into_owned(), self.norm().powi(2)))
            }
            Storage::List(list, gaps) => {
                let zero =
                    Vec::from_iter(self.shape().iter().map(|&size| Matrix::zeros((size, 1))));
                let (model, bases) =
                    (if model.is_empty() { &zero } else { model }, or_else(&Matrix::eye));
                let mut core = list.project_residual(model, &bases);
                if let Some(gaps) = gaps {
                    // The list treated the gaps as zeros, so remove their contribution.
                    let hidden = gaps.scattered().project_residual(model, &bases);
                    crate::linalg::add_scaled(core.values.to_mut(), -1.0, &hidden.values);
                }
                Ok((core, self.residual_sum_of_squares(model.to_vec())?))
            }
            _ => {
                let pass = self.pass(Kind::Projection, model, or_else(&|_| Matrix::zeros((0, 0))));
                let mut total = self.run(&pass)?;
                let sum_of_squares = total.pop().expect("a total has numbers");
                Ok((Dense::new(&pass.core_shape(), total), sum_of_squares))
            }
        }
    }

    fn pass(&self, kind: Kind, model: &[Matrix], matrices: Vec<Matrix>) -> Pass {
        Pass {
            kind,
            shape: self.shape().to_vec(),
            hiding: self.hiding,
            model: model.to_vec(),
            matrices,
        }
    }

    pub(super) fn sum(
        &self,
        kind: Kind,
        model: &[Matrix],
        matrices: Vec<Matrix>,
    ) -> Result<Vec<f64>> {
        self.run(&self.pass(kind, model, matrices))
    }

    /// An array is one block.
    fn run(&self, pass: &Pass) -> Result<Vec<f64>> {
        let Some(blocks) = self.blocks() else {
            let mut total = pass.zeros();
            return pass.add(self.array()?, &vec![0; self.order()], &mut total).map(|()| total);
        };
        pass.sum_over(blocks)
    }
}

impl Pass {
    pub(super) fn sum_over(&self, blocks: &dyn Blocks) -> Result<Vec<f64>> {
        let total = blocks.sum(self)?;
        match total.len() == self.len() {
            true => Ok(total),
            false => {
                Err(Error::Shape(format!("the blocks' total must have {} numbers", self.len())))
            }
        }
    }
}

impl Census {
    /// The census of a tensor of blocks, by one pass.
    ///
    /// # Errors
    /// Those of the source.
    pub fn of_blocks(blocks: &dyn Blocks) -> Result<Self> {
        let (shape, model, matrices) = (blocks.shape(), Vec::new(), Vec::new());
        let pass = Pass { kind: Kind::Census, shape, hiding: None, model, matrices };
        Ok(Self::from_sum(&pass.shape, &pass.sum_over(blocks)?))
    }
}
