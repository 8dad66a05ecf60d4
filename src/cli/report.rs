//! Everything that the user sees: messages and progress on stderr, results on stdout.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;
use std::time::Instant;

use indicatif::{ProgressBar, ProgressStyle};
use numerics::Control;

use crate::error::Result;
use crate::pipeline::Watch;
use crate::units;

const BAR_STEPS: f64 = 1000.0;

/// A line on stderr. A closed stderr must not stop a job.
pub fn note(message: impl Display) {
    let _ = io::stderr().write_all(format!("{message}\n").as_bytes());
}

pub fn warn(message: impl Display) {
    note(format_args!("warning: {message}"));
}

/// A result on stdout, with a final newline.
pub fn print(text: impl Display) -> Result<()> {
    Ok(writeln!(io::stdout(), "{text}")?)
}

pub fn print_json(value: &impl serde::Serialize) -> Result<()> {
    print(serde_json::to_string_pretty(value).map_err(crate::error::Error::new)?)
}

/// A command's closing line: "`summary`, in 0.25 s".
pub fn done(summary: impl Display, started: Instant) {
    note(format_args!("{summary}, in {}", units::seconds(started.elapsed().as_secs_f64())));
}

/// The closing line of a command that wrote one file.
pub fn wrote(path: &Path, summary: impl Display, started: Instant) {
    done(format_args!("{}: {summary}; {}", path.display(), file_size(path)), started);
}

pub fn file_size(path: &Path) -> String {
    units::bytes(path.metadata().map_or(0.0, |file| file.len() as f64))
}

/// A progress bar that shows only on a terminal, and is wiped when dropped.
pub struct Bar(ProgressBar);

impl Bar {
    pub fn new(label: &str) -> Self {
        let style = ProgressStyle::with_template("{msg:24} {bar:32} {percent:>3}% {elapsed}");
        let bar = ProgressBar::new(BAR_STEPS as u64).with_style(style.expect("the template is valid"));
        Self(bar.with_message(label.to_owned()))
    }

    fn set(&self, fraction: f64) {
        self.0.set_position((fraction * BAR_STEPS) as u64);
    }

    /// Wipes it for good.
    pub fn clear(&self) {
        self.0.finish_and_clear();
    }

    /// Prints above the bar.
    pub fn note(&self, message: impl Display) {
        self.0.suspend(|| note(message));
    }

    /// Runs a step of the numerics under this bar.
    pub fn follow<T>(&self, work: impl FnOnce(Control) -> T) -> T {
        work(Control::default().with_progress(&|step, done| self.step(step, done)))
    }
}

impl Watch for Bar {
    fn progress(&self, step: &'static str, done: f64) {
        if !self.0.is_hidden() && self.0.message() != step {
            self.0.set_message(step);
        }
        self.set(done);
    }

    fn warn(&self, warning: String) {
        self.0.suspend(|| warn(warning));
    }

    fn tell(&self, note: String) {
        self.note(note);
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.clear();
    }
}

/// This process's command line, quoted for a shell, for a file's history.
pub fn command_line() -> String {
    let quoted = crate::invocation::words().into_iter().skip(1).map(|word| {
        let word = word.to_string_lossy();
        shlex::try_quote(&word).map_or_else(|_| word.to_string(), |quoted| quoted.into_owned())
    });
    std::iter::once("besselwave".to_owned()).chain(quoted).collect::<Vec<_>>().join(" ")
}
