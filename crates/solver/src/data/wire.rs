//! A pass as bytes, to send to the machines that hold the blocks.

use super::hiding::Hiding;
use super::pass::{Kind, Pass};
use crate::linalg::Matrix;
use crate::{Error, MAX_ORDER, NUMERICS_VERSION, Result};

const KINDS: [Kind; 6] =
    [Kind::Census, Kind::Finite, Kind::Errors, Kind::Slices, Kind::Contraction, Kind::Projection];

impl Pass {
    /// The pass, for [`from_bytes`](Self::from_bytes) in the same release. It is not a stored
    /// format.
    pub fn to_bytes(&self) -> Vec<u8> {
        let kind = KINDS.iter().position(|&kind| kind == self.kind).expect("every kind is listed");
        let counts = [NUMERICS_VERSION as usize, kind, self.shape.len()];
        let mut words: Vec<_> = counts.iter().chain(&self.shape).map(|&n| n as u64).collect();
        words.extend(self.hiding.map_or([0; 2], |hiding| [hiding.seed, hiding.folds as u64]));
        for matrices in [&self.model, &self.matrices] {
            words.push(matrices.len() as u64);
            for a in matrices {
                words.push(a.ncols() as u64);
                words.extend(a.iter().map(|x| x.to_bits()));
            }
        }
        words.into_iter().flat_map(u64::to_le_bytes).collect()
    }

    /// The pass that [`to_bytes`](Self::to_bytes) wrote.
    ///
    /// # Errors
    /// Refuses any other bytes.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let mut words = bytes.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word));
        let pass = read(&mut words).filter(|pass| words.next().is_none() && pass.is_sound());
        pass.ok_or_else(|| {
            Error::Source("a pass cannot be read; install the same version on every machine".into())
        })
    }

    fn is_sound(&self) -> bool {
        let (order, count) = (self.shape.len(), self.matrices.len());
        let is_model = |factors: &[Matrix]| {
            factors.len() == order
                && factors.iter().all(|a| !a.is_empty() && a.ncols() == factors[0].ncols())
        };
        let has_matrices = match self.kind {
            Kind::Census | Kind::Finite | Kind::Slices => count == 0,
            Kind::Errors => self.matrices.chunks(order).all(is_model),
            Kind::Contraction => is_model(&self.matrices),
            Kind::Projection => count == order,
        };
        has_matrices && (self.model.is_empty() || is_model(&self.model))
    }
}

type Words<'a> = &'a mut dyn Iterator<Item = u64>;

fn read(words: Words<'_>) -> Option<Pass> {
    words.next().filter(|&version| version == u64::from(NUMERICS_VERSION))?;
    let kind = *KINDS.get(count(words)?)?;
    let order = count(words).filter(|order| (2..=MAX_ORDER).contains(order))?;
    let shape: Vec<_> =
        (0..order).map(|_| count(words).filter(|&n| n > 0)).collect::<Option<_>>()?;
    let hiding = Some(Hiding { seed: words.next()?, folds: count(words)? }).filter(|h| h.folds > 0);
    let (model, matrices) = (matrices(words, &shape)?, matrices(words, &shape)?);
    Some(Pass { kind, shape, hiding, model, matrices })
}

fn count(words: Words<'_>) -> Option<usize> {
    u32::try_from(words.next()?).ok().map(|count| count as usize)
}

fn matrices(words: Words<'_>, shape: &[usize]) -> Option<Vec<Matrix>> {
    let sizes = shape.iter().cycle().take(count(words)?);
    let matrix = |&rows: &usize| {
        let columns = count(words)?;
        let rows = if columns == 0 { 0 } else { rows };
        let values = words.take(rows.checked_mul(columns)?).map(f64::from_bits).collect();
        Matrix::from_shape_vec((rows, columns), values).ok()
    };
    sizes.map(matrix).collect()
}
