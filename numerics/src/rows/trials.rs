//! The frequencies at which rows are fitted, and those at which they are kept.

use crate::discretisation::Discretisation;
use crate::model::Table;

/// One frequency is its own trial and anchor. A band has more trials than anchors.
pub(crate) struct Trials<'a> {
    /// The same nodes and stencils at each frequency that gets a row.
    pub anchors: Vec<&'a Discretisation>,
    /// The medium at each frequency that has local solutions, lowest first. All are lossless, or none.
    pub tables: &'a [Table],
    /// `[trial][anchor]`: a trial's row is the sum of the anchors' times these.
    pub shares: Vec<f64>,
}

impl<'a> Trials<'a> {
    pub fn single(problem: &'a Discretisation) -> Self {
        Self { anchors: vec![problem], tables: std::slice::from_ref(&problem.table), shares: vec![1.0] }
    }

    /// For all that does not depend on the frequency.
    pub fn problem(&self) -> &'a Discretisation {
        self.anchors[0]
    }

    /// Each trial's medium and shares.
    pub fn each(&self) -> impl Iterator<Item = (&Table, &[f64])> {
        self.tables.iter().zip(self.shares.chunks_exact(self.anchors.len()))
    }
}
