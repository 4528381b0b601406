//! One start, from its first factors to a minimum on the tensor.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::descent::{Descent, Record};
use super::start::{Whitened, greedy, warm};
use super::tucker::{Subspace, Tucker, core_shape};
use super::{refocus, reweighted, sketch};
use crate::constraint::{Factor, Structure, pruned};
use crate::data::Storage;
use crate::driver::{Driver, End, Limits};
use crate::problem::Problem;
use crate::target::{self, Target};
use crate::{Absent, Result, Stop, objective, seed};

/// The default limits of each descent.
const LIMITS: Limits = Limits { iterations: 2000, tolerance: 1e-6, patience: 2 };

/// Spare dimensions in the compression, to hold signal that noise pushes out of the leading ones.
const SLACK: usize = 2;

/// The limits of a compression, which need only be good enough to choose among starts.
const COMPRESSION: Limits = Limits { iterations: 10, tolerance: 1e-4, patience: 1 };
const COMPLETION: Limits = Limits { iterations: 100, tolerance: 1e-4, patience: 2 };

/// A compression gets extra sweeps: this many times the share of entries that are missing.
const GAP_SWEEPS: f64 = 300.0;

/// The margin within which two squared errors tie, as a share of the noise that the fit absorbs.
/// Each unknown absorbs one entry's worth of noise.
const NOISE_MARGIN: f64 = 0.15;
/// The largest margin, as a relative difference of squared errors.
const MAX_MARGIN: f64 = 1e-3;

/// The tolerance of the compression is at most this share of the margin.
const COMPRESSION_SHARE: f64 = 0.2;
/// The tolerance of a descent on the core, before a polish, is at least this share of the margin.
const CORE_SHARE: f64 = 0.01;

/// The history of a descent on the core is measured at iteration counts that grow by this factor:
/// the first for a small tensor, the second for a large one.
const SPACING: [f64; 2] = [1.15, 30.0];

/// Above this many entries, passes over the tensor dominate the time. The compression then gets
/// only `LARGE_SWEEPS` sweeps, since the polish improves the bases anyway.
const LARGE: f64 = (1 << 20) as f64;
const LARGE_SWEEPS: usize = 4;

/// Weighted starts have no core to be compared on, so they first descend to this tolerance.
const ROUGH: f64 = 1e-4;
/// The relative accuracy of a squared loss after a descent to `ROUGH`.
const ROUGH_MARGIN: f64 = 2e-3;

/// Starts with this congruence have found the same components.
const AGREEMENT: f64 = 0.99;

/// One start, as far as it has come.
pub(crate) struct Trial<'a> {
    descent: Descent,
    /// On the core or, once polished, on the tensor.
    pub(super) squared_error: f64,
    pub stop: Stop,
    pub driver: Driver<'a>,
}

impl Trial<'_> {
    pub fn factors(&self) -> Vec<Factor> {
        pruned(&self.descent.factors)
    }

    /// The operations that its descent has taken, roughly.
    pub(super) fn cost(&self) -> f64 {
        self.descent.spent
    }
}

/// What the starts of one fit share.
pub(crate) struct Search<'a> {
    pub(super) problem: &'a Problem<'a>,
    structure: Structure,
    whole: Box<dyn Target + 'a>,
    pub tucker: Option<Tucker>,
    whitened: Option<Whitened>,
    /// The factors of the first start, if they are given.
    first: Option<Vec<Factor>>,
    /// Each gap counts as a zero of this weight.
    gap_weight: f64,
    /// Whether the fit goes on to the tensor, or ends with the core.
    pub(super) polishes: bool,
    /// Squared errors this close, relatively, are as good as each other.
    pub(super) margin: f64,
    /// The squared error of a Tucker model of the structure's sizes, which no start can beat.
    pub(super) bound: Option<f64>,
    /// The record of the compression.
    pub(super) driver: Driver<'a>,
}

impl<'a> Search<'a> {
    /// A search for the model nearest to the tensor.
    pub fn of_tensor(problem: &'a Problem<'a>, structure: Structure) -> Result<Self> {
        let mut search = Self::uncompressed(problem, structure, true)?;
        let Problem { x, params, .. } = problem;
        // Spare dimensions would be free to fill the missing entries with anything.
        let (slack, mut limits) =
            if x.is_complete() { (SLACK, COMPRESSION) } else { (0, COMPLETION) };
        limits.tolerance = limits.tolerance.min(COMPRESSION_SHARE * search.margin);
        let sweeps = if x.cells() > LARGE { LARGE_SWEEPS } else { COMPRESSION.iterations };
        limits.iterations =
            limits.iterations.min(sweeps + (GAP_SWEEPS * (1.0 - x.present() / x.cells())) as usize);
        // The index of the first start that needs the core. A warm start does not. The random start
        // after it does only if the core is trusted.
        let first_user = if params.init.is_none() {
            0
        } else if x.is_complete() {
            1
        } else {
            2
        };
        if params.starts.unwrap_or(params.min_starts) > first_user {
            search.compress(&Subspace::holding(&search.structure, slack), limits)?;
        }
        Ok(search)
    }

