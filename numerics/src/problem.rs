//! The discrete wave equation of one model at one frequency.

use std::sync::{Arc, OnceLock};

use sparse::{Analysis, Matrix};

use crate::control::Control;
use crate::discretisation::Discretisation;
use crate::error::{Mismatch, Result, require};
use crate::model::Model;
use crate::nodes::Nodes;
use crate::rows::{Earlier, assemble};
use crate::settings::WeightSettings;

/// A model, its nodes and the Helmholtz matrix on them. It owns all three, and clones share them.
#[derive(Clone)]
pub struct Problem {
    pub(crate) discretisation: Arc<Discretisation>,
    pub(crate) matrix: Arc<Matrix>,
    /// The symbolic factorisation, shared by the problems that differ only in their model.
    analysis: Arc<OnceLock<Arc<Analysis>>>,
}

impl Problem {
    /// Computes the matrix's rows.
    pub fn new(
        model: &Model,
        nodes: impl Into<Arc<Nodes>>,
        settings: &WeightSettings,
        control: Control,
    ) -> Result<Self> {
        let nodes = nodes.into();
        control.run(|| {
            let discretisation = Discretisation::new(model, nodes, settings, None)?;
            let matrix = assemble(&discretisation, None, control)?;
            Self::from_rows(discretisation, matrix)
        })
    }

    pub(crate) fn from_rows(discretisation: Discretisation, matrix: Matrix) -> Result<Self> {
        require(matrix.size() == discretisation.nodes.points.len(), || Mismatch::Weights.into())?;
        Ok(Self { discretisation: discretisation.into(), matrix: matrix.into(), analysis: Arc::default() })
    }

    /// The problem of a changed model on the same grid. It keeps the nodes, the stencils and the symbolic
    /// factorisation, so its fields vary smoothly with the model, and the rows of tiles whose medium is unchanged.
    /// The nodes suit speeds down to those they were placed for.
    pub fn with_model(&self, model: &Model, control: Control) -> Result<Self> {
        let old = &self.discretisation;
        require(model.grid() == old.model.grid() && model.surface() == old.model.surface(), || {
            Mismatch::Extent.into()
        })?;
        control.run(|| {
            let discretisation =
                Discretisation::new(model, old.nodes.clone(), &old.settings, Some(old.neighbours.clone()))?;
            let matrix = assemble(&discretisation, Some(&Earlier::new(old, &self.matrix, model)?), control)?;
            self.sibling(discretisation, matrix)
        })
    }

    /// Another problem on the same nodes, with this one's symbolic factorisation if it fits.
    pub(crate) fn sibling(&self, discretisation: Discretisation, matrix: Matrix) -> Result<Self> {
        let other = Self::from_rows(discretisation, matrix.sharing_pattern_of(&self.matrix))?;
        Ok(if other.matrix.has_pattern_of(&self.matrix) {
            Self { analysis: self.analysis.clone(), ..other }
        } else {
            other
        })
    }

    /// The model that the rows were computed for.
    pub fn model(&self) -> &Model {
        &self.discretisation.model
    }

    /// Where the field is computed.
    pub fn nodes(&self) -> &Nodes {
        &self.discretisation.nodes
    }

    /// The rows' settings, with the defaults filled in.
    pub fn settings(&self) -> &WeightSettings {
        &self.discretisation.settings
    }

    pub(crate) fn analysis(&self) -> Arc<Analysis> {
        // Not `get_or_init`: a thread that waited there could be holding up the parallel work that it waits for.
        self.analysis.get().cloned().unwrap_or_else(|| {
            let analysis = Arc::new(Analysis::new(&self.matrix, self.nodes().points()));
            self.analysis.get_or_init(|| analysis).clone()
        })
    }

    /// Whether the two are clones of one problem.
    pub(crate) fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.matrix, &other.matrix)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::frequency::Frequency;
    use crate::model::Grid;

    #[test]
    fn a_changed_model_shares_the_stencils_and_the_analysis() {
        let grid = Grid { nx: 2, nz: 2, x0: 0.0, z0: 0.0, dx: 900.0, dz: 600.0 };
        let (model, control) = (Model::new(grid, vec![1500.0; 4], None, None).unwrap(), Control::default());
        let nodes = Nodes::place(&model, Frequency::new(8.0, 0.0).unwrap(), &Default::default(), control).unwrap();
        let first = Problem::new(&model, nodes, &Default::default(), control).unwrap();
        let second =
            first.with_model(&model.with_speed(vec![1500.0, 1800.0, 1600.0, 2000.0]).unwrap(), control).unwrap();
        assert!(Arc::ptr_eq(&second.analysis(), &first.analysis()));
        assert!(Arc::ptr_eq(&second.discretisation.neighbours, &first.discretisation.neighbours));
        assert_ne!(second.matrix.values(), first.matrix.values());
    }
}
