//! Stage files in the formats that other programs read.

mod choices;
mod grid;
mod model;
mod results;

use std::io::Write;
use std::ops::Range;
use std::path::PathBuf;

pub use choices::Format;
use choices::{Part, format_of, name};
use formats::VtkWriter;
use numerics::Nodes;

use crate::error::{Result, bail, ensure};
use crate::store::model::ModelFile;
use crate::store::section::SectionFile;
use crate::store::{self, Kind, Results};

#[derive(clap::Args)]
pub struct ExportSettings {
    /// A model, nodes, field, data, gradient or image file
    pub file: PathBuf,
    /// The file to write, or - for standard output
    #[arg(short, long, value_name = "FILE")]
    pub output: PathBuf,
    /// The format to write [default: by the output's suffix]
    #[arg(long, ignore_case = true)]
    format: Option<Format>,
    /// The part to write [default: vp for a model, else the only part that the format can hold]
    #[arg(long, value_name = "PART")]
    what: Option<Part>,
    /// Write this source alone, counted from 1 [default: all]
    #[arg(long, value_name = "N")]
    source: Option<usize>,
}

enum Content {
    Model(ModelFile),
    Nodes(Nodes),
    Section(SectionFile),
    Results(Box<Results>, Range<usize>),
}

/// An export that has passed every check, so that no refusal comes after output has gone into a pipe.
pub struct Export {
    content: Content,
    part: Part,
    pub format: Format,
}

impl ExportSettings {
    pub fn prepare(&self) -> Result<Export> {
        let (path, format) = (&self.file, self.format.map_or_else(|| format_of(&self.output), Ok)?);
        let Some(kind) = store::kind_of(path)? else {
            bail!("{} is not a besselwave file; to convert a model, `besselwave ingest` it first", path.display());
        };
        let (content, parts) = match kind {
            Kind::Model => {
                let file = store::model::read(path)?;
                let (rho, q) = (file.model.rho().map(|_| Part::Rho), file.model.q().map(|_| Part::Q));
                let surface = file.model.surface().map(|_| Part::Surface);
                (Content::Model(file), vec![Some(Part::Vp), rho, q, surface])
            }
            Kind::Nodes | Kind::Weights => (Content::Nodes(store::nodes::read(path)?.nodes), vec![Some(Part::Nodes)]),
            Kind::Field | Kind::Data => {
                let results = Results::open(path)?;
                let receivers = (results.channels() > 0).then_some(Part::Receivers);
                let parts = vec![
                    results.grid().map(|_| Part::Grid),
                    receivers,
                    results.has_wavefields().then_some(Part::Nodes),
                ];
                let sources = self.sources(results.sources().len())?;
                (Content::Results(Box::new(results), sources), parts)
            }
            Kind::Gradient | Kind::Image => (Content::Section(store::section::read(path)?), vec![Some(Part::Values)]),
            _ => bail!("{} is a {kind} file, which is not exported; any HDF5 reader opens it", path.display()),
        };
        let has_sources = matches!(content, Content::Results(..));
        ensure!(self.source.is_none() || has_sources, "{} has no sources; leave out --source", path.display());
        let part = self.choose(&parts.into_iter().flatten().collect::<Vec<_>>(), format, kind)?;
        Ok(Export { content, part, format })
    }

    fn sources(&self, count: usize) -> Result<Range<usize>> {
        let Some(source) = self.source else { return Ok(0..count) };
        ensure!(
            (1..=count).contains(&source),
            "{} has no source {source}; give --source 1 to {count}",
            self.file.display()
        );
        Ok(source - 1..source)
    }

    fn choose(&self, held: &[Part], format: Format, kind: Kind) -> Result<Part> {
        let is_surface = format == Format::Csv && held.contains(&Part::Surface);
        let (path, wanted) =
            (self.file.display(), self.what.or((kind == Kind::Model && !is_surface).then_some(Part::Vp)));
        let fits = |part: &&Part| part.formats().contains(&format) && wanted.is_none_or(|wanted| wanted == **part);
        match held.iter().filter(fits).collect::<Vec<_>>()[..] {
            [part] => return Ok(*part),
            [first, second, ..] => bail!("{path} holds both; give --what {} or --what {}", name(first), name(second)),
            [] => {}
        }
        let offer = |part: &Part| {
            format!("{} as {}", name(part), part.formats().iter().map(name).collect::<Vec<_>>().join(", "))
        };
        let advice = match kind {
            Kind::Field => {
                "; `solve` keeps a grid with --grid, receivers with --receivers, and nodes unless --no-wavefields"
            }
            Kind::Data => "; a pipeline's [gather] table writes SEG-Y and SU",
            _ => "",
        };
        bail!(
            "{path} has {} to write as {format}. It can give: {}{advice}",
            wanted.map_or("nothing".into(), |part| format!("no {}", name(&part))),
            held.iter().map(offer).collect::<Vec<_>>().join("; ")
        )
    }
}

impl Export {
    /// What the format cannot hold.
    pub fn note(&self) -> Option<&'static str> {
        let has_air = matches!(&self.content, Content::Model(file) if file.model.surface().is_some());
        (has_air && self.part != Part::Surface).then_some(
            "the air is written as 0, from which `ingest --surface auto` finds the ground to within a sample; export \
             --what surface to a .csv file for the exact ground",
        )
    }

    /// Returns what was written, in words.
    pub fn write(&self, out: &mut dyn Write) -> Result<String> {
        match (&self.content, self.part) {
            (Content::Model(file), part) => model::write(out, file, part, self.format),
            (Content::Section(file), _) => model::write_section(out, file, self.format),
            (Content::Nodes(nodes), _) => write_nodes(out, nodes),
            (Content::Results(file, sources), Part::Grid) => {
                results::write_grid(out, file, sources.clone(), self.format)
            }
            (Content::Results(file, sources), Part::Nodes) => results::write_nodes(out, file, sources.clone()),
            (Content::Results(file, sources), _) if self.format == Format::Csv => {
                results::write_csv(out, file, sources.clone())
            }
            (Content::Results(file, sources), _) => results::write_receivers(out, file, sources.clone()),
        }
    }
}

fn write_nodes(out: &mut dyn Write, nodes: &Nodes) -> Result<String> {
    let mut writer = VtkWriter::start(out, nodes.points(), &["spacing".into(), "role".into()])?;
    writer.array(&nodes.spacing().iter().map(|&spacing| spacing as f32).collect::<Vec<_>>())?;
    writer.array(&nodes.roles().iter().map(|&role| role.into()).collect::<Vec<_>>())?;
    writer.finish()?;
    Ok(crate::units::counted(nodes.points().len(), "node"))
}
