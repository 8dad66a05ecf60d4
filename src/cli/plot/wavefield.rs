//! Pictures of a wavefield, and the colouring of complex values.

use std::f64::consts::PI;

use numerics::{Complex64, Component, Point};
use plot::{Field, Kernel, Palette, Scale};

use super::options::{Options, Part, frequency_text};
use super::section::{View, grid_field, mark};
use crate::error::Result;
use crate::store::Results;
use crate::{component, ground};

/// Complex values, split for resampling.
pub(super) struct Parts {
    real: Vec<f32>,
    imaginary: Vec<f32>,
    part: Part,
    component: Component,
}

impl Part {
    fn of(self) -> fn(f32, f32) -> f32 {
        match self {
            Self::Real => |real, _| real,
            Self::Imaginary => |_, imaginary| imaginary,
            Self::Amplitude => |real, imaginary| 20.0 * (real.hypot(imaginary) + f32::MIN_POSITIVE).log10(),
            Self::Phase => |real, imaginary| imaginary.atan2(real),
        }
    }
}

impl Parts {
    pub fn new(values: &[Complex64], component: Component, options: &Options) -> Self {
        let (real, imaginary) = values.iter().map(|value| (value.re as f32, value.im as f32)).unzip();
        Self { real, imaginary, part: options.part, component }
    }

    /// The chosen part of each value, for a picture that does not blend them.
    pub fn chosen(&self) -> Vec<f32> {
        self.real.iter().zip(&self.imaginary).map(|(&real, &imaginary)| self.part.of()(real, imaginary)).collect()
    }

    /// A scale that suits the values whose indices are `shown`.
    pub fn scale(&self, shown: impl Fn(usize) -> bool, percentile: f64) -> Scale {
        let (of, indices) = (self.part.of(), (0..self.real.len()).filter(|&index| shown(index)));
        let values: Vec<f32> = indices.map(|index| of(self.real[index], self.imaginary[index])).collect();
        match self.part {
            Part::Real | Part::Imaginary => {
                let clip = Scale::clip(values, percentile);
                let part = if self.part == Part::Real { "real" } else { "imag." };
                let label = format!("{}, {part} part", component::names(self.component).label);
                Scale::new(&label, [-clip, clip], Palette::Diverging)
            }
            Part::Amplitude => {
                let [_, top] = plot::span(values.iter().map(|&level| f64::from(level))).unwrap_or_default();
                // The field is 0 on a free surface, which is minus infinity in decibels.
                let range = Scale::clip(values.iter().map(|level| top as f32 - level), percentile).min(100.0);
                Scale::new("Amplitude (dB)", [top - range, top], Palette::Sequential)
            }
            Part::Phase => Scale::new("Phase (rad)", [-PI, PI], Palette::Cyclic),
        }
    }

    /// Calls `draw` with the chosen part as a field. `place` says where a list of values lies.
    pub fn with_field<'a, T>(&'a self, place: impl Fn(&'a [f32]) -> Field<'a>, draw: impl FnOnce(Field) -> T) -> T {
        let (real, imaginary) = (place(&self.real), place(&self.imaginary));
        draw(match self.part {
            Part::Real => real,
            Part::Imaginary => imaginary,
            Part::Amplitude | Part::Phase => Field::Combined { parts: [&real, &imaginary], by: self.part.of() },
        })
    }
}

/// One source's field inside the model, from the nodes or from the output grid.
pub(super) fn draw(results: &Results, on_grid: bool, options: &Options) -> Result<Vec<u8>> {
    let sources = results.sources();
    let source = options.source(sources.len())?;
    let pressure = if on_grid { results.grid_pressure(source)? } else { results.node_pressure(source)? };
    let grid = results.grid().filter(|_| on_grid);
    let points: Vec<Point> = if on_grid { Vec::new() } else { results.node_points()? };
    let position =
        |index: usize| grid.map_or_else(|| points[index], |grid| [grid.x(index / grid.nz), grid.z(index % grid.nz)]);

    let view = View::of(results.model_grid()).zoom(options)?;
    // The shading and the ground are extras, so a model that has since been moved is no reason to refuse.
    let model = results.model().ok().map(|stored| stored.model);
    let is_air = |[x, z]: Point| model.as_ref().is_some_and(|model| z < model.surface_at(x));
    let shown = |index: usize| view.holds(position(index)) && !is_air(position(index));
    let parts = Parts::new(&pressure, Component::Pressure, options);
    let scale = parts.scale(shown, options.clip);
    let frequency = frequency_text(results.frequencies()[0]);
    let title = format!("Wavefield at {frequency}, source {} of {}", source + 1, sources.len());
    let receivers = if results.channels() > 0 { results.receivers(source)? } else { Vec::new() };

    let samples = (0..pressure.len()).filter(|&index| shown(index)).count();
    let place = |values| match grid {
        Some(grid) => grid_field(grid, values, Kernel::Cubic),
        None => Field::Scattered { points: &points, values },
    };
    parts.with_field(place, |field| {
        let mut section = view
            .section(&title, samples, options)
            .heat(field, scale)
            .ground(model.as_ref().map(ground::points).unwrap_or_default());
        if let (Some(model), Part::Real | Part::Imaginary) = (&model, parts.part) {
            section = section.shade(grid_field(model.grid(), model.vp(), Kernel::Linear));
        }
        Ok(mark(section, sources, source, &receivers).png()?)
    })
}
