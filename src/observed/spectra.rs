//! Observed spectra: a run's data file, or any HDF5 file with the same datasets.

use std::path::Path;

use hdf5::types::TypeDescriptor;
use hdf5::{Dataset, File, H5Type};
use ndarray::s;
use numerics::{Complex64, Component, Frequency, Point};
use survey::{Geometry, Mutes};

use super::settings::{Contents, MISSING, ObservedSettings, Purpose, Request};
use crate::component::names;
use crate::error::{Error, InFile, Result, bail, ensure};
use crate::limits::require_memory;
use crate::units::{counted, hertz};

const LAYOUT: &str = "observed data need /frequency, /sources/x and z, /receivers/x and z, and the complex \
    /receivers/pressure[frequency, source, receiver]";
/// A listed frequency may differ from the file's by this share, as when it is typed with four digits.
const SLACK: f64 = 1e-3;

/// Complex numbers as MATLAB names their parts.
#[derive(Clone, Copy, H5Type)]
#[repr(C)]
struct Spelled {
    real: f64,
    imag: f64,
}

struct Spectra {
    file: File,
    values: Dataset,
    component: Component,
    frequencies: Vec<Frequency>,
    sources: Vec<Point>,
    /// One row for all the shots, or one for each. NaN stands where there is no receiver.
    receivers: Vec<Vec<Point>>,
}

pub(super) fn read(settings: &ObservedSettings, request: Request) -> Result<Contents> {
    let path = &settings.reading.file;
    let spectra = Spectra::open(path, request.component).in_file(path)?;
    let chosen = spectra.choose(settings, request.hertz).in_file(path)?;
    let (geometry, mut notes, columns) = spectra.locate(path, request)?;
    let load = |&index: &usize| {
        let (stored, width) = (spectra.slice(index)?, spectra.receivers[0].len());
        let mut values = vec![MISSING; geometry.sources().len() * geometry.channels()];
        for (shot, values) in values.chunks_mut(geometry.channels()).enumerate() {
            for (value, column) in values.iter_mut().zip(&columns[shot.min(columns.len() - 1)]) {
                let stored = stored[shot * width + column];
                *value = if settings.reading.conjugate { stored.conj() } else { stored };
            }
        }
        Ok(values)
    };
    let loaded = if request.purpose == Purpose::Modelling { &[][..] } else { &chosen };
    let bytes = 16.0 * (loaded.len() + 1) as f64 * spectra.sources.len() as f64 * spectra.receivers[0].len() as f64;
    require_memory(bytes, "reading the data", "list fewer `frequencies` under [survey]").in_file(path)?;
    let values = loaded.iter().map(load).collect::<Result<_>>().in_file(path)?;
    if settings.reading.conjugate {
        notes.push(format!("{}: conjugated, from the time factor exp(+i omega t)", path.display()));
    }
    let frequencies = chosen.iter().map(|&index| spectra.frequencies[index]).collect();
    Ok(Contents { geometry, frequencies, values, component: spectra.component, notes })
}

impl Spectra {
    fn open(path: &Path, wanted: Component) -> Result<Self> {
        let file = crate::store::open_unlocked(path);
        let file = file.map_err(|_| Error::new("the HDF5 file is cut short or damaged; copy it again"))?;
        let held = |component: Component| Some((component, file.dataset(names(component).dataset).ok()?));
        let Some((component, values)) = held(wanted).or_else(|| held(Component::Vz)) else {
            ensure!(held(Component::Pressure).is_none(), "it holds pressures; remove `component` under [solve]");
            ensure!(!file.link_exists("time"), "it holds traces in time; give those as SEG-Y or SU, or give data.h5");
            bail!("there is no /receivers/pressure; {LAYOUT}");
        };
        let attribute = |name: &str| file.attr(name).and_then(|it| it.read_raw::<f64>()).ok()?.first().copied();
        // A field file has its one frequency as an attribute.
        let listed = match attribute("frequency").filter(|_| !file.link_exists("frequency")) {
            Some(hz) => vec![hz],
            None => numbers(&file, "frequency")?,
        };
        let frequency = |hz: f64| {
            ensure!(hz.is_finite() && hz > 0.0, "/frequency holds {hz}; give hertz above 0, and leave out the others");
            Ok(Frequency::new(hz, attribute("damping").unwrap_or(0.0))?)
        };
        let frequencies: Vec<Frequency> = listed.into_iter().map(frequency).collect::<Result<_>>()?;
        let (sources, receivers) = (points(&file, "sources")?, points(&file, "receivers")?);

        let (shape, leading) = (values.shape(), [frequencies.len(), sources.len()]);
        let width = shape.last().copied().unwrap_or(0);
        let is_shaped = shape == [leading[0], leading[1], width] || (leading[0] == 1 && shape == [leading[1], width]);
        ensure!(
            is_shaped && values.size() > 0 && [width, width * sources.len()].contains(&receivers.len()),
            "/{} has the shape {shape:?}, but there are {}, {} and {}; store it as [frequency, source, receiver]",
            names(component).dataset,
            counted(leading[0], "frequency"),
            counted(leading[1], "source"),
            counted(receivers.len(), "receiver position")
        );
        let rows = file.dataset("receivers/x").map(|x| x.shape()).unwrap_or_default();
        ensure!(
            receivers.len() == width || rows.len() == 1 || rows == [sources.len(), width],
            "/receivers/x has the shape {rows:?}; store it as [receiver] or [source, receiver]"
        );
        let receivers = receivers.chunks(width).map(<[Point]>::to_vec).collect();
        Ok(Self { file, values, component, frequencies, sources, receivers })
    }

