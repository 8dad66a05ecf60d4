//! The model file.

use std::path::Path;

use numerics::{Grid, Model};
use serde::{Deserialize, Serialize};

use super::Output;
use super::reader::Reader;
use super::record::{ContentHash, Input, Kind, Origin, Record};
use super::writer::{Storage, Writer};
use crate::error::{InFile, Result, ensure};

/// The spacing is kept exactly, because differences of coordinates would round it.
#[derive(Serialize, Deserialize)]
struct Details {
    x0: f64,
    z0: f64,
    dx: f64,
    dz: f64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    datum: Option<f64>,
    notes: Vec<String>,
}

pub struct ModelFile {
    pub model: Model,
    /// The elevation of z = 0, if one was given. It places surveys, and so is no part of the model's hash.
    pub datum: Option<f64>,
    pub origin: Origin,
}

/// Records the output's inputs, the commands in `history`, and `notes` on what was inferred. Returns the size in bytes.
pub fn write(output: Output, model: &Model, datum: Option<f64>, history: &[String], notes: &[String]) -> Result<u64> {
    let paths = output.inputs().to_vec();
    let folder = output.folder().to_owned();
    let mut writer = Writer::create(output)?;
    let hashes = || rayon::join(|| Input::of_files(&paths, &folder), || hash(model));
    let (written, (inputs, hash)) = rayon::join(|| write_samples(&mut writer, model), hashes);
    written?;
    let Grid { x0, z0, dx, dz, .. } = model.grid();
    let details = Details { x0, z0, dx, dz, datum, notes: notes.to_vec() };
    writer.finish(&Record { hash: Some(hash), ..Record::new(Kind::Model, history, inputs?, &details) })
}

fn write_samples(writer: &mut Writer, model: &Model) -> Result<()> {
    let [x, z] = coordinates(model.grid());
    writer.axis("x", &x, "m")?;
    writer.axis("z", &z, "m")?;
    for (name, units, values) in [("vp", "m/s", Some(model.vp())), ("rho", "kg/m3", model.rho()), ("q", "1", model.q())]
    {
        if let Some(values) = values {
            writer.array(name, &["x", "z"], units, Storage::Hashed, values)?;
        }
    }
    model.surface().map_or(Ok(()), |depths| writer.array("surface", &["x"], "m", Storage::Hashed, depths))
}

pub fn read(path: &Path) -> Result<ModelFile> {
    let reader = Reader::open(path, &[Kind::Model])?;
    let Details { x0, z0, dx, dz, datum, .. } = reader.details()?;
    let axes: [Vec<f64>; 2] = [reader.array("x")?, reader.array("z")?];
    let grid = Grid { nx: axes[0].len(), nz: axes[1].len(), x0, z0, dx, dz };
    if axes != coordinates(grid) {
        return Err(reader.damaged("/x or /z is not the recorded grid"));
    }
    let samples = |name| reader.expect_shape(name, &[grid.nx, grid.nz]).and_then(|()| reader.array(name));
    let optional = |name| reader.has(name).then(|| samples(name)).transpose();
    let (vp, rho, q) = (samples("vp")?, optional("rho")?, optional("q")?);
    let model = match reader.has("surface") {
        true => Model::under_surface(grid, reader.array("surface")?, vp, rho, q),
        false => Model::new(grid, vp, rho, q),
    };
    let model = model.in_file(path)?;
    let hash = hash(&model);
    ensure!(
        reader.record().hash.as_ref() == Some(&hash),
        "{0} has changed since it was written, so it is damaged or was edited; make it again, or accept an edit with \
         `besselwave ingest {0} -o NEW.h5` and make new nodes",
        path.display()
    );
    let origin = Origin { path: path.to_owned(), hash, history: reader.record().history.clone() };
    Ok(ModelFile { model, datum, origin })
}

/// Reads the model that a file names as its first input, and refuses it if it has changed.
pub(super) fn read_input(user: &Reader) -> Result<ModelFile> {
    let (path, hash) = user.first_input()?;
    let file = read(&path)?;
    if file.origin.hash == hash { Ok(file) } else { Err(user.input_changed(&path)) }
}

/// Identifies a model by its grid and samples, whatever file they came from.
pub fn hash(model: &Model) -> String {
    let Grid { nx, nz, x0, z0, dx, dz } = model.grid();
    let mut hash = ContentHash::default();
    hash.array(&[nx as f64, nz as f64, x0, z0, dx, dz]).array(model.vp());
    hash.array(model.rho().unwrap_or_default()).array(model.q().unwrap_or_default());
    // A model without a surface keeps the hash by which its files and caches know it.
    model.surface().into_iter().fold(&mut hash, ContentHash::array).hex()
}

pub(super) fn coordinates(grid: Grid) -> [Vec<f64>; 2] {
    [(0..grid.nx).map(|i| grid.x(i)).collect(), (0..grid.nz).map(|j| grid.z(j)).collect()]
}
