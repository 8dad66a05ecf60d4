//! Everything that the user sees: messages and progress on stderr, results on stdout.

use std::fmt::Display;
use std::io::{self, Write};
use std::time::Instant;

use indicatif::{ProgressBar, ProgressStyle};

use crate::{Result, units};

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
    print(serde_json::to_string_pretty(value).map_err(crate::Error::new)?)
}

/// A command's closing line: "`summary`, in 0.25 s".
pub fn done(summary: impl Display, started: Instant) {
    note(format_args!("{summary}, in {}", units::seconds(started.elapsed().as_secs_f64())));
}

/// A progress bar that shows only on a terminal, and is wiped when dropped.
pub struct Bar(ProgressBar);

impl Bar {
    pub fn new(label: &str) -> Self {
        let style = ProgressStyle::with_template("{msg:24} {bar:32} {percent:>3}% {elapsed}");
        let bar = ProgressBar::new(BAR_STEPS as u64).with_style(style.expect("the template is valid"));
        Self(bar.with_message(label.to_owned()))
    }

    pub fn set(&self, fraction: f64) {
        self.0.set_position((fraction * BAR_STEPS) as u64);
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}

/// This process's command line, quoted for a shell, for a file's history.
pub fn command_line() -> String {
    let quoted = std::env::args_os().skip(1).map(|word| {
        let word = word.to_string_lossy();
        shlex::try_quote(&word).map_or_else(|_| word.to_string(), |quoted| quoted.into_owned())
    });
    std::iter::once("besselwave".to_owned()).chain(quoted).collect::<Vec<_>>().join(" ")
}
