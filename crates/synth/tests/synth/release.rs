//! The public API of the first release, in both library crates. Nothing here may be edited
//! to follow a change: a program that was written against it must still compile.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::str::FromStr;

use nncandelinc::ndarray::{Array1, Array2, Array3, ArrayD, ArrayView2, ArrayViewD};
use nncandelinc::steps::{self, Solution, Tucker};
use nncandelinc::*;
use nncandelinc_synth::{self as synth, Check, Degradation, Example, Planted, Random, Verdict};

type Matrices = Vec<Array2<f64>>;

fn is_plain<T: Debug + Clone + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe>() {}

fn is_comparable<T: PartialEq + Debug + Clone + Send + Sync + UnwindSafe + RefUnwindSafe>() {}

fn names<T: Copy + Eq + Hash + Debug + Display + FromStr<Err = Error>>(pairs: &[(T, &str)]) {
    for &(value, name) in pairs {
        assert_eq!((value.to_string(), name.parse()), (name.to_owned(), Ok(value)));
    }
}

/// A tensor that lives long serves where a short life is asked for.
fn shortened<'short>(x: Tensor<'static>) -> Tensor<'short> {
    x
}

#[test]
fn the_types_keep_their_traits_and_names() {
    is_plain::<(Tensor<'_>, Fit, Start, Progress, Solution<Tucker>, Planted, Random, Degradation)>(
    );
    is_comparable::<(Params, Mode, Model, Matching, Kruskal, Error, Tucker, Evidence)>();
    is_comparable::<(RankSearch, RankEstimate, RankTrial, ModeTrial, Verdict, synth::Error)>();
    use Algorithm::{CpdSvd, Joint, NcpdNmf, NtdNcpd, TdCpd};
    let algorithms = [Joint, NtdNcpd, NcpdNmf, TdCpd, CpdSvd];
    assert!(Algorithm::ALL.starts_with(&algorithms) && Algorithm::default() == Joint);
    assert_eq!(
        algorithms.map(Algorithm::name),
        ["joint", "ntd-ncpd", "ncpd-nmf", "td-cpd", "cpd-svd"]
    );
    assert_eq!(algorithms.map(|a| a as u8), [0, 1, 2, 3, 4]);
    assert_eq!(algorithms.map(Algorithm::is_nonnegative), [true, true, true, false, false]);
    assert_eq!(algorithms.map(Algorithm::has_protocol), [false, true, true, false, false]);
    names(&algorithms.map(|algorithm| (algorithm, algorithm.name())));
    names(&[(Protocol::Paper, "paper"), (Protocol::Hals, "hals")]);
    names(&[
        (Stop::Exact, "exact"),
        (Stop::Converged, "converged"),
        (Stop::IterationLimit, "iteration limit"),
    ]);
    use SimdLevel::{Avx2, Avx512, Neon, Portable};
    names(&[(Avx512, "avx512"), (Avx2, "avx2"), (Neon, "neon"), (Portable, "portable")]);
    assert!(SimdLevel::best().is_available() && Protocol::default() == Protocol::Paper);
    assert_eq!((MAX_ORDER, MAX_RANK), (16_usize, 500_usize));
    assert!(Joint.numerics_version() <= NUMERICS_VERSION);
    assert_eq!(derive_seed(1, "tensor", 2), 10989556782508857846);
    let _ = [Evidence::Exact, Evidence::Noise, Evidence::Bend, Evidence::Stability]
        .map(|e| e.to_string());
}

