//! The logarithm that a point source puts in a field, and what elements miss of it.

use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::LazyLock;

use super::basis::{Integrals, MOST_ORDER, MOST_SHAPES, lobatto, lobatto_coefficients};
use super::mesh::{Axis, Mesh, Reach};
use crate::point::{Point, distance2};

/// Along one axis, the integrals of a shape function against a Lobatto point's polynomial, as `[shape][point]`.
type Products = [[f64; MOST_SHAPES]; MOST_SHAPES];

/// By order from 1, then by whether the shape function is differentiated, then by whether the polynomial is.
static PRODUCTS: LazyLock<[[[Products; 2]; 2]; MOST_ORDER]> = LazyLock::new(|| {
    std::array::from_fn(|n| {
        // These must be the elements' own, whose mass is blended.
        let (order, Integrals { mass, stiffness, mixed }) = (n + 1, Integrals::new(n + 1, |value| value));
        let coefficients = lobatto_coefficients(order);
        [[mass[0], mixed[1][0]], [mixed[0][0], stiffness[0]]].map(|pair| {
            pair.map(|pairs| {
                let mut products = Products::default();
                for (row, pairs) in products.iter_mut().zip(pairs.chunks(order + 1)).take(order + 1) {
                    *row = coefficients.map(|point| point.iter().zip(pairs).map(|(a, b)| a * b).sum());
                }
                products
            })
        })
    })
});

/// Laplace's field of a unit source, with its image in any free surface.
pub(super) struct Singularity {
    pub position: Point,
    /// The elements, along x and z, in which it is taken out of the field.
    pub block: [Range<usize>; 2],
    image: Option<Point>,
    /// Within this distance the interpolant takes the field to be flat, so that it stays bounded.
    flat: f64,
}

impl Singularity {
    /// The block reaches `radius` from the source.
    pub fn new(mesh: &Mesh, position: Point, [flat, radius]: [f64; 2]) -> Self {
        let block = [0, 1].map(|axis| mesh.axes[axis].within(mesh.top.flatten(position)[axis], radius));
        Self { position, block, image: mesh.top.with_local_image(position).nth(1).map(|image| image.0), flat }
    }

    pub fn holds(&self, reach: &[Reach; 2]) -> bool {
        self.block.iter().zip(reach).all(|(intervals, reach)| intervals.contains(&reach.interval))
    }

    /// The field or, with `slope`, its derivative in z. Within `nearest` of the source, it is that at this distance.
    pub fn at(&self, point: Point, slope: bool, nearest: f64) -> f64 {
        let squared = |from: Point| distance2(from, point).max(nearest * nearest);
        if slope {
            let term = |from: Point| (point[1] - from[1]) / squared(from);
            (self.image.map_or(0.0, term) - term(self.position)) / TAU
        } else {
            (self.image.map_or(1.0, squared) / squared(self.position)).ln() / (2.0 * TAU)
        }
    }

    /// The same for its interpolant on a mesh.
    pub fn interpolant(&self, mesh: &Mesh, point: Point, slope: bool) -> f64 {
        mesh.interpolate(point, slope, |node| self.at(node, false, self.flat))
    }

    /// Calls `visit` with each unknown inside the block of elements, and terms that add up to the load which the interpolant
    /// needs there in Laplace's equation.
    pub fn for_each_load(&self, mesh: &Mesh, mut visit: impl FnMut(usize, f64)) {
        let ([x, z], block) = (&mesh.axes, &self.block);
        let inside =
            |axis: &Axis, intervals: &Range<usize>| axis.unknowns[intervals.start] + 1..axis.unknowns[intervals.end];
        let (columns, rows) = (inside(x, &block[0]), inside(z, &block[1]));
        for (i, j) in block[0].clone().flat_map(|i| block[1].clone().map(move |j| (i, j))) {
            let loads = self.element_loads(mesh, [i, j]);
            for (column, loads) in
                (x.unknowns[i]..=x.unknowns[i + 1]).zip(loads).filter(|pair| columns.contains(&pair.0))
            {
                let down = (z.unknowns[j]..=z.unknowns[j + 1]).zip(loads).filter(|pair| rows.contains(&pair.0));
                down.for_each(|(row, load)| visit(column * z.size() + row, load));
            }
        }
    }

    /// As `[shape in x][shape in z]`.
    fn element_loads(&self, mesh: &Mesh, [i, j]: [usize; 2]) -> Products {
        let [x, z] = &mesh.axes;
        let places = |axis: &Axis, n: usize| {
            let (start, half) = (axis.breaks[n], 0.5 * axis.length(n));
            lobatto(axis.order(n), 0.0).map(move |[t, ..]| start + half * (t + 1.0))
        };
        let (ground, mut values) = (|x: f64| mesh.top.unflatten([x, 0.0])[1], Products::default());
        for (values, across) in values.iter_mut().zip(places(x, i)) {
            let top = ground(across);
            values
                .iter_mut()
                .zip(places(z, j))
                .for_each(|(value, down)| *value = self.at([across, top + down], false, self.flat));
        }
        // In the sheared coordinates, d/dx gains -slope d/dz.
        let (shape, slope) = (z.length(j) / x.length(i), (ground(x.breaks[i + 1]) - ground(x.breaks[i])) / x.length(i));
        let terms = [(shape, [1, 1]), ((1.0 + slope * slope) / shape, [0, 0]), (-slope, [1, 0]), (-slope, [0, 1])];
        let dot = |a: &[f64; MOST_SHAPES], b: &[f64; MOST_SHAPES]| (0..MOST_SHAPES).map(|n| a[n] * b[n]).sum::<f64>();
        let mut loads = Products::default();
        for (scale, [a, b]) in terms.into_iter().filter(|term| term.0 != 0.0) {
            let (across, down) = (&PRODUCTS[x.order(i) - 1][a][b], &PRODUCTS[z.order(j) - 1][1 - a][1 - b]);
            let summed = down.map(|down| values.map(|column| dot(&column, &down)));
            for (loads, across) in loads.iter_mut().zip(across) {
                loads.iter_mut().zip(&summed).for_each(|(load, summed)| *load += scale * dot(across, summed));
            }
        }
        loads
    }
}
