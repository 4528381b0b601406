//! Why a request is refused.

/// The result of anything that can refuse its input.
pub type Result<T> = std::result::Result<T, Error>;

/// A refusal.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its fields are")]
pub enum Error {
    /// A rank or a multirank that no model can have.
    #[error(transparent)]
    Solver(#[from] nncandelinc::Error),

    #[error("the shape is {shape:?}, but needs 3 to {max} modes, each of size 1 or more", max = nncandelinc::MAX_ORDER)]
    Shape { shape: Vec<usize> },

    #[error("a tensor of shape {shape:?} has more than {most} entries; choose a smaller shape")]
    TooLarge { shape: Vec<usize>, most: usize },

    #[error(
        "the factors would not be unique: their Kruskal ranks are at most {kruskal_ranks:?}, which sum to {}, \
         and rank {rank} needs {needed}; raise the multirank or the shape, or lower the rank",
        kruskal_ranks.iter().sum::<usize>()
    )]
    NotUnique { kruskal_ranks: Vec<usize>, rank: usize, needed: usize },

    #[error("the noise is {level}, but must be 0 to {most}, as a share of the tensor's norm")]
    Noise { level: f64, most: f64 },

    #[error(
        "the share of missing entries is {share}, but must be 0 to {most}, so that every slice keeps an entry"
    )]
    Missing { share: f64, most: f64 },

    #[error("there is no example `{given}`; choose from {known}")]
    UnknownExample { given: String, known: String },

    #[error("there is no kind of noise `{given}`; choose from {known}")]
    UnknownNoise { given: String, known: String },

    #[error("there is no family of factors `{given}`; choose from {known}")]
    UnknownFamily { given: String, known: String },
}
