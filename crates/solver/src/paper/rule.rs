//! The update rules, and the variables that they act on.
//!
//! Factors are held transposed, a row to a component, so that vectors run along the mode.

use crate::kernels::{Plan, Var};

/// One step towards the nonnegative X that minimises ½⟨X, gram·X⟩ − ⟨X, cross⟩.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Rule {
    /// X ← X ∘ cross ⊘ (gram·X), with both sides floored.
    Multiplicative { floor: f64 },
    /// Exact minimisation over each row of X in turn, which is also cyclic coordinate descent.
    Hals,
}

impl Rule {
    pub fn apply(self, plan: &mut Plan<'_>, x: Var, cross: Var, gram: Var) {
        match self {
            Self::Multiplicative { floor } => {
                let denominator = plan.product(gram, x);
                plan.multiplicative_update(x, cross, denominator, floor);
            }
            Self::Hals => plan.hals_sweep(x, cross, gram),
        }
    }
}

/// One mode's factor, with the products of it that the other modes use.
pub(super) struct Factor {
    pub values: Var,
    pub gram: Var,
    /// The basis U of a compressed mode.
    pub basis: Option<Var>,
    /// The factor in that basis; without one, the factor itself.
    pub projected: Var,
    pub is_fixed: bool,
}

impl Factor {
    /// Brings the products up to date with the values.
    pub fn refresh(&self, plan: &mut Plan<'_>) {
        let gram = plan.symmetric_product(self.values, self.values, 0);
        plan.assign(self.gram, gram);
        if let Some(basis) = self.basis {
            let projected = plan.unfolded_product(self.values, basis, 0);
            plan.assign(self.projected, projected);
        }
    }

    /// Applies the rule, given a cross product with the compressed data.
    pub fn update(&self, plan: &mut Plan<'_>, rule: Rule, cross: Var, gram: Var) {
        if !self.is_fixed {
            let cross = self.basis.map_or(cross, |basis| plan.product(cross, basis));
            rule.apply(plan, self.values, cross, gram);
            self.refresh(plan);
        }
    }
}

/// What an iteration reads and changes, indexed by the axes of the data.
pub(super) struct Variables {
    pub data: Var,
    pub has_missing: bool,
    pub factors: Vec<Factor>,
    pub core: Option<Var>,
    /// The axes in the order of the modes.
    pub sweep: Vec<usize>,
}

impl Variables {
    /// The data, with the model standing in for missing entries (expectation–maximisation).
    pub fn completed(&self, plan: &mut Plan<'_>, model: impl FnOnce(&mut Plan<'_>) -> Var) -> Var {
        if !self.has_missing {
            return self.data;
        }
        let model = model(plan);
        plan.impute(self.data, model)
    }
}
