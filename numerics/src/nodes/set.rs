//! A set of nodes that is known to be consistent.

use super::frame::{Frame, Side};
use super::layers::Layers;
use super::role::{ROLES, Role};
use crate::accuracy::LONG_PATH_PPW;
use crate::error::{Mismatch, Result, require};
use crate::frequency::Frequency;
use crate::model::{Grid, Surface};
use crate::point::Point;
use crate::settings::{NodeSettings, Top};

/// Where the field of one model is computed at one frequency.
#[derive(Clone, Debug, PartialEq)]
pub struct Nodes {
    pub(crate) frequency: Frequency,
    pub(crate) settings: NodeSettings,
    pub(crate) layers: Layers,
    pub(crate) points: Vec<Point>,
    pub(crate) spacing: Vec<f64>,
    pub(crate) roles: Vec<u8>,
}

impl Nodes {
    /// The frequency that they were placed for.
    pub fn frequency(&self) -> Frequency {
        self.frequency
    }

    /// Their settings, with the defaults filled in.
    pub fn settings(&self) -> &NodeSettings {
        &self.settings
    }

    /// Their places. Those of the absorbing layers lie outside the model.
    pub fn points(&self) -> &[Point] {
        &self.points
    }

    /// The distance wanted between nodes at each point, in metres.
    pub fn spacing(&self) -> &[f64] {
        &self.spacing
    }

    /// 0 interior, 1 edge with an absorbing condition, 2 free surface, 3 first ring of a layer, 4 rest of a layer.
    pub fn roles(&self) -> &[u8] {
        &self.roles
    }

    pub(crate) fn validate(&self) -> Result<()> {
        Frequency::new(self.frequency.hz, self.frequency.damping)?;
        self.settings.validate()?;
        let count = self.points.len();
        let consistent = self.spacing.len() == count
            && self.roles.len() == count
            && self.roles.contains(&(Role::Interior as u8))
            && self.roles.contains(&(Role::Surface as u8)) == (self.settings.top == Top::Free)
            && self.roles.iter().all(|&role| usize::from(role) < ROLES.len())
            && self.points.iter().flatten().all(|value| value.is_finite())
            && self.spacing.iter().all(|&value| value.is_finite() && value > 0.0);
        require(consistent, || Mismatch::Nodes.into())
    }

    /// Refuses a model that the nodes do not cover, or whose surface or edges are not theirs.
    pub(crate) fn require_extent(&self, grid: Grid, surface: &Surface) -> Result<()> {
        let (frame, model) = (self.frame(), Frame { low: grid.low(), high: grid.high() });
        let sides_fit = Side::ALL.into_iter().filter(|&side| side != Side::TOP || !surface.is_free()).all(|side| {
            let margin = (side.position(frame) - side.position(model)) * side.outward();
            if self.layers.lengths(side).is_empty() { margin == 0.0 } else { margin > 0.0 }
        });
        let fits_surface = |node: usize| match self.role(node) {
            Role::Surface => surface.depth_of(self.points[node]).abs() < 1e-6 * self.spacing[node],
            _ => !surface.holds(self.points[node]),
        };
        require(sides_fit && (0..self.points.len()).all(fits_surface), || Mismatch::Extent.into())
    }

    pub(crate) fn role(&self, node: usize) -> Role {
        ROLES[usize::from(self.roles[node])]
    }

    pub(crate) fn ppw(&self) -> f64 {
        self.settings.ppw.unwrap_or(LONG_PATH_PPW)
    }

    pub(crate) fn frame(&self) -> Frame {
        let inside = (0..self.points.len()).filter(|&node| !matches!(self.role(node), Role::Rim | Role::Layer));
        Frame::around(inside.map(|node| self.points[node]))
    }
}