#[test]
#[allow(clippy::type_complexity, reason = "the signatures are the point")]
fn the_functions_keep_their_signatures() {
    let _: fn(&Tensor<'_>, &Params) -> Result<Fit> = fit;
    let _: fn(&[(&Tensor<'_>, u64)], &Params) -> Vec<Result<Fit>> = fit_batch;
    let _: fn(&Model, &Model) -> Result<Matching> = congruence;
    let _: fn(&Array2<f64>) -> usize = kruskal_rank;
    let _: fn(&Tensor<'_>, &RankSearch) -> Result<RankEstimate> = estimate_ranks;
    let _: fn(&Tensor<'_>, &Params, Option<Tucker>) -> Result<Solution<Tucker>> =
        steps::nonnegative_tucker;
    let _: fn(&Tensor<'_>, &Params, Option<Matrices>) -> Result<Solution<Matrices>> =
        steps::nonnegative_cp;
    type Pair = (Array2<f64>, Array2<f64>);
    let _: fn(ArrayView2<'_, f64>, &Params, Option<Pair>) -> Result<Solution<Pair>> = steps::nmf;

    let _: fn(Array1<f64>, Matrices, Matrices) -> Result<Model> = Model::new;
    let _: fn(&Model) -> &Array1<f64> = Model::weights;
    let _: [fn(&Model) -> &[Array2<f64>]; 2] = [Model::f, Model::b];
    let _: fn(&Model) -> Matrices = Model::factors;
    let _: (fn(&Model) -> usize, fn(&Model) -> Vec<usize>) = (Model::rank, Model::shape);
    let _: (fn(&Model) -> ArrayD<f64>, fn(Model) -> Model) = (Model::to_array, Model::canonical);
    let _: fn(&Model) -> Kruskal = Model::kruskal;
    let _: fn(&Model, &Tensor<'_>) -> Result<f64> = Model::relative_error;
    let _: fn(&Model, &Tensor<'_>) -> Result<Vec<Vec<f64>>> = Model::slice_residuals;
    let _: fn(&Model, &Tensor<'_>) -> Result<Option<f64>> = Model::core_consistency;

    let _: fn(&[usize], &[usize], usize) -> Random = Random::new;
    let _: [fn(Random, f64) -> Random; 2] = [Random::noise, Random::missing];
    let _: fn(&Random) -> synth::Result<()> = Random::check;
    let _: [fn(Degradation, f64) -> Degradation; 2] = [Degradation::noise, Degradation::missing];
    let _: fn(&Degradation, &[usize]) -> synth::Result<()> = Degradation::check;
    let _: fn(&Degradation, ArrayD<f64>, u64) -> synth::Result<ArrayD<f64>> = Degradation::apply;
    let _: [fn(Example) -> &'static str; 3] = [Example::name, Example::place, Example::title];
    let _: (fn(Example) -> ArrayD<f64>, fn(Example) -> Option<Model>) =
        (Example::array, Example::truth);
    let _: fn(Example) -> Vec<Check> = Example::checks;
    let _: fn() -> (Array3<f64>, [Vec<f64>; 4]) = || {
        let synth::Copolymer { density, chi_n, x, y, residuals, .. } = synth::copolymer();
        (density, [chi_n, x, y, residuals])
    };
    let _: fn(Check) -> (&'static str, Verdict, String) = |c| (c.statement, c.verdict, c.evidence);
    let _: fn(RankEstimate) -> (Option<usize>, Option<Vec<usize>>, Option<Evidence>) =
        |e| (e.rank, e.multirank, e.evidence);
    let _: fn(RankEstimate) -> (Vec<RankTrial>, Vec<Vec<f64>>, Vec<Vec<ModeTrial>>) =
        |e| (e.ranks, e.spectra, e.mode_ranks);
    let _: fn(RankTrial, ModeTrial) -> ([usize; 2], [f64; 3], Option<f64>) = |r, m| {
        ([r.rank, m.rank], [r.relative_error, r.stability, m.relative_error], r.core_consistency)
    };
    let _: fn(Solution<Tucker>) -> (ArrayD<f64>, Matrices, f64, usize, Stop) =
        |s| (s.model.core, s.model.factors, s.relative_error, s.iterations, s.stop);
    let _: fn(Kruskal) -> (Vec<usize>, usize, bool, bool) =
        |k| (k.ranks, k.needed, k.holds, k.exhaustive);
    let _: fn(Matching) -> (Vec<Option<(usize, f64)>>, f64) = |m| (m.partners, m.congruence);
    let search = RankSearch::new().max_rank(3).starts(2).seed(1).parallel(true);
    assert_ne!(search, RankSearch::default());
}

#[test]
fn a_program_of_the_first_release_gets_its_numbers() {
    let Planted { array, truth, kruskal_ranks, .. } =
        Random::new(&[6, 7, 8], &[2, 3, 3], 3).draw(1).unwrap();
    assert_eq!((array[[1, 2, 3]], kruskal_ranks), (1.249405222749025, vec![2, 3, 3]));
    let x = shortened(Tensor::new(array.clone()).unwrap());
    let (view, order): (ArrayViewD<'_, f64>, usize) = (x.view(), x.order());
    assert!(
        view == array
            && x.shape().len() == order
            && x.missing() + x.negative() == 0
            && x.norm() > 0.0
    );

    let modes = [Mode::Fixed(truth.f()[0].clone()), Mode::Rank(3), Mode::Unconstrained];
    let params = (Params::new(3).multirank(&[2, 3, 3]).modes(modes).algorithm(Algorithm::NcpdNmf))
        .protocol(Protocol::Paper)
        .starts(2)
        .min_starts(1)
        .seed(5)
        .iterations(40)
        .tolerance(1e-3)
        .simd(SimdLevel::Portable)
        .parallel(false)
        .history(true);
    params.check(x.shape()).unwrap();
    let Fit { relative_error, iterations, stop, seconds, history, starts, .. } =
        std::panic::catch_unwind(|| fit(&x, &params)).unwrap().unwrap();
    assert!((relative_error / 0.003759096507879947 - 1.0).abs() < 1e-12, "{relative_error}");
    assert_eq!((iterations, stop, starts.len()), (120, Stop::IterationLimit, 2));
    let (last, best): (&Progress, &Start) = (history.last().unwrap(), &starts[0]);
    assert!(last.step == "NMF" && last.iteration == iterations && last.seconds <= seconds);
    assert!(
        (last.relative_error - relative_error).abs() < 1e-12
            && best.relative_error >= relative_error
    );
    assert!(best.congruence > 0.0 && best.stop == stop);
}

#[test]
fn the_errors_keep_their_fields() {
    let (mode, text) = (0, String::new);
    let errors = [
        Error::Order { order: 2 },
        Error::EmptyMode { mode },
        Error::Infinite { index: vec![mode] },
        Error::AllZero,
        Error::Scale { largest: 1.0 },
        Error::NoPositiveEntry,
        Error::MissingSlice { mode, slice: 0 },
        Error::Rank { rank: 0 },
        Error::MultirankLength { given: 1, order: 3 },
        Error::ModeRank { mode, rank: 0 },
        Error::FixedFactor { mode, problem: text() },
        Error::Setting { name: "", value: 0.0, expected: "" },
        Error::UnknownName { kind: "", given: text(), known: text() },
        Error::Shape(text()),
        Error::Start,
        Error::Unsupported { algorithm: "", reason: text() },
        Error::Breakdown,
    ];
    assert!(errors.iter().all(|error| !(error as &dyn std::error::Error).to_string().is_empty()));
}
