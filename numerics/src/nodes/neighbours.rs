//! Finds stencils: the nearest nodes, and their mirror images above a free surface.

use std::sync::Arc;

use multiversion::multiversion;

use super::buckets::Buckets;
use super::role::Role;
use super::set::Nodes;
use crate::model::Surface;
use crate::point::{Point, distance2};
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
    /// Nodes deep in a layer hold no pressure and are left out.
    buckets: Buckets,
    surface: Surface,
    whole_shells: bool,
}

impl Neighbours {
    pub fn new(nodes: Arc<Nodes>, surface: Surface) -> Self {
        let physical =
            (0..).zip(nodes.points.iter().copied()).filter(|pair| nodes.role(pair.0 as usize) != Role::Layer);
        let (buckets, whole_shells) = (Buckets::new(physical), nodes.settings.layout != Layout::Adaptive);
        Self { nodes, buckets, surface, whole_shells }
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
            sort_by_distance(members, radius2);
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
        let is_near = move |&place: &usize| distance2(self.buckets.points[place], centre) <= radius * radius;
        self.buckets.around(centre, radius).flatten().filter(is_near).map(|place| self.buckets.items[place] as usize)
    }

    /// The spacing of the nearest node.
    pub fn spacing_at(&self, centre: Point) -> f64 {
        self.nodes.spacing[self.nearest(centre)]
    }

    pub fn nearest(&self, centre: Point) -> usize {
        let mut radius = self.buckets.spacing().max(f64::MIN_POSITIVE);
        loop {
            let mut nearest = (f64::INFINITY, 0);
            for run in self.buckets.around(centre, radius) {
                for (place, &point) in run.clone().zip(&self.buckets.points[run]) {
                    let distance2 = distance2(point, centre);
                    nearest = if distance2 < nearest.0 { (distance2, place) } else { nearest };
                }
            }
            if nearest.0 <= radius * radius || radius.is_infinite() {
                return self.buckets.items[nearest.1] as usize;
            }
            radius *= 2.0;
        }
    }

    fn add_within(&self, centre: Point, radius2: f64, mirrored: bool, members: &mut Vec<Member>) {
        let (mut count, flip) = (members.len(), if mirrored { -1.0 } else { 1.0 });
        for run in self.buckets.around(centre, radius2.sqrt()) {
            // Each is written, and only then counted or not: a branch would be wrong half the time.
            members.resize(members.len().max(count + run.len()), Member { node: 0, offset: [0.0; 2], mirrored });
            for (&[x, z], &node) in self.buckets.points[run.clone()].iter().zip(&self.buckets.items[run]) {
                let member = Member { node, offset: [x - centre[0], flip * (z - centre[1])], mirrored };
                members[count] = member;
                count += usize::from((member.distance2() <= radius2) & !(mirrored && self.surface.holds([x, z])));
            }
        }
        members.truncate(count);
    }
}

/// Each member goes where the count of nearer ones puts it, which takes no branches. `radius2` bounds their distances.
#[multiversion(targets("x86_64+avx2+fma"))]
fn sort_by_distance(members: &mut [Member], radius2: f64) {
    const MOST: usize = 32;
    if members.len() > MOST || !radius2.is_normal() {
        return members.sort_unstable_by_key(|member| member.distance2().to_bits());
    }
    let (mut keys, scale) = ([i32::MAX; MOST], f64::from(i32::MAX / 2 / MOST as i32) / radius2);
    let mut given = [Member { node: 0, offset: [0.0; 2], mirrored: false }; MOST];
    for (index, &member) in members.iter().enumerate() {
        (keys[index], given[index]) = ((member.distance2() * scale) as i32 * MOST as i32 + index as i32, member);
    }
    let mut ranks = [0_i32; MOST];
    for &key in &keys[..members.len()] {
        (0..MOST).for_each(|index| ranks[index] += i32::from(key < keys[index]));
    }
    (0..members.len()).for_each(|index| members[ranks[index] as usize] = given[index]);
}
