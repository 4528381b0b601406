//! One mode's factor A = F·B, and its least-squares update.

use ndarray::{Array1, Axis};
use rand::Rng;

use crate::linalg::{
    Matrix, RowSolver, entries, entries_mut, gram, minimise_rows, product, row_major, uniform,
};

/// B is solved for at once up to this many entries, and a row or column at a time beyond.
const WHOLE_B: usize = 100;

/// Which of F and B are unknown.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Unknown {
    /// F alone: B is the identity.
    F,
    /// B alone: F is fixed.
    B,
    Both,
}

impl Unknown {
    pub fn has_f(self) -> bool {
        self != Self::B
    }

    pub fn has_b(self) -> bool {
        self != Self::F
    }
}

/// F and B, with the products that every step needs.
#[derive(Debug, Clone)]
pub(crate) struct Factor {
    pub unknown: Unknown,
    f: Matrix,
    b: Matrix,
    /// F·B, unless B is the identity.
    a: Option<Matrix>,
    gram: Matrix,
}

impl Factor {
    pub fn new(unknown: Unknown, f: Matrix, b: Matrix) -> Self {
        let a = unknown.has_b().then(|| product(&f, &b));
        let gram = gram(a.as_ref().unwrap_or(&f));
        Self { unknown, f, b, a, gram }
    }

