//! Pictures of a gradient, an image, an inversion's models and its history.

use std::path::{Path, PathBuf};

use numerics::Model;
use plot::{Kernel, LineChart, Palette, Scale, Section};

use super::options::Options;
use super::section::{View, grid_field};
use crate::error::{Result, ensure};
use crate::pipeline::invert::START;
use crate::store::history::Line;
use crate::store::section::SectionFile;
use crate::store::{self, Kind};
use crate::{ground, units};

/// A gradient or an image.
pub(super) fn section(file: &SectionFile, options: &Options) -> Result<Vec<u8>> {
    let (name, label, palette) = match file.kind {
        Kind::Gradient => ("Gradient", "Misfit per m/s", Palette::Diverging),
        _ => ("Image", "Contrast", Palette::Grey),
    };
    let (grid, clip) = (file.details.grid, Scale::clip(file.values.iter().copied(), options.clip));
    let title = format!("{name}, from {}", units::hertz(&file.details.frequencies));
    let section = View::of(grid).zoom(options)?.section(&title, 0, options).ground(file.ground.clone());
    Ok(section.heat(grid_field(grid, &file.values, Kernel::Cubic), Scale::new(label, [-clip, clip], palette)).png()?)
}

/// The start of the inversion that made a model file, if that is still as it was.
pub(super) fn start_of(path: &Path) -> Option<PathBuf> {
    let input = store::record_of(path).ok()??.1.inputs.into_iter().next()?;
    let start = input.locate(path);
    let is_start = start.canonicalize().is_ok_and(|start| start.ends_with(START));
    (is_start && blake3::hash(&std::fs::read(&start).ok()?).to_hex().as_str() == input.hash).then_some(start)
}

/// The speeds of some named models, above one another and in the same colours.
pub(super) fn models(models: &[(String, Model)], view: View, options: &Options) -> Result<Vec<u8>> {
    let range = plot::span(models.iter().flat_map(|(_, model)| model.speed_range())).unwrap_or_default();
    let sections: Vec<Section> = (models.iter().enumerate())
        .map(|(place, (name, model))| {
            let section = view.section(name, 0, options).ground(ground::points(model));
            let section = if place == 0 { section } else { section.titled(name) };
            let scale = Scale::new("Speed (m/s)", range, Palette::Sequential);
            section.heat(grid_field(model.grid(), model.vp(), Kernel::Linear), scale)
        })
        .collect();
    Ok(Section::stack(&sections)?)
}

pub(super) fn history(lines: &[Line], options: &Options) -> Result<Vec<u8>> {
    ensure!(!lines.is_empty(), "the history has no iterations yet");
    let mut residuals =
        LineChart::new(options.title("History of the inversion"), "Iteration", "Residual (% of the data)").log_y();
    let (mut misfits, mut done) = (LineChart::new("", "Iteration", "Misfit").log_y(), 0);
    for stage in lines.chunk_by(|a, b| a.stage == b.stage) {
        let curve = |of: fn(&Line) -> f64| (done..).zip(stage).map(|(at, line)| [at as f64, of(line)]).collect();
        residuals = residuals.line(&format!("{} Hz", stage[0].hertz), curve(|line| 100.0 * line.residual));
        misfits = misfits.line("", curve(|line| line.misfit));
        done += stage.len() - 1;
    }
    Ok(plot::stack(&[residuals, misfits])?)
}
