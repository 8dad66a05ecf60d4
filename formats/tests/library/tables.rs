use besselwave_formats::table::{parse_points, parse_series};
use besselwave_formats::text::decode;
use besselwave_formats::{Fastest, Hints};

use crate::{assert_refused, section, values};

const POINTS: [[f64; 2]; 2] = [[1500.5, 20.0], [-30.0, 12.25]];

#[test]
fn ordinary_forms_give_the_same_points() {
    for text in [
        "x,z\n1500.5,20\n-30,12.25\n",
        "1500.5,20\n-30,12.25",
        "1500.5, 20\n-30, 12.25\n",
        "  1500.5   20\n\n  -30   12.25\n",
        "x\t\tz\n1500.5\t\t20\n-30\t\t12.25\n",
        "X;Z\n1500,5;20\n-30;12,25\n;\n;\n",
        "x z\n1500,5 20\n-30 12,25\n",
        "1500,5\t20\n-30\t12,25\n",
        "x;z\n1.500,5;20\n\u{2212}30;12,25\n",
        "x;z\n1\u{a0}500,5;20\n-30;12,25\n",
        "x,z\n\"1,500.5\",20\n-30,12.25\n",
        "\"x\",\"z\"\n\"1500,5\",\"20\"\n\"-30\",\"12,25\"\n",
        "sep=;\nx;z\n1500.5;20\n-30;12.25\n",
        "Line 7, 2 boats, 1998\n\nDepth ,X ,\n20,1500.5,\n12.25,-30,\n",
        "Sources for line 7\n1500.5,20\n-30,12.25\n",
        "Marine survey\n1500.5 20\n-30 12.25\n",
        "# x and z are in metres\n1500.5 20 # first\n% skipped\n-30 12.25\n",
        "# z x\n2.0e+01 1.5005e+03\n1.225D+01 -3.0D+01\n",
        "# depth,x\n20,1500.5\n12.25,-30\n",
        "name,x,y,z,note\nS1,1500.5,0,20,\"a, b\nc\"\nS2,-30,0,12.25\n",
        "#,x,z\n1,1500.5,20\n2,-30,12.25\n",
        ",x,z\n0,1500.5,20\n1,-30,12.25\n",
        "id,x,z\n#1,1500.5,20\n#2,-30,12.25\n",
        "x z name\n1500.5 20 gun 1 of 2\n-30 12.25 spare\n",
        "x,z,note\n1500.5,20,shot 100 of 20000\n-30,12.25,shot 101 of 20000\n",
        "Source X (m)\tSource Depth [m]\n1500.5\t20\n-30\t12.25\n",
        "x (m)  z (m)\n1500.5 20\n-30 12.25\n",
        "SourceX,src_z_m\n1500.5,20\n-30,12.25\n",
        "x_km,z\n1.5005,20\n-0.03,12.25\n",
        "x,z\nkm,m\n1.5005,20\n-0.03,12.25\n",
        "x,elevation\n1500.5,-20\n-30,-12.25\n",
        "x,z\n-,-\n1500.5,20\n-30,12.25\n",
        "S1,1500.5,20\nS2,-30,12.25\n",
        "1500.5 m 20 m\n-30 m 12.25 m\n",
        "x,y\n1500.5,20\n-30,12.25\n",
        "| x | z |\n|---|---|\n| 1500.5 | 20 |\n| -30 | 12.25 |\n",
    ] {
        let table = parse_points(text, false).unwrap_or_else(|error| panic!("{text:?}: {error}"));
        assert_eq!(table.points, POINTS, "{text:?}");
    }
}

