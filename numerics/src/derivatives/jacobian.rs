//! Born modelling and its transpose, a block of shots at a time.

use std::ops::Range;
use std::sync::Arc;

use num_complex::Complex64;
use rayon::prelude::*;

use super::fields::{Fields, add_multiple, dot};
use super::listeners::{Emitters, Listeners};
use super::quadrature::Quadrature;
use super::samples::Samples;
use super::shots::Shots;
use crate::control::{Control, Step};
use crate::discretisation::Discretisation;
use crate::error::{Error, Mismatch, Result, require};
use crate::local::{Centre, Stencil};
use crate::operators::{Injection, Operator, Sampling, require_length};
use crate::point::Point;
use crate::problem::Problem;
use crate::settings::{Boundary, Component};
use crate::solver::Solver;

/// Shots whose two fields are held at once, which then take about as much memory as the factors.
const BLOCK: usize = 64;
/// The same in Born modelling, for each thread.
const BORN_BLOCK: usize = 16;
/// Points handed to a thread at once.
const CHUNK: usize = 512;

/// The derivative of what receivers record with respect to the speed at each sample, at one frequency.
///
/// As an [`Operator`] it takes a change in m/s, stored `[x][z]`, to data stored `[shot][channel]`. There are as many
/// channels as any shot has receivers; those after a shot's last hold 0 and are ignored. Density, Q and the surface are
/// held fixed. The outer samples stand for all the medium beyond them, and samples in the air have no effect.
#[derive(Clone)]
pub struct Jacobian {
    solver: Arc<Solver>,
    shots: Arc<Shots>,
    quadrature: Arc<Quadrature>,
    emitters: Arc<Emitters>,
    listeners: Arc<Listeners>,
    /// The nodes at which fields are wanted, and each node's place among them.
    wanted: Arc<(Vec<u32>, Vec<u32>)>,
    only: Option<Arc<[bool]>>,
}

impl Jacobian {
    /// `receivers` holds one list for all the sources, or one for each.
    pub fn new(solver: Arc<Solver>, sources: &[Point], receivers: &[&[Point]], control: Control) -> Result<Self> {
        Self::of_samples(solver, sources, receivers, None, control)
    }

    /// The same where, with `only`, just those samples can change. The fewer they are, the less work is done.
    pub fn of_samples(
        solver: Arc<Solver>,
        sources: &[Point],
        receivers: &[&[Point]],
        only: Option<&[bool]>,
        control: Control,
    ) -> Result<Self> {
        let (problem, model) = (solver.problem(), solver.problem().model());
        require(problem.nodes().settings().boundary == Boundary::Pml, || {
            Error::setting("boundary", "a condition on the edges", "pml, since derivatives need absorbing layers")
        })?;
        if let Some(given) = only.map(<[bool]>::len).filter(|&given| given != model.vp().len()) {
            return Err(Mismatch::Length { given, wanted: model.vp().len() }.into());
        }
        let shots = Shots::new(model, sources, receivers)?;
        control.run(|| {
            let reached = only.map(|only| Samples::new(problem, None).with_air(only));
            let rough = &rough_problem(&solver);
            let quadrature = Quadrature::new(rough, reached.as_deref(), control)?;
            let emitters = Emitters::new(&problem.discretisation, &shots.receivers, solver.settings().component);
            let listeners = Listeners::new(rough, &emitters, Some(&quadrature), control)?;
            let wanted = wanted_nodes(&solver, &quadrature, &shots.receivers);
            Ok(Self {
                solver: solver.clone(),
                shots: shots.into(),
                quadrature: quadrature.into(),
                emitters: emitters.into(),
                listeners: listeners.into(),
                wanted: wanted.into(),
                only: only.map(Arc::from),
            })
        })
    }

    /// An approximation to the Jacobian of a nearby model, for far less work. `solver` must come from
    /// [`Problem::with_model`]. Fields and data are that model's own, but how the fields
    /// are read between the nodes stays as it was.
    pub fn with_solver(&self, solver: Arc<Solver>, control: Control) -> Result<Self> {
        let moved = self.with_solver_alone(solver)?;
        let listeners = control.run(|| Listeners::new(&rough_problem(&moved.solver), &self.emitters, None, control))?;
        Ok(Self { listeners: Listeners { near: self.listeners.near.clone(), ..listeners }.into(), ..moved })
    }

