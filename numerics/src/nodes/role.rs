//! The kinds of node.

/// Which equation a node carries. The numbers are stored in files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// The wave equation.
    Interior = 0,
    /// A boundary condition on the model's edge.
    Edge = 1,
    /// Zero pressure.
    Surface = 2,
    /// The first ring of a layer, and the last to hold the true pressure.
    Rim = 3,
    /// The rest of a layer, which holds auxiliary values.
    Layer = 4,
}

pub(super) const ROLES: [Role; 5] = [Role::Interior, Role::Edge, Role::Surface, Role::Rim, Role::Layer];
