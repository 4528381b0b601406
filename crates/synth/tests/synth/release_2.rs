//! What the second release added to the public API of both library crates. With `release.rs`, this
//! is its whole API. Nothing here may be edited to follow a change: a program that was written
//! against it must still compile.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::{ControlFlow, RangeInclusive};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::str::FromStr;
use std::sync::atomic::{AtomicUsize, Ordering};

use nncandelinc::ndarray::{Array1, Array2, ArrayD, ArrayViewD, CowArray, Dimension, Ix3, Slice};
use nncandelinc::steps::{Solution, Tucker};
use nncandelinc::{
    Absent, Algorithm, Blocks, Bounds, Entries, Error, Evidence, Fit, Intervals, Kruskal, Matching,
    Mode, Model, Monitor, MultirankTrial, NUMERICS_VERSION, Params, Pass, Profiles, Progress,
    Protocol, RankEstimate, RankSearch, RankTrial, Result, Setting, SimdLevel, SliceSums, Start,
    Status, Stop, Tensor, batch_size, congruence, estimate_ranks, fit, intervals, slabs,
};
use nncandelinc_synth::{
    self as synth, Check, Copolymer, Degradation, Example, Family, Planted, Random, Simulated,
    StandIn, Verdict,
};

fn is_comparable<T>()
where
    T: PartialEq + Debug + Clone + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static,
{
}

fn is_tag<T: Copy + Eq + Debug>() {}

fn is_key<T: Copy + Eq + Hash + Debug + Display>() {}

fn has_default<T: Default>() {}

fn is_error<T: std::error::Error + Send + Sync + 'static>() {}

fn names<T: Copy + Debug + Display + PartialEq + FromStr<Err = E>, E: Debug>(
    all: &[T],
    name: fn(T) -> &'static str,
    pairs: &[(T, &str)],
) {
    assert!(all.len() >= pairs.len());
    for (&listed, &(value, text)) in all.iter().zip(pairs) {
        assert_eq!((listed, name(value), text.parse().unwrap()), (value, text, value));
        assert_eq!(value.to_string(), text);
    }
}

#[test]
fn the_types_keep_their_traits() {
    is_comparable::<(Absent, Entries, Pass, SliceSums, Monitor, Status, Setting, MultirankTrial)>();
    is_comparable::<(Intervals, Profiles, Bounds<f64>, Params, RankSearch, RankEstimate, Error)>();
    is_comparable::<(Family, StandIn, Simulated, Copolymer, Random, Degradation, Example, Check)>();
    is_tag::<(Absent, StandIn, Example)>();
    is_key::<Setting>();
    is_key::<Family>();
    is_key::<Evidence>();
    is_key::<Verdict>();
    has_default::<(Monitor, SliceSums, Family, Degradation, RankSearch)>();
    is_error::<Error>();
    is_error::<synth::Error>();

    fn is_copy<T: Copy>() {}
    fn is_eq<T: Eq>() {}
    is_copy::<(SliceSums, Degradation)>();
    is_eq::<(Kruskal, Check)>();
    let verdicts = [Verdict::Holds, Verdict::Cited, Verdict::Unproven, Verdict::False];
    assert!(verdicts.is_sorted() && verdicts.into_iter().max() == Some(Verdict::False));
}

#[test]
fn the_variants_keep_their_names() {
    use Algorithm::{CpdSvd, Joint, NcpdNmf, NtdNcpd, Posterior, TdCpd};
    let algorithms = [Joint, NtdNcpd, NcpdNmf, TdCpd, CpdSvd, Posterior];
    assert!(Algorithm::ALL.starts_with(&algorithms));
    assert_eq!((Posterior.name(), "posterior".parse()), ("posterior", Ok(Posterior)));
    assert!(Posterior as u8 == 5 && Posterior.is_nonnegative() && !Posterior.has_protocol());
    assert!((2..=NUMERICS_VERSION).contains(&Posterior.numerics_version()));

    let settings = [
        (Setting::Protocol, "protocol"),
        (Setting::Tolerance, "tolerance"),
        (Setting::Simd, "simd"),
        (Setting::Signed, "signed"),
    ];
    names::<_, Error>(Setting::ALL, Setting::name, &settings);
    names(Protocol::ALL, Protocol::name, &[(Protocol::Paper, "paper"), (Protocol::Hals, "hals")]);
    names(Stop::ALL, Stop::name, &[(Stop::Exact, "exact"), (Stop::Converged, "converged")]);
    names(SimdLevel::ALL, SimdLevel::name, &[(SimdLevel::Avx512, "avx512")]);
    let families =
        [(Family::Uniform, "uniform"), (Family::Sparse, "sparse"), (Family::Peaks, "peaks")];
    names::<_, synth::Error>(Family::ALL, Family::name, &families);
    assert_eq!(Family::default(), Family::Uniform);

    assert_eq!(StandIn::named("copolymer"), Some(StandIn::Copolymer));
    assert_eq!(StandIn::ALL[0].name(), "copolymer");
    let examples = [
        "cp-not-minimal",
        "rank-two-core",
        "not-in-cones",
        "no-minimal-tucker",
        "rank-not-preserved",
        "two-minimal-tuckers",
        "rank-gap",
    ];
    let examples = examples.map(|name| (name.parse().unwrap(), name));
    names::<_, synth::Error>(Example::ALL, Example::name, &examples);
}