    /// The same for no work at all, where the speeds about the receivers have hardly changed. The derivatives are off
    /// by one or two times the share that those have changed by; the data are exact.
    pub fn with_solver_alone(&self, solver: Arc<Solver>) -> Result<Self> {
        let nodes = [&solver, &self.solver].map(|solver| &solver.problem().discretisation.nodes);
        let same = Arc::ptr_eq(nodes[0], nodes[1]) && solver.settings() == self.solver.settings();
        require(same, || Mismatch::Operator.into())?;
        Ok(Self { solver, ..self.clone() })
    }

    /// The factors that it uses.
    pub fn solver(&self) -> &Arc<Solver> {
        &self.solver
    }

    /// Born modelling: the data's derivative along a change of the speeds.
    pub fn born(&self, change: &[Complex64], control: Control) -> Result<Vec<Complex64>> {
        require_length(change, self.shape()[1])?;
        control.run(|| {
            let strengths = self.quadrature.distribute(&self.samples().wavenumbers(change));
            let blocks: Vec<_> = self.shots.blocks(BORN_BLOCK).collect();
            let mut data = Vec::with_capacity(self.shape()[0]);
            for blocks in blocks.chunks(rayon::current_num_threads()) {
                control.report(Step::Solving, blocks[0].start as f64 / self.shots.sources.len() as f64)?;
                let scatter = |block: &Range<usize>| self.scatter(block.clone(), &strengths, control);
                data.extend(blocks.par_iter().map(scatter).collect::<Result<Vec<_>>>()?.into_iter().flatten());
            }
            Ok(data)
        })
    }

    /// The transpose of [`Self::born`], which is not conjugated. The gradient of half the squared norm of a residual
    /// is the real part of this for the residual's conjugate.
    pub fn transposed(&self, data: &[Complex64], control: Control) -> Result<Vec<Complex64>> {
        require_length(data, self.shape()[0])?;
        let given = |shot: usize, values: &mut [Complex64]| {
            values.copy_from_slice(&data[shot * self.shots.channels..][..values.len()]);
        };
        self.backproject(given, control)
    }

    /// Models each shot, and applies the transpose to what `respond` makes of it, with one solve for each.
    ///
    /// `respond` is given the shots in order, with what their receivers record, which it replaces.
    pub fn backproject(
        &self,
        mut respond: impl FnMut(usize, &mut [Complex64]) + Send,
        control: Control,
    ) -> Result<Vec<Complex64>> {
        let (problem, slots) = (self.solver.problem(), &self.wanted.1);
        control.run(|| {
            let mut products = vec![Complex64::ZERO; self.quadrature.len()];
            let mut sampled: Option<(Vec<u32>, Sampling)> = None;
            for block in self.shots.blocks(BLOCK) {
                control.report(Step::Solving, block.start as f64 / self.shots.sources.len() as f64)?;
                let (count, listening) = (block.len(), self.shots.listening(block.clone()));
                let (listening, sampling) = match sampled.take().filter(|sampled| sampled.0 == listening) {
                    Some(same) => sampled.insert(same),
                    None => {
                        let points: Vec<Point> = listening.iter().map(|&n| self.shots.receivers[n as usize]).collect();
                        let sampling = problem.sample_component(&points, self.solver.settings().component, control)?;
                        sampled.insert((listening, sampling))
                    }
                };
                let (injection, solution, near) = self.shoot(block.clone(), control)?;
                let recorded = sampling.read(&sampling.near_terms(&injection), &solution, slots)?;
                let recorded = injection.smooth(&sampling.points, recorded);

                let mut amplitudes = vec![Complex64::ZERO; self.listeners.loads.len() * count];
                for (side, shot) in block.enumerate() {
                    let (picks, recorded) = (self.shots.picks(shot), &recorded[side * listening.len()..]);
                    let place = |pick: &u32| listening.partition_point(|receiver| receiver < pick);
                    let mut values: Vec<Complex64> = picks.iter().map(|pick| recorded[place(pick)]).collect();
                    respond(shot, &mut values);
                    for (&pick, value) in picks.iter().zip(values) {
                        for &(emitter, share) in &self.emitters.parts[pick as usize] {
                            amplitudes[emitter * count + side] += share * value;
                        }
                    }
                }
                let returned = self.emit(&amplitudes, count)?;
                let forward = Fields { solution: &solution, slots, count, near: &near, amplitudes: None };
                let backward = Fields {
                    solution: &returned,
                    near: &self.listeners.near,
                    amplitudes: Some(&amplitudes),
                    ..forward
                };
                self.for_each_point(&mut products, count, |point, sum, [first, second]| {
                    forward.read(&self.quadrature, point, first);
                    backward.read(&self.quadrature, point, second);
                    *sum += dot(first, second);
                });
            }
            Ok(self.samples().speeds(self.quadrature.integrate(products)))
        })
    }

