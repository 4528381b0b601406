//! Tensors with known factors, for testing nnCANDELINC solvers.
