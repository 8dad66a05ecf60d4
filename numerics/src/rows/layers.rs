//! Rows of the absorbing layers.
//!
//! Beyond an edge the medium varies only along that edge, so the equation separates, and each row is a product of
//! two three-point rules: one outward, through the layer's complex elements, and one along the edge.

use num_complex::Complex64;
use rustc_hash::FxHashMap as HashMap;

use crate::discretisation::Discretisation;
use crate::error::{Mismatch, Result};
use crate::model::Medium;
use crate::nodes::{Frame, Role, Side};
use crate::point::Point;

/// The medium between two nodes of an edge is cut on its samples, and into at least this many uniform slices.
const SLICES: f64 = 24.0;

/// A compact rule for an operator A in one dimension: `mass . (A p) = stiffness . p` on three positions.
#[derive(Clone, Copy)]
struct Rule {
    positions: [f64; 3],
    stiffness: [Complex64; 3],
    mass: [Complex64; 3],
    /// About the size of the stiffness and of the mass, at any frequency.
    sizes: [f64; 2],
}

pub(super) struct LayerRows {
    frame: Frame,
    /// For each side, the rules for -d2/dn2 on its rings, by position.
    outward: [HashMap<u64, Rule>; 4],
    /// For each side, the rules for -rho d/dt (1/rho d/dt) - k^2 along it, by position.
    along: [HashMap<u64, Rule>; 4],
    /// The nodes on and outside the frame.
    nodes: HashMap<[u64; 2], u32>,
}

fn key(value: f64) -> u64 {
    (value + 0.0).to_bits()
}

impl LayerRows {
    pub fn new(Discretisation { nodes, medium, placed, .. }: &Discretisation) -> Self {
        let frame = nodes.frame();
        let outer = |(node, point): &(usize, &Point)| {
            matches!(nodes.role(*node), Role::Rim | Role::Layer)
                || Side::ALL.iter().any(|side| side.holds(frame, **point))
        };
        let outer: Vec<(usize, &Point)> = nodes.points.iter().enumerate().filter(outer).collect();
        let points: Vec<Point> = outer.iter().map(|(_, point)| **point).collect();
        let nodes_by_place = outer.iter().map(|(node, point)| (point.map(key), *node as u32)).collect();
        let mut rows = Self { frame, outward: Default::default(), along: Default::default(), nodes: nodes_by_place };
        for side in Side::ALL.into_iter().filter(|&side| !nodes.layers.lengths(side).is_empty()) {
            let (line, axis) = (side.line(frame, &points), 1 - side.axis);
            let inside = |three: &&[Point]| (frame.low[axis]..=frame.high[axis]).contains(&three[1][axis]);
            let mut slices = Slices::default();
            for three in line.windows(3).filter(inside) {
                rows.along[side.index()].insert(key(three[1][axis]), slices.rule([medium, placed], three, axis));
            }
            let beyond = |position: &f64| (position - side.position(frame)) * side.outward() >= 0.0;
            let crossing = Side { axis, far: true }.line(frame, &points);
            let mut rings: Vec<f64> = crossing.iter().map(|point| point[side.axis]).filter(beyond).collect();
            if !side.far {
                rings.reverse();
            }
            let wavenumbers = line.iter().map(|&point| medium.wavenumber2(point));
            let k2 = wavenumbers.max_by(|a, b| a.norm_sqr().total_cmp(&b.norm_sqr())).unwrap_or_default();
            rows.outward[side.index()] = outward_rules(&rings, &nodes.layers.lengths(side), k2);
        }
        rows
    }

