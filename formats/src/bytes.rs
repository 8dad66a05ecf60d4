//! A file's content: mapped from disk where possible, and shared between the views cut from it.

use std::fs::File;
use std::io::{Read, Write};
use std::ops::{Deref, Range};
use std::path::Path;
use std::sync::Arc;

use memmap2::{Mmap, UncheckedAdvice};

use crate::error::{Result, ensure, invalid};

/// The most that is taken from a pipe or unpacked from an archive.
pub(crate) const MAX_UNPACKED_BYTES: u64 = 4 << 30;
/// Longer streams go to an unnamed temporary file, so that a model is not held in memory twice.
const MAX_BYTES_IN_MEMORY: u64 = 16 << 20;

enum Store {
    Mapped(Mmap),
    Bytes(Vec<u8>),
    Singles(Vec<f32>),
    Doubles(Vec<f64>),
}

/// A cheaply cloned run of bytes.
#[derive(Clone)]
pub struct Bytes {
    store: Arc<Store>,
    range: Range<usize>,
}

impl Bytes {
    /// Maps a file, or reads a pipe to its end. `-` is standard input.
    pub fn open(path: &Path) -> Result<Self> {
        if path == Path::new("-") {
            return Self::collect(std::io::stdin().lock());
        }
        let file = File::open(path)?;
        let metadata = file.metadata()?;
        ensure!(!metadata.is_dir(), "this is a folder; name a file in it");
        if metadata.is_file() && metadata.len() > 0 { Self::map(&file) } else { Self::collect(file) }
    }

    /// Reads a stream to its end, up to [`MAX_UNPACKED_BYTES`].
    pub(crate) fn collect(stream: impl Read) -> Result<Self> {
        Self::collect_up_to(stream, MAX_UNPACKED_BYTES)
    }

    fn collect_up_to(mut stream: impl Read, limit: u64) -> Result<Self> {
        let damaged = |error| invalid!("the data are cut short or damaged ({error}); fetch the file again");
        let unwritable = |error| {
            let folder = std::env::temp_dir();
            invalid!("cannot unpack into {} ({error}); set TMPDIR to a folder with enough free space", folder.display())
        };
        let mut buffer = Vec::new();
        let mut total = stream.by_ref().take(MAX_BYTES_IN_MEMORY).read_to_end(&mut buffer).map_err(damaged)? as u64;
        if total < MAX_BYTES_IN_MEMORY {
            return Ok(buffer.into());
        }
        let mut file = tempfile::tempfile().map_err(unwritable)?;
        while !buffer.is_empty() {
            check_unpacked_size(total, limit)?;
            file.write_all(&buffer).map_err(unwritable)?;
            buffer.clear();
            total += stream.by_ref().take(1 << 20).read_to_end(&mut buffer).map_err(damaged)? as u64;
        }
        Self::map(&file)
    }

    fn map(file: &File) -> Result<Self> {
        // SAFETY: the map is read-only and its bytes are only ever copied out, with bounds checks. Like every
        // reader that maps files, this relies on no other program cutting the input short meanwhile.
        let map = unsafe { Mmap::map(file) }.map_err(|error| {
            invalid!("the file cannot be mapped into memory ({error}); raise the address-space limit (ulimit -v)")
        })?;
        Ok(Self::whole(map.len(), Store::Mapped(map)))
    }

    fn whole(length: usize, store: Store) -> Self {
        Self { store: Arc::new(store), range: 0..length }
    }

    /// The bytes in `range`, or `None` if it reaches past the end.
    pub(crate) fn part(&self, range: Range<usize>) -> Option<Self> {
        self.get(range.clone())?;
        Some(Self { store: self.store.clone(), range: self.range.start + range.start..self.range.start + range.end })
    }

    /// Lets the system drop these pages of a mapped file from the process's memory. They can still be read.
    pub(crate) fn release(&self, range: Range<usize>) {
        if let (Store::Mapped(map), Some(part)) = (&*self.store, self.get(range.clone())) {
            // SAFETY: the range lies in a shared read-only map of a file, so dropped pages come back unchanged.
            // It is only advice, so a failure does not matter.
            let _ = unsafe {
                map.unchecked_advise_range(UncheckedAdvice::DontNeed, self.range.start + range.start, part.len())
            };
        }
    }
}

pub(crate) fn check_unpacked_size(size: u64, limit: u64) -> Result<()> {
    ensure!(
        size <= limit,
        "the unpacked data pass the limit of {} MiB; unpack them to a plain file, which may have any size",
        limit >> 20
    );
    Ok(())
}

impl Deref for Bytes {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        let all: &[u8] = match &*self.store {
            Store::Mapped(map) => map,
            Store::Bytes(bytes) => bytes,
            Store::Singles(values) => bytemuck::cast_slice(values),
            Store::Doubles(values) => bytemuck::cast_slice(values),
        };
        &all[self.range.clone()]
    }
}

impl AsRef<[u8]> for Bytes {
    fn as_ref(&self) -> &[u8] {
        self
    }
}

impl From<Vec<u8>> for Bytes {
    fn from(bytes: Vec<u8>) -> Self {
        Self::whole(bytes.len(), Store::Bytes(bytes))
    }
}

impl From<Vec<f32>> for Bytes {
    fn from(values: Vec<f32>) -> Self {
        Self::whole(size_of_val(&values[..]), Store::Singles(values))
    }
}

impl From<Vec<f64>> for Bytes {
    fn from(values: Vec<f64>) -> Self {
        Self::whole(size_of_val(&values[..]), Store::Doubles(values))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_endless_stream_stops_at_the_limit() {
        let error = Bytes::collect_up_to(std::io::repeat(0), 20 << 20).err().unwrap();
        assert!(error.to_string().contains("limit of 20 MiB"), "{error}");
    }

    #[test]
    fn a_long_stream_is_whole_after_its_pages_are_released() {
        let length = MAX_BYTES_IN_MEMORY + 12345;
        let bytes = Bytes::collect(std::io::repeat(7).take(length)).unwrap();
        bytes.release(100..bytes.len());
        assert_eq!(bytes.len() as u64, length);
        assert!(bytes.iter().all(|&byte| byte == 7));
    }
}
