//! Named axes, as HDF5 dimension scales.
//!
//! The attributes are those of the "HDF5 Dimension Scale Specification", section 4, as H5DSset_scale and
//! H5DSattach_scale write them. Those two belong to HDF5's high-level library, which the `hdf5` crate does not link.

use hdf5::types::VarLenArray;
use hdf5::{Dataset, File, H5Type, ObjectReference1};

use super::attribute::{unicode, write_fixed_text};

/// How netCDF-4 marks an axis that has a length but no values.
const WITHOUT_VALUES: &str = "This is a netCDF dimension but not a netCDF variable.";

#[derive(Clone, Copy, H5Type)]
#[repr(C)]
struct Use {
    dataset: ObjectReference1,
    dimension: i32,
}

struct Axis {
    path: String,
    length: usize,
    uses: Vec<Use>,
}

/// The axes of one file, each known by its dataset's path.
#[derive(Default)]
pub struct Axes(Vec<Axis>);

impl Axes {
    /// Makes a one-dimensional dataset an axis.
    pub fn add(&mut self, path: &str, dataset: &Dataset, has_values: bool) -> hdf5::Result<()> {
        let length = dataset.size();
        let name = if has_values { last_name(path).to_owned() } else { format!("{WITHOUT_VALUES}{length:10}") };
        write_fixed_text(dataset, "CLASS", "DIMENSION_SCALE")?;
        write_fixed_text(dataset, "NAME", &name)?;
        self.0.push(Axis { path: path.to_owned(), length, uses: Vec::new() });
        Ok(())
    }

    pub fn shape(&self, axes: &[&str]) -> Vec<usize> {
        axes.iter().map(|axis| self.0[self.index(axis)].length).collect()
    }

    pub fn attach(&mut self, file: &File, path: &str, dataset: &Dataset, axes: &[&str]) -> hdf5::Result<()> {
        let mut scales = Vec::new();
        for (dimension, axis) in (0..).zip(axes) {
            let index = self.index(axis);
            self.0[index].uses.push(Use { dataset: file.reference(path)?, dimension });
            scales.push(VarLenArray::from_slice(&[file.reference::<ObjectReference1>(axis)?]));
        }
        let labels: Vec<_> = axes.iter().map(|axis| unicode(last_name(axis))).collect();
        dataset.new_attr_builder().with_data(&scales).create("DIMENSION_LIST")?;
        dataset.new_attr_builder().with_data(&labels).create("DIMENSION_LABELS").map(drop)
    }

    /// Tells each axis which datasets use it.
    pub fn finish(&self, file: &File) -> hdf5::Result<()> {
        for axis in self.0.iter().filter(|axis| !axis.uses.is_empty()) {
            file.dataset(&axis.path)?.new_attr_builder().with_data(&axis.uses).create("REFERENCE_LIST")?;
        }
        Ok(())
    }

    fn index(&self, path: &str) -> usize {
        self.0.iter().position(|axis| axis.path == path).expect("an axis is added before its first use")
    }
}

fn last_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}
