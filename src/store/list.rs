//! Plain lists of any length, in the files that only the program itself reads.

use hdf5::H5Type;

use super::reader::Reader;
use super::writer::{Storage, Writer};
use crate::error::Result;

impl Writer {
    /// An empty list is left out, since HDF5 has no empty chunks.
    pub(super) fn list<T: H5Type>(&mut self, name: &str, storage: Storage, values: &[T]) -> Result<()> {
        if values.is_empty() {
            return Ok(());
        }
        let axis = format!("{name}-index");
        self.bare_axis(&axis, values.len())?;
        self.array(name, &[&axis], "", storage, values)
    }
}

impl Reader {
    pub(super) fn list<T: H5Type + Copy + Default + Send>(&self, name: &str) -> Result<Vec<T>> {
        if self.has(name) { self.array(name) } else { Ok(Vec::new()) }
    }
}
