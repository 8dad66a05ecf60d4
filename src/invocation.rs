//! The words that started the program. Inside an interpreter, they are not the process's own.

use std::ffi::OsString;
use std::io;
use std::path::PathBuf;
use std::sync::OnceLock;

static GIVEN: OnceLock<Vec<OsString>> = OnceLock::new();

/// `program` is a script that starts this program again.
pub fn set(program: PathBuf, arguments: Vec<OsString>) {
    GIVEN.get_or_init(|| [program.into()].into_iter().chain(arguments).collect());
}

/// The program's name, then its arguments.
pub fn words() -> Vec<OsString> {
    GIVEN.get().cloned().unwrap_or_else(|| std::env::args_os().collect())
}

/// The file that a job script must run.
pub fn program() -> io::Result<PathBuf> {
    GIVEN.get().map_or_else(std::env::current_exe, |words| std::path::absolute(&words[0]))
}