    /// The places in the file of the frequencies that are wanted.
    fn choose(&self, settings: &ObservedSettings, wanted: &[f64]) -> Result<Vec<usize>> {
        ensure!(settings.mutes == Mutes::default(), "it holds spectra, which cannot be muted; remove the mutes");
        let own = self.frequencies[0].damping;
        ensure!(
            settings.damping.is_none_or(|given| (given - own).abs() <= SLACK * own),
            "its spectra are damped by {}/s, which cannot be changed; remove `damping` under [survey]{}",
            own as f32,
            if self.file.attr("damping").is_ok() { "" } else { ", or give the file an attribute `damping`" }
        );
        let find = |&hz: &f64| {
            let miss = |index: usize| (self.frequencies[index].hz - hz).abs();
            let index = (0..self.frequencies.len()).min_by(|&a, &b| miss(a).total_cmp(&miss(b))).unwrap_or_default();
            ensure!(
                miss(index) <= SLACK * hz,
                "`frequencies` lists {hz} Hz, but the file has {}, of which the nearest is {} Hz",
                hertz(&self.frequencies),
                self.frequencies[index].hz as f32
            );
            Ok(index)
        };
        let all = || Ok((0..self.frequencies.len()).collect());
        let chosen: Vec<usize> =
            if wanted.is_empty() { all() } else { wanted.iter().map(find).collect::<Result<_>>() }?;
        let mut seen = std::collections::HashSet::new();
        let mut values = chosen.iter().map(|&index| self.frequencies[index].hz as f32);
        values.find(|hz| !seen.insert(hz.to_bits())).map_or(Ok(chosen), |hz| bail!("{hz} Hz comes twice; remove one"))
    }

    /// The geometry, notes on it, and the columns of the receivers in each row.
    fn locate(&self, path: &Path, request: Request) -> Result<(Geometry, Vec<String>, Vec<Vec<usize>>)> {
        let placed = |row: &Vec<Point>| (0..row.len()).filter(|&column| !row[column][0].is_nan()).collect();
        let columns: Vec<Vec<usize>> = self.receivers.iter().map(placed).collect();
        let pick = |(row, columns): (&Vec<Point>, &Vec<usize>)| columns.iter().map(|&column| row[column]).collect();
        let own = Geometry::new(self.sources.clone(), self.receivers.iter().zip(&columns).map(pick).collect());
        let Request { geometry, folder, model, datum, .. } = request;
        let (geometry, notes) = geometry.resolve_recorded(path, own.in_file(path)?, folder, model, datum)?;
        ensure!(geometry.channels() > 0, "{}: /receivers/x holds only NaN; give positions in metres", path.display());
        Ok((geometry, notes, columns))
    }

    /// One frequency's `[source][receiver]`.
    fn slice(&self, index: usize) -> Result<Vec<Complex64>> {
        fn read<T: H5Type + Clone>(values: &Dataset, index: usize) -> Result<Vec<T>> {
            let slice = if values.ndim() == 2 { values.read_2d() } else { values.read_slice_2d(s![index, .., ..]) };
            let damaged = "the data fail their checksum, or need a compression filter that is not installed";
            Ok(slice.map_err(|_| Error::new(damaged))?.into_raw_vec_and_offset().0)
        }
        let parts = match self.values.dtype().and_then(|dtype| dtype.to_descriptor()) {
            Ok(TypeDescriptor::Compound(compound)) => compound.fields.into_iter().map(|field| field.name).collect(),
            _ => Vec::new(),
        };
        let is_named = |names: [&str; 2]| names.iter().all(|name| parts.iter().any(|part| part == name));
        if is_named(["real", "imag"]) {
            return Ok(read(&self.values, index)?
                .iter()
                .map(|it: &Spelled| Complex64::new(it.real, it.imag))
                .collect());
        }
        let name = names(self.component).dataset;
        ensure!(is_named(["r", "i"]), "/{name} is not complex; store it as h5py does, with the parts `r` and `i`");
        read(&self.values, index)
    }
}

fn numbers(file: &File, name: &str) -> Result<Vec<f64>> {
    let dataset = file.dataset(name).map_err(|_| Error::new(format!("there is no /{name}; {LAYOUT}")))?;
    require_memory(24.0 * dataset.size() as f64, &format!("/{name}"), "check its shape")?;
    dataset.read_raw().map_err(|_| Error::new(format!("/{name} is damaged, or does not hold real numbers")))
}

/// One depth may stand for all.
fn points(file: &File, group: &str) -> Result<Vec<Point>> {
    let (x, z) = (numbers(file, &format!("{group}/x"))?, numbers(file, &format!("{group}/z"))?);
    ensure!(z.len() == x.len() || z.len() == 1, "/{group}/x has {} values, but /{group}/z has {}", x.len(), z.len());
    Ok(x.into_iter().zip(z.into_iter().cycle()).map(Point::from).collect())
}
