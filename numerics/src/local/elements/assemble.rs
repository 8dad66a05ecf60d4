//! The matrices of a patch's elements, for the form: integral of b grad u . grad v - omega^2 b s^2 u v.
//!
//! b is the buoyancy 1/rho and s the slowness. Each is reduced to its Legendre coefficients on the element, exactly
//! where the mesh is not sheared, so an element may span any number of samples.

use std::ops::Range;
use std::sync::LazyLock;

use num_complex::Complex64;
use num_traits::Float;

use super::basis::{Integrals, MOMENTS, MOST_ORDER, MOST_SHAPES, Products, add_cell_moments};
use super::mesh::{Axis, Mesh};
use super::number::{Number, Real};
use crate::aligned::Aligned;
use crate::model::Table;

/// Layers inside an element that change its stiffness by less than this fraction are not averaged.
const NEGLIGIBLE: f64 = 2e-5;

/// Legendre coefficients on an element, as `[degree in x][degree in z]`.
type Moments<R> = [[R; MOMENTS]; MOMENTS];

/// Real and imaginary parts, each as `[pair of shapes in x][pair of shapes in z]`.
pub(super) type Element<R> = [[[R; 32]; MOST_SHAPES * MOST_SHAPES]; 2];

/// Two of an element's shapes, numbered `[x][z]`, and the place of their entry in a flattened part of an [`Element`].
pub(super) struct Pair {
    pub shapes: [u8; 2],
    pub entry: u16,
}

/// Each pair once, by the element's orders in x and z, less 1. One long loop is far quicker than four short ones.
pub(super) static UPPER_PAIRS: LazyLock<[[Vec<Pair>; MOST_ORDER]; MOST_ORDER]> = LazyLock::new(|| {
    let pairs = |nx: usize, nz: usize| {
        let pair = |(first, second): (usize, usize)| Pair {
            shapes: [first as u8, second as u8],
            entry: (32 * (first / nz * nx + second / nz) + first % nz * nz + second % nz) as u16,
        };
        (0..nx * nz).flat_map(|first| (first..nx * nz).map(move |second| (first, second))).map(pair).collect()
    };
    std::array::from_fn(|x| std::array::from_fn(|z| pairs(x + 2, z + 2)))
});

/// The points at which the medium is read along one axis.
#[derive(Default)]
struct Rule<R> {
    points: Vec<f64>,
    /// What each gives to the Legendre coefficients on its interval.
    moments: Vec<Aligned<[R; MOMENTS]>>,
    /// The points of each interval.
    spans: Vec<Range<usize>>,
    work: Vec<[f64; MOMENTS]>,
}

impl<R: Real> Rule<R> {
    /// The medium is smooth between lines `cell` apart from `origin`: straight, or else `curved`.
    fn lay(&mut self, axis: &Axis, origin: f64, cell: f64, curved: bool) {
        let Self { points, moments, spans, work } = self;
        points.clear();
        moments.clear();
        spans.clear();
        let added = 1 + usize::from(curved);
        for ends in axis.breaks.windows(2) {
            let (first, length) = (points.len(), ends[1] - ends[0]);
            let slack = 1e-6 * length.min(cell);
            let after = ((ends[0] + slack - origin) / cell).floor();
            let lines =
                (1..).map(|n| origin + (after + f64::from(n)) * cell).take_while(|&line| line < ends[1] - slack);
            points.push(ends[0]);
            work.clear();
            work.push([0.0; MOMENTS]);
            for end in lines.chain([ends[1]]) {
                let (start, at) = (points[points.len() - 1], work.len() - 1);
                points.extend(&[0.5 * (start + end), end][2 - added..]);
                work.resize(work.len() + added, [0.0; MOMENTS]);
                let [low, high] = [start, end].map(|position| 2.0 * (position - ends[0]) / length - 1.0);
                add_cell_moments(low, high, &mut work[at..]);
            }
            moments.extend(work.iter().map(|point| Aligned(point.map(R::narrow))));
            spans.push(first..points.len());
        }
    }
}

