//! The damped Gauss–Newton step in every F and B at once, under bounds.
//!
//! With dA = dF·B + F·dB, the rows of dF are coupled to each other, to dB and to the other modes
//! only through the small matrix W = Fᵀ·dF. So the quadratic model is
//!
//! ```text
//! Σ_rows (½·dFᵢ·H·dFᵢᵀ + gᵢ·dFᵢᵀ) + ½·uᵀ·K·u + g_B·dB,    H = B·Γ·Bᵀ,
//! ```
//!
//! where u lists each mode's W and dB. Eliminating the rows leaves a system in
//! u alone, whose size does not depend on the size of any mode.

use std::ops::Range;

use ndarray::s;

use super::rows::Rows;
use crate::constraint::{Factor, Sign, gamma};
use crate::linalg::{
    Matrix, add_scaled, dot, entries, entries_mut, gram, kronecker, product, solve,
};

/// The largest system that is formed. It also limits F to 64 columns, which fit a `u64` mask.
const MAX_SIZE: usize = 1300;

/// The most entries of any other array that a step needs.
const MAX_ENTRIES: usize = 1 << 23;

/// The rough operation count of a step, with slow operations counted several times. It is infinite
/// if the step would need more than a modest amount of memory.
pub(crate) fn cost(factors: &[Factor]) -> f64 {
    // Rows with the same pinned entries share an inverse.
    let inverses = |factor: &Factor| {
        let (rows, m) = factor.f().dim();
        rows.min(2_usize.saturating_pow(m as u32)) * sizes(factor)[0]
    };
    let size = system_size(factors);
    if size > MAX_SIZE
        || size * factors[0].rank().pow(2) > MAX_ENTRIES
        || factors.iter().map(inverses).sum::<usize>() > MAX_ENTRIES
    {
        return f64::INFINITY;
    }
    let rows = |x: &Factor| (inverses(x) + 100 * x.f().nrows()) * (2 * sizes(x)[0] + 100);
    (3 * size.pow(3) + 200 * size.pow(2) + factors.iter().map(rows).sum::<usize>()) as f64
}

/// The size of the system in u.
fn system_size(factors: &[Factor]) -> usize {
    factors.iter().map(|factor| sizes(factor).iter().sum::<usize>()).sum()
}

/// The numbers of unknowns in W and in dB.
fn sizes(factor: &Factor) -> [usize; 2] {
    let (m, r) = factor.b().dim();
    [m * m * usize::from(factor.unknown.has_f()), m * r * usize::from(factor.unknown.has_b())]
}

/// The quadratic model of the squared error around some factors.
pub(crate) struct Quadratic<'a> {
    blocks: Vec<Block<'a>>,
    /// K.
    coupling: Matrix,
}

/// One mode's part of the model.
struct Block<'a> {
    factor: &'a Factor,
    /// Where W and dB lie in u. A range is empty if its matrix is known.
    w: Range<usize>,
    db: Range<usize>,
    h: Matrix,
    gradient_f: Matrix,
    gradient_b: Matrix,
}

/// The entries that a step sends to zero, or holds there.
struct Pinned {
    /// For each row of F, a bit for each column.
    f: Vec<u64>,
    b: Vec<bool>,
}

impl<'a> Quadratic<'a> {
    /// `gradients` are those of half the squared error, in each mode's A.
    pub fn new(factors: &'a [Factor], gradients: &[Matrix]) -> Self {
        let size = system_size(factors);
        let mut coupling = Matrix::zeros((size, size));
        let mut blocks: Vec<Block<'a>> = Vec::new();
        for (mode, (factor, gradient)) in factors.iter().zip(gradients).enumerate() {
            let first = blocks.last().map_or(0, |block| block.db.end);
            blocks.push(Block::new(
                factor,
                gradient,
                &gamma(factors, &[mode]),
                first,
                &mut coupling,
            ));
        }
        // Modes n and k are coupled by Σ_pq Γ[p,q]·Zₙ[p,q]·Zₖ[q,p], where Z = Aᵀ·dA.
        let maps: Vec<_> = blocks.iter().map(Block::map_to_z).collect();
        let rank = factors[0].rank();
        for k in 1..blocks.len() {
            for n in 0..k {
                let (mut weighted, width) = (Matrix::zeros(maps[k].dim()), maps[k].ncols());
                let rows = entries_mut(&mut weighted).chunks_exact_mut(width);
                for (pq, (row, &weight)) in rows.zip(entries(&gamma(factors, &[n, k]))).enumerate()
                {
                    let qp = pq % rank * rank + pq / rank;
                    add_scaled(row, weight, &entries(&maps[k])[qp * width..][..width]);
                }
                let meeting = product(&maps[n].t(), &weighted);
                let (n, k) = (blocks[n].span(), blocks[k].span());
                coupling.slice_mut(s![n.clone(), k.clone()]).assign(&meeting);
                coupling.slice_mut(s![k, n]).assign(&meeting.t());
            }
        }
        Self { blocks, coupling }
    }

