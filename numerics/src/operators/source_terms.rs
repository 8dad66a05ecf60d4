//! Right-hand sides of point sources.

use num_complex::Complex64;
use rayon::prelude::*;

use crate::discretisation::Discretisation;
use crate::nodes::Role;
use crate::rows::{Edge, Local, Source, Workspace};

/// A stencil, a source, and what the source gives that stencil's row.
pub(super) type Term = (usize, usize, Complex64);

/// The entries of the sources' right-hand sides.
pub(super) fn row_terms(problem: &Discretisation, matrix: &sparse::Matrix, sources: &[Source]) -> Vec<Term> {
    let mut pairs = Vec::new();
    for (index, source) in sources.iter().enumerate().filter(|(_, source)| !problem.surface.holds(source.position)) {
        let near = problem.neighbours.within(source.position, problem.source_reach(source.spacing));
        pairs.extend(near.filter(|&node| problem.nodes.role(node) == Role::Interior).map(|node| (node, index)));
    }
    let mut terms = for_each_stencil(pairs, |work, node, near| {
        work.recall_interior(problem, matrix, node);
        local_terms(problem, &mut work.local, sources, near)
    });
    terms.extend(edge_terms(problem, sources));
    terms
}

/// For pairs of (stencil, source), that stencil's row applied to the source's local field.
///
/// `prepare` sets up a stencil and its row once for all the sources near it.
pub(super) fn source_terms(
    problem: &Discretisation,
    sources: &[Source],
    pairs: Vec<(usize, usize)>,
    prepare: impl Fn(&mut Local, usize) + Sync,
) -> Vec<Term> {
    for_each_stencil(pairs, |work, stencil, near| {
        prepare(&mut work.local, stencil);
        local_terms(problem, &mut work.local, sources, near)
    })
}

fn local_terms(problem: &Discretisation, local: &mut Local, sources: &[Source], near: &[usize]) -> Vec<Complex64> {
    let near: Vec<Source> = near.iter().map(|&source| sources[source]).collect();
    let mut terms = vec![Complex64::ZERO; near.len()];
    local.add_source_terms(problem, &near, &mut terms);
    terms
}

fn edge_terms(problem: &Discretisation, sources: &[Source]) -> Vec<Term> {
    let pairs = problem.edge_nodes.par_iter().with_min_len(64).flat_map_iter(|&node| {
        let edge = Edge::new(problem, node);
        let felt = move |source: &Source| !problem.surface.holds(source.position) && edge.feels(problem, source);
        (0..sources.len()).filter(move |&source| felt(&sources[source])).map(move |source| (node, source))
    });
    for_each_stencil(pairs.collect(), |work, node, near| {
        let edge = work.edge(problem, node);
        near.iter().map(|&source| edge.source_term(problem, &work.local, &sources[source])).collect()
    })
}

/// Groups pairs of (stencil, source) by stencil, and asks `terms` for a value for each source of a group.
fn for_each_stencil(
    mut pairs: Vec<(usize, usize)>,
    terms: impl Fn(&mut Workspace, usize, &[usize]) -> Vec<Complex64> + Sync,
) -> Vec<Term> {
    pairs.sort_unstable();
    let groups: Vec<_> = pairs.chunk_by(|a, b| a.0 == b.0).collect();
    let terms = groups.par_iter().with_min_len(16).map_init(Workspace::default, |work, group| {
        let near: Vec<usize> = group.iter().map(|pair| pair.1).collect();
        group.iter().zip(terms(work, group[0].0, &near)).map(|(&(stencil, source), term)| (stencil, source, term))
    });
    terms.flatten_iter().collect()
}