    /// The sum of |p|^2 about each sample: over the sources, and over unit sources at the receivers. Where there are
    /// many, they are fired in groups with scattered phases, so it is an estimate.
    pub fn illumination(&self, control: Control) -> Result<[Vec<f64>; 2]> {
        control.run(|| {
            let mut loads = Vec::new();
            for block in self.shots.sources.chunks(Solver::BLOCK_SOURCES) {
                loads.append(
                    &mut self.solver.problem().inject(block, self.solver.settings(), control)?.right_hand_sides,
                );
            }
            let phase = |index: usize| Complex64::cis((index as f64).powi(2) * std::f64::consts::SQRT_2);
            let mut sides = vec![Vec::new(); loads.len().min(BLOCK)];
            for (index, loads) in loads.into_iter().enumerate() {
                sides[index % BLOCK].extend(loads.into_iter().map(|(node, load)| (node, phase(index) * load)));
            }
            let sources = self.energy(&self.solve(&sides)?, sides.len());

            let count = self.emitters.parts.len().clamp(1, BLOCK);
            let mut amplitudes = vec![Complex64::ZERO; self.listeners.loads.len() * count];
            for (index, parts) in self.emitters.parts.iter().enumerate() {
                parts
                    .iter()
                    .for_each(|(emitter, share)| amplitudes[emitter * count + index % count] += phase(index) * share);
            }
            Ok([sources, self.energy(&self.emit(&amplitudes, count)?, count)])
        })
    }

    /// About how many bytes its methods need for each node, beside the solver's.
    pub const BYTES_PER_NODE: f64 = 32.0 * BLOCK as f64 + 1500.0;

    fn samples(&self) -> Samples<'_> {
        Samples::new(self.solver.problem(), self.only.as_deref())
    }

    fn solve(&self, sides: &[Vec<(u32, Complex64)>]) -> Result<Vec<Complex64>> {
        let (wanted, slots) = &*self.wanted;
        Ok(self.solver.factors.solve(sides, (wanted.len() < slots.len()).then_some(wanted))?)
    }

    /// The fields of some shots, with what the quadrature's rows miss of them.
    #[allow(clippy::type_complexity, reason = "the parts of a `Fields`")]
    fn shoot(
        &self,
        block: Range<usize>,
        control: Control,
    ) -> Result<(Injection, Vec<Complex64>, Vec<(u32, u32, Complex64)>)> {
        let injection = self.solver.problem().inject(&self.shots.sources[block], self.solver.settings(), control)?;
        let mut near = Vec::new();
        for (terms, side) in self.quadrature.inner.near_terms(&injection).into_iter().zip(0..) {
            near.extend(terms.into_iter().map(|(point, value)| (point, side, value)));
        }
        near.sort_by_key(|term| term.0);
        let solution = self.solve(&injection.right_hand_sides)?;
        Ok((injection, solution, near))
    }

    /// The fields of the receivers' emitters, with amplitudes stored `[emitter][side]`.
    fn emit(&self, amplitudes: &[Complex64], count: usize) -> Result<Vec<Complex64>> {
        let sides: Vec<_> =
            (0..count).into_par_iter().map(|side| self.listeners.side(amplitudes, side, count)).collect();
        self.solve(&sides)
    }

    /// The Born data of some shots. Each step is the transpose of one in [`Self::backproject`].
    fn scatter(&self, block: Range<usize>, strengths: &[Complex64], control: Control) -> Result<Vec<Complex64>> {
        let (count, slots, listeners) = (block.len(), &self.wanted.1, &*self.listeners);
        let (_, solution, near) = self.shoot(block.clone(), control)?;
        let forward = Fields { solution: &solution, slots, count, near: &near, amplitudes: None };
        let [mut loads, mut heard, mut values] =
            [slots.len(), listeners.loads.len(), 1].map(|rows| vec![Complex64::ZERO; rows * count]);
        let mut near = listeners.near.iter().peekable();
        for (point, &strength) in strengths.iter().enumerate().filter(|(_, strength)| **strength != Complex64::ZERO) {
            forward.read(&self.quadrature, point, &mut values);
            for &(node, weight) in self.quadrature.row(point) {
                add_multiple(&mut loads[node as usize * count..], strength * weight, &values);
            }
            while let Some(&(at, emitter, missed)) = near.next_if(|term| term.0 as usize <= point) {
                if at as usize == point {
                    add_multiple(&mut heard[emitter as usize * count..], strength * missed, &values);
                }
            }
        }
        self.solver.factors.solve_dense(&mut loads, count, true)?;
        for (heard, own) in heard.chunks_exact_mut(count).zip(&listeners.loads) {
            for &(place, load) in own {
                add_multiple(heard, load, &loads[listeners.nodes[place as usize] as usize * count..]);
            }
        }
        let mut data = Vec::with_capacity(count * self.shots.channels);
        for (side, shot) in block.enumerate() {
            let part = |&(emitter, share): &(usize, Complex64)| share * heard[emitter * count + side];
            let record = |&pick: &u32| self.emitters.parts[pick as usize].iter().map(part).sum::<Complex64>();
            data.extend(self.shots.picks(shot).iter().map(record));
            data.resize((side + 1) * self.shots.channels, Complex64::ZERO);
        }
        Ok(data)
    }

    /// The mean over each sample's hat of the sum of |p|^2, inside the absorbing layers.
    fn energy(&self, solution: &[Complex64], count: usize) -> Vec<f64> {
        let fields = Fields { solution, slots: &self.wanted.1, count, near: &[], amplitudes: None };
        let (inner, mut sums) = (self.quadrature.inner.points.len(), vec![Complex64::ZERO; self.quadrature.len()]);
        let mut ones = sums.clone();
        ones[..inner].fill(Complex64::ONE);
        self.for_each_point(&mut sums[..inner], count, |point, sum, [values, _]| {
            fields.read(&self.quadrature, point, values);
            sum.re = values.iter().map(Complex64::norm_sqr).sum();
        });
        let [sums, areas] = [sums, ones].map(|values| self.quadrature.integrate(values));
        sums.iter().zip(areas).map(|(sum, area)| if area.re > 0.0 { sum.re.max(0.0) / area.re } else { 0.0 }).collect()
    }

    /// Calls `work` with each point's number and sum, and room for two fields of `count` sides.
    fn for_each_point(
        &self,
        sums: &mut [Complex64],
        count: usize,
        work: impl Fn(usize, &mut Complex64, &mut [Vec<Complex64>; 2]) + Sync,
    ) {
        sums.par_chunks_mut(CHUNK).enumerate().for_each(|(chunk, sums)| {
            let mut room = [0, 1].map(|_| vec![Complex64::ZERO; count]);
            sums.iter_mut().zip(chunk * CHUNK..).for_each(|(sum, point)| work(point, sum, &mut room));
        });
    }
}

