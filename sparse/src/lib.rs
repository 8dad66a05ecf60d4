//! Sparse complex LU. Knows nothing of waves.
