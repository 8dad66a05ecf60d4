//! From fields on the nodes to a regular grid, in single precision.
//!
//! A grid has many points to each node. Those nearest to one node share a stencil and the factors of its fit.

use multiversion::multiversion;
use num_complex::{Complex32, Complex64};
use rayon::prelude::*;

use super::clusters::Clusters;
use super::inject::Injection;
use super::near_field::{NearField, Reader};
use super::read::{Solved, parts_of};
use crate::aligned::Aligned;
use crate::control::Control;
use crate::error::{Mismatch, Result, require};
use crate::model::Grid;
use crate::point::Point;
use crate::problem::Problem;
use crate::rows::{RowBuilder, Site, Trials, for_each_tile};
use crate::settings::Component;
use crate::solver::{Block, Solver};

/// Points handed to a thread at once.
const CHUNK: usize = 1024;
/// Sources whose sums stay in vector registers.
const GROUP: usize = 16;

/// The real and imaginary parts of a group of sources' fields at one place.
type Group = Aligned<[[f32; 2]; GROUP]>;

/// Reads the pressure on a grid over the model of one problem. It is 0 on and above a free surface.
pub struct Resampling {
    problem: Problem,
    grid: Grid,
    /// Of `CHUNK` points each, in the order `[x][z]`.
    chunks: Vec<Rows>,
}

/// The weights of some points on the nodes.
#[derive(Default)]
struct Rows {
    /// For each point, where its nodes and its weights start, and their number.
    places: Vec<[u32; 3]>,
    nodes: Vec<u32>,
    real: Vec<f32>,
    /// Empty in a lossless medium.
    imaginary: Vec<f32>,
}

impl Rows {
    /// One point's nodes, and the real and imaginary parts of its weights.
    #[inline(always)]
    fn get(&self, point: usize) -> (&[u32], &[f32], &[f32]) {
        let [nodes, weights, count] = self.places[point].map(|number| number as usize);
        let imaginary = self.imaginary.get(weights..weights + count).unwrap_or_default();
        (&self.nodes[nodes..][..count], &self.real[weights..][..count], imaginary)
    }

    /// Adds a point. It shares the nodes of the point `like`, or else has these.
    fn push(&mut self, like: Option<usize>, nodes: &[u32], [real, imaginary]: [impl Iterator<Item = f32>; 2]) {
        let first = like.map_or(self.nodes.len() as u32, |point| self.places[point][0]);
        self.places.push([first, self.real.len() as u32, nodes.len() as u32]);
        self.nodes.extend(if like.is_some() { &[] } else { nodes });
        self.real.extend(real);
        self.imaginary.extend(imaginary);
    }
}

impl Resampling {
    /// Refuses a grid that reaches outside the model.
    pub fn new(problem: &Problem, grid: Grid, control: Control) -> Result<Self> {
        let on_ground = |[x, z]: Point| [x, z.max(problem.model().surface_at(x))];
        problem.model().check_inside("grid point", &[grid.low(), grid.high()].map(on_ground))?;
        let (local, trials) = (&*problem.discretisation, Trials::single(&problem.discretisation));
        let is_lossy = !local.medium.is_lossless();
        let tiles = control.run(|| {
            let Clusters { numbers, points, ranges, sites } = Clusters::new(local, grid);
            for_each_tile(local, sites, |builder: &mut RowBuilder, sites| {
                control.go_on()?;
                let (mut rows, mut own) = (Rows::default(), Vec::new());
                let (mut nodes, mut values, mut firsts) = (Vec::new(), Vec::new(), Vec::new());
                let around = |site: &Site| &points[ranges[site.index].clone()];
                builder.build_around(&trials, sites, around, |site, stencil, lane, point, row| {
                    nodes.clear();
                    values.clear();
                    stencil.append_folded(row, &mut nodes, &mut values);
                    if point == 0 {
                        firsts.truncate(lane);
                        firsts.push(own.len());
                    }
                    let part = |imaginary: bool| {
                        let values = if imaginary && !is_lossy { &[] } else { &values[..] };
                        values.iter().map(move |weight| -if imaginary { weight.im } else { weight.re } as f32)
                    };
                    rows.push((point > 0).then(|| firsts[lane]), &nodes, [part(false), part(true)]);
                    own.push(numbers[ranges[site.index].start + point]);
                });
                Ok((rows, own))
            })
        })?;
        let chunks = control.run(|| in_order(grid.nx * grid.nz, &tiles));
        Ok(Self { problem: problem.clone(), grid, chunks })
    }

    /// [`Solver::solve`], with each source's field on the grid as well, as `[source][x][z]`.
    pub fn solve(
        &self,
        solver: &Solver,
        sources: &Injection,
        samplings: &[&super::Sampling],
        wavefields: bool,
        control: Control,
    ) -> Result<(Block, Vec<Complex32>)> {
        require(self.problem.is(solver.problem()), || Mismatch::Operator.into())?;
        let mut fields = Vec::new();
        let mut read = |solved: Solved| self.read(sources, solved).map(|read| fields = read);
        let block = solver.solve_and_read(sources, samplings, wavefields, Some(&mut read), control)?;
        Ok((block, fields))
    }

