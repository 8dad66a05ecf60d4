//! Finding the traces and decoding their samples: one odd file for each habit.

use crate::segy_builder::{GRID, Segy, cards, ebcdic, ibm, ieee};
use crate::support::{Folder, NX, NZ, speed};

#[test]
fn every_sample_format_in_both_byte_orders() {
    for (is_little, code) in
        [false, true].into_iter().flat_map(|order| (1..=12).chain([15, 16]).map(move |code| (order, code)))
    {
        let size = [0, 4, 4, 2, 4, 4, 8, 3, 1, 8, 4, 2, 8, 0, 0, 3, 1][code];
        let sign = if [2, 3, 7, 8, 9].contains(&code) { -1.0 } else { 1.0 };
        let word = |value: f64| match code {
            1 => ibm(value, 0),
            4 => (3 << 16) | (8.0 * value) as i64,
            5 => ieee(value),
            6 => value.to_bits() as i64,
            _ => value as i64,
        };
        let file = Segy::shaped(NX, NZ, is_little).binary(3225, 2, code as i64);
        let info = file.samples(NZ, size, |i, j| word(sign * (1 + i * NZ + j) as f64)).saved().info("input");
        let (ends, sum) = (if sign > 0.0 { [1.0, 54.0] } else { [-54.0, -1.0] }, sign * 54.0 * 55.0 / 2.0);
        let found = ["traces", "samples", "min", "max", "sum"].map(|key| info[key].as_f64().unwrap());
        assert_eq!(found, [NX as f64, NZ as f64, ends[0], ends[1], sum], "format {code}");
    }
}

#[test]
fn little_endian_with_and_without_the_mark() {
    let file = Segy::shaped(NX, NZ, true);
    file.saved().ingest("").is_small_model(GRID).says("little-endian");
    file.binary(3297, 4, 0x0102_0304).saved().ingest("").is_small_model(GRID);
    Segy::new().binary(3297, 4, 0x0201_0403).saved().refuses("", &["swapped in pairs"]);
}

#[test]
fn junk_in_the_unused_header_bytes() {
    for (is_little, junk) in [(true, 0xcd), (false, 0xff), (false, 0x01), (false, 0x02), (true, 0x20)] {
        let mut file = Segy::shaped(NX, NZ, is_little);
        file.header[3260..].fill(junk);
        for (i, (header, _)) in file.traces.iter_mut().enumerate() {
            header[180..].iter_mut().enumerate().for_each(|(k, byte)| *byte = ((i * i + 3) * (k + 11) * 37) as u8);
        }
        file.saved().ingest("").is_small_model(GRID);
    }
}

#[test]
fn sample_counts_that_are_missing_or_wrong() {
    for (in_file, in_traces) in [(9, 0), (9, 462), (0, 9), (700, 9), (78, 9), (9, 78)] {
        Segy::new().binary(3221, 2, in_file).each(115, 2, |_| in_traces).saved().ingest("").is_small_model(GRID);
    }
    let folder = Segy::new().binary(3221, 2, 0).each(115, 2, |_| 0).saved();
    folder.refuses("", &["--nz"]);
    folder.ingest("--nz 9").is_small_model(GRID);
}

#[test]
fn counts_and_intervals_above_32767() {
    let file = Segy::shaped(2, 40_000, false).samples(40_000, 4, |_, _| ieee(2000.0));
    let model = file.binary(3217, 2, 50_000).each(117, 2, |_| 50_000).saved().ingest("");
    assert_eq!(model.has_grid([1000.0, 12.5, 0.0, 50.0]).array("z").len(), 40_000);
}

#[test]
fn ibm_floats_that_are_unnormalised_or_really_ieee() {
    let file = Segy::new().binary(3225, 2, 1);
    file.saved().ingest("").is_small_model(GRID).says("only IEEE floats make sense");
    file.clone().scaled(1e-3).saved().ingest("--sample-type f32").is_small_model(GRID);
    file.clone().samples(NZ, 4, |i, j| ibm(speed(i, j), 2)).saved().ingest("").is_small_model(GRID);
    file.samples(NZ, 4, |i, j| ibm(speed(i, j).powi(2), 0)).saved().refuses("", &["--units", "m2/s2"]);
}

