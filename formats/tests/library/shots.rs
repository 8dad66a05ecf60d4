use besselwave_formats::Result;
use besselwave_formats::segy::{Container, GatherLayout, ShotFile, ShotTrace};

use crate::assert_refused;

const PLACE: ShotTrace = ShotTrace { shot: 1, channel: 1, source: [1000.0, 10.0], receiver: [1500.0, 20.0] };

/// A one-trace file in millimetres, with bytes replaced from places in the file counted from 1.
fn geometry(edits: &[(usize, &[u8])]) -> Result<[[f64; 2]; 2]> {
    let mut bytes = Vec::new();
    GatherLayout::new(Container::Segy, 1, 0.004, 1, 2000.0)?.start(&mut bytes, &[])?.write(&PLACE, &[0.0])?;
    edits.iter().for_each(|(byte, value)| bytes[byte - 1..][..value.len()].copy_from_slice(value));
    let (traces, _) = ShotFile::parse(bytes.into())?.geometry()?;
    Ok([traces[0].source, traces[0].receiver])
}

#[test]
fn source_depth_is_below_the_surface_unless_selev_repeats_it() {
    let with_selev = |millimetres: i32| geometry(&[(3645, &millimetres.to_be_bytes())]).unwrap()[0][1];
    assert_eq!([with_selev(0), with_selev(4000), with_selev(-10_000)], [10.0, 6.0, 10.0]);
}

#[test]
fn feet_are_converted_and_offsets_stand_in_for_gx() {
    assert_eq!(geometry(&[(3255, &[0, 2])]).unwrap()[0], [304.8, 3.048]);
    assert_eq!(geometry(&[(3681, &[0; 4])]).unwrap()[1], PLACE.receiver);
}

#[test]
fn headers_that_are_no_line_along_x_are_refused() {
    assert_refused(geometry(&[(3685, &400_000i32.to_be_bytes())]), "does not run along x");
    assert_refused(geometry(&[(3689, &[0, 2])]), "angles");
    assert_refused(geometry(&[(3637, &[0; 52])]), "no positions");
}

#[test]
fn auxiliary_traces_are_no_receivers() {
    for code in (-1..=41_i16).filter(|&code| code != 25) {
        let mut bytes = Vec::new();
        let layout = GatherLayout::new(Container::Segy, 1, 0.004, 2, 2000.0).unwrap();
        let mut writer = layout.start(&mut bytes, &[]).unwrap();
        (0..2).for_each(|_| writer.write(&PLACE, &[0.0]).unwrap());
        bytes[3628..3630].copy_from_slice(&code.to_be_bytes());
        let (traces, _) = ShotFile::parse(bytes.into()).unwrap().geometry().unwrap();
        // A dead trace still stands for a receiver.
        assert_eq!(traces.len(), 1 + usize::from(matches!(code, 0..=2 | 11..=17)), "code {code}");
    }
}
