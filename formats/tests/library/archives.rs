use std::io::{Cursor, Write};

use besselwave_formats::{Hints, write_npy_header, write_raw};

use crate::{assert_refused, section, values};

const MODEL: [f32; 6] = [1500.0, 1600.0, 1700.0, 1510.0, 1610.0, 1710.0];

fn npy(shape: &[usize], values: &[f32]) -> Vec<u8> {
    let mut bytes = Vec::new();
    write_npy_header(&mut bytes, shape, "<f4").unwrap();
    write_raw(&mut bytes, values).unwrap();
    bytes
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn tar(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut builder = tar::Builder::new(Vec::new());
    for (name, bytes) in members {
        let mut header = tar::Header::new_gnu();
        header.set_size(bytes.len() as u64);
        builder.append_data(&mut header, name, *bytes).unwrap();
    }
    builder.into_inner().unwrap()
}

fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        writer.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        writer.write_all(bytes).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

#[test]
fn wrappers_are_removed() {
    let file = npy(&[2, 3], &MODEL);
    let members: [(&str, &[u8]); 2] = [("README", &[b'a'; 500]), ("models/vp", &file)];
    let in_two_parts = [gzip(&file[..50]), gzip(&file[50..])].concat();
    let padded = [gzip(&file), vec![0; 512]].concat();
    // 0x8a is an accented letter in code page 437, and no UTF-8.
    let mut old_name = zip(&[("mod?le", &file)]);
    for at in 0..old_name.len() - 6 {
        if old_name[at..].starts_with(b"mod?le") {
            old_name[at + 3] = 0x8a;
        }
    }
    for bytes in [gzip(&file), in_two_parts, padded, old_name, tar(&members), gzip(&tar(&members)), zip(&members)] {
        assert_eq!(values(&section(bytes, &Hints::default()).unwrap()), MODEL);
    }
}

#[test]
fn one_of_several_members_must_be_named() {
    let archive = tar(&[("vs", &npy(&[2, 3], &[1.0; 6])), ("models/vp", &npy(&[2, 3], &MODEL))]);
    assert_refused(section(archive.clone(), &Hints::default()), "--dataset");
    assert_eq!(values(&section(archive, &Hints { dataset: Some("vp".into()), ..Hints::default() }).unwrap()), MODEL);
}

#[test]
fn cut_and_endlessly_nested_archives_are_refused() {
    let file = npy(&[2, 3], &MODEL);
    for mut bytes in [gzip(&file), tar(&[("vp", &file)])[..600].to_vec(), zip(&[("vp", &file)]), file.clone()] {
        bytes.truncate(bytes.len() - 5);
        assert_refused(section(bytes, &Hints::default()), "cut short");
    }
    assert_refused(section((0..5).fold(file, |bytes, _| gzip(&bytes)), &Hints::default()), "several times");
}

#[test]
fn an_npz_file_gives_its_model_and_grid() {
    let (vp, x, dz) = (npy(&[2, 3], &MODEL), npy(&[3], &[100.0, 112.5, 125.0]), npy(&[], &[0.1]));
    let archive = zip(&[("rho.npy", &npy(&[2, 3], &[1.0; 6])), ("vp.npy", &vp), ("x.npy", &x), ("dz.npy", &dz)]);
    assert_refused(section(archive.clone(), &Hints::default()), "--dataset");
    let read = section(archive, &Hints { usual_names: &["vp"], ..Hints::default() }).unwrap();
    // Three values of x show that the array is indexed [z, x].
    assert_eq!(values(&read), [1500.0, 1510.0, 1600.0, 1610.0, 1700.0, 1710.0]);
    assert_eq!(
        [read.x.origin.unwrap(), read.x.step.unwrap(), read.z.step.unwrap()].map(|found| found.value),
        [100.0, 12.5, 0.1]
    );
}

#[test]
fn a_huge_shape_in_a_small_file_is_refused() {
    assert_refused(section(npy(&[1 << 40, 1 << 40], &MODEL), &Hints::default()), "cut short");
    let header = b"n1=1e15 n2=1e15 data_format=native_float in=stdin\n\x0c\x0c\x04data";
    assert_refused(section(header.to_vec(), &Hints::default()), "cut short");
}

#[test]
fn a_matlab_mesh_with_too_few_samples_is_passed_over() {
    let variable = |name: u8, kind: u32, data: &[u32]| {
        let start = [14, 48 + 4 * data.len() as u32, 6, 8, 7, 0, 5, 8, 3, 2, 0x1_0001, name.into()];
        [&start[..], &[kind, 4 * data.len() as u32], data].concat()
    };
    // The mesh's type is UTF-8, whose length no shape tells.
    let words = [variable(b'v', 7, &MODEL.map(f32::to_bits)), variable(b'X', 16, &[1, 2])].concat();
    let bytes =
        format!("{:124}\0\x01IM", "MATLAB 5.0").bytes().chain(words.into_iter().flat_map(u32::to_le_bytes)).collect();
    let read = section(bytes, &Hints::default()).unwrap();
    assert!(values(&read) == MODEL && read.x.step.is_err());
}
