//! Finds stencils: the nearest nodes, and their mirror images above a free surface.

use std::sync::Arc;

use kiddo::{ImmutableKdTree, SquaredEuclidean};

use super::role::Role;
use super::set::Nodes;
use crate::error::{Mismatch, Result};
use crate::model::Surface;
use crate::point::Point;
use crate::settings::Layout;

/// Lattice nodes whose squared distances differ by less than this fraction belong to one shell.
const SHELL_WIDTH: f64 = 0.03;

/// One member of a stencil.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Member {
    pub node: u32,
    /// From the stencil's centre.
    pub offset: Point,
    /// The node's image above a free surface, where the pressure is minus the node's.
    pub mirrored: bool,
}

impl Member {
    pub fn distance2(&self) -> f64 {
        self.offset[0] * self.offset[0] + self.offset[1] * self.offset[1]
    }
}

pub(crate) struct Neighbours {
    nodes: Arc<Nodes>,
    tree: ImmutableKdTree<f64, 2>,
    /// The node of each item in the tree. Nodes deep in a layer hold no pressure and are left out.
    items: Vec<u32>,
    surface: Surface,
    whole_shells: bool,
}

impl Neighbours {
    pub fn new(nodes: Arc<Nodes>, surface: Surface) -> Result<Self> {
        let items: Vec<u32> =
            (0..nodes.points.len() as u32).filter(|&n| nodes.role(n as usize) != Role::Layer).collect();
        let physical: Vec<Point> = items.iter().map(|&n| nodes.points[n as usize]).collect();
        let tree = ImmutableKdTree::new_from_slice_parallel(&physical).map_err(|_| Mismatch::Nodes)?;
        let whole_shells = nodes.settings.layout != Layout::Adaptive;
        Ok(Self { nodes, tree, items, surface, whole_shells })
    }

    /// The `count` nearest members, nearest first. On a lattice the last shell is completed.
    pub fn stencil(&self, centre: Point, spacing: f64, count: usize, members: &mut Vec<Member>) {
        // A disc that is a little too large costs less than a search for the nearest, and allocates nothing.
        let mut radius2 = spacing * spacing * (0.4 * count as f64 + 0.5);
        loop {
            members.clear();
            self.add_within(centre, radius2, false, members);
            if let Some(image) = self.surface.image(centre).filter(|_| self.surface.depth_of(centre).powi(2) < radius2)
            {
                self.add_within(image, radius2, true, members);
            }
            members.sort_unstable_by_key(|member| member.distance2().to_bits());
            let enough = members.get(count - 1).is_some_and(|last| last.distance2() * (1.0 + SHELL_WIDTH) < radius2);
            if enough || radius2.is_infinite() {
                break;
            }
            radius2 = (1.6 * radius2).max(f64::MIN_POSITIVE);
        }
        let mut kept = count.min(members.len());
        if self.whole_shells {
            let shell = members[kept - 1].distance2() * (1.0 + SHELL_WIDTH);
            kept = members.partition_point(|member| member.distance2() <= shell);
        }
        members.truncate(kept);
    }

    /// Adds the missing mirror image of each member. The error of such a stencil fades with the pressure as its
    /// centre nears the surface.
    pub fn symmetrise(&self, centre: Point, members: &mut Vec<Member>) {
        let Some(image) = self.surface.image(centre) else { return };
        for i in 0..members.len() {
            let Member { node, offset, mirrored } = members[i];
            let paired = members.iter().any(|other| other.node == node && other.mirrored != mirrored);
            if !paired && !self.surface.holds(self.nodes.points[node as usize]) {
                let offset = [offset[0], image[1] - centre[1] - offset[1]];
                members.push(Member { node, offset, mirrored: !mirrored });
            }
        }
    }

    /// The nodes within `radius` of a point, in no particular order.
    pub fn within(&self, centre: Point, radius: f64) -> impl Iterator<Item = usize> {
        let found = self.tree.query(&centre).within::<SquaredEuclidean<f64>>(radius * radius).execute();
        found.into_iter().map(|result| self.items[result.item as usize] as usize)
    }

    /// The spacing of the nearest node.
    pub fn spacing_at(&self, centre: Point) -> f64 {
        let nearest = self.tree.query(&centre).nearest_one::<SquaredEuclidean<f64>>().execute().item;
        self.nodes.spacing[self.items[nearest as usize] as usize]
    }

    fn add_within(&self, centre: Point, radius2: f64, mirrored: bool, members: &mut Vec<Member>) {
        self.tree.query(&centre).within::<SquaredEuclidean<f64>>(radius2).unsorted().visit(|result| {
            let node = self.items[result.item as usize];
            let [x, z] = self.nodes.points[node as usize];
            if !mirrored {
                members.push(Member { node, offset: [x - centre[0], z - centre[1]], mirrored });
            } else if !self.surface.holds([x, z]) {
                members.push(Member { node, offset: [x - centre[0], centre[1] - z], mirrored });
            }
        });
    }
}