    /// A search in which the entries differ in weight, so that no core can stand for the tensor.
    pub fn weighted(
        problem: &'a Problem<'a>,
        gap_weight: f64,
        first: Option<Vec<Factor>>,
    ) -> Result<Self> {
        Ok(Self {
            first,
            gap_weight,
            margin: ROUGH_MARGIN,
            ..Self::uncompressed(problem, problem.structure(), true)?
        })
    }

    /// A search for the model nearest to a complete array's best Tucker fit in these subspaces.
    pub fn of_core(
        problem: &'a Problem<'a>,
        structure: Structure,
        subspaces: &[Subspace],
    ) -> Result<Self> {
        let mut search = Self::uncompressed(problem, structure, false)?;
        search.compress(subspaces, search.limits())?;
        Ok(search)
    }

    fn uncompressed(
        problem: &'a Problem<'a>,
        structure: Structure,
        polishes: bool,
    ) -> Result<Self> {
        let x = problem.x;
        let unknowns: usize =
            x.shape().iter().enumerate().map(|(n, size)| structure.dimension(n) * size).sum();
        let informative =
            if let Storage::List(list, _) = x.storage() { list.len() as f64 } else { x.present() };
        Ok(Self {
            problem,
            structure,
            whole: target::of_tensor(x, problem.params.parallel)?,
            tucker: None,
            whitened: None,
            first: None,
            gap_weight: 0.0,
            polishes,
            margin: (NOISE_MARGIN * unknowns as f64 / informative).min(MAX_MARGIN),
            bound: None,
            driver: problem.driver(0),
        })
    }

    /// Compresses the tensor to a core. A sparse list gets none, since a core would be no cheaper.
    fn compress(&mut self, subspaces: &[Subspace], limits: Limits) -> Result<()> {
        let (x, parallel, driver) =
            (self.problem.x, self.problem.params.parallel, &mut self.driver);
        let rng = &mut seed::stream(self.problem.seed, "compression", 0);
        let core: f64 = core_shape(x.shape(), subspaces).iter().map(|&size| size as f64).product();
        let tucker = match x.storage() {
            Storage::Array(array) if x.is_complete() => Tucker::of_array(
                (&array, x.norm().recip()),
                subspaces,
                (limits, parallel),
                driver,
                rng,
            )?,
            Storage::Array(array) => {
                Tucker::of_gapped_array((x, &array), subspaces, (limits, parallel), driver, rng)?
            }
            Storage::Blocks if core <= sketch::largest_core(x) => {
                Tucker::onto(x, sketch::bases(x, subspaces, driver, rng)?, None, parallel)?
            }
            _ => return Ok(()),
        };
        let sizes: Vec<_> = (0..x.order()).map(|mode| self.structure.dimension(mode)).collect();
        self.bound = Some(tucker.lost_at(&sizes, &mut driver.nested(), rng)?);
        (self.whitened, self.tucker) = (Whitened::new(&tucker, &self.structure), Some(tucker));
        driver.now();
        Ok(())
    }

    /// Whether the core ranks the starts as the tensor would. With gaps, the core rests on imputed
    /// values and can favour the wrong minimum. It is still trusted for a tensor of blocks, where
    /// polishing every start would cost too much.
    pub(super) fn trusts_core(&self) -> bool {
        let x = self.problem.x;
        let is_sound = x.is_complete() || !self.polishes || matches!(x.storage(), Storage::Blocks);
        self.tucker.is_some() && is_sound
    }

    /// The first factors of a start, and whether they should descend on the core.
    /// Even starts come from the whitened core, or are greedy. Odd starts are random, and skip the
    /// core unless it is trusted.
    fn first_factors(
        &self,
        index: usize,
        driver: &mut Driver<'_>,
        rng: &mut ChaCha8Rng,
    ) -> Result<(Vec<Factor>, bool)> {
        let (Problem { x, params, .. }, structure) = (self.problem, &self.structure);
        let limit = self.limits().iterations;
        if let Some(first) = self.first.as_ref().filter(|_| index == 0) {
            return Ok((first.clone(), false));
        }
        Ok(match (&params.init, &self.whitened, x.storage()) {
            (Some(model), ..) if index == 0 => {
                (warm(model, (structure, x.norm()), limit, driver, rng)?, !self.polishes)
            }
            (_, Some(whitened), _) if index.is_multiple_of(2) => {
                (whitened.start(structure, limit, driver, rng)?, true)
            }
            (.., Storage::List(list, _))
                if list.absent == Absent::Zero && index.is_multiple_of(2) =>
            {
                (greedy((list, x.norm()), structure, (limit, params.parallel), driver, rng)?, false)
            }
            _ => (structure.random(rng), self.trusts_core()),
        })
    }

