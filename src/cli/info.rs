//! The `info` command.

use std::fmt::Display;
use std::path::Path;

use numerics::stored::Matrix;
use numerics::{Frequency, Grid, Nodes, Point};
use serde::Serialize;
use serde_json::{Map, Value, json};

use super::report;
use crate::error::Result;
use crate::ingest::{self, IngestSettings};
use crate::store::fit::FitFile;
use crate::store::model::ModelFile;
use crate::store::share::Share;
use crate::store::weights::WeightsFile;
use crate::store::{self, Diagnostics, Kind, Record, Results};
use crate::{component, ground, units};

/// Describe a stage file, after checking it, or a model in any format that `ingest` reads
#[derive(clap::Args)]
#[command(after_help = "Example:\n  besselwave info salt.sgy\n  besselwave info field.h5 --json")]
pub struct Args {
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    settings: IngestSettings,
}

/// One description, for people and for programs.
#[derive(Default)]
struct Facts {
    lines: Vec<String>,
    json: Map<String, Value>,
}

pub fn run(args: Args) -> Result<()> {
    let path = &args.settings.file;
    let Some((version, record)) = store::record_of(path)? else {
        let description = ingest::describe(&args.settings)?;
        return if args.json { report::print_json(&description) } else { report::print(description) };
    };
    let mut facts = Facts::default();
    let kind = record.kind;
    facts.add("kind", format!("{kind}, format version {version}"), json!({"kind": kind, "format_version": version}));
    match kind {
        Kind::Model => facts.model(path)?,
        Kind::Nodes => facts.nodes(path)?,
        Kind::Weights => facts.weights(path)?,
        Kind::Field | Kind::Data => facts.results(path)?,
        Kind::Gradient | Kind::Image => facts.section(path)?,
        Kind::Fit => facts.fit(path)?,
        Kind::Share => facts.frequencies(&Share::read(path)?.fits.iter().map(|it| it.1.frequency).collect::<Vec<_>>()),
        Kind::Checkpoint => facts.checkpoint(path)?,
    }
    facts.provenance(&record);
    if args.json { report::print_json(&facts.json) } else { report::print(facts.lines.join("\n")) }
}

impl Facts {
    fn line(&mut self, label: &str, text: impl Display) {
        // A history can hold any file name, which must not steer the terminal.
        self.lines.push(format!("{label:12} {}", text.to_string().replace(char::is_control, " ")));
    }

    fn add(&mut self, label: &str, text: impl Display, fields: Value) {
        self.line(label, text);
        self.json.extend(fields.as_object().cloned().unwrap_or_default());
    }

    fn model(&mut self, path: &Path) -> Result<()> {
        let ModelFile { model, datum, .. } = store::model::read(path)?;
        self.add("grid", describe_grid(model.grid()), json!(model.grid()));
        for (name, unit, values) in
            [("vp", " m/s", Some(model.vp())), ("rho", " kg/m3", model.rho()), ("q", "", model.q())]
        {
            let Some(values) = values else { continue };
            let [min, max] = span(values.iter().map(|&value| value.into()));
            self.add(name, format!("{} to {}{unit}", min as f32, max as f32), json!({name: {"min": min, "max": max}}));
        }
        if let Some(depths) = model.surface() {
            let [min, max] = span(depths.iter().copied());
            self.add("surface", ground::describe(model.grid(), depths), json!({"surface": {"min": min, "max": max}}));
        }
        if let Some(datum) = datum {
            self.add("datum", format!("z = 0 is at elevation {} m", units::number(datum)), json!({"datum": datum}));
        }
        Ok(())
    }

    fn nodes(&mut self, path: &Path) -> Result<()> {
        let file = store::nodes::read_exactly(path)?;
        let nodes = &file.nodes;
        self.frequencies(&[nodes.frequency()]);
        let spacing = span(nodes.spacing().iter().copied());
        self.add("nodes", describe_nodes(nodes), json!({"nodes": nodes.points().len(), "spacing": spacing}));
        self.line("extent", describe_extent(nodes.points()));
        self.settings(nodes.settings());
        file.model().err().into_iter().for_each(report::warn);
        Ok(())
    }

    fn weights(&mut self, path: &Path) -> Result<()> {
        let file = WeightsFile::open(path)?;
        let (matrix, _) = file.load()?;
        self.frequencies(&[file.frequency()]);
        let sizes = json!({"nodes": matrix.size(), "weights": matrix.values().len()});
        self.add("weights", describe_weights(&matrix), sizes);
        self.settings(file.settings());
        file.nodes().and_then(|nodes| nodes.model()).err().into_iter().for_each(report::warn);
        Ok(())
    }

    fn results(&mut self, path: &Path) -> Result<()> {
        let results = Results::open(path)?;
        self.frequencies(results.frequencies());
        let (sources, channels) = (results.sources(), results.channels());
        let text = format!("{}, {}", units::count(sources.len()), describe_extent(sources));
        self.add("sources", text, json!({"sources": sources.len()}));
        let text = match (channels, results.has_fixed_receivers()) {
            (0, _) => "none".to_owned(),
            (_, true) => format!("{}, {}", units::count(channels), describe_extent(&results.receivers(0)?)),
            (_, false) => format!("up to {} for each source", units::count(channels)),
        };
        self.add("receivers", text, json!({"receivers": channels}));
        if channels > 0 {
            let names = component::names(results.component());
            let text = format!("{}, in /{}", names.noun, names.dataset);
            self.add("component", text, json!({"component": results.component()}));
        }
        if results.kind() == Kind::Field {
            let (nodes, kept) = (results.node_count()?, results.has_wavefields());
            let text = format!("{}, {} wavefields", units::count(nodes), if kept { "with" } else { "without" });
            self.add("nodes", text, json!({"nodes": nodes, "wavefields": kept}));
        }
        if let Some(grid) = results.grid() {
            self.add("grid", describe_grid(grid), json!({"grid": grid}));
        }
        for text in describe_diagnostics(results.diagnostics()) {
            self.add("check", text, json!(results.diagnostics()));
        }
        results.check()
    }

