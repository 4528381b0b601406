//! Why a request is refused.

/// The result of anything that can refuse its input.
pub type Result<T> = std::result::Result<T, Error>;

/// A refusal. Fields count from 0; messages count from 1, as people do.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its fields are")]
pub enum Error {
    #[error("the tensor has {order} modes, but 3 to {max} are needed; for a matrix, use NMF", max = crate::MAX_ORDER)]
    Order { order: usize },

    #[error("mode {} has size 0; every mode needs at least one slice", mode + 1)]
    EmptyMode { mode: usize },

    #[error(
        "the entry at {} is infinite; give it a value, or NaN if it is missing",
        from_one(index)
    )]
    Infinite { index: Vec<usize> },

    #[error("every entry is zero or missing, so there is nothing to fit")]
    AllZero,

    #[error("the largest entry is {largest:e} in size; rescale the data into 1e-140 to 1e140")]
    Scale { largest: f64 },

    #[error(
        "no entry is positive, so the best nonnegative model is zero; negate the data, or fit the real model"
    )]
    NoPositiveEntry,

    #[error("slice {} of mode {} is wholly missing, so nothing decides its factors; remove it", slice + 1, mode + 1)]
    MissingSlice { mode: usize, slice: usize },

    #[error("the rank is {rank}, but must be 1 to {max}", max = crate::MAX_RANK)]
    Rank { rank: usize },

    #[error(
        "the multirank has {given} entries, but the tensor has {order} modes; give one for each"
    )]
    MultirankLength { given: usize, order: usize },

    #[error("the multirank of mode {} is {rank}, but must be 1 to {max}", mode + 1, max = crate::MAX_RANK)]
    ModeRank { mode: usize, rank: usize },

    #[error("the fixed F of mode {} {problem}", mode + 1)]
    FixedFactor { mode: usize, problem: String },

    #[error("{name} is {value}, but must be {expected}")]
    Setting { name: &'static str, value: f64, expected: &'static str },

    #[error("there is no {kind} `{given}`; choose from {known}")]
    UnknownName { kind: &'static str, given: String, known: String },

    #[error("the arrays do not fit together: {0}")]
    Shape(String),

    #[error("the start has an entry that is negative or not finite")]
    Start,

    #[error("{algorithm} cannot do this: {reason}")]
    Unsupported { algorithm: &'static str, reason: String },

    #[error("{place} has an entry that is {value}; a model's entries must be finite")]
    NotFinite { place: String, value: &'static str },

    #[error("there is no mode {}; the tensor has {order}", mode + 1)]
    NoSuchMode { mode: usize, order: usize },

    #[error("the entry at {} lies outside the tensor, {shape:?}", from_one(index))]
    OutOfRange { index: Vec<usize>, shape: Vec<usize> },

    #[error("the entry at {} is given twice; sum its values, or keep one", from_one(index))]
    Repeated { index: Vec<usize> },

    #[error("the tensor, {shape:?}, is not held in memory as an array, and cannot be")]
    NotInMemory { shape: Vec<usize> },

    #[error(
        "the work needs another {} MB of memory, which is more than is left",
        bytes.div_ceil(1 << 20)
    )]
    OutOfMemory { bytes: u64 },

    #[error(
        "counts cannot be negative, and the data have {count} that are; use the noise model `learned`"
    )]
    NegativeCounts { count: usize },

    #[error(
        "the deviation of the entry at {} is {value}; make it positive, or mark the entry as missing",
        from_one(index)
    )]
    Sigma { index: Vec<usize>, value: f64 },

    #[error("{0}")]
    Source(String),

    #[error("the work was cancelled")]
    Cancelled,

    #[error("the iteration broke down and left no finite model; try another start or a lower rank")]
    Breakdown,
}

fn from_one(index: &[usize]) -> String {
    let parts: Vec<_> = index.iter().map(|i| (i + 1).to_string()).collect();
    format!("({})", parts.join(", "))
}
