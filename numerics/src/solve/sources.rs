//! Right-hand sides of point sources.

use num_complex::Complex64;
use rayon::prelude::*;

use crate::nodes::Role;
use crate::weights::{Discretisation, Local, Source};

/// Each source's right-hand side, as (row, value).
pub(super) fn right_hand_sides(
    problem: &Discretisation,
    matrix: &sparse::Matrix,
    sources: &[Source],
) -> Vec<Vec<(u32, Complex64)>> {
    let mut pairs = Vec::new();
    for (index, source) in sources.iter().enumerate().filter(|(_, source)| !problem.is_silent(source.position)) {
        let near = problem.neighbours.within(source.position, problem.source_reach(source.spacing));
        pairs.extend(near.filter(|&node| problem.nodes.role(node) == Role::Interior).map(|node| (node, index)));
    }
    let terms = source_terms(problem, sources, pairs, |local, node| {
        local.around_node(problem, node);
        let stored = matrix.starts()[node]..matrix.starts()[node + 1];
        // A stored row has its mirror images folded in, and they cannot be taken apart again.
        let unfolded = local.members.iter().map(|member| (member.node, member.mirrored));
        if unfolded.eq(matrix.columns()[stored.clone()].iter().map(|&node| (node, false))) {
            local.row.clear();
            local.row.extend(&matrix.values()[stored]);
        } else {
            local.solve_row();
        }
    });
    let mut sides = vec![Vec::new(); sources.len()];
    for (node, source, value) in terms {
        sides[source].push((node as u32, value));
    }
    sides
}

/// For pairs of (stencil, source), that stencil's row applied to the source's local field.
///
/// `prepare` sets up a stencil and its row once for all the sources near it.
pub(super) fn source_terms(
    problem: &Discretisation,
    sources: &[Source],
    mut pairs: Vec<(usize, usize)>,
    prepare: impl Fn(&mut Local, usize) + Sync,
) -> Vec<(usize, usize, Complex64)> {
    pairs.sort_unstable();
    let groups: Vec<_> = pairs.chunk_by(|a, b| a.0 == b.0).collect();
    let terms = groups.par_iter().with_min_len(16).map_init(Local::default, |local, group| {
        prepare(local, group[0].0);
        let near: Vec<Source> = group.iter().map(|pair| sources[pair.1]).collect();
        let mut terms = vec![Complex64::ZERO; near.len()];
        local.add_source_terms(problem, &near, &mut terms);
        group.iter().zip(terms).map(|(&(stencil, source), term)| (stencil, source, term))
    });
    terms.flatten_iter().collect()
}