#[test]
fn an_undefined_format_code() {
    let folder = Segy::new().binary(3225, 2, 0).saved();
    folder.refuses("", &["format code is 0", "--sample-type"]);
    folder.ingest("--sample-type f32").is_small_model(GRID);
}

#[test]
fn extended_text_headers_counted_or_not() {
    let records =
        [format!("{:3200}", "((Ours: Notes))").into_bytes(), format!("{:3200}", "((SEG: EndText))").into_bytes()];
    for count in [2, -1, 0] {
        let file = Segy::new().binary(3505, 2, count);
        Folder::with([file.header.clone(), records.concat(), file.su()].concat()).ingest("").is_small_model(GRID);
    }
}

#[test]
fn revision_2_with_trace_header_extensions_and_a_trailer() {
    let name = i64::from_be_bytes(*b"SEG00001");
    // Revision 2.0 counts the extensions in four bytes, and 2.1 in two.
    for (revision, count_size) in [(0x0200, 4), (0x0201, 2)] {
        let file = Segy::new().binary(3501, 2, revision).binary(3507, count_size, 2).binary(3529, 4, 1);
        let file = file.binary(3221, 2, 0).binary(3269, 4, NZ as i64).binary(3273, 8, 2.5f64.to_bits() as i64);
        let file = file.each(115, 2, |_| 0).each(117, 2, |_| 0).each(473, 8, |_| name).each(713, 8, |_| 0);
        let file = file.each(240 + 97, 8, |i| (7.0 + 0.25 * i as f64).to_bits() as i64);
        let bytes = [file.bytes(), format!("{:3200}", "((SEG: UserData))").into_bytes()].concat();
        Folder::with(bytes).ingest("").is_small_model([7.0, 0.25, 0.0, 2.5]);
    }
}

#[test]
fn a_tape_label_or_a_blank_text_header() {
    let label = format!("{:128}", "   1SY2.1RECORD");
    Folder::with([label.into_bytes(), Segy::new().bytes()].concat()).ingest("").is_small_model(GRID);
    Segy::new().text(&[0; 3200]).saved().ingest("").is_small_model(GRID);
}

#[test]
fn files_cut_short_or_with_uneven_traces() {
    let bytes = Segy::new().bytes();
    Folder::with(&bytes[..bytes.len() - 10]).refuses("", &["input", "cut short", "5 whole traces"]);
    Folder::with(&bytes[..3600]).refuses("", &["no traces"]);
    Folder::with(&bytes[..2000]).refuses("", &["cut short"]);
    Folder::with(&bytes[3600..bytes.len() - 10]).refuses("", &["cut short"]);
    Segy::new().binary(3501, 2, 0x0200).binary(3513, 8, 7).saved().refuses("", &["promises 7 traces"]);
    let mut file = Segy::new().each(115, 2, |i| if i == 2 { 5 } else { 9 });
    file.traces[2].1.truncate(20);
    file.saved().refuses("", &["differ in length, from 5 to 9"]);
}

#[test]
fn su_in_either_byte_order_and_from_a_pipe() {
    for is_little in [false, true] {
        let folder = Folder::with(Segy::shaped(NX, NZ, is_little).su());
        folder.ingest("").is_small_model(GRID).says("SU");
        let stdin = std::fs::File::open(folder.path("input")).unwrap();
        assert!(folder.command("ingest - -o piped.h5").stdin(stdin).output().unwrap().status.success());
        folder.ingest_file("piped.h5", "").is_small_model(GRID);
        // 257 reads the same in both orders.
        let file = Segy::shaped(NX, 257, is_little).samples(257, 4, |_, _| ieee(1500.0));
        assert_eq!(Folder::with(file.su()).info("input")["max"], 1500.0);
    }
    let file = Segy::shaped(NX, NZ, true).each(181, 4, |_| ieee(0.004)).each(189, 4, |_| ieee(0.0125));
    Folder::with(file.scaled(1e-3).su()).ingest("").is_small_model([0.0, 12.5, 0.0, 4.0]);
}

#[test]
fn the_text_header_in_either_code() {
    let text = cards(&["speed in ft/s"]);
    for bytes in [ebcdic(&text), text.into_bytes()] {
        let folder = Segy::new().text(&bytes).scaled(1.0 / 0.3048).binary(3255, 2, 1).saved();
        assert_eq!(folder.info("input")["text"], serde_json::json!(["speed in ft/s"]));
        folder.ingest("").is_small_model(GRID);
    }
}
