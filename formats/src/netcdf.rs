//! NetCDF's classic formats: CDF-1, CDF-2 and CDF-5. NetCDF-4 is HDF5.

use netcdf_reader::classic::data::compute_record_stride;
use netcdf_reader::classic::header::{ClassicHeader, parse_header};
use netcdf_reader::{NcAttribute, NcFormat, NcType, NcVariable};

use crate::array::Array;
use crate::bytes::Bytes;
use crate::collection::{Attribute, Collection, Writer};
use crate::error::{Error, Result, invalid, quoted};
use crate::samples::{Encoding, Endian, SampleType};
use crate::traces::Traces;

pub(crate) fn version_of(bytes: &[u8]) -> Option<NcFormat> {
    match bytes.first_chunk()? {
        b"CDF\x01" => Some(NcFormat::Classic),
        b"CDF\x02" => Some(NcFormat::Offset64),
        b"CDF\x05" => Some(NcFormat::Cdf5),
        _ => None,
    }
}

fn damaged(error: impl std::fmt::Display) -> Error {
    invalid!("the NetCDF file is cut short or damaged ({}); fetch it again", quoted(&error.to_string()))
}

/// The samples stay in the file until they are wanted.
pub(crate) struct Netcdf {
    bytes: Bytes,
    header: ClassicHeader,
    shapes: Vec<(String, Vec<usize>)>,
}

impl Netcdf {
    pub fn parse(bytes: Bytes) -> Result<Self> {
        let version = version_of(&bytes).ok_or_else(|| invalid!("this is not a NetCDF file in a classic format"))?;
        let header = parse_header(&bytes, version).map_err(damaged)?;
        let numeric = header.variables.iter().filter(|variable| sample_type(variable).is_some());
        let shapes = numeric.map(|variable| (variable.name.clone(), shape_of(variable))).collect();
        Ok(Self { bytes, header, shapes })
    }

    fn variable(&self, name: &str) -> Option<&NcVariable> {
        self.header.variables.iter().find(|variable| variable.name == name)
    }
}

fn shape_of(variable: &NcVariable) -> Vec<usize> {
    variable.dimensions.iter().map(|dimension| dimension.size as usize).collect()
}

fn sample_type(variable: &NcVariable) -> Option<SampleType> {
    Some(match variable.dtype {
        NcType::Byte => SampleType::I8,
        NcType::Short => SampleType::I16,
        NcType::Int => SampleType::I32,
        NcType::Int64 => SampleType::I64,
        NcType::UByte => SampleType::U8,
        NcType::UShort => SampleType::U16,
        NcType::UInt => SampleType::U32,
        NcType::UInt64 => SampleType::U64,
        NcType::Float => SampleType::F32,
        NcType::Double => SampleType::F64,
        _ => return None,
    })
}

fn find(attributes: &[NcAttribute], key: &str) -> Option<Attribute> {
    let value = &attributes.iter().find(|attribute| attribute.name.eq_ignore_ascii_case(key))?.value;
    value.as_string().map(Attribute::Text).or_else(|| value.as_f64_vec().map(Attribute::Numbers))
}

impl Collection for Netcdf {
    fn shapes(&self) -> &[(String, Vec<usize>)] {
        &self.shapes
    }

    fn array(&self, name: &str) -> Result<Array> {
        let found = self.variable(name).and_then(|variable| Some((variable, sample_type(variable)?)));
        let (variable, kind) = found.ok_or_else(|| damaged("two variables have one name"))?;
        let (shape, encoding) = (shape_of(variable), Encoding { kind, endian: Endian::Big });
        let product = |lengths: &[usize]| lengths.iter().fold(1, |total: usize, &length| total.saturating_mul(length));
        let (bytes, first) = (self.bytes.clone(), variable.data_offset as usize);
        if !variable.dimensions.first().is_some_and(|dimension| dimension.is_unlimited) {
            return Ok(Array::new(&shape, Traces::new(bytes, encoding, [1, product(&shape)], first, 0)?));
        }
        // Along the unlimited dimension, the variables take turns.
        let (stride, run) = (compute_record_stride(&self.header.variables).map_err(damaged)?, product(&shape[1..]));
        let gap = (stride as usize).saturating_sub(run.saturating_mul(kind.size()));
        Ok(Array::new(&shape, Traces::new(bytes, encoding, [shape[0], run], first, gap)?))
    }

    fn writer(&self, _name: &str) -> Writer {
        Writer::Netcdf
    }

    fn attribute(&self, name: &str, key: &str) -> Option<Attribute> {
        find(if name.is_empty() { &self.header.global_attributes } else { &self.variable(name)?.attributes }, key)
    }

    fn dimensions(&self, name: &str) -> Vec<String> {
        self.variable(name).iter().flat_map(|variable| &variable.dimensions).map(|axis| axis.name.clone()).collect()
    }
}
