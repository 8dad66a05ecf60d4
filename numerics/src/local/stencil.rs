//! The nodes that one row links.

use num_complex::Complex64;

use crate::nodes::Member;
use crate::point::Point;

/// What stands at a stencil's centre.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Centre {
    /// A node, whose equation the row is.
    #[default]
    Node,
    /// A point between nodes, where the row gives the field.
    Value,
    /// The same for the field's derivative in z, per spacing.
    Slope,
}

#[derive(Default)]
pub(crate) struct Stencil {
    pub centre: Point,
    pub kind: Centre,
    /// Of the nodes around it, in metres.
    pub spacing: f64,
    /// The centre first. Unless that is a node, its number means nothing.
    pub members: Vec<Member>,
}

impl Stencil {
    /// The distance to the farthest member.
    pub fn reach(&self) -> f64 {
        self.members.iter().map(Member::distance2).fold(0.0, f64::max).sqrt()
    }

    /// The members that are nodes.
    pub fn nodes(&self) -> &[Member] {
        &self.members[usize::from(self.kind != Centre::Node)..]
    }

    /// The members' offsets in units of the spacing.
    pub fn offsets(&self) -> Vec<Point> {
        self.members.iter().map(|member| member.offset.map(|c| c / self.spacing)).collect()
    }

    /// Appends a row's weights on the nodes, with mirror images folded onto their nodes.
    pub fn append_folded(&self, row: &[Complex64], columns: &mut Vec<u32>, values: &mut Vec<Complex64>) {
        let start = columns.len();
        let entries = || self.nodes().iter().zip(&row[row.len() - self.nodes().len()..]);
        for (member, &weight) in entries().filter(|(member, _)| !member.mirrored) {
            columns.push(member.node);
            values.push(weight);
        }
        for (member, &weight) in entries().filter(|(member, _)| member.mirrored) {
            if let Some(at) = columns[start..].iter().position(|&node| node == member.node) {
                values[start + at] -= weight;
            } else {
                columns.push(member.node);
                values.push(-weight);
            }
        }
    }
}
