//! The field around a source in any medium, from elements that shrink towards it.

use num_complex::Complex64;

use super::dissection::Dissection;
use super::mesh::{GRADING, Mesh};
use super::number::Number;
use super::patch::{MARGIN, Patch, Tile};
use super::rim;
use super::singularity::Singularity;
use crate::model::Table;
use crate::point::{Point, distance2};

/// Within this many spacings of a source, its singularity is exact, and the elements hold only the smooth rest.
const CORRECTED: f64 = 2.0;
/// In radians.
const SHARP_BEND: f64 = 0.1;

/// A solution of the wave equation with a source, on a patch around it.
pub(crate) struct ElementField {
    mesh: Mesh,
    coefficients: Vec<Complex64>,
    singularity: Option<Singularity>,
}

/// Points with their amplitudes, and the singularity if they are one point source.
#[derive(Clone, Copy)]
struct Loads<'a> {
    points: &'a [(Point, f64)],
    singularity: Option<&'a Singularity>,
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
        let mesh = self.graded_mesh(table, tile, position, &radii);
        let singularity = Singularity::new(&mesh, position, [0.2 * radii[radii.len() - 1], CORRECTED * tile.spacing]);
        let loads = Loads { points: &[(position, 1.0)], singularity: Some(&singularity) };
        ElementField { coefficients: self.source(table, tile, &mesh, loads), mesh, singularity: Some(singularity) }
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
        let mesh = self.graded_mesh(table, tile, centre, &radii);
        let coefficients = self.source(table, tile, &mesh, Loads { points, singularity: None });
        ElementField { mesh, coefficients, singularity: None }
    }

    fn graded_mesh(&mut self, table: &Table, tile: &Tile, centre: Point, radii: &[f64]) -> Mesh {
        let mut mesh = self.mesher.mesh(table, tile.points, Some(centre), MARGIN * tile.spacing, tile.resolution);
        let flat = mesh.top.flatten(centre);
        mesh.axes = [0, 1].map(|axis| mesh.axes[axis].graded(flat[axis], radii, tile.spacing));
        mesh
    }

    fn source(&mut self, table: &Table, tile: &Tile, mesh: &Mesh, loads: Loads) -> Vec<Complex64> {
        let single =
            tile.allows_single(0.0).then(|| solve(self.single.get_or_insert_default(), table, mesh, tile, loads));
        single
            .filter(|solved| tile.allows_single(solved.1))
            .unwrap_or_else(|| solve(self.double.get_or_insert_default(), table, mesh, tile, loads))
            .0
    }
}

/// The coefficients, and the factor by which rounding errors grew.
fn solve<T: Number>(
    patch: &mut Dissection<T>,
    table: &Table,
    mesh: &Mesh,
    tile: &Tile,
    loads: Loads,
) -> (Vec<Complex64>, f64) {
    patch.start(table, mesh, 1 + usize::from(loads.singularity.is_some()));
    rim::close(patch, mesh, tile.resolution.wavenumber);
    let (Dissection { fields, loaded, assembler, .. }, height) = (&mut *patch, mesh.axes[1].intervals());
    let mut add =
        |unknown: usize, lane: usize, load: f64| T::add_to(&mut fields[unknown], lane, T::narrow(load.into()));
    let strength = |point: Point| table.exact_buoyancy(point) / assembler.unit;
    for &(point, amplitude) in loads.points {
        let (reach, strength) = (mesh.reach(point, false), amplitude * strength(point));
        loaded[reach[0].interval * height + reach[1].interval] = true;
        mesh.for_each_in(&reach, |unknown, weight| add(unknown, 0, strength * weight));
    }
    if let Some(singularity) = loads.singularity {
        let ([columns, rows], strength) = (singularity.block.clone(), strength(singularity.position));
        columns.for_each(|column| loaded[column * height..][rows.clone()].fill(true));
        singularity.for_each_load(mesh, |unknown, load| add(unknown, 1, strength * load));
    }
    let growth = patch.solve(table, mesh, &vec![true; patch.loaded.len()]);
    let lane =
        |lane: usize| -> Vec<Complex64> { patch.fields.iter().map(|pack| T::lane(pack, lane).widen()).collect() };
    (if loads.singularity.is_some() { levelled(mesh, lane(0), &lane(1)) } else { lane(0) }, growth)
}

/// The field of a point load is right from afar, and that of the `interpolated` singularity is right nearby. They differ on
/// the patch's rim only where density changes beside the source, and by about a factor. This undoes it.
fn levelled(mesh: &Mesh, mut field: Vec<Complex64>, interpolated: &[Complex64]) -> Vec<Complex64> {
    let [x, z] = &mesh.axes;
    let sides = z.unknowns.iter().flat_map(|row| [0, x.size() - 1].map(|column| column * z.size() + row));
    let rim = sides.chain(x.unknowns.iter().flat_map(|column| [0, z.size() - 1].map(|row| column * z.size() + row)));
    let product = |other: &[Complex64]| rim.clone().map(|n| field[n].conj() * other[n]).sum::<Complex64>();
    let excess = product(interpolated) / product(&field) - 1.0;
    field.iter_mut().zip(interpolated).for_each(|(value, interpolated)| *value = interpolated - excess * *value);
    field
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
        let (reach, mut sum) = (self.mesh.reach(point, slope), Complex64::ZERO);
        self.mesh.for_each_in(&reach, |unknown, weight| sum += self.coefficients[unknown] * weight);
        let near = self.singularity.as_ref().filter(|singularity| singularity.holds(&reach));
        sum + near.map_or(0.0, |near| near.at(point, slope, nearest) - near.interpolant(&self.mesh, point, slope))
    }
}
