//! File-format adapters. Knows nothing of waves.
