//! The part of the integral that lies in the absorbing layers. It belongs to the model's outer samples, which stand for
//! everything beyond them.
//!
//! A layer is linear elements of complex length, integrated at their midpoints, so the same rule gives its derivative.

use std::collections::HashMap;

use num_complex::Complex64;

use super::cells::Cell;
use super::rule::{Lagrange, Rule, gauss};
use crate::discretisation::Discretisation;
use crate::nodes::{Frame, Role, Side};
use crate::point::Point;

/// The nodes along a side from which a point between them is read.
const ALONG: usize = 8;

/// Along one axis: a point's weight in the integral, and the positions of the nodes that give its value, with theirs.
type Taps = (Complex64, Vec<(f64, f64)>);

/// Cells in the layers, and for each of their points its weight and its row on the nodes.
#[derive(Default)]
pub(super) struct Beyond {
    pub cells: Vec<Cell>,
    pub weights: Vec<Complex64>,
    pub rows: Vec<Vec<(u32, Complex64)>>,
}

impl Beyond {
    /// Continues outward those of the `inner` cells that touch a layer.
    pub fn new(problem: &Discretisation, inner: &[Cell]) -> Self {
        let (nodes, frame) = (&*problem.nodes, problem.nodes.frame());
        let key = |point: Point| point.map(|value| (value + 0.0).to_bits());
        let outer = (0..nodes.points.len()).filter(|&node| {
            matches!(nodes.role(node), Role::Rim | Role::Layer)
                || Side::ALL.iter().any(|side| side.holds(frame, nodes.points[node]))
        });
        let (points, numbers): (Vec<Point>, HashMap<_, _>) =
            outer.map(|node| (nodes.points[node], (key(nodes.points[node]), node as u32))).unzip();
        let layers = Side::ALL.map(|side| Layer::new(side, frame, &points, &nodes.layers.lengths(side)));

        let mut beyond = Self::default();
        for cell in inner {
            let touching = |axis: usize| {
                let sides = layers.iter().flatten().filter(move |layer| layer.side.axis == axis && layer.touches(cell));
                [None].into_iter().chain(sides.map(Some))
            };
            for pair in touching(0).flat_map(|x| touching(1).map(move |z| [x, z])) {
                let Some(layer) = pair[0].or(pair[1]) else { continue };
                let [(x_rule, xs), (z_rule, zs)] = [0, 1].map(|axis| match pair[axis] {
                    Some(own) => (Rule::Layer { edge: own.edge, count: own.outward.len() }, own.outward.clone()),
                    None => (cell[axis], cell[axis].positions().into_iter().map(|at| layer.along(at)).collect()),
                });
                beyond.cells.push([x_rule, z_rule]);
                for ((x_weight, x_taps), (z_weight, z_taps)) in xs.iter().flat_map(|x| zs.iter().map(move |z| (x, z))) {
                    // Places without a node, beyond the last ring or on a free surface, hold zero.
                    let taps = x_taps.iter().flat_map(|&(x, a)| z_taps.iter().map(move |&(z, b)| ([x, z], a * b)));
                    let row = taps.filter_map(|(place, weight)| Some((*numbers.get(&key(place))?, weight.into())));
                    beyond.weights.push(x_weight * z_weight);
                    beyond.rows.push(row.collect());
                }
            }
        }
        beyond
    }
}

struct Layer {
    side: Side,
    edge: f64,
    /// The positions of the frame's nodes along the side.
    line: Vec<f64>,
    outward: Vec<Taps>,
}

impl Layer {
    fn new(side: Side, frame: Frame, points: &[Point], lengths: &[Complex64]) -> Option<Self> {
        let (edge, along) = (side.position(frame), 1 - side.axis);
        let crossing = Side { axis: along, far: true }.line(frame, points).into_iter().map(|point| point[side.axis]);
        let mut rings: Vec<f64> = crossing.filter(|position| (position - edge) * side.outward() > 0.0).collect();
        if !side.far {
            rings.reverse();
        }
        let rim = *rings.first()?;
        let gap = gauss(2)
            .iter()
            .map(|[at, weight]| ((weight * (rim - edge).abs()).into(), vec![(edge, 1.0 - at), (rim, *at)]));
        let midpoint =
            |(ring, &length)| (length, rings.iter().skip(ring).take(2).map(|&position| (position, 0.5)).collect());
        let outward = gap.chain(lengths.iter().enumerate().map(midpoint)).collect();
        let line = side.line(frame, points).into_iter().map(|point| point[along]);
        let line = line.filter(|position| (frame.low[along]..=frame.high[along]).contains(position)).collect();
        Some(Self { side, edge, line, outward })
    }

    fn touches(&self, cell: &Cell) -> bool {
        matches!(cell[self.side.axis], Rule::Gauss { low, high, .. } if low == self.edge || high == self.edge)
    }

    /// Of a point along the side. Above the ground there is no field.
    fn along(&self, position: f64) -> Taps {
        let (after, count) = (self.line.partition_point(|&node| node < position), ALONG.min(self.line.len()));
        if after == 0 {
            return (Complex64::ONE, Vec::new());
        }
        let near = &self.line[after.saturating_sub(count / 2).min(self.line.len() - count)..][..count];
        (Complex64::ONE, near.iter().copied().zip(Lagrange::new(near.to_vec()).at(position)).collect())
    }
}
