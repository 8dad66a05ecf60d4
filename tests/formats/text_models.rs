//! Models in text that are no plain matrix: lists, matrices with their coordinates, profiles and Surfer's grids.

use crate::support::{Folder, MOVED, NX, NZ, floats, speed, speeds, speeds_by_row};

fn x(i: usize) -> f64 {
    MOVED[0] + MOVED[1] * i as f64
}

fn z(j: usize) -> f64 {
    MOVED[2] + MOVED[3] * j as f64
}

/// A line for each sample, from its x, z and speed, in a scattered order.
fn list(header: &str, line: impl Fn(f64, f64, f64) -> String) -> Folder {
    let samples = (0..NX * NZ).map(|at| at * 25 % (NX * NZ)).map(|at| (at / NZ, at % NZ));
    Folder::with(samples.fold(format!("{header}\n"), |text, (i, j)| text + &line(x(i), z(j), speed(i, j)) + "\n"))
}

fn joined(values: impl IntoIterator<Item = f64>, between: &str) -> String {
    values.into_iter().map(|value| value.to_string()).collect::<Vec<_>>().join(between)
}

fn row(j: usize, between: &str) -> String {
    joined((0..NX).map(|i| speed(i, j)), between)
}

#[test]
fn lists_in_any_order_of_lines_and_columns() {
    for folder in [
        list("", |x, z, v| format!("{x} {z} {v}")),
        list("", |x, z, v| format!("{x}\t-{z}\t{v}")),
        list("", |x, z, v| format!("{x} 0 {z} {v}")),
        list("# z x v", |x, z, v| format!("{z} {x} {v}")),
        list("x,z,vp\n-,-,-", |x, z, v| format!("{x},{z},{v}")),
        list("x,y,z", |x, z, v| format!("{x},-{z},{v}")),
        list("Vs,Vp,Elevation,Distance", |x, z, v| format!("900,{v},-{z},{x}")),
        list("X (km);Depth (m);Vp (km/s)", |x, z, v| format!("{};{z};{}", x / 1e3, v / 1e3).replace('.', ",")),
        list("x,z,vp\nkm,m,km/s", |x, z, v| format!("{},{z},{}", x / 1e3, v / 1e3)),
    ] {
        folder.ingest("").is_small_model(MOVED).has_no_warning();
    }
    let both = list("x z vp rho", |x, z, v| format!("{x} {z} {v} 2.2"));
    both.ingest("--rho input").is_small_model(MOVED).has("rho", &[2200.0; NX * NZ]);
}

#[test]
fn lists_that_are_no_whole_grid() {
    let holed = list("x z v", |x, z, v| if z == 50.0 && x == 1000.0 { String::new() } else { format!("{x} {z} {v}") });
    holed.refuses("", &["x = 1000 m, z = 50 m", "no line in the list", "--fill nearest"]);
    holed.ingest("--fill nearest").has("vp", &[&[speed(0, 1)], &speeds()[1..]].concat());
    list("x z v", |x, z, v| format!("{} {} {v}", x + z / 50.0, z + x / 500.0)).refuses("", &["not on a grid"]);
    list("x z v", |x, z, v| format!("{x} {} {v}", z.min(120.0))).refuses("", &["both", "z = 120"]);
    list("x z v", |x, z, v| format!("{x} {} {v}", z * z)).refuses("", &["uneven", "--dz"]);
    list("", |x, z, v| format!("{x} {z} {v} {}", v / 2.0)).refuses("", &["4 columns", "--dataset"]);
    list("cdp twt vrms", |x, z, v| format!("{x} {z} {v}")).refuses("", &["count of traces", "a time"]);
    list("", |x, z, v| format!("{z} {x} {v}")).ingest("").says("axes look swapped").says("z,x,v");
}

