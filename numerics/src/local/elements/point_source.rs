//! The field around a source in any medium, from elements that shrink towards it.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::dissection::Dissection;
use super::mesh::{GRADING, Mesh};
use super::number::Number;
use super::patch::{MARGIN, Patch, Tile};
use super::rim;
use crate::model::Table;
use crate::point::{Point, distance2};

/// Within this many spacings of a source, what the elements miss of its singularity is added to them.
const CORRECTED: f64 = 2.0;
/// In radians.
const SHARP_BEND: f64 = 0.1;

/// A solution of the wave equation with a source, on a patch around it.
pub(crate) struct ElementField {
    mesh: Mesh,
    coefficients: Vec<Complex64>,
    singularity: Option<Singularity>,
}

#[derive(Clone, Copy)]
struct Singularity {
    position: Point,
    /// The radius within which the elements do not follow it at all.
    core: f64,
    /// That within which they follow it roughly.
    halo: f64,
}

impl Patch {
    /// The field of a unit source at `position`, on a patch around the tile's points.
    pub fn point_source(&mut self, table: &Table, tile: &Tile, position: Point) -> ElementField {
        // Slopes need a gentler grading down to the same size.
        let levels = if tile.resolution.slopes { 3 } else { 2 };
        // A sharp bend in the ground is a singularity of its own, and takes one more.
        let bend = table.medium.surface().nearest_bend(position[0]);
        let at_bend = bend
            .is_some_and(|(at, angle)| angle > SHARP_BEND && distance2(at, position) < (0.1 * tile.spacing).powi(2));
        let radii: Vec<f64> = (0..=levels + i32::from(at_bend))
            .map(|level| 0.6 * tile.spacing / GRADING.powf(2.0 * f64::from(level) / f64::from(levels)))
            .collect();
        let field = self.source(table, tile, position, &radii, &[(position, 1.0)]);
        let singularity = Singularity { position, core: 2.0 * radii[radii.len() - 1], halo: CORRECTED * tile.spacing };
        ElementField { singularity: Some(singularity), ..field }
    }

    /// The field of a smooth source that is `width` wide about `centre`, given as close points with their amplitudes.
    pub fn smooth_source(
        &mut self,
        table: &Table,
        tile: &Tile,
        centre: Point,
        width: f64,
        points: &[(Point, f64)],
    ) -> ElementField {
        let grown = std::iter::successors(Some(4.0 * width), |radius| Some(radius * GRADING.sqrt()));
        let mut radii: Vec<f64> =
            [width, 2.3 * width].into_iter().chain(grown).take_while(|&radius| radius < 3.0 * tile.spacing).collect();
        radii.reverse();
        self.source(table, tile, centre, &radii, points)
    }

    fn source(
        &mut self,
        table: &Table,
        tile: &Tile,
        centre: Point,
        radii: &[f64],
        points: &[(Point, f64)],
    ) -> ElementField {
        let mut mesh = self.mesher.mesh(table, tile.points, Some(centre), MARGIN * tile.spacing, tile.resolution);
        let flat = mesh.top.flatten(centre);
        mesh.axes = [0, 1].map(|axis| mesh.axes[axis].graded(flat[axis], radii, tile.spacing));
        let single =
            tile.allows_single(0.0).then(|| solve(self.single.get_or_insert_default(), table, &mesh, tile, points));
        let (coefficients, _) = single
            .filter(|solved| tile.allows_single(solved.1))
            .unwrap_or_else(|| solve(self.double.get_or_insert_default(), table, &mesh, tile, points));
        ElementField { mesh, coefficients, singularity: None }
    }
}

/// The coefficients, and the factor by which rounding errors grew.
fn solve<T: Number>(
    patch: &mut Dissection<T>,
    table: &Table,
    mesh: &Mesh,
    tile: &Tile,
    points: &[(Point, f64)],
) -> (Vec<Complex64>, f64) {
    patch.start(table, mesh, 1);
    rim::close(patch, mesh, tile.resolution.wavenumber);
    for &(point, amplitude) in points {
        let (reach, strength) =
            (mesh.reach(point, false), amplitude * table.exact_buoyancy(point) / patch.assembler.unit);
        patch.loaded[reach[0].interval * mesh.axes[1].intervals() + reach[1].interval] = true;
        mesh.for_each_in(&reach, |unknown, weight| {
            T::add_to(&mut patch.fields[unknown], 0, T::narrow((strength * weight).into()))
        });
    }
    let growth = patch.solve(table, mesh, &vec![true; patch.loaded.len()]);
    (patch.fields.iter().map(|pack| T::lane(pack, 0).widen()).collect(), growth)
}

impl ElementField {
    pub fn reaches_surface(&self) -> bool {
        self.mesh.top.is_free()
    }

    pub fn covers(&self, point: Point) -> bool {
        self.mesh.covers(point)
    }

    /// The field or, with `slope`, its derivative in z. Within `nearest` of a point source, it is that at this distance.
    pub fn at(&self, point: Point, slope: bool, nearest: f64) -> Complex64 {
        let near = |singularity: &Singularity| distance2(singularity.position, point) < singularity.halo.powi(2);
        let Some(Singularity { position, core, .. }) = self.singularity.filter(near) else {
            return self.smooth_at(point, slope);
        };
        let top = &self.mesh.top;
        let singular = |at: Point, slope: bool| {
            let terms = top.with_local_image(position).map(|(from, sign)| {
                let r2 = distance2(from, at).max(nearest * nearest);
                -sign / TAU * if slope { (at[1] - from[1]) / r2 } else { 0.5 * r2.ln() }
            });
            terms.sum::<f64>()
        };
        // The elements' field is close to the true one's interpolant, so less the singularity's it is smooth.
        let smooth =
            |at: Point| self.smooth_at(at, slope) - self.mesh.interpolate(at, slope, |node| singular(node, false));
        if distance2(position, point) > core * core {
            return smooth(point) + singular(point, slope);
        }
        // It is read from both sides of the core, at the same depth.
        let sides = [-core, core].map(|offset| {
            smooth(top.unflatten([position[0] + offset, top.flatten(point)[1]]))
                * (0.5 + 0.5 * (point[0] - position[0]) / offset)
        });
        sides[0] + sides[1] + singular(point, slope)
    }

    fn smooth_at(&self, point: Point, slope: bool) -> Complex64 {
        let mut sum = Complex64::ZERO;
        self.mesh
            .for_each_in(&self.mesh.reach(point, slope), |unknown, weight| sum += self.coefficients[unknown] * weight);
        sum
    }
}