    /// Appends the row of a node in a layer, whose weights are of order 1.
    pub fn append(
        &self,
        medium: &Medium,
        point: Point,
        columns: &mut Vec<u32>,
        values: &mut Vec<Complex64>,
    ) -> Result<()> {
        let damaged = Mismatch::Nodes;
        let beyond = |axis: usize| {
            let far = point[axis] > self.frame.high[axis];
            (far || point[axis] < self.frame.low[axis]).then_some(Side { axis, far }.index())
        };
        let rule = |axis: usize| match (beyond(axis), beyond(1 - axis)) {
            (Some(side), _) => self.outward[side].get(&key(point[axis])),
            (None, Some(side)) => self.along[side].get(&key(point[axis])),
            (None, None) => None,
        };
        let (x, z) = (rule(0).ok_or(damaged)?, rule(1).ok_or(damaged)?);
        // In a corner neither rule carries the wavenumber.
        let k2 = if beyond(0).and(beyond(1)).is_some() { medium.wavenumber2(point) } else { Complex64::ZERO };
        let scale = (x.sizes[0] * z.sizes[1] + x.sizes[1] * z.sizes[0]).recip();
        for (i, j) in [1, 0, 2].into_iter().flat_map(|i| [1, 0, 2].map(|j| (i, j))) {
            // Places without a node, beyond the last ring or on a free surface, hold zero.
            if let Some(&node) = self.nodes.get(&[key(x.positions[i]), key(z.positions[j])]) {
                columns.push(node);
                values.push(scale * (x.stiffness[i] * z.mass[j] + x.mass[i] * (z.stiffness[j] - k2 * z.mass[j])));
            }
        }
        Ok(())
    }
}

/// `rings` starts at the frame. `k2` is the largest squared wavenumber on the side.
fn outward_rules(rings: &[f64], lengths: &[Complex64], k2: Complex64) -> HashMap<u64, Rule> {
    let Some(&[edge, rim]) = rings.first_chunk() else { return HashMap::default() };
    // The gap to the rim is real. Its exact flux is (k_n / sin(k_n gap)) (cos(k_n gap) p_rim - p_edge); the mass
    // terms match that for grazing waves and near normal incidence, to fourth order in k_n gap.
    let gap = (rim - edge).abs();
    let u = 0.8 * k2 * gap * gap;
    let mut inner = (Complex64::from(gap), gap * (1.0 / 6.0 + u * (7.0 / 360.0)), gap * (1.0 / 3.0 + u / 45.0));
    let mut rules = HashMap::default();
    for (ring, &length) in (1..rings.len()).zip(lengths) {
        let (before, coupling, own) = inner;
        let rule = Rule {
            positions: [rings[ring - 1], rings[ring], rings.get(ring + 1).copied().unwrap_or(f64::INFINITY)],
            stiffness: [-before.inv(), before.inv() + length.inv(), -length.inv()],
            mass: [coupling, own + 0.25 * length, 0.25 * length],
            sizes: [before.norm().recip() + length.norm().recip(), 0.25 * (before.norm() + length.norm())],
        };
        rules.insert(key(rings[ring]), rule);
        inner = (length, 0.25 * length, 0.25 * length);
    }
    rules
}

/// The medium on the two intervals beside a node of an edge.
#[derive(Default)]
struct Slices {
    intervals: [Vec<Slice>; 2],
    /// The ends of the second, which is the next node's first.
    last: Option<[f64; 2]>,
}

/// Integrals across one slice.
struct Slice {
    density: f64,
    buoyancy: f64,
    /// Of buoyancy times the squared wavenumber.
    mass: Complex64,
}

impl Slice {
    /// By Simpson's rule.
    fn new(medium: &Medium, mut point: Point, axis: usize, [start, width]: [f64; 2]) -> Self {
        let mut slice = Self { density: 0.0, buoyancy: 0.0, mass: Complex64::ZERO };
        for (fraction, weight) in [(0.0, 1.0 / 6.0), (0.5, 2.0 / 3.0), (1.0, 1.0 / 6.0)] {
            point[axis] = start + fraction * width;
            let buoyancy = medium.buoyancy(point);
            slice.density += weight * width / buoyancy;
            slice.buoyancy += weight * width * buoyancy;
            slice.mass += weight * width * buoyancy * medium.wavenumber2(point);
        }
        slice
    }
}

