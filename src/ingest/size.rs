//! How large a model may be.

/// The most samples in a model, after cropping: 28 times Marmousi2 at 1.25 m.
pub(super) const MAX_SAMPLES: usize = 1 << 30;
