//! What the user asks of the experiments.

use numerics::Model;

pub struct Request<'a> {
    /// Run only the small sizes.
    pub quick: bool,
    pub pictures: bool,
    /// The user's copy of the BP model, and its name.
    pub bp_model: Option<(&'a Model, String)>,
}