impl Slices {
    /// Numerov's rule, generalised to any medium and spacing: exact for waves that run along the edge, and fitted
    /// to those that leave it at two angles.
    fn rule(&mut self, [medium, placed]: [&Medium; 2], three: &[Point], axis: usize) -> Rule {
        let positions = [0, 1, 2].map(|i| three[i][axis]);
        let grid = medium.grid();
        let (origin, step) = (grid.low()[axis], [grid.dx, grid.dz][axis]);
        let is_next = self.last.replace([positions[1], positions[2]]) == Some([positions[0], positions[1]]);
        self.intervals.swap(0, 1);
        for (ends, slices) in positions.windows(2).zip(&mut self.intervals).skip(usize::from(is_next)) {
            slices.clear();
            let mut start = ends[0];
            while start < ends[1] {
                let end = ends[1].min(origin + step * ((start - origin) / step + 1.000_001).floor());
                let count = (SLICES * (end - start) / (ends[1] - ends[0])).ceil();
                let width = (end - start) / count;
                slices.extend(
                    (0..count as usize).map(|n| Slice::new(medium, three[1], axis, [start + n as f64 * width, width])),
                );
                start = end;
            }
        }
        let spacing = 0.5 * (positions[2] - positions[0]);
        let k2 = medium.wavenumber2(three[1]);
        // When the waves are long, what reaches the layer is mostly near field, with a negative k_n^2.
        let steep = if placed.wavenumber2(three[1]).norm() * spacing * spacing > 0.1 {
            0.85 * k2
        } else {
            (-0.1 / (spacing * spacing)).into()
        };
        let [grazing, oblique, normal] = [0.0, 0.5, 1.0].map(|share| self.exact_row(share * steep));
        // Scale the normal row by c and the oblique one by d so that grazing + c normal = d oblique, at the centre
        // and in the sum of the outer weights.
        let [g, o, n] = [grazing, oblique, normal].map(|row| [row[1], row[0] + row[2]]);
        let c = (o[0] * g[1] - o[1] * g[0]) / (o[1] * n[0] - o[0] * n[1]);
        let sum = |of: fn(&Slice) -> f64| self.intervals.each_ref().map(|slices| slices.iter().map(of).sum::<f64>());
        let ([before, after], buoyancy) = (sum(|slice| slice.density), sum(|slice| slice.buoyancy));
        let sizes = [before.recip() + after.recip(), 0.5 * (buoyancy[0] + buoyancy[1])];
        Rule { positions, sizes, stiffness: grazing, mass: [0, 1, 2].map(|i| (c * normal[i] - grazing[i]) / steep) }
    }

    /// The three weights that annihilate both solutions of (b p')' + b (k^2 - k_n^2) p = 0.
    fn exact_row(&self, normal2: Complex64) -> [Complex64; 3] {
        let [before, after] = self.intervals.each_ref().map(|slices| {
            // The transfer matrix of (p, b p') over the interval.
            slices.iter().fold(
                [[Complex64::ONE, Complex64::ZERO], [Complex64::ZERO, Complex64::ONE]],
                |[top, bottom], slice| {
                    let (inertia, spring) = (slice.density, slice.mass - normal2 * slice.buoyancy);
                    let u = inertia * spring;
                    let cosine = 1.0 - u * (0.5 - u * (1.0 / 24.0 - u * (1.0 / 720.0)));
                    let sinc = 1.0 - u * (1.0 / 6.0 - u * (1.0 / 120.0 - u * (1.0 / 5040.0)));
                    let (up, down) = (inertia * sinc, spring * sinc);
                    [
                        [cosine * top[0] + up * bottom[0], cosine * top[1] + up * bottom[1]],
                        [cosine * bottom[0] - down * top[0], cosine * bottom[1] - down * top[1]],
                    ]
                },
            )
        });
        [-before[0][1].inv(), before[1][1] / before[0][1] + after[0][0] / after[0][1], -after[0][1].inv()]
    }
}
