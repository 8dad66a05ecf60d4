//! Receivers as the sources that reciprocity makes of them.

use std::collections::HashMap;
use std::sync::Arc;

use num_complex::Complex64;

use super::quadrature::Quadrature;
use super::rule::Lagrange;
use crate::control::Control;
use crate::discretisation::Discretisation;
use crate::error::Result;
use crate::operators::component_factor;
use crate::point::Point;
use crate::problem::Problem;
use crate::settings::{Component, SolveSettings};
use crate::solver::Solver;

/// Half the length of the pair of opposite sources that stands for a geophone, in spacings.
const DIPOLE: f64 = 0.08;
/// Receivers that crowd along a level line are interpolated from sources this many spacings apart, by cubics that are
/// within 0.2%. A towed streamer then costs no more than a fixed one.
const WIDEST_GAP: f64 = 0.5;

/// Point sources, or emitters, whose sums are the receivers' reciprocal sources.
pub(super) struct Emitters {
    points: Vec<Point>,
    /// For each receiver, its emitters and their amplitudes.
    pub parts: Vec<Vec<(usize, Complex64)>>,
}

/// The emitters, prepared for one problem.
pub(super) struct Listeners {
    /// The nodes that any emitter loads.
    pub nodes: Vec<u32>,
    /// For each emitter, its right-hand side, by place in `nodes`.
    pub loads: Vec<Vec<(u32, Complex64)>>,
    /// What the quadrature's rows miss of the emitters' fields, as (point, emitter, value), in order.
    pub near: Arc<Vec<(u32, u32, Complex64)>>,
}

impl Emitters {
    pub fn new(problem: &Discretisation, receivers: &[Point], component: Component) -> Self {
        let poles: Vec<Vec<(Point, Complex64)>> = receivers.iter().map(|&at| poles(problem, at, component)).collect();
        let (points, shares) = thin(problem, poles.iter().flatten().map(|pole| pole.0).collect());
        let mut shares = shares.into_iter();
        let parts_of = |poles: Vec<(Point, Complex64)>| {
            let scaled = |((_, amplitude), shares): ((_, Complex64), Vec<(usize, f64)>)| {
                shares.into_iter().map(move |(emitter, share)| (emitter, amplitude * share))
            };
            poles.into_iter().zip(&mut shares).flat_map(scaled).collect()
        };
        Self { points, parts: poles.into_iter().map(parts_of).collect() }
    }
}

impl Listeners {
    /// Without a quadrature, `near` is left empty.
    pub fn new(
        problem: &Problem,
        emitters: &Emitters,
        quadrature: Option<&Quadrature>,
        control: Control,
    ) -> Result<Self> {
        let (mut loads, mut near) = (Vec::new(), Vec::new());
        for block in emitters.points.chunks(Solver::BLOCK_SOURCES) {
            let mut injection = problem.inject(block, &SolveSettings::default(), control)?;
            let missed = quadrature.map(|quadrature| quadrature.inner.near_terms(&injection)).unwrap_or_default();
            for (terms, emitter) in missed.into_iter().zip(loads.len() as u32..) {
                near.extend(terms.into_iter().map(|(point, value)| (point, emitter, value)));
            }
            loads.append(&mut injection.right_hand_sides);
        }
        near.sort_by_key(|term| term.0);
        let mut nodes: Vec<u32> = loads.iter().flatten().map(|load| load.0).collect();
        nodes.sort_unstable();
        nodes.dedup();
        loads.iter_mut().flatten().for_each(|load| load.0 = nodes.partition_point(|&node| node < load.0) as u32);
        Ok(Self { nodes, loads, near: near.into() })
    }

    /// The right-hand side of one of `count` sides, from amplitudes stored `[emitter][side]`.
    pub fn side(&self, amplitudes: &[Complex64], side: usize, count: usize) -> Vec<(u32, Complex64)> {
        let mut sums = vec![Complex64::ZERO; self.nodes.len()];
        let emitters = self.loads.iter().zip(amplitudes.iter().skip(side).step_by(count));
        for (loads, amplitude) in emitters.filter(|(_, amplitude)| **amplitude != Complex64::ZERO) {
            loads.iter().for_each(|&(place, load)| sums[place as usize] += amplitude * load);
        }
        self.nodes.iter().copied().zip(sums).filter(|entry| entry.1 != Complex64::ZERO).collect()
    }
}

/// The point sources whose fields add up to rho(r) p(x; r), or to what a geophone at r makes of that.
fn poles(problem: &Discretisation, receiver @ [x, z]: Point, component: Component) -> Vec<(Point, Complex64)> {
    let factor = component_factor(problem, component, receiver);
    let pole = |at: Point, weight: f64| (at, factor * weight / problem.medium.buoyancy(at));
    if component == Component::Pressure {
        return vec![pole(receiver, 1.0)];
    }
    let half = DIPOLE * problem.neighbours.spacing_at(receiver);
    let (above, below) = ((z - half).max(problem.model.surface_at(x)), (z + half).min(problem.model.grid().z_end()));
    // The flux b dp/dz is smooth where the slope is not.
    let density =
        (0..8).map(|n| problem.medium.buoyancy([x, above + (f64::from(n) + 0.5) / 8.0 * (below - above)]).recip());
    let weight = (density.sum::<f64>() / 8.0 * problem.medium.buoyancy(receiver) * (below - above)).recip();
    vec![pole([x, below], weight), pole([x, above], -weight)]
}

/// The places that need a source of their own, and for each of `points` its share in those.
fn thin(problem: &Discretisation, points: Vec<Point>) -> (Vec<Point>, Vec<Vec<(usize, f64)>>) {
    let mut order = points.clone();
    order.sort_by(|a, b| a[1].total_cmp(&b[1]).then(a[0].total_cmp(&b[0])));
    order.dedup();
    let (mut emitters, mut shares) = (Vec::new(), HashMap::new());
    let key = |point: Point| point.map(|value| (value + 0.0).to_bits());
    let reach =
        |at: Point| if problem.surface.is_level() { WIDEST_GAP * problem.neighbours.spacing_at(at) } else { 0.0 };
    for run in order.chunk_by(|a, b| a[1] == b[1] && b[0] - a[0] <= reach(*a)) {
        let mut kept = vec![run[0][0]];
        for (index, point) in run.iter().enumerate().skip(1) {
            if run.get(index + 1).is_none_or(|next| next[0] - kept[kept.len() - 1] > reach(*point)) {
                kept.push(point[0]);
            }
        }
        if kept.len() < 4 {
            kept = run.iter().map(|point| point[0]).collect();
        }
        for &point in run {
            let after = kept.partition_point(|&x| x < point[0]);
            let own = if kept[after] == point[0] {
                vec![(emitters.len() + after, 1.0)]
            } else {
                let first = after.saturating_sub(2).min(kept.len() - 4);
                (emitters.len() + first..).zip(Lagrange::new(kept[first..first + 4].to_vec()).at(point[0])).collect()
            };
            shares.insert(key(point), own);
        }
        emitters.extend(kept.into_iter().map(|x| [x, run[0][1]]));
    }
    (emitters, points.into_iter().map(|point| shares[&key(point)].clone()).collect())
}
