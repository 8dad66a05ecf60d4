//! The local solutions of a tile of stencils.

use multiversion::multiversion;
use num_complex::{Complex32, Complex64};

use super::dissection::Dissection;
use super::mesh::{GRADING, Mesh, Reach};
use super::number::Number;
use super::refine::{Mesher, Resolution};
use super::{resonance, rim};
use crate::local::harmonics::LEAST_PHASE;
use crate::local::scalar::Scalar;
use crate::local::solutions::{Solutions, Values};
use crate::model::Table;
use crate::point::Point;

/// Rounding errors grow by about this factor even where nothing resonates.
const LEAST_GROWTH: f64 = 150.0;
/// How far a patch reaches past its points, in spacings.
pub(super) const MARGIN: f64 = 0.5;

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
        let Resolution { wavenumber, error, kink_error, most, slopes, .. } = self.resolution;
        Self {
            resolution: Resolution {
                wavenumber,
                error: factor * error,
                kink_error: kink_error.min(factor * error),
                most: most * factor.powf(-0.2),
                slopes,
                // These errors count once, and are not on the way of any wave.
                lasting: 0.0,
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
    reaches: Vec<[Reach; 2]>,
    /// A rigid rim resonates, which real numbers in single precision could not bear.
    real: Option<Dissection<f64>>,
    pub(super) single: Option<Dissection<Complex32>>,
    pub(super) double: Option<Dissection<Complex64>>,
}

impl Patch {
    /// Solutions of the real medium that are driven from the rim of a patch around the tile, at the frequency of each
    /// table. They share the mesh of the last and highest.
    pub fn solutions(&mut self, tables: &[Table], tile: &Tile, out: &mut [Solutions]) {
        let mut mesh =
            self.mesher.mesh(&tables[tables.len() - 1], tile.points, None, MARGIN * tile.spacing, tile.resolution);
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
        let mut reaches = std::mem::take(&mut self.reaches);
        for (table, out) in tables.iter().zip(out) {
            let omega2 = table.medium.omega().powi(2).re;
            let reach = |(n, &point): (usize, &Point)| match n < tile.first_slope {
                true => mesh.reach_of_wave(point, omega2 * f64::from(table.at(point)[1])),
                false => mesh.reach(point, true),
            };
            reaches.clear();
            reaches.extend(tile.points.iter().enumerate().map(reach));
            let job = Job { table, tile, mesh: &mesh, reaches: &reaches };
            out.count = tile.count;
            if table.medium.is_lossless() {
                job.run(self.real.get_or_insert_default(), &mut out.real);
                resonance::damp(&mut out.real, tile.count, tile.first_slope);
                measure(&out.real, tile.count, &mut out.sizes);
                continue;
            }
            if !(tile.allows_single(0.0)
                && tile.allows_single(job.run(self.single.get_or_insert_default(), &mut out.complex)))
            {
                job.run(self.double.get_or_insert_default(), &mut out.complex);
            }
            measure(&out.complex, tile.count, &mut out.sizes);
        }
        self.reaches = reaches;
    }
}

/// The sum of the squared sizes of the `count` values at each point.
fn measure<S: Scalar>(values: &[S], count: usize, sizes: &mut Vec<f64>) {
    let size = |point: &[S]| {
        let mut sums = [0.0; 4];
        for four in point.as_chunks::<4>().0 {
            (0..4).for_each(|lane| sums[lane] += (four[lane].conj() * four[lane]).re());
        }
        sums.iter().sum::<f64>()
    };
    sizes.clear();
    sizes.extend(values.chunks_exact(count).map(size));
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
