//! Local solutions at the members of one stencil, laid out for fitting its row.

/// Members are handled this many at a time, so that loops over them become vector instructions.
pub(crate) const GROUP: usize = 16;

/// The solutions are weighted so that their Gram matrix is near to the correlation of a diffuse field, which in a
/// uniform medium is J0(k r).
#[derive(Default)]
pub(crate) struct Basis<T> {
    /// `[group of members][solution]`, with the members in reverse order.
    pub values: Vec<[T; GROUP]>,
}