/// These can be built from their fields and matched in full, so they can gain no field or variant.
#[test]
fn the_open_types_keep_their_literals_and_matches() {
    let entries = Entries {
        shape: vec![1_usize; 3],
        indices: vec![vec![0_u32]; 3],
        values: vec![1.0_f64],
        absent: Absent::Zero,
    };
    let Entries { shape: _, indices: _, values: _, absent } = entries;
    assert!(match absent {
        Absent::Zero => true,
        Absent::Missing => false,
    });
    let Bounds { low, high } = Bounds { low: "any", high: "type" };
    assert_ne!(low, high);
    let (core, factors) = (ArrayD::<f64>::zeros(vec![1]), vec![Array2::<f64>::eye(1)]);
    let Tucker { core: _, factors: _ } = Tucker { core, factors };
}

#[test]
#[allow(clippy::type_complexity, reason = "the types are the point")]
fn the_results_keep_their_fields() {
    type Matrices = Bounds<Array2<f64>>;
    let _: fn(Fit) -> (Model, [f64; 2], usize, Stop, Vec<Progress>, Vec<Start>) =
        |f| (f.model, [f.relative_error, f.seconds], f.iterations, f.stop, f.history, f.starts);
    let _: fn(Start) -> ([f64; 2], Stop) = |s| ([s.relative_error, s.congruence], s.stop);
    let _: fn(Progress) -> (&'static str, usize, [f64; 2]) =
        |p| (p.step, p.iteration, [p.seconds, p.relative_error]);
    let _: fn(Status) -> (&'static str, [usize; 3], Option<f64>) =
        |s| (s.step, [s.rank, s.start, s.iteration], s.relative_error);
    let _: fn(SliceSums) -> [f64; 3] = |s| [s.present, s.data, s.residual];
    let _: fn(Solution<u8>) -> u8 = |s| s.model;
    let _: fn(Intervals) -> (Vec<Matrices>, Bounds<Array1<f64>>, Vec<Option<Profiles>>) =
        |i| (i.factors, i.weights, i.profiles);
    let _: fn(Intervals) -> ([f64; 2], [Vec<bool>; 2], Vec<f64>) =
        |i| ([i.level, i.noise], [i.determined, i.unique], i.congruence);
    let _: fn(Profiles) -> (Vec<bool>, Matrices) = |p| (p.pinned, p.bounds);
    let _: fn(RankEstimate) -> (Option<Model>, Vec<MultirankTrial>, usize) =
        |e| (e.model, e.candidates, e.held_out);
    let _: fn(RankTrial) -> Option<f64> = |t| t.held_out_error;
    let _: fn(MultirankTrial) -> (usize, Vec<usize>, Option<f64>, bool, Kruskal) =
        |t| (t.rank, t.multirank, t.held_out_error, t.supported, t.kruskal);
    let _: fn(MultirankTrial) -> [f64; 3] = |t| [t.relative_error, t.cost, t.stability];
    let _: fn(Planted) -> (ArrayD<f64>, Model, Vec<usize>) =
        |p| (p.array, p.truth, p.kruskal_ranks);
    let _: fn(Simulated) -> (ArrayD<f64>, &'static str, Vec<f64>) =
        |s| (s.array, s.note, s.residuals);
    let _: fn(Simulated) -> Vec<(&'static str, Option<&'static str>, Vec<f64>)> = |s| s.axes;
}

#[test]
#[allow(clippy::type_complexity, reason = "the signatures are the point")]
fn the_functions_keep_their_signatures() {
    fn from_arrays<'a, D: Dimension>(x: CowArray<'a, f64, D>) -> [Result<Tensor<'a>>; 2] {
        [Tensor::new::<D>(x.clone()), Tensor::partial::<D>(x)]
    }
    fn from_blocks<B: Blocks + 'static>() -> [fn(B) -> Result<Tensor<'static>>; 2] {
        [Tensor::from_blocks, Tensor::partial_blocks]
    }
    fn from_callback(f: impl Fn(&Status) -> ControlFlow<()> + Send + Sync + 'static) -> Monitor {
        Monitor::new(f)
    }
    let _ = (from_arrays::<Ix3>, from_blocks::<Slabs>());
    let _ = from_callback(|_| ControlFlow::Continue(()));
    let _: [fn(Entries) -> Result<Tensor<'static>>; 2] =
        [Tensor::from_entries, Tensor::partial_entries];
    let _: for<'x> fn(&'x Tensor<'static>) -> Result<ArrayViewD<'x, f64>> = Tensor::array;
    let _: for<'x> fn(&'x Tensor<'static>) -> &'x [usize] = Tensor::shape;
    let _: fn(&Tensor<'static>) -> Option<Absent> = Tensor::absent;

    let _: fn(&Pass) -> Vec<f64> = Pass::zeros;
    let _: fn(&Pass, ArrayViewD<'_, f64>, &[usize], &mut [f64]) -> Result<()> = Pass::add;
    let _: (fn(&Pass) -> Vec<u8>, fn(&[u8]) -> Result<Pass>) = (Pass::to_bytes, Pass::from_bytes);
    let _: fn(&[usize], usize) -> Box<dyn Iterator<Item = (Vec<usize>, Vec<usize>)> + Send> =
        |shape, entries| Box::new(slabs(shape, entries));
    let _: fn(&dyn Blocks, &Pass) -> (Vec<usize>, Result<Vec<f64>>) =
        |blocks, pass| (blocks.shape(), blocks.sum(pass));

    let _: fn(usize) -> Params = Params::new;
    let _: [fn(Params, &[usize]) -> Params; 2] = [Params::multirank, Params::signed];
    let _: fn(Params, Vec<Mode>) -> Params = Params::modes;
    let _: fn(Params, Model) -> Params = Params::init;
    let _: fn(Params, Monitor) -> Params = Params::monitor;
    let _: [fn(Params, usize) -> Params; 3] =
        [Params::starts, Params::min_starts, Params::iterations];
    let _: fn(Params, u64) -> Params = Params::seed;
    let _: fn(&Params) -> Vec<Setting> = Params::ignored;
    let _: fn(&Params) -> Result<()> = Params::check_settings;
    let _: fn(&Monitor) -> Result<()> = Monitor::check;
    let _: [fn(RankSearch, usize) -> RankSearch; 3] =
        [RankSearch::max_rank, RankSearch::starts, RankSearch::candidates_at];
    let _: fn(RankSearch, u64) -> RankSearch = RankSearch::seed;
    let _: fn(RankSearch, Monitor) -> RankSearch = RankSearch::monitor;

    let _: fn(&Tensor<'_>, &Params) -> RangeInclusive<usize> = batch_size;
    let _: fn(&Tensor<'_>, &Params, &Fit, f64) -> Result<Intervals> = intervals;
    let _: fn(&Params, &[usize], f64) -> Result<()> = Intervals::check;
    let _: fn(&Fit, &Tensor<'_>, &Params) -> Vec<usize> = Fit::loose_components;
    let _: fn(&Model, &Tensor<'_>) -> Result<Vec<Vec<SliceSums>>> = Model::slice_sums;
    let _: fn(&Model, &Tensor<'_>, usize, &Params) -> Result<Array2<f64>> = Model::predict;
    let _: fn(Algorithm) -> u32 = Algorithm::numerics_version;

    let _: fn(Random, Family) -> Random = Random::factors;
    let _: fn(&Random, u64) -> synth::Result<Planted> = Random::draw;
    let _: fn(StandIn) -> Simulated = StandIn::simulate;
    let _: fn(&str) -> Option<StandIn> = StandIn::named;
    let _: fn(StandIn) -> &'static str = StandIn::name;
}

#[test]
fn the_errors_keep_their_fields() {
    let (sizes, text) = (|| vec![1_usize], String::new);
    let of_solver = [
        Error::NotFinite { place: text(), value: "NaN" },
        Error::NoSuchMode { mode: 3_usize, order: 3_usize },
        Error::OutOfRange { index: sizes(), shape: sizes() },
        Error::Repeated { index: sizes() },
        Error::NotInMemory { shape: sizes() },
        Error::Source("unreadable".to_owned()),
        Error::Cancelled,
    ];
    let of_synth = [
        synth::Error::Solver(Error::AllZero),
        synth::Error::Shape { shape: sizes() },
        synth::Error::TooLarge { shape: sizes(), most: 1_usize },
        synth::Error::NotUnique { kruskal_ranks: sizes(), rank: 2_usize, needed: 6_usize },
        synth::Error::Noise { level: 2.0_f64, most: 1.0_f64 },
        synth::Error::Missing { share: 2.0_f64, most: 1.0_f64 },
        synth::Error::UnknownExample { given: text(), known: text() },
        synth::Error::UnknownFamily { given: text(), known: text() },
    ];
    let mut errors = of_solver.into_iter().map(synth::Error::from).chain(of_synth);
    assert!(errors.all(|error| !error.to_string().is_empty()));
}

/// A user's source of blocks, which implements only what the trait required. Each pass goes
/// through its bytes, as it would to another machine.
struct Slabs(ArrayD<f64>);

impl Blocks for Slabs {
    fn shape(&self) -> Vec<usize> {
        self.0.shape().to_vec()
    }

    fn sum(&self, pass: &Pass) -> Result<Vec<f64>> {
        let mut total = pass.zeros();
        for (origin, sizes) in slabs(self.0.shape(), 200) {
            let block = self.0.slice_each_axis(|along| {
                let mode = along.axis.index();
                Slice::from(origin[mode]..origin[mode] + sizes[mode])
            });
            let received = Pass::from_bytes(&pass.to_bytes())?;
            let mut share = received.zeros();
            received.add(block, &origin, &mut share)?;
            total.iter_mut().zip(share).for_each(|(sum, x)| *sum += x);
        }
        Ok(total)
    }
}

fn planted() -> Planted {
    Random::new(&[9, 8, 7], &[2, 2, 2], 2).factors(Family::Peaks).noise(0.01).draw(1).unwrap()
}

#[test]
fn a_program_of_the_second_release_fits_every_form_of_tensor() {
    let Planted { array, truth, .. } = planted();
    let along = |mode: usize| array.indexed_iter().map(|(index, _)| index[mode] as u32).collect();
    let entries = Entries {
        shape: array.shape().to_vec(),
        indices: (0..3).map(along).collect(),
        values: array.iter().copied().collect(),
        absent: Absent::Missing,
    };
    let forms = [
        Tensor::new(array.view()),
        Tensor::from_entries(entries),
        Tensor::from_blocks(Slabs(array.clone())),
    ];
    for x in forms.map(Result::unwrap) {
        let found = fit(&x, &Params::new(2)).unwrap();
        let Matching { congruence, .. } = congruence(&truth, &found.model).unwrap();
        assert!(found.relative_error < 0.0101 && congruence > 0.99, "{congruence}");
        assert_eq!(found.model.predict(&x, 0, &Params::new(2)).unwrap().dim(), (9, 2));
    }
}

#[test]
fn a_program_of_the_second_release_watches_bounds_and_ranks() {
    static CALLS: AtomicUsize = AtomicUsize::new(0);
    let x = Tensor::new(planted().array).unwrap();
    let cancelling = Monitor::new(|_| {
        CALLS.fetch_add(1, Ordering::Relaxed);
        ControlFlow::Break(())
    });
    assert_eq!(fit(&x, &Params::new(2).monitor(cancelling)).err(), Some(Error::Cancelled));
    assert!(CALLS.load(Ordering::Relaxed) > 0);

    let params = Params::new(2).algorithm(Algorithm::Posterior);
    let bounds = intervals(&x, &params, &fit(&x, &params).unwrap(), 0.9).unwrap();
    assert_eq!((bounds.factors[1].low.dim(), bounds.determined), ((8, 2), vec![true; 2]));
    assert_eq!(estimate_ranks(&x, &RankSearch::new().max_rank(3)).unwrap().rank, Some(2));
}
