//! The graph of A + A^T, without a copy of A.

use rayon::prelude::*;

use crate::Matrix;

pub struct Graph<'a> {
    matrix: &'a Matrix,
    /// In compressed rows, the entries of A^T that A lacks. Stencils are nearly mutual, so these are few.
    starts: Vec<usize>,
    mirrored: Vec<u32>,
}

impl<'a> Graph<'a> {
    pub fn new(matrix: &'a Matrix) -> Self {
        const ROWS_PER_TASK: usize = 2048;
        let size = matrix.size();
        let one_way_edges = |task: usize| {
            let mut edges = Vec::new();
            for row in (task * ROWS_PER_TASK) as u32..size.min((task + 1) * ROWS_PER_TASK) as u32 {
                for &column in matrix.row(row as usize).0 {
                    if !holds(matrix.row(column as usize).0, row) {
                        edges.push((column, row));
                    }
                }
            }
            edges
        };
        let edges: Vec<_> = (0..size.div_ceil(ROWS_PER_TASK)).into_par_iter().map(one_way_edges).collect();

        let mut starts = vec![0; size + 1];
        edges.iter().flatten().for_each(|&(from, _)| starts[from as usize] += 1);
        (0..size).for_each(|node| starts[node + 1] += starts[node]);
        let mut mirrored = vec![0; starts[size]];
        for &(from, to) in edges.iter().flatten() {
            starts[from as usize] -= 1;
            mirrored[starts[from as usize]] = to;
        }
        Self { matrix, starts, mirrored }
    }

    pub fn size(&self) -> usize {
        self.matrix.size()
    }

    /// May include the node itself, and repeats.
    #[inline]
    pub fn neighbours(&self, node: u32) -> impl Iterator<Item = u32> {
        let node = node as usize;
        self.matrix.row(node).0.iter().chain(&self.mirrored[self.starts[node]..self.starts[node + 1]]).copied()
    }
}

/// `contains` in overlapping vectors, with no early exit to mispredict.
#[inline]
fn holds(columns: &[u32], wanted: u32) -> bool {
    let count = |eight: &[u32; 8]| eight.map(|column| u32::from(column == wanted));
    match columns.last_chunk() {
        Some(last) => {
            let add = |found: [u32; 8], eight| {
                let more = count(eight);
                std::array::from_fn(|lane| found[lane] | more[lane])
            };
            columns.as_chunks().0.iter().fold(count(last), add) != [0; 8]
        }
        None => columns.contains(&wanted),
    }
}