/// The solver's problem, with the coarser elements that integrals allow. A geophone's two poles would magnify their errors.
fn rough_problem(solver: &Solver) -> Problem {
    let problem = solver.problem();
    if solver.settings().component != Component::Pressure {
        return problem.clone();
    }
    let (mut rough, mut discretisation) = (problem.clone(), Discretisation::clone(&problem.discretisation));
    discretisation.accuracy = discretisation.accuracy.for_integrals();
    rough.discretisation = discretisation.into();
    rough
}

/// The nodes that the quadrature or any receiver reads, and each node's place among them.
fn wanted_nodes(solver: &Solver, quadrature: &Quadrature, receivers: &[Point]) -> (Vec<u32>, Vec<u32>) {
    let problem = &*solver.problem().discretisation;
    let mut read = vec![false; problem.nodes.points.len()];
    quadrature.nodes().for_each(|node| read[node as usize] = true);
    let (mut stencil, kind) = (
        Stencil::default(),
        match solver.settings().component {
            Component::Pressure => Centre::Value,
            Component::Vz => Centre::Slope,
        },
    );
    for &receiver in receivers {
        problem.find_stencil(receiver, problem.neighbours.spacing_at(receiver), kind, &mut stencil);
        stencil.nodes().iter().for_each(|member| read[member.node as usize] = true);
    }
    // Leaving out a few nodes saves less than the check of such a solve costs.
    let all = 5 * read.iter().filter(|&&read| read).count() > 4 * read.len();
    let wanted: Vec<u32> = (0..read.len() as u32).filter(|&node| all || read[node as usize]).collect();
    let mut slots = vec![0; read.len()];
    wanted.iter().zip(0..).for_each(|(&node, slot)| slots[node as usize] = slot);
    (wanted, slots)
}

impl Operator for Jacobian {
    fn shape(&self) -> [usize; 2] {
        [self.shots.sources.len() * self.shots.channels, self.solver.problem().model().vp().len()]
    }

    fn apply(&self, change: &[Complex64]) -> Result<Vec<Complex64>> {
        self.born(change, Control::default())
    }

    fn apply_transposed(&self, data: &[Complex64]) -> Result<Vec<Complex64>> {
        self.transposed(data, Control::default())
    }
}
