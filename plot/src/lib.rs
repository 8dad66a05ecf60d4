//! Pictures as PNG. Knows nothing of stage files.