    /// The factors after a step with this damping. Entries that the step would
    /// make negative are pinned to zero, and the step is solved for once more.
    pub fn step(&self, damping: f64) -> Vec<Factor> {
        let mut pinned: Vec<_> = self.blocks.iter().map(Block::at_bounds).collect();
        let mut changes = self.solve(damping, &pinned);
        let modes = self.blocks.iter().zip(&changes).zip(&mut pinned);
        if modes.map(|((block, change), pinned)| block.pin(change, pinned)).sum::<usize>() > 0 {
            changes = self.solve(damping, &pinned);
        }
        (self.blocks.iter().zip(changes))
            .map(|(block, [df, db])| block.factor.combined(1.0, 1.0, [&df, &db]))
            .collect()
    }

    /// Each mode's dF and dB.
    fn solve(&self, damping: f64, pinned: &[Pinned]) -> Vec<[Matrix; 2]> {
        let size = self.coupling.nrows();
        let (mut system, mut rhs) = (self.coupling.clone(), vec![0.0; size]);
        let mut eliminated = Vec::new();
        for (block, pinned) in self.blocks.iter().zip(pinned) {
            let rows = block
                .factor
                .unknown
                .has_f()
                .then(|| Rows::new(block.factor.f(), &block.h, damping, &pinned.f));
            if let Some(rows) = &rows {
                // W + S·(K·u)_W = Fᵀ·e, where e is dF if nothing else moves.
                let e = rows.solve(&block.gradient_f);
                let coupled =
                    product(&rows.compliance(), &self.coupling.slice(s![block.w.clone(), ..]));
                system.slice_mut(s![block.w.clone(), ..]).assign(&coupled);
                block.w.clone().for_each(|i| system[[i, i]] += 1.0);
                rhs[block.w.clone()].copy_from_slice(entries(&product(&block.factor.f().t(), &e)));
            }
            eliminated.push(rows);
            for (entry, i) in block.db.clone().enumerate() {
                if pinned.b[entry] {
                    system.row_mut(i).fill(0.0);
                    (system[[i, i]], rhs[i]) = (1.0, -entries(block.factor.b())[entry]);
                } else {
                    system[[i, i]] += damping;
                    rhs[i] = -entries(&block.gradient_b)[entry];
                }
            }
        }
        let u = solve(system, rhs);
        let force = |i: usize| dot(&entries(&self.coupling)[i * size..][..size], &u);
        let matrix = |values: Vec<f64>, rows: usize| {
            Matrix::from_shape_vec((rows, values.len() / rows), values).expect("u holds whole rows")
        };
        (self.blocks.iter().zip(eliminated))
            .map(|(block, rows)| {
                let m = block.h.nrows();
                let forces = matrix(block.w.clone().map(force).collect(), m);
                let df = rows.map_or(Matrix::zeros((0, m)), |rows| {
                    rows.solve(&(product(block.factor.f(), &forces) + &block.gradient_f))
                });
                [df, matrix(u[block.db.clone()].to_vec(), m)]
            })
            .collect()
    }
}

impl<'a> Block<'a> {
    /// Also writes the mode's own block of K, which starts at row `first`.
    fn new(
        factor: &'a Factor,
        gradient: &Matrix,
        gamma: &Matrix,
        first: usize,
        k: &mut Matrix,
    ) -> Self {
        let ([w, db], (f, b)) = (sizes(factor), (factor.f(), factor.b()));
        let (w, db) = (first..first + w, first + w..first + w + db);
        let b_gamma = product(b, gamma);
        if !db.is_empty() {
            k.slice_mut(s![db.clone(), db.clone()]).assign(&kronecker(&gram(f), gamma));
        }
        if !db.is_empty() && !w.is_empty() {
            let meeting = kronecker(&Matrix::eye(b.nrows()), &b_gamma);
            k.slice_mut(s![w.clone(), db.clone()]).assign(&meeting);
            k.slice_mut(s![db.clone(), w.clone()]).assign(&meeting.t());
        }
        let (gradient_f, gradient_b) = (product(gradient, &b.t()), product(&f.t(), gradient));
        Self { factor, w, db, h: product(&b_gamma, &b.t()), gradient_f, gradient_b }
    }

    fn span(&self) -> Range<usize> {
        self.w.start..self.db.end
    }

    /// The matrix that takes W and dB to Z = Bᵀ·W·B + AᵀF·dB.
    fn map_to_z(&self) -> Matrix {
        let (factor, rank) = (self.factor, self.factor.rank());
        let mut map = Matrix::zeros((rank * rank, self.span().len()));
        if !self.w.is_empty() {
            let from_w = kronecker(factor.b(), factor.b());
            map.slice_mut(s![.., ..self.w.len()]).assign(&from_w.t());
        }
        if !self.db.is_empty() {
            let from_db = kronecker(&product(&factor.a().t(), factor.f()), &Matrix::eye(rank));
            map.slice_mut(s![.., self.w.len()..]).assign(&from_db);
        }
        map
    }

