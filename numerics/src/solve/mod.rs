//! Factors the matrix once, then turns sources into fields.

mod check;
mod distributed;
mod gaussian;
mod probe;
mod settings;
mod sources;

use num_complex::Complex64;
use rayon::prelude::*;

use gaussian::Cloud;
pub use probe::Probe;
pub use settings::{Precision, SolveSettings};
use sources::Term;

use crate::error::{Result, ensure};
use crate::weights::{Discretisation, Source};
use crate::{Model, Nodes, Point, Progress, Weights};

/// The factored Helmholtz matrix of one model and frequency.
pub struct Solver<'a> {
    problem: Discretisation<'a>,
    matrix: &'a sparse::Matrix,
    factors: sparse::Factors<'a>,
    settings: SolveSettings,
}

/// The fields of one block of sources.
pub struct Block {
    /// `[source][node]`, if wavefields were asked for.
    pub nodes: Option<Vec<Complex64>>,
    /// `[source][point]` for each probe.
    pub probes: Vec<Vec<Complex64>>,
}

/// Sources solved together. Each block's check of its accuracy costs as much as ten sources at every node.
const BLOCK_SOURCES: usize = 128;

impl<'a> Solver<'a> {
    pub fn new(
        model: &'a Model,
        nodes: &'a Nodes,
        weights: &'a Weights,
        settings: &SolveSettings,
        progress: Progress,
    ) -> Result<Self> {
        settings.validate()?;
        let matrix = &weights.matrix;
        ensure!(
            matrix.size() == nodes.points.len(),
            "the weights have {} rows but there are {} nodes; make the weights again",
            matrix.size(),
            nodes.points.len()
        );
        let (problem, analysis) = rayon::join(
            || Discretisation::new(model, nodes, &weights.settings),
            || sparse::Analysis::new(matrix, &nodes.points),
        );
        let problem = problem?;
        let factors = sparse::Factors::new(matrix, analysis, settings.precision.into(), progress)?;
        Ok(Self { problem, matrix, factors, settings: settings.clone() })
    }

    /// How many sources to hand to [`Self::solve`] at once. Wavefields take 16 bytes a node for each, so hand over fewer
    /// if those would not fit.
    pub fn block_size(&self) -> usize {
        BLOCK_SOURCES
    }

    pub fn summary(&self) -> String {
        let precision = if self.factors.is_single() { "single" } else { "double" };
        format!("{:.0} MB of {precision}-precision factors", self.factors.bytes() as f64 / 1e6)
    }

    /// An estimate of the matrix's condition number in the 1-norm.
    pub fn condition_number(&self) -> Result<f64> {
        Ok(self.factors.condition_number()?)
    }

    pub fn source_warnings(&self, sources: &[Point]) -> Vec<String> {
        let silent = || sources.iter().enumerate().filter(|(_, source)| self.problem.is_silent(**source));
        let warning = silent().next().map(|(first, [x, z])| {
            format!(
                "source {} at x = {x} m, z = {z} m lies on the free surface, where it radiates nothing: its field is \
                 zero ({} of {} sources lie there). Put sources at their true depth below the surface",
                first + 1,
                silent().count(),
                sources.len()
            )
        });
        warning.into_iter().chain(self.width_warning(sources)).collect()
    }

    fn width_warning(&self, sources: &[Point]) -> Option<String> {
        let width = self.settings.source_width?;
        let audible = sources.iter().enumerate().filter(|(_, source)| !self.problem.is_silent(**source));
        let inside = |&centre: &Point| Cloud::new(&self.problem, centre, width).amplitudes.iter().sum::<f64>();
        let (first, part) = audible.map(|(index, source)| (index, inside(source))).find(|source| source.1 < 0.995)?;
        Some(format!(
            "only {:.0}% of source {} lies inside the model with --source-width {width}, and the rest is left out; keep \
             sources three widths from the edges, or narrow them",
            100.0 * part,
            first + 1
        ))
    }

    /// Prepares to read fields at points inside the model.
    pub fn probe(&self, points: &[Point]) -> Result<Probe> {
        self.problem.model.check_inside("receiver", points)?;
        Ok(Probe::new(&self.problem, points))
    }

