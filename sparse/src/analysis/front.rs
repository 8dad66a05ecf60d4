//! The tree of fronts, and the unknowns that each touches.

use std::ops::Range;

use rayon::prelude::*;

use super::graph::Graph;

/// Smaller subtrees are not worth handing to another thread.
pub(crate) const PARALLEL_NODES: usize = 400;

/// A separator or a smallest region, and the later unknowns that its elimination changes.
#[derive(Clone)]
pub(crate) struct Front {
    /// The positions eliminated here. The subtree's other positions come just before them.
    pub pivots: Range<usize>,
    first: usize,
    /// The later positions coupled to the subtree, ascending.
    pub boundary: Vec<u32>,
    /// The indices in `boundary` of the pivots' own neighbours.
    pub adjacent: Vec<u32>,
    /// Where each of `boundary` stands among the parent's pivots and boundary.
    pub in_parent: Vec<u32>,
    /// Complex multiply-adds in the whole subtree.
    pub work: f64,
    /// At most two.
    pub children: Vec<Front>,
}

impl Front {
    pub(super) fn new(pivots: Range<usize>, children: Vec<Front>) -> Self {
        let first = children.first().map_or(pivots.start, |child| child.first);
        Self { pivots, first, boundary: Vec::new(), adjacent: Vec::new(), in_parent: Vec::new(), work: 0.0, children }
    }

    pub fn subtree(&self) -> Range<usize> {
        self.first..self.pivots.end
    }

    /// Complex multiply-adds in this front alone.
    pub fn own_work(&self) -> f64 {
        let (pivots, boundary) = (self.pivots.len() as f64, self.boundary.len() as f64);
        ((pivots + boundary).powi(3) - boundary.powi(3)) / 3.0
    }

    pub(super) fn find_boundaries(&mut self, graph: &Graph, order: &[u32], positions: &[u32]) {
        let descend = |child: &mut Front| child.find_boundaries(graph, order, positions);
        if self.subtree().len() < PARALLEL_NODES {
            self.children.iter_mut().for_each(descend);
        } else {
            self.children.par_iter_mut().for_each(descend);
        }

        let (start, end) = (self.pivots.start as u32, self.pivots.end as u32);
        // Most neighbours turn up several times. A small table of those just met spares the sort.
        let mut recent = [0; 256];
        let (mut adjacent, mut count) = (Vec::new(), 0);
        for &pivot in &order[self.pivots.clone()] {
            let neighbours = graph.neighbours(pivot);
            adjacent.resize(adjacent.len().max(count + neighbours.size_hint().0).max(64), 0);
            neighbours.for_each(|node| {
                let position = positions[node as usize];
                let is_new = std::mem::replace(&mut recent[position as usize % 256], position) != position;
                adjacent[count] = position;
                count += usize::from(is_new & (position >= end));
            });
        }
        adjacent.truncate(count);
        adjacent.sort_unstable();
        adjacent.dedup();

        self.boundary = adjacent.clone();
        for child in &self.children {
            self.boundary = union(&self.boundary, &child.boundary[child.boundary.partition_point(|&at| at < end)..]);
        }
        self.adjacent = indices(&adjacent, &self.boundary).collect();
        for child in &mut self.children {
            let (pivots, later) = child.boundary.split_at(child.boundary.partition_point(|&at| at < end));
            let later = indices(later, &self.boundary).map(|index| index + end - start);
            child.in_parent = pivots.iter().map(|position| position - start).chain(later).collect();
        }
        self.work = self.own_work() + self.children.iter().map(|child| child.work).sum::<f64>();
    }
}

/// Merges two ascending sets.
pub(crate) fn union(a: &[u32], b: &[u32]) -> Vec<u32> {
    let (mut all, mut i, mut j) = (Vec::with_capacity(a.len() + b.len()), 0, 0);
    while let (Some(&x), Some(&y)) = (a.get(i), b.get(j)) {
        all.push(x.min(y));
        i += usize::from(x <= y);
        j += usize::from(y <= x);
    }
    all.extend_from_slice(&a[i..]);
    all.extend_from_slice(&b[j..]);
    all
}

/// Where each member of an ascending `subset` stands in the ascending `set`.
pub(crate) fn indices(subset: &[u32], set: &[u32]) -> impl Iterator<Item = u32> {
    let mut index = 0;
    subset.iter().map(move |&member| {
        while set[index] < member {
            index += 1;
        }
        index as u32
    })
}