/// The medium of one patch. Buoyancy is relative to that at the patch's first point, and masses are in 1/m^2.
pub(super) struct Assembler<R> {
    /// By order, from 1.
    integrals: Vec<Integrals<R>>,
    rules: [Rule<R>; 2],
    /// The real and imaginary parts of the mass omega^2 b s^2, then buoyancy, then density, as `[x point][z point]`.
    fields: [Vec<R>; 4],
    density: bool,
    lossy: bool,
    /// What buoyancy is divided by.
    pub unit: f64,
}

impl<R: Real> Default for Assembler<R> {
    fn default() -> Self {
        let integrals = (1..=MOST_ORDER).map(|order| Integrals::new(order, R::narrow)).collect();
        Self {
            integrals,
            rules: Default::default(),
            fields: Default::default(),
            density: false,
            lossy: false,
            unit: 1.0,
        }
    }
}

impl<R: Real> Assembler<R> {
    /// Reads the medium under a mesh.
    #[inline(always)]
    pub fn read(&mut self, table: &Table, mesh: &Mesh) {
        let (grid, [across, down]) = (table.cells, &mesh.axes);
        let steepest = mesh.top.steepest([across.breaks[0], across.breaks[across.intervals()]]);
        let (sheared, curved) = (steepest > 0.0, table.is_curved());
        (self.density, self.lossy) = (table.has_density(), !table.medium.is_lossless());
        let columns = (steepest * grid.dx / grid.dz).ceil().clamp(1.0, 16.0);
        self.rules[0].lay(across, grid.x0, grid.dx / columns, curved[0] || sheared);
        self.rules[1].lay(down, mesh.top.flatten([across.breaks[0], grid.z0])[1], grid.dz, curved[1] || sheared);

        let [xs, zs] = [0, 1].map(|axis| &self.rules[axis].points);
        self.unit = table.exact_buoyancy(mesh.top.unflatten([xs[0], zs[0]]));
        let (omega2, per_unit) = (table.medium.omega() * table.medium.omega(), R::narrow(self.unit.recip()));
        let [a, b, unit] = [omega2.re, omega2.im, self.unit].map(R::narrow);
        self.fields.iter_mut().for_each(|field| field.resize(xs.len() * zs.len(), R::zero()));
        let mut column = table.column();
        for (i, &x) in xs.iter().enumerate() {
            let read = column.read(x, mesh.top.unflatten([x, 0.0])[1], zs).each_ref().map(|field| &field[..zs.len()]);
            let [real, imaginary, buoyancy, density] =
                self.fields.each_mut().map(|field| &mut field[i * zs.len()..][..zs.len()]);
            for j in 0..zs.len() {
                let (re, im) = (R::narrow(read[0][j].into()) * per_unit, R::narrow(read[1][j].into()) * per_unit);
                (real[j], imaginary[j]) = (a * re - b * im, a * im + b * re);
                (buoyancy[j], density[j]) =
                    (R::narrow(read[2][j].into()) * per_unit, R::narrow(read[3][j].into()) * unit);
            }
        }
    }

    /// The mean buoyancy and wavenumber of an element, roughly.
    pub fn typical(&self, [i, j]: [usize; 2]) -> (f64, Complex64) {
        let [x, z] = [&self.rules[0].spans[i], &self.rules[1].spans[j]];
        let corners = [x.start, x.end - 1].map(|x| [z.start, z.end - 1].map(|z| x * self.rules[1].points.len() + z));
        let [real, imaginary, buoyancy] =
            [0, 1, 2].map(|field| corners.as_flattened().iter().map(|&n| self.fields[field][n].widen()).sum::<f64>());
        (0.25 * buoyancy, (Complex64::new(real, imaginary.abs()) / buoyancy).sqrt())
    }

