//! Raw binary, RSF and SEP, npy and HDF5: one odd file for each habit.

use crate::support::{Folder, MOVED, NX, NZ, floats, speed, speeds, speeds_by_row};

pub const RAW: &str = "--nx 6 --nz 9 --dx 20 --dz 10";
pub const GRID: [f64; 4] = [0.0, 20.0, 0.0, 10.0];

fn big_endian(values: Vec<f64>) -> Vec<u8> {
    values.into_iter().flat_map(|value| (value as f32).to_be_bytes()).collect()
}

#[test]
fn raw_types_and_orders() {
    let each = |word: fn(f64) -> Vec<u8>| speeds().into_iter().flat_map(word).collect::<Vec<u8>>();
    let record =
        |bytes: &[u8]| [&(bytes.len() as u32).to_le_bytes(), bytes, &(bytes.len() as u32).to_le_bytes()].concat();
    for (bytes, options) in [
        (floats(speeds()), ""),
        (floats(speeds_by_row()), "--fastest x"),
        (big_endian(speeds()), "--endian big"),
        (each(|value| value.to_le_bytes().into()), "--sample-type f64"),
        (each(|value| (value as i16).to_be_bytes().into()), "--sample-type i16"),
        ([vec![7; 10], floats(speeds())].concat(), "--skip-bytes 10"),
        (record(&floats(speeds())), ""),
        (floats(speeds()).chunks(4 * NZ).flat_map(record).collect(), ""),
    ] {
        Folder::with(bytes).ingest(&format!("{RAW} {options}")).is_small_model(GRID).has_no_warning();
    }
}

#[test]
fn a_uniform_model_whose_bytes_spell_text_is_still_raw() {
    for bytes in [*b"abcD", *b"\n\nzE", *b"111E"] {
        let speed = f32::from_le_bytes(bytes).into();
        Folder::with(bytes.repeat(NX * NZ)).ingest(RAW).has("vp", &[speed; NX * NZ]);
    }
}

#[test]
fn swapped_bytes_and_axes_are_noticed() {
    let folder = Folder::with(big_endian(speeds()));
    folder.ingest(RAW).is_small_model(GRID).says("bytes look swapped");
    folder.refuses(&format!("{RAW} --endian little"), &["bytes look swapped"]);
    let folder = Folder::with(floats(speeds_by_row()));
    folder.ingest(RAW).says("axes look swapped").says("--fastest x");
    folder.ingest("--nx 9 --nz 6 --dx 10 --dz 20").says("axes look swapped");
}

#[test]
fn a_size_that_does_not_fit_gets_shapes_that_do() {
    let folder = Folder::with(floats(speeds()));
    folder.refuses("--dx 1 --dz 1", &["--nx", "6 x 9"]);
    folder.refuses("--nx 6 --nz 10 --dx 1 --dz 1", &["240 bytes", "216", "first: 6 x 9"]);
    folder.refuses("--nx 3 --nz 9 --dx 1 --dz 1", &["--sample-type f64"]);
    folder.refuses("--nx 1099511627776 --nz 1099511627776 --dx 1 --dz 1", &["216"]);
    folder.refuses("--nx 6 --nz 9", &["--dx and --dz"]);
    folder.ingest("--nz 9 --dx 20 --dz 10").is_small_model(GRID);
    Folder::with("").refuses(RAW, &["empty"]);
}

fn rsf(header: &str, data: Vec<u8>) -> Folder {
    let folder = Folder::with(header);
    folder.write("vp.bin", data);
    folder
}

#[test]
fn rsf_with_its_data_inside_and_later_keys_winning() {
    let header = "3.1 sfsegyread data:\n\tn1=99 n2=6 d1=0 label1=\"Time\" unit1=\"s\" in=\"stdout\"\n\n\
                  3.1 sfput data:\n\tn1=9 d1=10 o1=525 d2=20 data_format=\"native_float\" in=\"stdin\"\n\n\x0c\x0c\x04";
    Folder::with([header.into(), floats(speeds())].concat()).ingest("").is_small_model([0.0, 20.0, 525.0, 10.0]);
}

#[test]
fn rsf_data_beside_a_header_from_another_machine() {
    let header = "n1 = 9 n2=6 # n2=7\nd1=0.01 d2=0.02 o2=-1.5 unit1=km unit2='km'\nin=\"/scratch/else where/vp.bin\" ";
    let folder = rsf(&format!("{header} data_format=xdr_float"), big_endian(speeds()));
    folder.ingest("").is_small_model([-1500.0, 20.0, 0.0, 10.0]);
    folder.fails("ingest input -o vp.bin", &["would overwrite"]);
    Folder::with(header).refuses("", &["/scratch/else where/vp.bin", "beside the header"]);
    rsf(header, big_endian(speeds())[4..].into()).refuses("", &["cut short"]);
}