#[test]
fn a_matrix_with_coordinates_along_its_edges() {
    for (corner, between) in [("6 ", " "), ("0,", ","), (",", ","), ("", " "), ("z\\x;", ";"), ("NaN\t", "\t")] {
        let rows: String = (0..NZ).map(|j| format!("{}{between}{}\n", z(j), row(j, between))).collect();
        let folder = Folder::with(format!("{corner}{}\n{rows}", joined((0..NX).map(x), between)));
        folder.ingest("").is_small_model(MOVED).has_no_warning();
    }
    let indexed: String = (0..NZ).map(|j| format!("{j},{}\n", row(j, ","))).collect();
    let folder = Folder::with(format!(",0,1,2,3,4,5\n{indexed}"));
    folder.refuses("", &["only counts", "--dx and --dz"]);
    folder.ingest("--dx 20 --dz 10").is_small_model([0.0, 20.0, 0.0, 10.0]);
}

#[test]
fn a_depth_profile_is_no_model() {
    for (header, more) in [("", ""), ("depth vp", ""), ("", " 900 2.1"), ("z vp vs rho", " 900 2.1")] {
        let rows: String = (0..NZ).map(|j| format!("{} {}{more}\n", z(j), speed(0, j))).collect();
        Folder::with(format!("{header}\n{rows}")).refuses("--dx 20 --dz 10", &["depth profile"]);
    }
    let narrow: String = (0..NZ).map(|j| format!("{} {}\n", speed(0, j), speed(1, j))).collect();
    Folder::with(narrow).ingest("--dx 20 --dz 10").has("vp", &speeds()[..2 * NZ]);
}

fn doubles(values: impl IntoIterator<Item = f64>) -> Vec<u8> {
    values.into_iter().flat_map(f64::to_le_bytes).collect()
}

#[test]
fn surfer_grids_of_depth_or_elevation() {
    let upward: Vec<f64> = speeds_by_row().chunks(NX).rev().flatten().copied().collect();
    for (low, values) in [(50.0, speeds_by_row()), (-130.0, upward)] {
        let text = format!("DSAA\n6 9\n1000 1100\n{low} {}\n1500 3115\n{}\n", low + 80.0, joined(values.clone(), " "));
        let limits = doubles([1000.0, 1100.0, low, low + 80.0, 1500.0, 3115.0]);
        let version_6 = [b"DSBB\x06\0\x09\0".into(), limits, floats(values.clone())].concat();
        let version_7 = [
            b"DSRB\x04\0\0\0\x01\0\0\0GRID\x48\0\0\0\x09\0\0\0\x06\0\0\0".into(),
            doubles([1000.0, low, 20.0, 10.0, 1500.0, 3115.0, 0.0, 1.70141e38]),
            b"DATA\xb0\x01\0\0".into(),
            doubles(values),
        ];
        for bytes in [text.clone().into_bytes(), version_6, version_7.concat()] {
            Folder::with(bytes).ingest("").is_small_model(MOVED).has_no_warning();
        }
        Folder::with(text.replace("1706", "1.70141e+38")).refuses("", &["x = 1040 m, z = 60 m", "blank"]);
        Folder::with(text.replace("1706", "")).refuses("", &["6 by 9", "53"]);
    }
}

#[test]
fn an_esri_grid_is_a_matrix_whose_header_draws_a_warning() {
    let rows: String = (0..NZ).map(|j| row(j, " ") + "\n").collect();
    let folder = Folder::with(format!("ncols 6\nnrows 9\nxllcorner 990\nyllcorner -135\nCELLSIZE 10\n{rows}"));
    folder.ingest("--dx 20 --dz 10").is_small_model([0.0, 20.0, 0.0, 10.0]).says("warning: this looks like an ESRI");
}

#[test]
fn positive_settles_which_way_up_a_model_is() {
    let folder = Folder::with((0..NZ).rev().map(|j| row(j, " ") + "\n").collect::<String>());
    folder.ingest("--dx 20 --dz 10").says("upside down").says("--positive up");
    folder.ingest("--dx 20 --dz 10 --positive up").is_small_model([0.0, 20.0, 0.0, 10.0]).has_no_warning();
    let uniform = list("x y v", |x, z, _| format!("{x} {z} 2000"));
    uniform.ingest("").has_grid(MOVED).says("--positive");
    uniform.ingest("--positive up").has_grid([1000.0, 20.0, -130.0, 10.0]).has_no_warning();
    uniform.write("ground.csv", "x,elevation\n1000,125\n1100,120\n");
    uniform.ingest("--positive up --datum 200 --surface ground.csv").has_grid([1000.0, 20.0, 70.0, 10.0]);
}
