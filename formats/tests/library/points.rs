//! The source and receiver files of other programs.

use besselwave_formats::table::{Level, parse_points};

use crate::assert_refused;

#[test]
fn denise_has_its_depth_in_the_third_column() {
    let rows = "200.0\t0.0\t40.0\t0.0\t10.0\t1.0\t0.0\t1\n600.0\t0.0\t45.5\t0.0\t10.0\t1.0\t0.0\t1\n";
    let names = "XSRC\tZSRC\tYSRC\tTD\tFC\tAMP\tANGLE\tTYPE\n";
    for start in ["2\n".into(), names.into(), format!("2\n{names}"), format!("2\n# {names}")] {
        assert_eq!(parse_points(&(start + rows), false).unwrap().points, [[200.0, 40.0], [600.0, 45.5]]);
    }
    assert_refused(parse_points(&format!("3\n{rows}"), false), "counts 3 source(s) but lists 2");
}

#[test]
fn specfem_counts_upward() {
    let below_zero = parse_points("S0001 AA 100.0 -20.0 0.0 0.0\n", true).unwrap();
    assert_eq!((below_zero.points, below_zero.level), (vec![[100.0, 20.0]], Level::NegatedElevation));
    let sources = parse_points("xs = 1.5d2\nzs = 30.\nf0 = 10\nxs = 250 # m\nzs = 35.\n", false).unwrap();
    assert_eq!((sources.points, sources.level), (vec![[150.0, 30.0], [250.0, 35.0]], Level::HeightAboveBottom));
    assert_refused(parse_points("source_surf = .true.\nxs = 1.\nzs = 1.\n", false), "source_surf");
    assert_refused(parse_points("S0001 AA 45.1 7.6 310.0 0.0\n", true), "not a station of SPECFEM2D");
}

/// Two shots in holes 12.5 m deep, in the columns of revision 0 or 2.1.
fn sps(is_new: bool, northing: f64) -> String {
    let record = |(point, east, north, elevation): (u32, f64, f64, f64)| {
        let start = match is_new {
            true => format!("S{:10.2}{:10.2}  1E1   012.5   0 0   0.0", 7.0, f64::from(point)),
            false => format!("S{:16}{point:8}1E1   012.5   0 0 0.0", "LINE-7"),
        };
        format!("{start}{east:9.1}{north:10.1}{elevation:6.1} 45120000\n")
    };
    [(101, 500_200.0, 6e6, 172.5), (102, 500_600.0, northing, 180.0)].map(record).concat()
}

#[test]
fn sps_gives_easting_and_depth_less_elevation() {
    for is_new in [false, true] {
        let table = parse_points(&sps(is_new, 6e6), false).unwrap();
        assert_eq!(table.points, [[500_200.0, -160.0], [500_600.0, -167.5]]);
        assert_eq!((table.level, table.burials), (Level::NegatedElevation, Some(vec![12.5; 2])));
        assert_refused(parse_points(&sps(is_new, 6_000_300.0), false), "do not run east to west");
    }
    let in_unit =
        |name: &str| parse_points(&format!("{:32}{name};\n{}", "H20 Description of grid units", sps(true, 6e6)), false);
    assert!((in_unit("FEET").unwrap().points[0][1] + 160.0 * 0.3048).abs() < 1e-9);
    assert_refused(in_unit("LINKS"), "H201");
    assert!(parse_points(&sps(true, 6e6), true).unwrap().notes.iter().any(|note| note.contains("not exchanged")));
}