    /// The fields of unit point sources, at each probe and, with `wavefields`, at every node.
    pub fn solve(&self, sources: &[Point], probes: &[&Probe], wavefields: bool) -> Result<Block> {
        self.problem.model.check_inside("source", sources)?;
        if sources.is_empty() {
            return Ok(Block { nodes: wavefields.then(Vec::new), probes: vec![Vec::new(); probes.len()] });
        }
        let (count, emitters) = (sources.len(), self.emitters(sources));
        let mut sides = vec![Vec::new(); count];
        for (row, source, term) in emitters.terms(|points| sources::row_terms(&self.problem, self.matrix, points)) {
            sides[source].push((row as u32, term));
        }
        let mut slots: Vec<u32> = (0..self.matrix.size() as u32).collect();
        let wanted = (!wavefields).then(|| {
            let mut wanted: Vec<u32> = probes.iter().flat_map(|probe| &probe.nodes).copied().collect();
            wanted.sort();
            wanted.dedup();
            wanted.iter().zip(0..).for_each(|(&node, slot)| slots[node as usize] = slot);
            wanted
        });
        let solution = self.factors.solve(&sides, wanted.as_deref())?;
        let read = |probe: &&Probe| {
            let mut field = probe.interpolate(count, &solution, &slots);
            for (point, source, term) in emitters.terms(|points| probe.source_terms(&self.problem, points)) {
                field[point * count + source] += term;
            }
            emitters.smooth(&probe.points, transpose(&field, count))
        };
        Ok(Block {
            probes: probes.iter().map(read).collect(),
            nodes: wavefields.then(|| emitters.smooth(&self.problem.nodes.points, transpose(&solution, count))),
        })
    }

    fn emitters(&self, sources: &[Point]) -> Emitters {
        match self.settings.source_width {
            None => Emitters::Points(sources.iter().map(|&position| self.source(position)).collect()),
            Some(width) => Emitters::Clouds(sources.iter().map(|&at| Cloud::new(&self.problem, at, width)).collect()),
        }
    }

    fn source(&self, position: Point) -> Source {
        Source { position, spacing: self.problem.nodes.spacing[self.problem.neighbours.nearest(position)] }
    }
}

/// The sources of one block.
enum Emitters {
    Points(Vec<Source>),
    Clouds(Vec<Cloud>),
}

impl Emitters {
    /// Each source's terms, given those of any point sources.
    fn terms(&self, of_points: impl Fn(&[Source]) -> Vec<Term>) -> Vec<Term> {
        match self {
            Self::Points(points) => of_points(points),
            Self::Clouds(clouds) => {
                let terms = |(source, cloud): (usize, &Cloud)| {
                    cloud.gather(of_points(&cloud.points)).into_iter().map(move |(row, term)| (row, source, term))
                };
                clouds.iter().enumerate().flat_map(terms).collect()
            }
        }
    }

    /// Takes the grain of clouds out of fields stored `[source][place]`.
    fn smooth(&self, places: &[Point], mut fields: Vec<Complex64>) -> Vec<Complex64> {
        if let Self::Clouds(clouds) = self {
            fields.par_chunks_mut(places.len().max(1)).zip(clouds).for_each(|(field, cloud)| {
                field.iter_mut().zip(places).for_each(|(value, &place)| *value -= cloud.graininess(place));
            });
        }
        fields
    }
}

/// Turns `[row][column]` into `[column][row]`.
fn transpose(values: &[Complex64], columns: usize) -> Vec<Complex64> {
    let rows = values.len() / columns;
    let mut out = vec![Complex64::ZERO; values.len()];
    if rows > 0 {
        // Four columns share a cache line.
        out.par_chunks_mut(4 * rows).enumerate().for_each(|(group, out)| {
            let width = out.len() / rows;
            for (row, values) in values.chunks_exact(columns).enumerate() {
                (0..width).for_each(|column| out[column * rows + row] = values[4 * group + column]);
            }
        });
    }
    out
}
