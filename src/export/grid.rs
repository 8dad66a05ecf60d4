//! A grid, as other programs are told of it.

use formats::Raster;
use numerics::Grid;

pub(super) fn raster<'a>(Grid { nx, nz, x0, z0, dx, dz }: Grid, name: &'a str, unit: &'a str) -> Raster<'a> {
    Raster { nx, nz, x0, z0, dx, dz, name, unit }
}

/// The grid as `ingest`'s options, since raw and npy files do not store it.
pub(super) fn options(Grid { nx, nz, x0, z0, dx, dz }: Grid) -> String {
    format!("--nx {nx} --nz {nz} --dx {dx} --dz {dz} --x0 {x0} --z0 {z0}")
}
