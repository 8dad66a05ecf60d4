//! The `manual` command.

use std::fs;
use std::path::{Path, PathBuf};

use clap_complete::{Generator, Shell};

use super::report;
use crate::error::{InFile, Result};
use crate::store::Output;
use crate::units;

/// Write the man pages and shell completions, or print one shell's completions
#[derive(clap::Args)]
#[command(after_help = "Example:\n  besselwave manual share\n  source <(besselwave manual --shell bash)")]
pub struct Args {
    /// The folder in which to make man/man1/ and completions/
    #[arg(required_unless_present = "shell", conflicts_with = "shell")]
    folder: Option<PathBuf>,
    /// Print this shell's completions instead
    #[arg(long)]
    shell: Option<Shell>,
}

pub fn run(args: Args, program: clap::Command) -> Result<()> {
    let mut program = program.disable_help_subcommand(true);
    let mut completions = |shell| {
        let mut script = Vec::new();
        clap_complete::generate(shell, &mut program, "besselwave", &mut script);
        script
    };
    if let Some(shell) = args.shell {
        return report::print(String::from_utf8_lossy(&completions(shell)));
    }
    let folder = args.folder.unwrap_or_default();
    for shell in [Shell::Bash, Shell::Zsh, Shell::Fish] {
        write(&folder.join("completions"), &shell.file_name("besselwave"), &completions(shell))?;
    }
    let commands: Vec<_> = std::iter::once(&program).chain(program.get_subcommands()).collect();
    for &command in &commands {
        let (page, mut text) = (clap_mangen::Man::new(command.clone()), Vec::new());
        page.render(&mut text)?;
        write(&folder.join("man/man1"), &page.get_filename(), &text)?;
    }
    let pages = units::counted(commands.len(), "man page");
    report::note(format!("{}: {pages}, and completions for bash, zsh and fish", folder.display()));
    Ok(())
}

fn write(folder: &Path, name: &str, bytes: &[u8]) -> Result<()> {
    fs::create_dir_all(folder).in_file(folder)?;
    Output::create(&folder.join(name), &[])?.write_with(|out| Ok(out.write_all(bytes)?)).map(drop)
}
