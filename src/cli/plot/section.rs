//! Depth sections: their frame, and pictures of a model and of nodes.

use numerics::{Grid, Model, Nodes, Point};
use plot::{Axis, Field, Kernel, Marker, Palette, Scale, Section};
use survey::Geometry;

use super::options::{Options, frequency_text};
use crate::error::{Result, ensure};
use crate::{ground, units};

const MODEL_NODE: [u8; 3] = [20, 30, 60];
const LAYER_NODE: [u8; 3] = [225, 110, 20];

/// The ranges of x and z that a picture shows, in metres.
#[derive(Clone, Copy)]
pub(super) struct View([[f64; 2]; 2]);

/// The label of an axis of lengths, and its unit in metres, to suit a picture `extent` metres across.
pub(super) fn length_unit(name: &str, extent: f64) -> (String, f64) {
    let (unit, metres) = match extent {
        ..0.5 => ("mm", 1e-3),
        ..500.0 => ("m", 1.0),
        _ => ("km", 1e3),
    };
    (format!("{name} ({unit})"), metres)
}

pub(super) fn grid_field(grid: Grid, values: &[f32], kernel: Kernel) -> Field<'_> {
    let corners = [[grid.x0, grid.z0], [grid.x_end(), grid.z_end()]];
    Field::Grid { values, shape: [grid.nx, grid.nz], corners, kernels: [kernel; 2] }
}

impl View {
    pub fn of(grid: Grid) -> Self {
        Self([[grid.x0, grid.x_end()], [grid.z0, grid.z_end()]])
    }

    /// Narrows the view to the ranges in the options.
    pub fn zoom(mut self, options: &Options) -> Result<Self> {
        for ((range, wanted), name) in self.0.iter_mut().zip(options.ranges).zip(["x", "z"]) {
            let (Some([from, to]), [low, high]) = (wanted, *range) else { continue };
            ensure!(from.max(low) < to.min(high), "--{name}-range {from}:{to} misses the section, {low} to {high} m");
            *range = [from.max(low), to.min(high)];
        }
        Ok(self)
    }

    pub fn holds(&self, point: Point) -> bool {
        self.0.iter().zip(point).all(|(&[low, high], value)| (low..=high).contains(&value))
    }

    /// An empty section, wide enough by default to resolve `samples` values spread over it.
    pub fn section<'a>(&self, title: &str, samples: usize, options: &Options) -> Section<'a> {
        let [width, depth] = self.0.map(|[low, high]| high - low);
        let axis = |name: &str, range| {
            let (label, unit) = length_unit(name, width.max(depth));
            Axis::new(&label, range).in_units_of(unit)
        };
        let pixels = (1.5 * (samples as f64 * width / depth).sqrt()).clamp(1400.0, 3200.0);
        let section = Section::new(options.title(title), axis("x", self.0[0]), axis("Depth", self.0[1]));
        section.width(options.width.unwrap_or(pixels as u32))
    }
}

/// Marks every source, and more boldly the chosen one, with its receivers.
pub(super) fn mark<'a>(
    section: Section<'a>,
    sources: &'a [Point],
    chosen: usize,
    receivers: &'a [Point],
) -> Section<'a> {
    let marked = section.markers(receivers, Marker::Triangle).markers(sources, Marker::Ring);
    marked.markers(&sources[chosen..=chosen], Marker::Star)
}

/// One property of a model, with a survey's positions if there is one.
pub(super) fn model(
    model: &Model,
    (label, values): (&str, &[f32]),
    title: &str,
    geometry: Option<&Geometry>,
    options: &Options,
) -> Result<Vec<u8>> {
    let grid = model.grid();
    let range = plot::span(values.iter().map(|&value| f64::from(value))).unwrap_or_default();
    let scale = Scale::new(label, range, Palette::Sequential);
    let section = View::of(grid).zoom(options)?.section(title, 0, options);
    let mut section = section.heat(grid_field(grid, values, Kernel::Linear), scale).ground(ground::points(model));
    if let Some(geometry) = geometry {
        let (sources, source) = (geometry.sources(), options.source(geometry.sources().len())?);
        section = mark(section, sources, source, geometry.receivers(source));
    }
    Ok(section.png()?)
}

/// Every node, over a shadow of the model.
pub(super) fn nodes(nodes: &Nodes, model: &Model, options: &Options) -> Result<Vec<u8>> {
    let interior = View::of(model.grid());
    let (inside, outside): (Vec<Point>, Vec<Point>) = nodes.points().iter().partition(|&&point| interior.holds(point));
    let mut title =
        format!("{} for {}", units::counted(nodes.points().len(), "node"), frequency_text(nodes.frequency()));
    if !outside.is_empty() {
        title += &format!(", {} of them outside the model (orange)", units::count(outside.len()));
    }
    let range = |axis: usize| plot::span(nodes.points().iter().map(|point| point[axis])).unwrap_or_default();
    let view = View([range(0), range(1)]).zoom(options)?;
    // A dot and its gap need about three pixels each way.
    let samples = 4 * nodes.points().iter().filter(|&&point| view.holds(point)).count();
    let section = view.section(&title, samples, options).shade(grid_field(model.grid(), model.vp(), Kernel::Linear));
    Ok(section.ground(ground::points(model)).dots(&inside, MODEL_NODE).dots(&outside, LAYER_NODE).png()?)
}
