//! The local solutions of a tile of stencils.

use multiversion::multiversion;
use num_complex::{Complex32, Complex64};

use super::dissection::Dissection;
use super::mesh::{GRADING, Mesh, Reach};
use super::number::Number;
use super::refine::{Mesher, Resolution};
use super::rim;
use crate::local::harmonics::LEAST_PHASE;
use crate::local::scalar::Scalar;
use crate::local::solutions::{Solutions, Values};
use crate::model::Table;
use crate::point::Point;

/// Rounding errors grow by about this factor even where nothing resonates.
const LEAST_GROWTH: f64 = 150.0;
/// How far a patch reaches past its points, in spacings.
pub(super) const MARGIN: f64 = 0.5;
/// How many times weaker than the average [`damp_resonances`] leaves the strongest solution, in mean square.
const DAMPING: f64 = 10.0;

/// The points at which a tile's solutions are wanted.
pub(crate) struct Tile<'a> {
    pub points: &'a [Point],
    /// From this point on, what is wanted is the solutions' derivative in z.
    pub first_slope: usize,
    /// The x of each bend in the ground that elements must shrink towards, and the distance down to which they must.
    pub corners: &'a [(f64, f64)],
    /// Between its nodes, in metres.
    pub spacing: f64,
    pub resolution: Resolution,
    /// How many solutions are wanted.
    pub count: usize,
}

impl Tile<'_> {
    /// The same tile, with this many times the error.
    pub fn loosened(self, factor: f64) -> Self {
        let Resolution { wavenumber, error, kink_error, most, slopes } = self.resolution;
        Self {
            resolution: Resolution {
                wavenumber,
                error: factor * error,
                kink_error: kink_error.min(factor * error),
                most: most * factor.powf(-0.2),
                slopes,
            },
            ..self
        }
    }

    /// The same tile, fit to give derivatives in z, which elements do less well than values.
    pub fn for_slopes(self) -> Self {
        let finer = self.loosened(0.25);
        Self { resolution: Resolution { slopes: true, ..finer.resolution }, ..finer }
    }

    /// Whether single precision is enough, if rounding errors grew by this factor.
    pub(super) fn allows_single(&self, growth: f64) -> bool {
        growth.max(LEAST_GROWTH) * f64::from(f32::EPSILON) < self.resolution.error
    }
}

/// One thread's workspace.
#[derive(Default)]
pub(crate) struct Patch {
    pub(super) mesher: Mesher,
    /// A rigid rim resonates, which real numbers in single precision could not bear.
    real: Option<Dissection<f64>>,
    pub(super) single: Option<Dissection<Complex32>>,
    pub(super) double: Option<Dissection<Complex64>>,
}

impl Patch {
    /// Solutions of the real medium that are driven from the rim of a patch around the tile.
    pub fn solutions(&mut self, table: &Table, tile: &Tile, out: &mut Solutions) {
        let mut mesh = self.mesher.mesh(table, tile.points, None, MARGIN * tile.spacing, tile.resolution);
        let radii = |closest: f64| {
            std::iter::successors(Some(0.25 * tile.spacing), |radius| Some(radius / GRADING))
                .take_while(|&radius| GRADING * radius > closest)
                .collect::<Vec<_>>()
        };
        for &(x, closest) in tile.corners {
            mesh.axes[0] = mesh.axes[0].graded(x, &radii(closest), 0.0);
        }
        if let Some(closest) = tile.corners.iter().map(|corner| corner.1).reduce(f64::min) {
            mesh.axes[1] = mesh.axes[1].graded(0.0, &radii(closest), 0.0);
        }
        let reaches: Vec<_> =
            tile.points.iter().enumerate().map(|(n, &point)| mesh.reach(point, n >= tile.first_slope)).collect();
        let job = Job { table, tile, mesh: &mesh, reaches: &reaches };
        (out.count, out.is_real) = (tile.count, table.medium.is_lossless());
        if out.is_real {
            job.run(self.real.get_or_insert_default(), &mut out.real);
        } else if !(tile.allows_single(0.0)
            && tile.allows_single(job.run(self.single.get_or_insert_default(), &mut out.complex)))
        {
            job.run(self.double.get_or_insert_default(), &mut out.complex);
        }
    }
}

struct Job<'a> {
    table: &'a Table,
    tile: &'a Tile<'a>,
    mesh: &'a Mesh,
    reaches: &'a [[Reach; 2]],
}

impl Job<'_> {
    /// Returns the factor by which rounding errors grew.
    fn run<T: Number, S: Scalar>(&self, patch: &mut Dissection<T>, out: &mut Values<S>) -> f64 {
        let Self { table, tile, mesh, reaches } = *self;
        patch.start(table, mesh, tile.count);
        rim::close(patch, mesh, tile.resolution.wavenumber);
        rim::drive(patch, mesh, LEAST_PHASE / tile.spacing, tile.count);
        let mut wanted = vec![false; patch.loaded.len()];
        reaches.iter().for_each(|[x, z]| wanted[x.interval * mesh.axes[1].intervals() + z.interval] = true);
        let growth = patch.solve(table, mesh, &wanted);
        evaluate(patch, self, out);
        if !T::IS_COMPLEX {
            damp_resonances(out, tile.count, tile.first_slope);
        }
        if out.iter().all(|value| value.is_finite()) { growth } else { f64::INFINITY }
    }
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn evaluate<T: Number, S: Scalar>(patch: &Dissection<T>, job: &Job, out: &mut Values<S>) {
    out.clear();
    for reach in job.reaches {
        for pack in 0..patch.packs {
            let mut sum = T::Pack::default();
            job.mesh.for_each_in(
                reach,
                #[inline(always)]
                |unknown, weight| {
                    sum = T::plus(sum, T::narrow(weight.into()), &patch.fields[unknown * patch.packs + pack]);
                },
            );
            out.extend((0..T::LANES).map(|lane| S::narrow(T::lane(&sum, lane).widen())));
        }
    }
}

/// A rigid rim makes a few combinations of the solutions far stronger than the rest. This multiplies the solutions by
/// the inverse Cholesky factor of I + G / g, G being their Gram matrix on the first `points`, which leaves none stronger
/// than g.
#[multiversion(targets("x86_64+avx2+fma"))]
fn damp_resonances<S: Scalar>(values: &mut [S], count: usize, points: usize) {
    let scale = DAMPING * count as f64 / points as f64;
    let mut factor = vec![0.0; count * count];
    for (i, row) in factor.chunks_exact_mut(count).enumerate() {
        for point in values.chunks_exact(count).take(points) {
            let own = scale * point[i].re();
            row[i / 4 * 4..]
                .iter_mut()
                .zip(&point[i / 4 * 4..])
                .for_each(|(sum, value)| *sum = own.mul_add(value.re(), *sum));
        }
        row[i] += 1.0;
    }
    for i in 0..count {
        let (pivot, later) = factor[i * count..].split_at_mut(count);
        let root = pivot[i].max(1.0).sqrt();
        pivot[i..].iter_mut().for_each(|value| *value /= root);
        pivot[..=i].fill(0.0);
        for (j, row) in (i + 1..).zip(later.chunks_exact_mut(count)) {
            row[j..].iter_mut().zip(&pivot[j..]).for_each(|(value, along)| *value -= pivot[j] * along);
        }
        for point in values.chunks_exact_mut(count) {
            point[i] *= root.recip();
            let own = point[i];
            point[i / 4 * 4..].iter_mut().zip(&pivot[i / 4 * 4..]).for_each(|(value, &along)| *value -= own * along);
        }
    }
}