    /// `solved` holds every node, in order.
    fn read(&self, sources: &Injection, solved: Solved) -> Result<Vec<Complex32>> {
        let points = self.grid.nx * self.grid.nz;
        let mut fields: Vec<Complex32> = sparse::zeros(points * solved.sources)?;
        let mut narrow = vec![Group::default(); solved.slots.len()];
        for (first, fields) in (0..).step_by(GROUP).zip(fields.chunks_mut(GROUP * points)) {
            let nodes = narrow.par_iter_mut().zip(solved.values.par_chunks(solved.sources)).with_min_len(CHUNK);
            nodes.for_each(|(out, values)| {
                out.iter_mut().zip(&values[first..]).for_each(|(out, value)| *out = [value.re as f32, value.im as f32]);
            });
            let chunks = parts_of(fields, points, CHUNK).into_par_iter().zip(&self.chunks);
            chunks.for_each(|(mut parts, rows)| read_chunk(rows, &narrow, &mut parts));
        }
        fields.par_chunks_mut(points).zip(&sources.emitters).for_each(|(field, emitter)| {
            emitter.parts.iter().for_each(|(near, amplitude)| self.add_missed(near, *amplitude, field));
            if let Some(gaussian) = &emitter.points_of {
                for (point, value) in field.iter_mut().enumerate().filter(|(point, _)| !self.row(*point).0.is_empty()) {
                    *value -= gaussian.singular_field(self.grid.point(point)) as f32;
                }
            }
        });
        Ok(fields)
    }

    fn row(&self, point: usize) -> (&[u32], &[f32], &[f32]) {
        self.chunks[point / CHUNK].get(point % CHUNK)
    }

    /// Adds what the rows beside a source miss of its near field.
    fn add_missed(&self, near: &NearField, amplitude: f64, field: &mut [Complex32]) {
        let corners = [-near.reach(), near.reach()].map(|reach| near.source.position.map(|c| c + reach));
        let [columns, depths] = [0, 1].map(|axis| {
            let [first, last] = corners.map(|corner| self.grid.place(corner)[axis] as usize);
            first..[self.grid.nx, self.grid.nz][axis].min(last.saturating_add(1))
        });
        let (mut reader, mut row) = (Reader::new(&self.problem.discretisation, near), Vec::new());
        for point in columns.flat_map(|i| depths.clone().map(move |j| i * self.grid.nz + j)) {
            let (nodes, real, imaginary) = self.row(point);
            let weight = |n: usize| Complex64::new(real[n].into(), imaginary.get(n).map_or(0.0, |&part| part.into()));
            row.clear();
            row.extend(nodes.iter().enumerate().map(|(n, &node)| (node, weight(n))));
            if let Some(missed) = reader.missed(self.grid.point(point), Component::Pressure, &row) {
                field[point] += Complex32::new((amplitude * missed.re) as f32, (amplitude * missed.im) as f32);
            }
        }
    }
}

/// Puts the rows of some tiles, each with its points' numbers, in the order in which they are read. A point that is in no
/// tile has no weights.
fn in_order(points: usize, tiles: &[(Rows, Vec<u32>)]) -> Vec<Rows> {
    let mut origins = vec![[u32::MAX; 2]; points];
    for (tile, (_, numbers)) in (0..).zip(tiles) {
        (0..).zip(numbers).for_each(|(row, &point)| origins[point as usize] = [tile, row]);
    }
    let chunk = |origins: &[[u32; 2]]| {
        let given = |&[tile, row]: &[u32; 2]| tiles.get(tile as usize).map(|tile| tile.0.get(row as usize));
        let (mut rows, mut last) = (Rows::default(), None);
        for (point, (nodes, real, imaginary)) in
            origins.iter().map(|origin| given(origin).unwrap_or_default()).enumerate()
        {
            let is_same = last.replace(nodes).is_some_and(|last| std::ptr::eq(last, nodes));
            rows.push(is_same.then(|| point - 1), nodes, [real, imaginary].map(|part| part.iter().copied()));
        }
        rows.real.shrink_to_fit();
        rows.imaginary.shrink_to_fit();
        rows
    };
    origins.par_chunks(CHUNK).map(chunk).collect()
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw+fma", "x86_64+avx2+fma"))]
fn read_chunk(rows: &Rows, solved: &[Group], fields: &mut [&mut [Complex32]]) {
    // Points are summed some at a time, so that each source's field is then written in whole cache lines.
    const RUN: usize = 32;
    let mut sums = [Group::default(); RUN];
    for first in (0..rows.places.len()).step_by(RUN) {
        for (sum, point) in sums.iter_mut().zip(first..rows.places.len()) {
            let (nodes, real, imaginary) = rows.get(point);
            *sum = combine(nodes, real, solved);
            if !imaginary.is_empty() {
                let turned = std::hint::black_box(combine(nodes, imaginary, solved));
                sum.iter_mut().zip(turned.0).for_each(|(sum, [re, im])| *sum = [sum[0] - im, sum[1] + re]);
            }
        }
        for (source, field) in fields.iter_mut().enumerate().take(GROUP) {
            for (value, sum) in field[first..].iter_mut().zip(&sums) {
                *value = Complex32::new(sum[source][0], sum[source][1]);
            }
        }
    }
}

#[inline(always)]
fn combine(nodes: &[u32], weights: &[f32], solved: &[Group]) -> Group {
    let mut sums = Group::default();
    for (&node, &weight) in nodes.iter().zip(weights) {
        for (sum, value) in sums.as_flattened_mut().iter_mut().zip(solved[node as usize].as_flattened()) {
            *sum = weight.mul_add(*value, *sum);
        }
    }
    sums
}