    #[inline(always)]
    fn moments(&self, field: usize, [i, j]: [usize; 2]) -> Moments<R> {
        let ([across, down], mut moments) = (&self.rules, Moments::<R>::default());
        let rows = down.spans[j].clone();
        for x in across.spans[i].clone() {
            let mut column = [R::zero(); MOMENTS];
            for (&value, weights) in
                self.fields[field][x * down.points.len()..][rows.clone()].iter().zip(&down.moments[rows.clone()])
            {
                add_multiple(&mut column, value, weights);
            }
            for (sum, &weight) in moments.iter_mut().zip(&*across.moments[x]) {
                add_multiple(sum, weight, &column);
            }
        }
        moments
    }

    /// Fills the pairs (a, b) of shapes in x that have a <= b.
    #[inline(always)]
    pub fn element<T: Number<Part = R>>(&self, table: &Table, mesh: &Mesh, at: [usize; 2], out: &mut Element<R>) {
        match mesh.axes[1].order(at[1]) {
            1 => self.fill::<T, 8>(table, mesh, at, out),
            2 | 3 => self.fill::<T, 16>(table, mesh, at, out),
            _ => self.fill::<T, 32>(table, mesh, at, out),
        }
    }

    /// `PAIRS` holds the pairs of shapes in z.
    #[inline(always)]
    fn fill<T: Number<Part = R>, const PAIRS: usize>(
        &self,
        table: &Table,
        mesh: &Mesh,
        at: [usize; 2],
        out: &mut Element<R>,
    ) {
        let (orders, [width, height]) =
            ([0, 1].map(|axis| mesh.axes[axis].order(at[axis])), [0, 1].map(|axis| mesh.axes[axis].length(at[axis])));
        let ([x, z], degrees) =
            (orders.map(|order| &self.integrals[order - 1]), orders.map(|order| MOMENTS.min(2 * order + 1)));
        let mut buoyancy = Moments::<R>::default();
        buoyancy[0][0] = R::one();
        let mut tensor = [1.0, 1.0, 0.0];
        if self.density {
            buoyancy = self.moments(2, at);
            tensor = self.averaged_layers(table, mesh, at, orders, &buoyancy);
        }
        // In the sheared coordinates, d/dx gains -slope d/dz.
        let [left, right] = [0, 1].map(|end| mesh.top.unflatten([mesh.axes[0].breaks[at[0] + end], 0.0])[1]);
        let ([xx, zz, xz], slope) = (tensor, (right - left) / width);
        let [xx, zz, xz] =
            [xx * height / width, (zz - 2.0 * slope * xz + slope * slope * xx) * width / height, xz - slope * xx];
        let (area, varying) = (-0.25 * width * height, if self.density { degrees } else { [1; 2] });

        let ([real, imaginary], size) = (out, orders[0] + 1);
        let mut down = [[R::zero(); PAIRS]; MOMENTS];
        along_z(&mut down, area, &self.moments(0, at), &z.mass, degrees);
        along_z(&mut down, zz, &buoyancy, &z.stiffness, varying);
        along_x(real, size, &x.mass, &down[..degrees[0]]);
        let terms = [(xx, &x.stiffness, &z.mass), (xz, &x.mixed[0], &z.mixed[1]), (xz, &x.mixed[1], &z.mixed[0])];
        for (scale, across, products) in terms {
            if scale != 0.0 {
                down = [[R::zero(); PAIRS]; MOMENTS];
                along_z(&mut down, scale, &buoyancy, products, varying);
                along_x(real, size, across, &down[..varying[0]]);
            }
        }
        if T::IS_COMPLEX && self.lossy {
            down = [[R::zero(); PAIRS]; MOMENTS];
            along_z(&mut down, area, &self.moments(1, at), &z.mass, degrees);
            along_x(imaginary, size, &x.mass, &down[..degrees[0]]);
        }
    }