#[test]
fn every_encoding_gives_the_same_text() {
    let (clean, saved) = ("Café\nx,z\n1,2\n", "Café\r\nx,z\r1,2\r\n");
    let marked = format!("\u{feff}{saved}");
    for bytes in [
        marked.clone().into_bytes(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        saved.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        saved.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
        b"Caf\xe9\r\nx,z\r\n1,2\r\n\x1a".to_vec(),
    ] {
        assert_eq!(decode(&bytes).unwrap(), clean);
    }
    assert_refused(decode(b"PK\x03\x04 a workbook"), "save the sheet as CSV");
    assert_refused(decode(&[0, 0x80, 0xbb, 0x44, 0, 0x80, 0xbb, 0x44]), "binary");
}

#[test]
fn other_cells_settle_a_doubtful_mark() {
    for (text, x) in [
        ("x;z\n1.500;2,5\n", 1500.0),
        ("x;z\n1,500;2,5\n", 1.5),
        ("x,z\n\"1,500\",2.5\n", 1500.0),
        ("x,z\n1.500,20\n", 1.5),
        ("x;z\n1,500;20,000\n", 1.5),
    ] {
        assert_eq!(parse_points(text, false).unwrap().points[0][0], x, "{text:?}");
    }
}

#[test]
fn doubtful_tables_are_refused_by_their_line() {
    for (text, words) in [
        ("", "no table"),
        ("x,z\n", "no rows"),
        ("x,z\n\"1,500\",20\n", "line 2: the mark"),
        ("x;z\n1.500;20\n", "line 2: the mark"),
        ("x,z\n100,5,20,5\n", "semicolons"),
        ("1,100,20\n2,200,20\n", "no header says"),
        ("x\n100\n200\n", "name the columns x,z"),
        ("1.5 km 20 m\n", "no header that names"),
        ("name,lat,lon\nS1,60,5\n", "name the columns x,z"),
        ("lat,lon\n60,5\n", "name the columns x,z"),
        ("x,offset\n100,20\n", "name the columns x,z"),
        ("sx,sz,gx,gz\n1,2,3,4\n", "could both be x"),
        ("x (deg),z\n1,2\n", "unknown unit"),
        ("x,z\n1,2\n\n\nNaN,2\n", "line 5: expected a number for x"),
        ("x,z\n#N/A,2\n1,2\n", "line 2: expected a number for x"),
        ("x\tz\n1\t2\n\t2\n3\t4\n", "line 3: expected a number for x"),
        ("x,z\n1,1e999\n1,2\n", "line 2: expected a number for z"),
        ("1O0,20\n200,20\n", "line 1: expected a number for x"),
        ("1O0 20\n200 20\n", "line 1: expected a number for x"),
        ("100\n200,20\n300,20\n", "line 1"),
        ("100,20\n200,20,5\n", "line 2 has 3"),
    ] {
        let message = parse_points(text, false).map_or_else(|error| error.to_string(), |table| format!("{table:?}"));
        assert!(message.contains(words), "{text:?} gave {message:?}");
    }
}

#[test]
fn receivers_may_name_their_shot() {
    let table = parse_points("Z,FFID,X\n5,101,10\n5,102,20\n", true).unwrap();
    assert_eq!((table.points, table.shots), (vec![[10.0, 5.0], [20.0, 5.0]], Some(vec![101, 102])));
    assert_eq!(parse_points("shot,x,z\nA,1,2\n", false).unwrap().shots, None);
    assert_refused(parse_points("shot,x,z\n1.5,1,2\n", true), "whole number");
}

#[test]
fn a_wavelet_has_one_column_or_two() {
    for text in [
        "0\n0.5\n-0.25\n",
        "0\n0,5\n-0,25\n",
        "0,0\n0,5\n-0,25\n",
        "Ricker\n0\n5e-1\n-.25\n",
        "amplitude\n0\n0.5\n-0.25",
    ] {
        let series = parse_series(text).unwrap_or_else(|error| panic!("{text:?}: {error}"));
        assert_eq!((series.times, series.values), (None, vec![0.0, 0.5, -0.25]), "{text:?}");
    }
    for text in ["0 1\n0.004 -2\n", "0;1\n0,004;-2\n", "Amplitude,Time (ms)\n1,0\n-2,4\n", "t,source\n0,1\n0.004,-2\n"]
    {
        let series = parse_series(text).unwrap_or_else(|error| panic!("{text:?}: {error}"));
        assert_eq!((series.times, series.values), (Some(vec![0.0, 0.004]), vec![1.0, -2.0]), "{text:?}");
    }
}

#[test]
fn a_text_matrix_has_a_row_for_each_depth() {
    let read = |text: &str, hints: &Hints| section(text.into(), hints).map(|section| values(&section));
    let model = [1500.0, 2000.5, 1510.0, 2010.0, 1520.0, 2020.0];
    for text in ["1500 1510 1520\n2000.5 2010 2020\n", "Speeds in 1998\n1500;1510;1520\r\n2000,5;2010;2020\r\n"] {
        assert_eq!(read(text, &Hints::default()).unwrap(), model);
    }
    let shaped = Hints { nx: Some(3), nz: Some(2), ..Hints::default() };
    assert_eq!(read("1500 2000.5 1510 2010\n1520 2020\n", &shaped).unwrap(), model);
    assert_eq!(
        read("1500\n1510\n1520\n2000.5\n2010\n2020\n", &Hints { fastest: Some(Fastest::X), ..shaped }).unwrap(),
        model
    );
    let list = read("0 0 1500\n0 10 1600\n10 0 1510\n10 10 1610\n", &Hints::default());
    assert_eq!(list.unwrap(), [1500.0, 1600.0, 1510.0, 1610.0]);
    for (text, words) in
        [("1 2 3\n4 5\n", "line 2 has 2 numbers"), ("15OO 1500\n1600 1600\n1700 1700\n", "line 1: expected a number")]
    {
        assert_refused(read(text, &Hints::default()), words);
    }
}
