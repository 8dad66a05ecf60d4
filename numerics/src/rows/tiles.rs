//! Groups rows into tiles of neighbours, which share their local solutions.

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::regularise::Regularisation;
use crate::discretisation::Discretisation;
use crate::error::Result;
use crate::nodes::{Frame, Role};
use crate::point::Point;

/// Rows that share nothing, handed to a thread at once.
const CHUNK: usize = 256;
/// The side of a square tile, in spacings. Smaller ones overlap more, and larger ones need more solutions.
const SIDE: f64 = 14.0;
/// The most rows in a tile, where points lie far closer together than the nodes.
const MOST_ROWS: usize = 4096;

/// The centre of a row.
#[derive(Clone, Copy)]
pub(crate) struct Site {
    /// The number of its node, or of its point in a list.
    pub index: usize,
    pub centre: Point,
    pub spacing: f64,
}

/// Whether a node's row is fitted to local solutions, and not given by a formula.
pub(super) fn is_fitted(problem: &Discretisation, node: usize) -> bool {
    problem.nodes.role(node) == Role::Interior && Regularisation::inside(&problem.settings).is_none()
}

pub(super) fn fitted_sites(problem: &Discretisation) -> Vec<Site> {
    let nodes = &problem.nodes;
    let fitted = (0..nodes.points.len()).filter(|&node| is_fitted(problem, node));
    fitted.map(|index| Site { index, centre: nodes.points[index], spacing: nodes.spacing[index] }).collect()
}

/// Calls `work` on each tile, with a workspace that is reused. The tiles do not depend on the number of threads.
pub(crate) fn for_each_tile<W: Default + Send, T: Send>(
    problem: &Discretisation,
    sites: Vec<Site>,
    work: impl Fn(&mut W, &[Site]) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let alone = |site: &Site| problem.is_uniform_around(site.centre, problem.stencil_reach(site.spacing));
    let (alone, shared): (Vec<Site>, Vec<Site>) = sites.into_par_iter().with_min_len(4096).partition(alone);
    // Patches that hang from the ground need finer elements, so they are kept thin.
    let surface = &problem.surface;
    let hangs = |site: &Site| {
        !surface.is_level() && surface.depth_of(site.centre) < problem.stencil_reach(site.spacing) + 0.7 * site.spacing
    };
    let (mut hanging, mut clear): (Vec<Site>, Vec<Site>) = shared.into_iter().partition(hangs);
    let mut tiles = Vec::new();
    split(&mut hanging, &|point| surface.flatten(point), &mut tiles);
    split(&mut clear, &|point| point, &mut tiles);
    tiles.extend(alone.chunks(CHUNK));
    let workspaces = Workspaces::default();
    tiles.into_par_iter().with_max_len(1).map(|tile| workspaces.lend(|workspace| work(workspace, tile))).collect()
}

/// The one spacing that stands for those of a tile. It leans to the smallest, where the waves are shortest.
pub(super) fn tile_spacing(spacings: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = spacings.len() as f64;
    let (sum, least) = spacings.fold((0.0, f64::INFINITY), |(sum, least), spacing| (sum + spacing, spacing.min(least)));
    (sum / count * least).sqrt()
}

fn split<'a>(sites: &'a mut [Site], place: &impl Fn(Point) -> Point, tiles: &mut Vec<&'a [Site]>) {
    if sites.is_empty() {
        return;
    }
    let Frame { low, high } = Frame::around(sites.iter().map(|site| place(site.centre)));
    let spacing = tile_spacing(sites.iter().map(|site| site.spacing));
    let size = [0, 1].map(|axis| (high[axis] - low[axis]) / spacing);
    let axis = usize::from(size[1] > size[0]);
    if size[0] + size[1] <= 2.0 * SIDE && (sites.len() <= MOST_ROWS || size[axis] < 1.0) {
        return tiles.push(sites);
    }
    // The cut leaves a whole number of tiles on each side.
    let pieces = (size[axis] / SIDE).ceil().max(2.0);
    let middle = ((sites.len() as f64 * (0.5 * pieces).floor() / pieces) as usize).max(1);
    sites.select_nth_unstable_by(middle, |a, b| {
        place(a.centre)[axis].total_cmp(&place(b.centre)[axis]).then(a.index.cmp(&b.index))
    });
    let (first, second) = sites.split_at_mut(middle);
    split(first, place, tiles);
    split(second, place, tiles);
}

/// As many workspaces as there are threads at work. Each holds megabytes, so they outlive rayon's tasks.
#[derive(Default)]
pub(crate) struct Workspaces<W>(Mutex<Vec<W>>);

impl<W: Default> Workspaces<W> {
    pub fn lend<T>(&self, work: impl FnOnce(&mut W) -> T) -> T {
        let spare = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut workspace = spare().pop().unwrap_or_default();
        let result = work(&mut workspace);
        spare().push(workspace);
        result
    }
}