    /// The factors on buoyancy along x, along z and between them, for layers too fine for the element's polynomials.
    ///
    /// Those act as their mean buoyancy along them, but as their mean density across them (Backus, 1962).
    #[inline(always)]
    fn averaged_layers(
        &self,
        table: &Table,
        mesh: &Mesh,
        at: [usize; 2],
        orders: [usize; 2],
        buoyancy: &Moments<R>,
    ) -> [f64; 3] {
        let ([across, down], density) = (&self.rules, self.moments(3, at));
        // The mean of buoyancy times density is 1. The product of what the polynomials resolve of each is higher.
        let mut product = 0.0;
        for (m, n) in (0..orders[0]).flat_map(|m| (0..orders[1]).map(move |n| (m, n))) {
            product += (buoyancy[m][n] * density[m][n]).widen() / ((2 * m + 1) * (2 * n + 1)) as f64;
        }
        let softening = 1.0 - product.recip();
        if softening < NEGLIGIBLE {
            return [1.0, 1.0, 0.0];
        }
        // The layers' normal, from the mean products of the buoyancy's slopes.
        let (height, [mut xx, mut zz, mut xz]) = (down.points.len(), [f64::MIN_POSITIVE, f64::MIN_POSITIVE, 0.0]);
        let [columns, rows] = [&across.spans[at[0]], &down.spans[at[1]]];
        for i in columns.start..columns.end - 1 {
            let [left, right] = [i, i + 1].map(|i| mesh.top.unflatten([across.points[i], 0.0]));
            let (dx, drop) = (right[0] - left[0], right[1] - left[1]);
            for j in rows.start..rows.end - 1 {
                let [a, b, c, d] = [0, 1, height, height + 1].map(|step| self.fields[2][i * height + j + step].widen());
                let dz = down.points[j + 1] - down.points[j];
                // Both slopes are times twice the cell's area.
                let along_z = (b + d - a - c) * dx;
                let along_x = (c + d - a - b) * dz - (b + d - a - c) * drop;
                let hidden =
                    table.hidden_layering([left[0], left[1] + down.points[j]]).map(|hidden| hidden.map(f64::from));
                let products = hidden.unwrap_or([along_x * along_x, along_z * along_z, along_x * along_z]);
                (xx, zz, xz) = (xx + products[0], zz + products[1], xz + products[2]);
            }
        }
        let share = softening / (xx + zz);
        [1.0 - share * xx, 1.0 - share * zz, -share * xz]
    }

    /// The integrals of two shape functions along one side of an element, as `[a * (order + 1) + b]`, on -1 to 1.
    pub fn side_mass(&self, order: usize) -> &[R; 32] {
        &self.integrals[order - 1].mass[0]
    }
}

/// Adds the integrals along x of what [`along_z`] gave, times each pair of `size` shapes.
#[inline(always)]
fn along_x<R: Real, const PAIRS: usize>(
    sums: &mut [[R; 32]],
    size: usize,
    products: &Products<R>,
    down: &[[R; PAIRS]],
) {
    for a in 0..size {
        for pair in a * size + a..(a + 1) * size {
            let Some(out) = sums[pair].first_chunk_mut::<PAIRS>() else { continue };
            let mut sum = *out;
            for (products, down) in products.iter().zip(down) {
                add_multiple(&mut sum, products[pair], down);
            }
            *out = sum;
        }
    }
}

/// Integrates a field times pairs of shapes along z, for each of its degrees in x.
#[inline(always)]
fn along_z<R: Real, const PAIRS: usize>(
    sums: &mut [[R; PAIRS]; MOMENTS],
    scale: f64,
    field: &Moments<R>,
    products: &Products<R>,
    degrees: [usize; 2],
) {
    for (out, field) in sums.iter_mut().zip(field).take(degrees[0]) {
        let mut sum = *out;
        for (&coefficient, products) in field.iter().zip(products).take(degrees[1]) {
            if let Some(products) = products.first_chunk() {
                add_multiple(&mut sum, coefficient * R::narrow(scale), products);
            }
        }
        *out = sum;
    }
}

#[inline(always)]
fn add_multiple<R: Real, const N: usize>(sum: &mut [R; N], factor: R, values: &[R; N]) {
    for lane in 0..N {
        sum[lane] = Float::mul_add(factor, values[lane], sum[lane]);
    }
}
