//! Scattered points with values, as the VTK XML file (`.vtp`) that ParaView opens.

use std::io::Write;

use crate::error::{Result, ensure};
use crate::raw::write_raw;

/// Streams one array of values after another, each with a value for every point.
pub struct VtkWriter<'a> {
    out: &'a mut dyn Write,
    points: usize,
}

impl<'a> VtkWriter<'a> {
    /// Starts a file of the points (x, -z, 0), so that depth runs down the screen, with arrays of these names.
    pub fn start(out: &'a mut dyn Write, points: &[[f64; 2]], names: &[String]) -> Result<Self> {
        let count = points.len();
        let mut offset = 0;
        // Each array follows the text as its length in bytes, then its values.
        let mut array = |kind: &str, name: &str, components: usize, size: usize| {
            let name = name.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
            let at = offset;
            offset += 8 + count * components * size;
            format!(
                r#"<DataArray type="{kind}" Name="{name}" NumberOfComponents="{components}" format="appended" offset="{at}"/>"#
            )
        };
        writeln!(out, r#"<?xml version="1.0"?>"#)?;
        writeln!(out, r#"<VTKFile type="PolyData" version="1.0" byte_order="LittleEndian" header_type="UInt64">"#)?;
        writeln!(out, r#"<PolyData><Piece NumberOfPoints="{count}" NumberOfVerts="{count}">"#)?;
        writeln!(out, "<Points>{}</Points>", array("Float64", "position", 3, 8))?;
        writeln!(out, "<Verts>{}{}</Verts>", array("Int64", "connectivity", 1, 8), array("Int64", "offsets", 1, 8))?;
        writeln!(out, "<PointData>")?;
        for name in names {
            writeln!(out, "{}", array("Float32", name, 1, 4))?;
        }
        write!(out, "</PointData>\n</Piece></PolyData>\n<AppendedData encoding=\"raw\">\n_")?;
        out.write_all(&(24 * count as u64).to_le_bytes())?;
        points.iter().try_for_each(|&[x, z]| out.write_all([x, -z, 0.0].map(f64::to_le_bytes).as_flattened()))?;
        for first in [0, 1] {
            out.write_all(&(8 * count as u64).to_le_bytes())?;
            (first..first + count as u64).try_for_each(|index| out.write_all(&index.to_le_bytes()))?;
        }
        Ok(Self { out, points: count })
    }

    /// Writes the next of the named arrays.
    pub fn array(&mut self, values: &[f32]) -> Result<()> {
        ensure!(values.len() == self.points, "there are {} values for {} points", values.len(), self.points);
        self.out.write_all(&(4 * values.len() as u64).to_le_bytes())?;
        write_raw(self.out, values)
    }

    pub fn finish(self) -> Result<()> {
        Ok(writeln!(self.out, "\n</AppendedData>\n</VTKFile>")?)
    }
}
