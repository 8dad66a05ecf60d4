//! Groups a grid's points by the node that is nearest to them.

use std::ops::Range;

use rayon::prelude::*;

use crate::discretisation::{Discretisation, SHALLOW};
use crate::model::Grid;
use crate::point::{Point, distance2};
use crate::rows::Site;

/// The most points that share a stencil, which bounds the memory of a tile on a very fine grid.
const MOST_SHARING: usize = 32;

/// A grid's points below any free surface, in runs that share a stencil.
pub(super) struct Clusters {
    /// Of the points in the grid.
    pub numbers: Vec<u32>,
    pub points: Vec<Point>,
    pub ranges: Vec<Range<usize>>,
    /// Each is centred on the middle point of its run.
    pub sites: Vec<Site>,
}

impl Clusters {
    pub fn new(problem: &Discretisation, grid: Grid) -> Self {
        let with_node = |number: usize| {
            let point = grid.point(number);
            let is_below = point[1] >= problem.model.surface_at(point[0]) && !problem.surface.holds(point);
            is_below.then(|| (problem.neighbours.nearest(point) as u32, number as u32))
        };
        let mut pairs: Vec<_> = (0..grid.nx * grid.nz).into_par_iter().filter_map(with_node).collect();
        pairs.par_sort_unstable_by_key(|&(node, number)| u64::from(node) << 32 | u64::from(number));
        let numbers: Vec<u32> = pairs.iter().map(|pair| pair.1).collect();
        let points: Vec<Point> = numbers.par_iter().map(|&number| grid.point(number as usize)).collect();
        let (mut ranges, mut sites, mut start) = (Vec::new(), Vec::new(), 0);
        while start < pairs.len() {
            let (node, spacing) = (pairs[start].0, problem.nodes.spacing[pairs[start].0 as usize]);
            // The field is small just under a free surface, so each point there has a stencil of its own.
            let shares = |n: &usize| pairs[*n].0 == node && problem.surface.depth_of(points[*n]) >= SHALLOW * spacing;
            let range = start..start + (start..pairs.len()).take(MOST_SHARING).take_while(shares).count().max(1);
            sites.push(Site { index: ranges.len(), centre: middle(&points[range.clone()]), spacing });
            start = range.end;
            ranges.push(range);
        }
        Self { numbers, points, ranges, sites }
    }
}

/// The point that is nearest to their mean, which may itself lie above the ground.
fn middle(points: &[Point]) -> Point {
    let mean = [0, 1].map(|axis| points.iter().map(|point| point[axis]).sum::<f64>() / points.len() as f64);
    points.iter().copied().min_by(|&a, &b| distance2(a, mean).total_cmp(&distance2(b, mean))).unwrap_or(mean)
}