#[test]
fn rsf_spacing_with_no_unit() {
    let header = "n1=9 n2=6 d1=0.01 d2=0.02 in=vp.bin data_format=native_float";
    rsf(header, floats(speeds().iter().map(|speed| speed / 1e3))).ingest("").is_small_model(GRID);
    let folder = rsf(header, floats(speeds()));
    folder.refuses("", &["m or km", "--length-units"]);
    folder.ingest("--length-units km").is_small_model(GRID);
    folder.ingest("--units m/s").is_small_model([0.0, 0.02, 0.0, 0.01]);
    rsf(&format!("{header} unit1=s d2=20"), floats(speeds())).refuses("", &["not a length", "--dz"]);
}

#[test]
fn sep_with_x_fastest_and_feet_unstated() {
    let header = "in=./vp.bin\nn1=6\nn2=1\nn3=9\nd1=80\nd2=80\nd3=40\nesize=4\ndata_format=\"native_float\"\n";
    let folder = rsf(header, floats(speeds_by_row().iter().map(|speed| speed / 0.3048)));
    folder.refuses("", &["could be in feet", "--units ft/s"]);
    folder.ingest("--units ft/s").is_small_model([0.0, 24.384, 0.0, 12.192]);
    rsf(header, floats([1500.0; NX * NZ])).refuses("", &["--fastest"]);
    let labelled = "n1=6 d1=20 label1=Distance n2=9 d2=10 label2=Depth in=vp.bin data_format=native_float";
    rsf(labelled, floats(speeds_by_row())).ingest("").is_small_model(GRID);
}

#[test]
fn rsf_units_labels_and_text() {
    let binary = |keys: &str, scale: f64| {
        let header = format!("n1=9 n2=6 {keys} in=vp.bin data_format=native_float");
        rsf(&header, floats(speeds().iter().map(|speed| speed * scale)))
    };
    let keys = "d1=1000 o1=5000 unit1=cm d2=0.02 o2=1 unit2=kilometres unit=\"kft/s\"";
    binary(keys, 1.0 / 304.8).ingest("").is_small_model(MOVED).has_no_warning();
    binary("d1=10 d2=20 unit1=fathom", 1.0).refuses("", &["fathom", "--length-units"]);
    binary("d1=10 d2=20 unit=Pa", 1.0).refuses("", &["Pa", "--units"]);
    binary("d1=10 d2=1 label2=CDP", 1.0).refuses("", &["count of traces", "--dx"]);
    binary("o1=50 o2=1000", 1.0).ingest("--dx 20 --dz 10").is_small_model(MOVED);
    binary("o1=50 o2=1000 d1=1 d2=1 unit1=m unit2=m", 1.0).ingest("--dx 20 --dz 10").is_small_model(MOVED);
    binary("d1=1000 d2=1", 1.0).ingest("").says("1000 times as tall");
    let lines: String = speeds().chunks(8).map(|line| format!("{line:?}\n").replace(['[', ',', ']'], "")).collect();
    for form in ["esize=0", "data_format=ascii_float"] {
        rsf(&format!("n1=9 n2=6 d1=10 d2=20 {form} in=vp.bin"), lines.clone().into()).ingest("").is_small_model(GRID);
    }
}

#[test]
fn nulls_are_filled_only_on_request() {
    let is_dead = |at: usize| at < NZ;
    let filled: Vec<f64> = (0..NX * NZ).map(|at| speed((at / NZ).max(1), at % NZ)).collect();
    for null in [f64::NAN, 0.0, -999.25, 1e30, 99_999.0] {
        let values = speeds().into_iter().enumerate().map(|(at, speed)| if is_dead(at) { null } else { speed });
        let folder = Folder::with(floats(values));
        folder.refuses(RAW, &["--fill nearest"]);
        folder.ingest(&format!("{RAW} --fill nearest")).has("vp", &filled).says("9 null samples").says("20 m away");
    }
    Folder::with(floats([f64::NAN; NX * NZ])).refuses(&format!("{RAW} --fill nearest"), &["no sample with a value"]);
}

fn npy(entries: &str, data: Vec<u8>) -> Folder {
    Folder::with(
        [b"\x93NUMPY\x01\x00\x76\x00".into(), format!("{:117}\n", format!("{{{entries}}}")).into_bytes(), data]
            .concat(),
    )
}

