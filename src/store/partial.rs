//! Unfinished files, and their removal after an error, a signal or a kill.
//!
//! A writer holds a lock on its file for as long as it lives. The kernel frees that lock however the writer dies,
//! so the next writer in the folder can tell a leftover from a file that is still growing.

use std::fs::{self, File};
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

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
        sweep(folder);
        let mut unfinished = unfinished();
        loop {
            let mut names = tempfile::Builder::new();
            names.prefix(&*HOST_PREFIX).suffix(SUFFIX).permissions(PermissionsExt::from_mode(0o666));
            let (file, path) = names.tempfile_in(folder)?.keep()?;
            // Where locks do not work, nobody else can take this one either, so nobody sweeps the file.
            lock(&file, libc::F_OFD_SETLKW);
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

/// Locks one byte far past the end of any file, until this handle is closed. On SMB shares a lock is mandatory, so one
/// on the whole file would block the handle through which HDF5 writes it.
fn lock(file: &File, command: libc::c_int) -> bool {
    // SAFETY: `flock` is a struct of integers, for which zeros are valid.
    let mut range: libc::flock = unsafe { std::mem::zeroed() };
    (range.l_type, range.l_whence) = (libc::F_WRLCK as _, libc::SEEK_SET as _);
    (range.l_start, range.l_len) = (libc::off_t::MAX - 1, 1);
    // SAFETY: the descriptor is open, and both commands only read `range`.
    unsafe { libc::fcntl(file.as_raw_fd(), command, &range) == 0 }
}

/// Removes what dead writers left in a folder.
pub fn sweep(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let (name, path) = (entry.file_name(), entry.path());
        let name = name.to_string_lossy();
        // Over NFS, closing any handle of a file can drop this process's lock on it, so its own files stay unopened.
        if !name.starts_with(PREFIX) || !name.ends_with(SUFFIX) || unfinished().contains(&path) {
            continue;
        }
        let Ok(file) = File::options().write(true).open(&path) else { continue };
        let age = || file.metadata().ok()?.modified().ok()?.elapsed().ok();
        if (name.starts_with(&*HOST_PREFIX) || age() > Some(FOREIGN_AGE)) && lock(&file, libc::F_OFD_SETLK) {
            let _ = fs::remove_file(&path);
        }
    }
}

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    static PATHS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    PATHS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes every unfinished file, and lets no new one appear while `end` runs. It is for ending the process.
pub fn remove_all_then(end: impl FnOnce()) {
    let paths = unfinished();
    for path in paths.iter() {
        let _ = fs::remove_file(path);
    }
    end();
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lock_shows_a_live_writer_but_covers_none_of_its_data() {
        let folder = tempfile::tempdir().unwrap();
        let partial = Partial::create(folder.path()).unwrap();
        let other = File::options().write(true).open(partial.path()).unwrap();
        assert!(!lock(&other, libc::F_OFD_SETLK));
        // SAFETY: as in `lock`.
        let mut data: libc::flock = unsafe { std::mem::zeroed() };
        (data.l_type, data.l_len) = (libc::F_WRLCK as _, libc::off_t::MAX / 2);
        // SAFETY: as in `lock`.
        assert_eq!(unsafe { libc::fcntl(other.as_raw_fd(), libc::F_OFD_SETLK, &data) }, 0);
        assert!(other.try_lock().is_ok());
    }
}