    fn section(&mut self, path: &Path) -> Result<()> {
        let file = store::section::read(path)?;
        self.add("grid", describe_grid(file.details.grid), json!(file.details.grid));
        self.frequencies(&file.details.frequencies);
        let [min, max] = span(file.values.iter().map(|&value| value.into()));
        self.add("values", format!("{min:.3e} to {max:.3e}"), json!({"min": min, "max": max}));
        self.add("misfit", format!("{:.6e}", file.details.misfit), json!({"misfit": file.details.misfit}));
        Ok(())
    }

    fn fit(&mut self, path: &Path) -> Result<()> {
        let file = FitFile::open(path)?;
        let ([sources, receivers], residuals) = (file.shape, &file.details.residuals);
        self.frequencies(&file.details.frequencies);
        self.add("sources", units::count(sources), json!({"sources": sources}));
        self.add(
            "receivers",
            format!("up to {} for each source", units::count(receivers)),
            json!({"receivers": receivers}),
        );
        let text: Vec<String> = residuals.iter().map(|&share| units::percent(share)).collect();
        self.add("residuals", text.join(", "), json!({"residuals": residuals}));
        (0..residuals.len()).try_for_each(|index| file.values(index, None).and(file.factors(index)).map(drop))
    }

    fn checkpoint(&mut self, path: &Path) -> Result<()> {
        if let Some(last) = store::checkpoint::read(path)?.0.history.last() {
            let (stage, iteration) = (last.stage + 1, last.iteration);
            let text = format!("after iteration {iteration} of stage {stage}");
            self.add("state", text, json!({"stage": stage, "iteration": iteration}));
        }
        Ok(())
    }

    fn frequencies(&mut self, frequencies: &[Frequency]) {
        let hz: Vec<f64> = frequencies.iter().map(|frequency| frequency.hz).collect();
        let damping = frequencies.first().map_or(0.0, |frequency| frequency.damping);
        let [low, high] = span(hz.iter().copied()).map(|hz| hz as f32);
        let (mut text, fields) = match hz[..] {
            [one] => (format!("{low} Hz"), json!({"frequency": one, "frequencies": hz, "damping": damping})),
            _ => (format!("{} from {low} to {high} Hz", hz.len()), json!({"frequencies": hz, "damping": damping})),
        };
        if damping > 0.0 {
            text += &format!(", damped by {} 1/s", damping as f32);
        }
        self.add("frequency", text, fields);
    }

    fn settings(&mut self, settings: &impl Serialize) {
        let settings = json!(settings);
        let given = settings.as_object().into_iter().flatten().filter(|(_, value)| !value.is_null());
        let text: Vec<String> = given.map(|(key, value)| format!("{key} = {value}")).collect();
        self.add("settings", text.join(", "), json!({"settings": settings}));
    }

    fn provenance(&mut self, record: &Record) {
        let notes = record.details["notes"].as_array().into_iter().flatten().filter_map(Value::as_str);
        notes.for_each(|note| self.line("note", note));
        record.inputs.iter().for_each(|input| self.line("input", format!("{} ({:.12})", input.path, input.hash)));
        record.history.iter().for_each(|command| self.line("history", command));
        self.json.extend([("inputs".into(), json!(record.inputs)), ("history".into(), json!(record.history))]);
    }
}

pub fn describe_nodes(nodes: &Nodes) -> String {
    let [closest, farthest] = span(nodes.spacing().iter().copied()).map(units::rounded);
    format!("{}, {closest} to {farthest} m apart", units::counted(nodes.points().len(), "node"))
}

pub fn describe_weights(matrix: &Matrix) -> String {
    let [fewest, most] = span(matrix.starts().windows(2).map(|row| (row[1] - row[0]) as f64));
    let (weights, nodes) = (units::counted(matrix.values().len(), "weight"), units::counted(matrix.size(), "node"));
    format!("{weights} for {nodes}, in stencils of {fewest} to {most}")
}

pub fn describe_diagnostics(diagnostics: Diagnostics) -> Vec<String> {
    let percent = |error: f64| format!("estimated error at the receivers: {}%", units::rounded(100.0 * error));
    let condition = diagnostics.condition_number.map(|number| format!("condition number: {number:.2e}"));
    diagnostics.estimated_error.map(percent).into_iter().chain(condition).collect()
}

fn describe_grid(grid: Grid) -> String {
    let extent = describe_extent(&[[grid.x0, grid.z0], [grid.x_end(), grid.z_end()]]);
    format!("{} by {} samples, {} by {} m apart, {extent}", grid.nx, grid.nz, grid.dx as f32, grid.dz as f32)
}

fn describe_extent(points: &[Point]) -> String {
    let [x, z] = [0, 1].map(|axis| span(points.iter().map(|point| point[axis])).map(|metres| metres as f32));
    format!("x = {} to {} m, z = {} to {} m", x[0], x[1], z[0], z[1])
}

fn span(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], value| [low.min(value), high.max(value)])
}
