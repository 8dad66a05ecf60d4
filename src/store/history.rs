//! An inversion's history, as a table with one line for each iteration.

use std::io::{Read, Write};
use std::path::Path;

use numerics::Frequency;
use survey::Iteration;

use crate::error::{Error, InFile, Result, ensure};

const HEADER: &str = "stage,hertz,iteration,misfit,residual,step,trials,stop,kept";

/// What a picture needs of a line.
pub struct Line {
    pub stage: usize,
    pub hertz: String,
    pub misfit: f64,
    pub residual: f64,
}

/// Stages count from 1. `stages` holds the frequencies of each.
pub fn write(out: &mut dyn Write, history: &[Iteration], stages: &[Vec<Frequency>]) -> Result<()> {
    writeln!(out, "{HEADER}")?;
    for &Iteration { stage, iteration, misfit, residual, step, trials, stop, kept, .. } in history {
        let hertz: Vec<String> = stages[stage].iter().map(|frequency| (frequency.hz as f32).to_string()).collect();
        let (hertz, stop) = (hertz.join(" "), serde_json::json!(stop));
        let (stage, stop) = (stage + 1, stop.as_str().unwrap_or_default());
        let kept = kept.map(|kept| kept.to_string()).unwrap_or_default();
        writeln!(out, "{stage},{hertz},{iteration},{misfit:.6e},{residual:.6e},{step:.3},{trials},{stop},{kept}")?;
    }
    Ok(())
}

/// `None` for any other file.
pub fn read(path: &Path) -> Result<Option<Vec<Line>>> {
    let mut start = Vec::new();
    std::fs::File::open(path).and_then(|file| file.take(500).read_to_end(&mut start)).in_file(path)?;
    let start = String::from_utf8_lossy(&start);
    if !start.trim_start_matches('\u{feff}').starts_with(HEADER) {
        let is_edited = ["stage", "misfit", "residual"].iter().all(|name| start.to_lowercase().contains(name));
        ensure!(
            !is_edited,
            "{} is a history that another program has saved; plot it as `invert` wrote it",
            path.display()
        );
        return Ok(None);
    }
    let parse = |line: &str| {
        let [stage, hertz, _, misfit, residual, ..] = line.split(',').map(str::trim).collect::<Vec<_>>()[..] else {
            return None;
        };
        let (stage, hertz) = (stage.parse().ok()?, hertz.to_owned());
        Some(Line { stage, hertz, misfit: misfit.parse().ok()?, residual: residual.parse().ok()? })
    };
    let text = formats::text::read(path).in_file(path)?;
    let lines = text.lines().zip(1..).skip(1).filter(|(line, _)| !line.trim_matches([',', ' ']).is_empty());
    let refusal = |number| Error::new(format!("line {number} is not as `invert` wrote it; plot an unedited history"));
    lines
        .map(|(line, number)| parse(line).ok_or_else(|| refusal(number)))
        .collect::<Result<_>>()
        .map(Some)
        .in_file(path)
}