    pub fn free(a: Matrix) -> Self {
        let identity = Matrix::eye(a.ncols());
        Self::new(Unknown::F, a, identity)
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

    fn refresh(&mut self) {
        self.a = self.unknown.has_b().then(|| product(&self.f, &self.b));
        self.gram = gram(self.a());
    }

    /// Lowers ½·tr(A·Γ·Aᵀ) − ⟨A, M⟩ over F, and then over B.
    pub fn update(&mut self, m: &Matrix, gamma: &Matrix, solver: RowSolver) {
        if self.unknown == Unknown::F {
            minimise_rows(gamma, m, &mut self.f, solver);
        } else {
            if self.unknown.has_f() {
                let h = product(&product(&self.b, gamma), &self.b.t());
                minimise_rows(&h, &product(m, &self.b.t()), &mut self.f, solver);
            }
            self.update_b(&product(&self.f.t(), m), gamma, solver);
        }
        self.refresh();
    }

    /// The Hessian in B is FᵀF ⊗ Γ, and `rhs` is FᵀM.
    fn update_b(&mut self, rhs: &Matrix, gamma: &Matrix, solver: RowSolver) {
        let overlap = gram(&self.f);
        if self.b.len() <= WHOLE_B {
            let as_row = |a: &Matrix| Array1::from(entries(a).to_vec()).insert_axis(Axis(0));
            let mut b = as_row(&self.b);
            minimise_rows(&kronecker(&overlap, gamma), &as_row(rhs), &mut b, solver);
            entries_mut(&mut self.b).copy_from_slice(entries(&b));
            return;
        }
        if self.b.nrows() <= self.b.ncols() {
            return update_by_rows(&mut self.b, &overlap, gamma, rhs, solver);
        }
        let mut columns = row_major(&self.b.t());
        update_by_rows(&mut columns, gamma, &overlap, &row_major(&rhs.t()), solver);
        self.b = row_major(&columns.t());
    }

    /// The factor whose unknowns are `change(own entry, other's entry)`.
    pub fn combined(&self, f: &Matrix, b: &Matrix, change: impl Fn(f64, f64) -> f64) -> Self {
        let apply = |own: &Matrix, other: &Matrix, varies: bool| {
            let mut own = own.clone();
            if varies {
                let pairs = entries_mut(&mut own).iter_mut().zip(entries(other));
                pairs.for_each(|(x, &y)| *x = change(*x, y));
            }
            own
        };
        let (f, b) =
            (apply(&self.f, f, self.unknown.has_f()), apply(&self.b, b, self.unknown.has_b()));
        Self::new(self.unknown, f, b)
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

    /// Gives F unit columns, leaving A as it is. A column that A does not use
    /// gets a new direction, through which it can come back.
    fn normalise<R: Rng>(&mut self, rng: &mut impl FnMut() -> R) {
        let overlap = gram(&self.f);
        let mut lengths = overlap.diag().mapv(f64::sqrt).to_vec();
        for (j, length) in lengths.iter_mut().enumerate() {
            if *length < VANISHED || self.b.row(j).iter().all(|&x| x == 0.0) {
                let column = uniform((self.f.nrows(), 1), &mut rng()).mapv(|x| x.powi(4));
                *length = gram(&column)[[0, 0]].sqrt();
                self.f.column_mut(j).assign(&column.column(0));
                self.b.row_mut(j).fill(0.0);
            }
        }
        scale_rows(&mut self.b, &lengths);
        scale_columns(&mut self.f, &lengths.iter().map(|x| x.recip()).collect::<Vec<_>>());
    }

    /// Sets a component's column to zero, or to a new random direction.
    fn redraw(&mut self, component: usize, rng: Option<impl Rng>) {
        let holder = if self.unknown.has_b() { &mut self.b } else { &mut self.f };
        let shape = (holder.nrows(), 1);
        let column = rng.map_or(Matrix::zeros(shape), |mut rng| uniform(shape, &mut rng));
        let scale = (shape.0 as f64).sqrt().recip();
        holder.column_mut(component).assign(&column.column(0).mapv(|x| scale * x.powi(4)));
        self.refresh();
    }
}

/// Lowers ½·tr(Xᵀ·left·X·right) − ⟨X, rhs⟩ over each row of X in turn.
fn update_by_rows(x: &mut Matrix, left: &Matrix, right: &Matrix, rhs: &Matrix, solver: RowSolver) {
    for j in (0..x.nrows()).filter(|&j| left[[j, j]] > f64::MIN_POSITIVE) {
        let row_of = |a: &Matrix| a.row(j).to_owned().insert_axis(Axis(0));
        let mut row = row_of(x);
        let others = product(&row_of(left), x) - &row * left[[j, j]];
        let rhs = (row_of(rhs) - product(&others, right)) / left[[j, j]];
        minimise_rows(right, &rhs, &mut row, solver);
        x.row_mut(j).assign(&row.row(0));
    }
}

/// A length below which a column no longer counts, the data having length 1.
const VANISHED: f64 = 1e-30;

/// Spreads each component's weight evenly over the modes, which changes no
/// entry of the model. A component that has vanished gets new directions in
/// every mode but the first, so that the next sweep can revive it.
pub(crate) fn balance<R: Rng>(factors: &mut [Factor], mut rng: impl FnMut() -> R) {
    let weights = gamma(factors, &[]).diag().mapv(f64::sqrt);
    let shares = weights.powf(1.0 / factors.len() as f64);
    for (mode, factor) in factors.iter_mut().enumerate() {
        let mut scales = (&shares / &factor.gram.diag().sqrt()).to_vec();
        for (r, scale) in scales.iter_mut().enumerate().filter(|&(r, _)| weights[r] < VANISHED) {
            factor.redraw(r, (mode > 0).then(&mut rng));
            *scale = 1.0;
        }
        factor.scale(&scales);
        if factor.unknown == Unknown::Both {
            factor.normalise(&mut rng);
        }
    }
}

/// The factors without the directions that [`balance`] keeps in reserve.
pub(crate) fn pruned(factors: &[Factor]) -> Vec<Factor> {
    let alive = gamma(factors, &[]).diag().mapv(|squares| f64::from(squares > 0.0)).to_vec();
    let mut factors = factors.to_vec();
    for factor in &mut factors {
        factor.scale(&alive);
        if factor.unknown == Unknown::Both {
            let used = factor.b.map_axis(Axis(1), |row| f64::from(row.iter().any(|&x| x != 0.0)));
            factor.f *= &used;
        }
    }
    factors
}

/// The entrywise product of the Gram matrices of every mode but those skipped.
pub(crate) fn gamma(factors: &[Factor], skipped: &[usize]) -> Matrix {
    let mut gamma = Matrix::ones(factors[0].gram.dim());
    for (_, factor) in factors.iter().enumerate().filter(|(mode, _)| !skipped.contains(mode)) {
        entries_mut(&mut gamma).iter_mut().zip(entries(&factor.gram)).for_each(|(x, y)| *x *= y);
    }
    gamma
}

pub(crate) fn kronecker(a: &Matrix, b: &Matrix) -> Matrix {
    let mut values = Vec::with_capacity(a.len() * b.len());
    for a_row in entries(a).chunks_exact(a.ncols()) {
        for b_row in entries(b).chunks_exact(b.ncols()) {
            a_row.iter().for_each(|x| values.extend(b_row.iter().map(|y| x * y)));
        }
    }
    let shape = (a.nrows() * b.nrows(), a.ncols() * b.ncols());
    Matrix::from_shape_vec(shape, values).expect("each pair of entries gives an entry")
}

fn scale_columns(a: &mut Matrix, scales: &[f64]) {
    for row in entries_mut(a).chunks_exact_mut(scales.len()) {
        row.iter_mut().zip(scales).for_each(|(x, scale)| *x *= scale);
    }
}

fn scale_rows(a: &mut Matrix, scales: &[f64]) {
    let width = a.ncols();
    for (row, scale) in entries_mut(a).chunks_exact_mut(width).zip(scales) {
        row.iter_mut().for_each(|x| *x *= scale);
    }
}
