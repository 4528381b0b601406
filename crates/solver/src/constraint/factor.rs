//! One mode's factor A = F·B, with its constraint.

use super::Sign;
use crate::linalg::{Matrix, entries, entries_mut, gram, product, scale_columns, scale_rows};

/// In a fit to counts, one step may shrink an unknown to no less than this share of its value.
const LEAST_KEPT: f64 = 0.1;

/// In a fit to counts, no unknown falls below this, so that its products do not underflow.
const NEGLIGIBLE: f64 = 1e-12;

/// Which matrices of a factor are fitted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Unknown {
    /// The factor itself, held in F: B is the identity.
    A,
    /// F alone, as for new slices of a constrained mode.
    F,
    /// B alone: F is fixed.
    B,
    Both,
    /// The mode is wholly fixed. As for `A`, the factor is stored in F.
    Neither,
}

impl Unknown {
    pub fn has_f(self) -> bool {
        matches!(self, Self::A | Self::F | Self::Both)
    }

    pub fn has_b(self) -> bool {
        matches!(self, Self::B | Self::Both)
    }
}

/// F and B, with the products that every step needs.
#[derive(Debug, Clone)]
pub(crate) struct Factor {
    pub unknown: Unknown,
    pub sign: Sign,
    pub(super) f: Matrix,
    pub(super) b: Matrix,
    /// F·B, unless B is the identity.
    a: Option<Matrix>,
    gram: Matrix,
}

impl Factor {
    pub fn new(unknown: Unknown, sign: Sign, f: Matrix, b: Matrix) -> Self {
        let mut factor = Self { unknown, sign, f, b, a: None, gram: Matrix::zeros((0, 0)) };
        factor.refresh();
        factor
    }

    /// A factor with no linear constraint.
    pub fn free(sign: Sign, a: Matrix) -> Self {
        let identity = Matrix::eye(a.ncols());
        Self::new(Unknown::A, sign, a, identity)
    }

    /// A factor that no update changes.
    pub fn known(a: Matrix) -> Self {
        Self { unknown: Unknown::Neither, ..Self::free(Sign::Any, a) }
    }

    pub fn f(&self) -> &Matrix {
        &self.f
    }

    pub fn b(&self) -> &Matrix {
        &self.b
    }

    pub fn a(&self) -> &Matrix {
        self.a.as_ref().unwrap_or(&self.f)
    }

    /// AᵀA.
    pub fn gram(&self) -> &Matrix {
        &self.gram
    }

    pub fn rank(&self) -> usize {
        self.b.ncols()
    }

    /// Brings the products up to date with F and B.
    pub(super) fn refresh(&mut self) {
        let is_identity = matches!(self.unknown, Unknown::A | Unknown::Neither);
        self.a = (!is_identity).then(|| product(&self.f, &self.b));
        self.gram = gram(self.a());
    }

    /// The factor whose unknowns are `own·x + other·y`, for its entries x and the
    /// entries y of `f` and `b`, held within the constraint.
    pub fn combined(&self, own: f64, other: f64, [f, b]: [&Matrix; 2]) -> Self {
        let floor = self.sign.floor();
        let apply = |x: &Matrix, y: &Matrix, varies: bool| {
            if !varies {
                return x.clone();
            }
            let pairs = entries(x).iter().zip(entries(y));
            let values = pairs.map(|(x, y)| (own * x + other * y).max(floor)).collect();
            Matrix::from_shape_vec(x.dim(), values).expect("the matrices are alike")
        };
        let (f, b) =
            (apply(&self.f, f, self.unknown.has_f()), apply(&self.b, b, self.unknown.has_b()));
        Self::new(self.unknown, self.sign, f, b)
    }

    /// Keeps each unknown above a share of what it was `before`, so that no rate falls to zero.
    pub fn stay_positive(&mut self, before: &Self) {
        let sides = [
            (self.unknown.has_f(), &mut self.f, &before.f),
            (self.unknown.has_b(), &mut self.b, &before.b),
        ];
        for (_, now, before) in sides.into_iter().filter(|side| side.0) {
            now.zip_mut_with(before, |x, before| *x = x.max(LEAST_KEPT * before).max(NEGLIGIBLE));
        }
        self.refresh();
    }

    /// Raises each unknown that is zero to a small share of its column's mean. A start that gave
    /// some count a rate of zero would take many steps to recover.
    pub fn lift_zeros(&mut self) {
        for (_, side) in [(self.unknown.has_f(), &mut self.f), (self.unknown.has_b(), &mut self.b)]
            .into_iter()
            .filter(|side| side.0)
        {
            for mut column in side.columns_mut() {
                let lifted = (LEAST_KEPT * column.sum() / column.len() as f64).max(NEGLIGIBLE);
                column.mapv_inplace(|x| if x > 0.0 { x } else { lifted });
            }
        }
        self.refresh();
    }

    /// Multiplies each column of A by its scale.
    pub fn scale(&mut self, scales: &[f64]) {
        match &mut self.a {
            Some(a) => {
                scale_columns(a, scales);
                scale_columns(&mut self.b, scales);
            }
            None => scale_columns(&mut self.f, scales),
        }
        scale_columns(&mut self.gram, scales);
        scale_rows(&mut self.gram, scales);
    }
}

/// Γ: the entrywise product of the Gram matrices of every mode but those skipped.
pub(crate) fn gamma(factors: &[Factor], skipped: &[usize]) -> Matrix {
    let mut gamma = Matrix::ones(factors[0].gram.dim());
    for (_, factor) in factors.iter().enumerate().filter(|(mode, _)| !skipped.contains(mode)) {
        entries_mut(&mut gamma).iter_mut().zip(entries(&factor.gram)).for_each(|(x, y)| *x *= y);
    }
    gamma
}

/// Each mode's F·B, as the CP factors of the model times `scale`.
pub(crate) fn products(factors: &[Factor], scale: f64) -> Vec<Matrix> {
    let mut products: Vec<_> = factors.iter().map(|factor| factor.a().clone()).collect();
    products[0] *= scale;
    products
}
