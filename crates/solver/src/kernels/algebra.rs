//! The products of multilinear algebra, as contractions.

use super::{Plan, Var};

/// A shape seen from one axis: the entries before it, along it and after it.
pub(crate) fn around(shape: &[usize], axis: usize) -> [usize; 3] {
    [shape[..axis].iter().product(), shape[axis], shape[axis + 1..].iter().product()]
}

impl Plan<'_> {
    fn dim(&self, matrix: Var) -> [usize; 2] {
        self.shape(matrix).try_into().expect("a matrix has two axes")
    }

    /// A·B, where all of A's axes but the first count as one.
    pub fn product(&mut self, a: Var, b: Var) -> Var {
        let [_, rows, columns] = around(self.shape(a), 0);
        let (left, right) = ([rows, columns], self.dim(b));
        self.einsum("ik,kj->ij", (a, &left), (b, &right), &[left[0], right[1]])
    }

    /// A ⊗ B
    pub fn kronecker(&mut self, a: Var, b: Var) -> Var {
        let (left, right) = (self.dim(a), self.dim(b));
        self.einsum(
            "ij,kl->ikjl",
            (a, &left),
            (b, &right),
            &[left[0] * right[0], left[1] * right[1]],
        )
    }

    /// The Kronecker product of each row of A with the same row of B.
    pub fn khatri_rao(&mut self, a: Var, b: Var) -> Var {
        let (left, right) = (self.dim(a), self.dim(b));
        self.einsum("ri,rj->rij", (a, &left), (b, &right), &[left[0], left[1] * right[1]])
    }

    /// T ×ₙ M
    pub fn mode_product(&mut self, t: Var, m: Var, n: usize) -> Var {
        self.along("lit,ji->ljt", t, m, n, self.dim(m)[0])
    }

    /// T ×ₙ Mᵀ
    pub fn transposed_mode_product(&mut self, t: Var, m: Var, n: usize) -> Var {
        self.along("lit,ij->ljt", t, m, n, self.dim(m)[1])
    }

    fn along(&mut self, formula: &str, t: Var, m: Var, n: usize, size: usize) -> Var {
        let mut shape = self.shape(t).to_vec();
        let seen = around(&shape, n);
        shape[n] = size;
        self.einsum(formula, (t, &seen), (m, &self.dim(m)), &shape)
    }

    /// A₍ₙ₎·B₍ₙ₎ᵀ, the product of two unfoldings. For matrices and n = 0, A·Bᵀ.
    pub fn unfolded_product(&mut self, a: Var, b: Var, n: usize) -> Var {
        let (left, right) = (around(self.shape(a), n), around(self.shape(b), n));
        self.einsum("ljt,lit->ji", (a, &left), (b, &right), &[left[1], right[1]])
    }

    /// An unfolded product that is known to be symmetric, such as a Gram matrix.
    pub fn symmetric_product(&mut self, a: Var, b: Var, n: usize) -> Var {
        let product = self.unfolded_product(a, b, n);
        self.assume_symmetric(product)
    }

    /// Contracts mode n of a tensor of `order` modes with each row of M.
    ///
    /// The result gains a leading axis for M's rows, and keeps mode n with size 1.
    /// If T has that axis already, each of its slices meets its own row.
    pub fn rowwise_product(&mut self, t: Var, m: Var, n: usize, order: usize) -> Var {
        let (has_rows, [rows, size]) = (self.shape(t).len() > order, self.dim(m));
        let modes = &self.shape(t)[usize::from(has_rows)..];
        let [before, along, after] = around(modes, n);
        let mut shape = [&[rows], modes].concat();
        shape[n + 1] = 1;
        if has_rows {
            self.einsum(
                "rlit,ri->rlt",
                (t, &[rows, before, along, after]),
                (m, &[rows, size]),
                &shape,
            )
        } else {
            self.einsum("lit,ri->rlt", (t, &[before, along, after]), (m, &[rows, size]), &shape)
        }
    }
}
