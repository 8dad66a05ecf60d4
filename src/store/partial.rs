//! Unfinished files, and their removal after an error, a signal or a kill.
//!
//! A writer holds a lock on its file for as long as it lives. The kernel frees that lock however the writer dies,
//! so the next writer in the folder can tell a leftover from a file that is still growing.

use std::fs::{self, File};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::{LazyLock, Mutex, MutexGuard, Once, PoisonError};
use std::time::Duration;

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

const PREFIX: &str = ".besselwave-";
const SUFFIX: &str = ".partial";
/// Some cluster file systems keep locks to one host, so another host's file is left alone until it is this old.
const FOREIGN_AGE: Duration = Duration::from_secs(24 * 3600);

/// The start of the names that this host gives.
static HOST_PREFIX: LazyLock<String> = LazyLock::new(|| {
    let mut name = [0_u8; 256];
    // SAFETY: the length passed is the buffer's. On failure the name stays empty, which is harmless.
    unsafe { libc::gethostname(name.as_mut_ptr().cast(), name.len()) };
    format!("{PREFIX}{}-", &blake3::hash(&name).to_hex()[..8])
});

pub struct Partial {
    file: File,
    path: PathBuf,
}

impl Partial {
    pub fn create(folder: &Path) -> io::Result<Self> {
        static WATCH: Once = Once::new();
        WATCH.call_once(remove_all_on_signal);
        sweep(folder);
        let mut unfinished = unfinished();
        loop {
            let mut names = tempfile::Builder::new();
            names.prefix(&*HOST_PREFIX).suffix(SUFFIX).permissions(PermissionsExt::from_mode(0o666));
            let (file, path) = names.tempfile_in(folder)?.keep()?;
            // Where locks do not work, nobody else can take this one either, so nobody sweeps the file.
            let _ = file.lock();
            // Another writer's sweep may have come between the creation and the lock.
            if path.try_exists()? {
                unfinished.push(path.clone());
                return Ok(Self { file, path });
            }
        }
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn rename(self, target: &Path) -> io::Result<()> {
        let _no_signal_meanwhile = unfinished();
        fs::rename(&self.path, target)
    }
}

impl Drop for Partial {
    fn drop(&mut self) {
        // The name is already gone if the file was renamed.
        let _ = fs::remove_file(&self.path);
        unfinished().retain(|path| *path != self.path);
    }
}

/// Removes what dead writers left in a folder.
pub fn sweep(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let (name, path) = (entry.file_name(), entry.path());
        let name = name.to_string_lossy();
        // Over NFS, closing any handle of a file drops this process's lock on it, so its own files stay unopened.
        if !name.starts_with(PREFIX) || !name.ends_with(SUFFIX) || unfinished().contains(&path) {
            continue;
        }
        let Ok(file) = File::options().write(true).open(&path) else { continue };
        let age = || file.metadata().ok()?.modified().ok()?.elapsed().ok();
        if (name.starts_with(&*HOST_PREFIX) || age() > Some(FOREIGN_AGE)) && file.try_lock().is_ok() {
            let _ = fs::remove_file(&path);
        }
    }
}

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    static PATHS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    PATHS.lock().unwrap_or_else(PoisonError::into_inner)
}

fn remove_all_on_signal() {
    // SAFETY: ignoring a signal installs no code. Passing `ulimit -f` then fails the write instead of killing us.
    unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
    let wanted = [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|&signal| !is_ignored(signal));
    let Ok(mut signals) = signal_hook::iterator::Signals::new(wanted) else { return };
    std::thread::spawn(move || {
        if let Some(signal) = signals.forever().next() {
            // The list stays locked until the process is gone, so that no new file appears.
            let paths = unfinished();
            for path in paths.iter() {
                let _ = fs::remove_file(path);
            }
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    });
}

/// True under `nohup`, for example, whose choice must stand.
fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: all zeros is a valid sigaction, and with a null new action the call only reports the current one.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}
