//! An output file that takes its name only when it is whole.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::partial::Partial;
use crate::error::{InFile, Result, ensure};

/// Waiting for the disk can cost more than a stage that is quicker than this.
const QUICK: Duration = Duration::from_secs(1);

/// Dropping it without [`Output::commit`] leaves the disk as it was.
pub struct Output {
    path: PathBuf,
    /// `path` with links followed, so that a link keeps pointing at the new file.
    target: PathBuf,
    inputs: Vec<PathBuf>,
    partial: Partial,
    created: Instant,
}

impl Output {
    /// Call it before long work, so that a bad name is refused at once. `inputs` are never overwritten.
    pub fn create(path: &Path, inputs: &[PathBuf]) -> Result<Self> {
        let name = path.display();
        ensure!(path != Path::new("-"), "this output cannot go to a pipe; give a file name");
        let is_folder = path.is_dir() || path.file_name().is_none() || path.to_string_lossy().ends_with('/');
        ensure!(!is_folder, "the output {name} is a folder; give a file name");
        if let Ok(old) = fs::metadata(path) {
            ensure!(old.is_file(), "the output {name} is a device or a pipe; give the name of an ordinary file");
            for input in inputs {
                let same = fs::metadata(input).is_ok_and(|input| (input.dev(), input.ino()) == (old.dev(), old.ino()));
                ensure!(!same, "the output {name} would overwrite the input {}; give another name", input.display());
            }
        }
        let folder = folder_of(path);
        ensure!(folder.is_dir(), "cannot write {name}: there is no folder {}; create it first", folder.display());
        let unlinked = || Ok::<_, std::io::Error>(folder.canonicalize()?.join(path.file_name().unwrap_or_default()));
        let target = path.canonicalize().or_else(|_| unlinked()).in_file(path)?;
        let partial = Partial::create(folder_of(&target)).in_file(path)?;
        Ok(Self { path: path.to_owned(), target, inputs: inputs.to_vec(), partial, created: Instant::now() })
    }

    /// The name that the user gave, for messages.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Fills the file through a buffer and commits it. Returns its size in bytes.
    pub fn write_with(self, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<u64> {
        let mut buffer = BufWriter::with_capacity(1 << 20, self.file());
        fill(&mut buffer).and_then(|()| Ok(buffer.flush()?)).in_file(&self.path)?;
        drop(buffer);
        self.commit()
    }

    /// The open temporary file.
    pub fn file(&self) -> &File {
        self.partial.file()
    }

    /// Gives the file its name, once it is on the disk. Returns its size in bytes.
    pub fn commit(self) -> Result<u64> {
        self.rename(true)
    }

    /// The same for a file whose checksums would show damage. If it was quick to make, and there is no old file to lose,
    /// it does not wait for the disk.
    pub(super) fn commit_checksummed(self) -> Result<u64> {
        let is_precious = self.created.elapsed() > QUICK || self.target.exists();
        self.rename(is_precious)
    }

    fn rename(self, sync: bool) -> Result<u64> {
        if let Ok(old) = fs::metadata(&self.target) {
            // Some file systems have no permissions to keep.
            let _ = self.file().set_permissions(old.permissions());
        }
        if sync {
            // A network disk reports a failed write only now. A few file systems cannot sync at all.
            let cannot =
                |error: &io::Error| matches!(error.kind(), io::ErrorKind::InvalidInput | io::ErrorKind::Unsupported);
            self.file()
                .sync_data()
                .or_else(|error| if cannot(&error) { Ok(()) } else { Err(error) })
                .in_file(&self.path)?;
        }
        let bytes = self.file().metadata().in_file(&self.path)?.len();
        self.partial.rename(&self.target).in_file(&self.path)?;
        if sync {
            // This keeps the new name through a power cut. Without it the old file comes back, which is no harm.
            let _ = File::open(folder_of(&self.target)).and_then(|folder| folder.sync_all());
        }
        Ok(bytes)
    }

    pub(super) fn inputs(&self) -> &[PathBuf] {
        &self.inputs
    }

    /// The absolute folder that the file will lie in.
    pub(super) fn folder(&self) -> &Path {
        folder_of(&self.target)
    }

    pub(super) fn temporary_path(&self) -> &Path {
        self.partial.path()
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
