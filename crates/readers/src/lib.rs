//! Tensors from NumPy, MATLAB, text and Parquet files.