#[test]
fn npy_in_any_order() {
    for (descr, fortran, shape, data, options) in [
        ("<f4", "False", "(6, 9)", floats(speeds()), ""),
        (">f4", "True", "(6, 9)", big_endian(speeds_by_row()), ""),
        ("<f4", "False", "(1, 9, 6)", floats(speeds_by_row()), "--fastest x"),
        ("<f4", "True", "(9, 6)", floats(speeds()), "--nx 6"),
        ("<f4", "False", "(54,)", floats(speeds()), "--nx 6 --nz 9"),
    ] {
        let folder = npy(&format!("'descr': '{descr}', 'fortran_order': {fortran}, 'shape': {shape}, "), data);
        folder.ingest(&format!("--dx 20 --dz 10 {options}")).is_small_model(GRID).has_no_warning();
    }
    let plain = |descr: &str, shape: &str| {
        npy(&format!("'descr': '{descr}', 'fortran_order': False, 'shape': {shape}"), floats(speeds_by_row()))
    };
    plain("<f4", "(9, 6)").ingest("--dx 20 --dz 10").says("axes look swapped");
    let well = floats((0..NZ).flat_map(|j| [100.0 + 50.0 * j as f64, speed(0, j)]));
    npy("'descr': '<f4', 'fortran_order': False, 'shape': (9, 2)", well)
        .ingest("--dx 20 --dz 10")
        .says("depth profile");
    plain("<f4", "(2, 3, 9)").refuses("", &["two axes"]);
    plain("<c8", "(3, 9)").refuses("", &["<c8"]);
}

#[test]
fn one_model_of_a_batch() {
    for (shape, model) in [("(2, 1, 9, 6)", speeds_by_row()), ("(2, 6, 9)", speeds())] {
        let data = floats([vec![2000.0; NX * NZ], model].concat());
        let folder = npy(&format!("'descr': '<f4', 'fortran_order': False, 'shape': {shape}"), data);
        folder.ingest("--dx 20 --dz 10 --slice 2").is_small_model(GRID).has_no_warning();
        folder.refuses("--dx 20 --dz 10 --slice 3", &["--slice", "from 1 to 2"]);
    }
    Folder::with(floats(speeds())).refuses(&format!("{RAW} --slice 1"), &["three axes"]);
}

fn hdf5(arrays: &[(&str, &[usize], Vec<f64>)]) -> Folder {
    let folder = Folder::new();
    let file =
        hdf5::File::with_options().with_fapl(|access| access.file_locking(false)).create(folder.path("input")).unwrap();
    for (name, shape, values) in arrays {
        file.new_dataset::<f64>().shape(*shape).create(*name).unwrap().write_raw(values).unwrap();
    }
    folder
}

#[test]
fn hdf5_with_squared_slowness_stored_z_by_x() {
    let slowness: Vec<f64> = speeds_by_row().iter().map(|speed| (1e3 / speed).powi(2)).collect();
    let model = ("m", &[NZ, NX][..], slowness);
    let grid = [("n", &[2][..], vec![6.0, 9.0]), ("d", &[2], vec![20.0, 10.0]), ("o", &[2], vec![0.0, 0.0])];
    hdf5(&[&grid[..], std::slice::from_ref(&model)].concat()).ingest("").is_small_model(GRID);
    let folder = hdf5(&[model]);
    folder.refuses("--dx 20 --dz 10", &["--units", "s2/km2"]);
    folder.ingest("--dx 20 --dz 10 --units s2/km2 --fastest x").is_small_model(GRID);
}

#[test]
fn netcdf_dimensions_settle_the_order_of_a_square_array() {
    let axes = [("x", &[2][..], vec![0.0, 20.0]), ("z", &[2], vec![0.0, 10.0])];
    let folder = hdf5(&[&axes[..], &[("vp", &[2, 2], vec![1500.0, 1510.0, 2000.0, 2010.0])]].concat());
    let file = hdf5::File::with_options().with_fapl(|access| access.file_locking(false)).open_rw(folder.path("input"));
    let file = file.unwrap();
    for (name, key, numbers) in [("vp", "_Netcdf4Coordinates", &[0, 1][..]), ("z", "_Netcdf4Dimid", &[0])] {
        file.dataset(name).unwrap().new_attr_builder().with_data(numbers).create(key).unwrap();
    }
    drop(file);
    folder.ingest("").has("vp", &[1500.0, 2000.0, 1510.0, 2010.0]).has_grid(GRID);
}

#[test]
fn hdf5_with_several_arrays() {
    let folder = hdf5(&[("runs/final", &[NX, NZ], speeds()), ("runs/start", &[NX, NZ], vec![2.0; NX * NZ])]);
    folder.refuses(RAW, &["--dataset", "runs/final"]);
    let model = folder.ingest(&format!("{RAW} --dataset /runs/final --rho input --rho-dataset runs/start"));
    model.is_small_model(GRID).has("rho", &[2000.0; NX * NZ]);
}