    /// Makes a start, and takes it to a minimum on the core if it should go there.
    pub(super) fn explore(&self, index: usize) -> Result<Trial<'a>> {
        let Problem { x, params, seed, .. } = self.problem;
        let (mut driver, mut rng) =
            (self.problem.driver(index), seed::stream(*seed, "start", index));
        driver.iterations = self.driver.iterations;
        let (factors, uses_core) = self.first_factors(index, &mut driver, &mut rng)?;
        let mut descent = Descent::new(factors, rng.random());
        let mut end = End { squared_error: f64::INFINITY, stop: Stop::IterationLimit };
        if let Some(tucker) = self.tucker.as_ref().filter(|_| uses_core) {
            let mut limits = self.limits();
            limits.patience += 1;
            if self.polishes {
                limits.tolerance = limits.tolerance.max(CORE_SHARE * self.margin);
            }
            let record = Record::Measured(x, SPACING[usize::from(x.cells() > LARGE)]);
            end = descent.run(
                &mut driver,
                ("fit of the core", record),
                &tucker.target(params.parallel),
                limits,
            )?;
        }
        if self.is_weighted() {
            let rough = Limits { tolerance: self.limits().tolerance.max(ROUGH), ..self.limits() };
            end = self.descend_weighted(&mut descent, &mut driver, rough)?;
        }
        driver.now();
        Ok(Trial { descent, squared_error: end.squared_error, stop: end.stop, driver })
    }

    /// Takes a start to a minimum on the tensor itself.
    pub(super) fn polish(&self, trial: &mut Trial<'_>) -> Result<()> {
        let (x, whole, mut limits) = (self.problem.x, &*self.whole, self.limits());
        let Trial { descent, driver, squared_error, .. } = trial;
        limits.patience += usize::from(!x.is_complete());
        let params = self.problem.params;
        let end = if self.is_weighted() {
            Some(self.descend_weighted(descent, driver, limits)?)
        } else if refocus::pays(x, &descent.factors, *squared_error) {
            refocus::polish(descent, driver, (x, whole), (limits, params.parallel), *squared_error)?
        } else {
            None
        };
        let end =
            end.map_or_else(|| descent.run(driver, ("polish", Record::Errors), whole, limits), Ok)?;
        (trial.squared_error, trial.stop) = (end.squared_error, end.stop);
        Ok(())
    }

    /// Refines the other starts, since the first core can be too rough to show whether they agree
    /// with the best. This happens only if the caller asked for several starts and most seem to
    /// differ. They descend on a new core around the best start, or on the tensor if it is
    /// weighted.
    pub(super) fn rejoin(&self, best: &Trial<'_>, others: &mut [&mut Trial<'_>]) -> Result<()> {
        let (problem, factors) = (self.problem, best.factors());
        let (x, parallel) = (problem.x, problem.params.parallel);
        let agrees = |other: &Trial<'_>| -> Result<bool> {
            let [a, b] = [&factors, &other.factors()].map(|factors| problem.model_of(factors));
            Ok(crate::congruence(&a?, &b?)?.congruence >= AGREEMENT)
        };
        let is_affordable =
            !matches!(x.storage(), Storage::Blocks) || refocus::pays(x, &factors, 1.0);
        if problem.params.min_starts == 1
            || !is_affordable
            || 2 * others.iter().filter(|other| agrees(other) == Ok(true)).count() >= others.len()
        {
            return Ok(());
        }
        if self.is_weighted() {
            // Those that are far behind are in other minima.
            let is_near = |other: &Trial<'_>| {
                other.squared_error < best.squared_error * (1.0 + 10.0 * self.margin)
            };
            return others
                .iter_mut()
                .filter(|other| is_near(other))
                .try_for_each(|other| self.polish(other));
        }
        let bases = refocus::gradient_bases(&factors, &self.whole.gradients(&factors)?);
        let tucker = Tucker::onto(x, bases, Some(&factors), parallel)?;
        let (step, core) = (("fit of the core", Record::Nothing), tucker.target(parallel));
        for Trial { descent, driver, stop, .. } in others {
            *stop = descent.run(driver, step, &core, self.limits())?.stop;
            descent.record_error(driver, step.0, x)?;
        }
        Ok(())
    }

    pub(super) fn is_weighted(&self) -> bool {
        self.gap_weight > 0.0 || !self.problem.params.is_least_squares()
    }

    fn descend_weighted(
        &self,
        descent: &mut Descent,
        driver: &mut Driver<'_>,
        limits: Limits,
    ) -> Result<End> {
        let Problem { x, params, .. } = self.problem;
        reweighted::descend(
            &mut *objective::of(x, params, self.gap_weight)?,
            x,
            descent,
            driver,
            limits,
        )
    }

    fn limits(&self) -> Limits {
        let params = self.problem.params;
        Limits {
            iterations: params.iterations.unwrap_or(LIMITS.iterations),
            tolerance: params.tolerance.unwrap_or(LIMITS.tolerance),
            ..LIMITS
        }
    }
}