    /// The entries that are zero, and that the gradient holds there.
    fn at_bounds(&self) -> Pinned {
        let nonnegative = self.factor.sign == Sign::Nonnegative;
        let held = |x: f64, gradient: f64| nonnegative && x == 0.0 && gradient >= 0.0;
        let (f, b) = (self.factor.f(), self.factor.b());
        let b = entries(b).iter().zip(entries(&self.gradient_b)).map(|(&x, &g)| held(x, g));
        let f =
            if self.w.is_empty() { Vec::new() } else { masks(f, &self.gradient_f, held).collect() };
        Pinned { f, b: b.collect() }
    }

    /// Pins the entries that a change would make negative, and counts those that are new.
    fn pin(&self, [df, db]: &[Matrix; 2], pinned: &mut Pinned) -> usize {
        let crosses = |x: f64, dx: f64| x + dx < self.factor.sign.floor();
        let mut added = 0;
        for (pinned, crossing) in pinned.f.iter_mut().zip(masks(self.factor.f(), df, crosses)) {
            added += (crossing & !*pinned).count_ones() as usize;
            *pinned |= crossing;
        }
        for ((pinned, &x), &dx) in pinned.b.iter_mut().zip(self.factor.b()).zip(db) {
            added += usize::from(crosses(x, dx) && !*pinned);
            *pinned |= crosses(x, dx);
        }
        added
    }
}

/// For each row, a bit for each column where `test` holds of the two entries.
fn masks(x: &Matrix, y: &Matrix, test: impl Fn(f64, f64) -> bool) -> impl Iterator<Item = u64> {
    let rows = entries(x).chunks_exact(x.ncols()).zip(entries(y).chunks_exact(x.ncols()));
    rows.map(move |(x, y)| (0..x.len()).map(|j| u64::from(test(x[j], y[j])) << j).sum())
}

#[cfg(test)]
mod tests {
    use ndarray::Array1;

    use super::*;
    use crate::constraint::{Structure, products};
    use crate::linalg::{Dense, expand, uniform};
    use crate::target::{DenseTarget, Target};
    use crate::{Mode, seed};

    fn model(factors: &[Factor]) -> Array1<f64> {
        expand(&products(factors, 1.0)).values.into_owned().into()
    }

    /// The model is linear in each unknown, so a difference gives its column of the Jacobian.
    fn derivative(factors: &[Factor], mode: usize, side: usize, entry: usize) -> Array1<f64> {
        let mut sides = [factors[mode].f().clone(), factors[mode].b().clone()];
        entries_mut(&mut sides[side])[entry] += 1.0;
        let ([f, b], mut moved) = (sides, factors.to_vec());
        moved[mode] = Factor::new(factors[mode].unknown, factors[mode].sign, f, b);
        model(&moved) - model(factors)
    }

    #[test]
    fn the_step_solves_the_normal_equations_of_the_whole_jacobian() {
        let (mut rng, shape, damping) = (seed::stream(1, "test", 0), [5, 4, 6, 3], 0.01);
        let fixed = Mode::Fixed(uniform((6, 4), &mut rng));
        let modes = [Mode::Rank(2), Mode::Unconstrained, fixed, Mode::Rank(2)];
        let structure = Structure::new(&shape, 3, &modes, vec![Sign::Nonnegative; 4]);
        let (x, factors) = (model(&structure.random(&mut rng)), structure.random(&mut rng));
        let gradients =
            DenseTarget::small(Dense::new(&shape, x.to_vec())).gradients(&factors).unwrap();
        let quadratic = Quadratic::new(&factors, &gradients);
        let mut pinned: Vec<_> = quadratic.blocks.iter().map(Block::at_bounds).collect();
        (pinned[0].f[1], pinned[1].f[0], pinned[1].f[3], pinned[2].b[5]) =
            (0b10, 0b101, 0b101, true);

        let (mut residual, mut free) = (model(&factors) - &x, Vec::new());
        for (mode, changes) in quadratic.solve(damping, &pinned).iter().enumerate() {
            let (pinned, factor) = (&pinned[mode], &factors[mode]);
            for (side, (change, values)) in changes.iter().zip([factor.f(), factor.b()]).enumerate()
            {
                for (entry, &dx) in change.iter().enumerate() {
                    let (column, m) = (derivative(&factors, mode, side, entry), change.ncols());
                    residual.scaled_add(dx, &column);
                    let in_f = || pinned.f[entry / m] >> (entry % m) & 1 == 1;
                    if (side == 0 && in_f()) || (side == 1 && pinned.b[entry]) {
                        assert!((entries(values)[entry] + dx).abs() < 1e-12);
                    } else {
                        free.push((column, dx));
                    }
                }
            }
        }
        assert_eq!(free.len(), 16 + 12 + 12 + 12 - 6);
        assert!(
            free.iter().all(|(column, dx)| (column.dot(&residual) + damping * dx).abs() < 1e-12)
        );
    }
}
