//! The options that every picture shares, and the words of its title.

use clap::ValueEnum;
use numerics::Frequency;

use crate::error::{Result, ensure};
use crate::units;

#[derive(clap::Args)]
pub(super) struct Options {
    /// What to draw [default: the first of these that the file holds]
    #[arg(long, value_name = "WHAT")]
    pub show: Option<Show>,
    /// Which source or shot, counting from 1
    #[arg(long, alias = "shot", value_name = "N", default_value_t = 1)]
    pub source: usize,
    /// For a run's data or a fit: the frequency nearest this one, in Hz
    #[arg(long, value_name = "HZ")]
    pub freq: Option<f64>,
    /// Which part of the complex pressure
    #[arg(long, default_value = "real")]
    pub part: Part,
    /// The percentile of the values at which the colours saturate
    #[arg(long, value_name = "PERCENT", default_value_t = 98.0)]
    pub clip: f64,
    /// For a gather: multiply by time to this power, to lift late arrivals
    #[arg(long, value_name = "POWER", default_value_t = 0.0)]
    pub gain: f64,
    /// A title instead of the usual one
    #[arg(long, value_name = "TEXT")]
    pub title: Option<String>,
    /// About how many pixels wide to draw a section or gather [default: enough to resolve it]
    #[arg(long, value_name = "PIXELS", value_parser = clap::value_parser!(u32).range(500..=6000))]
    pub width: Option<u32>,
    /// The parts of x and z to show, in metres.
    #[arg(skip)]
    pub ranges: [Option<[f64; 2]>; 2],
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(super) enum Show {
    /// A wavefield, from the nodes
    Wavefield,
    /// A wavefield, from the grid that `solve --grid` wrote
    Grid,
    /// Amplitude and phase along one source's receivers
    Receivers,
    /// Every source against every receiver, at one frequency
    Matrix,
    /// The estimated sources of a fit file
    Sources,
    /// The nodes of a nodes or weights file
    Nodes,
    /// One shot of a SEG-Y or SU file
    Gather,
    /// The model's speed
    #[value(alias = "model", alias = "vp")]
    Speed,
    /// The model's density
    #[value(alias = "rho")]
    Density,
    /// The model's quality factor
    Q,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(super) enum Part {
    Real,
    #[value(alias = "imag")]
    Imaginary,
    #[value(alias = "abs")]
    Amplitude,
    Phase,
}

impl Options {
    /// The index of the chosen source.
    pub fn source(&self, count: usize) -> Result<usize> {
        let (number, held) = (self.source, units::counted(count, "source"));
        ensure!((1..=count).contains(&number), "--source is {number}, but it has {held}, counted from 1");
        Ok(number - 1)
    }

    pub fn title<'a>(&'a self, usual: &'a str) -> &'a str {
        self.title.as_deref().unwrap_or(usual)
    }
}

pub(super) fn frequency_text(Frequency { hz, damping }: Frequency) -> String {
    let short = |value: f64| format!("{value:.3e}").parse().unwrap_or(value);
    match damping {
        0.0 => format!("{} Hz", short(hz)),
        _ => format!("{} Hz (damped {}/s)", short(hz), short(damping)),
    }
}
