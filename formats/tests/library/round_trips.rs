use besselwave_formats::segy::{Container, GatherLayout, ShotFile, ShotTrace, write_model};
use besselwave_formats::table::parse_points;
use besselwave_formats::{Format, Hints, Raster, write_npy_header, write_raw, write_rsf_header};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::{assert_refused, section, values};

/// Grids from a millimetre to half a kilometre, with lengths of up to four digits.
fn models() -> impl Strategy<Value = (Raster<'static>, Vec<f32>)> {
    let lengths = (1..5000, 1..5000, -9999..9999, -9999..9999, prop::sample::select(vec![10.0, 100.0, 1000.0]));
    (2..12usize, 2..12usize, lengths).prop_flat_map(|(nx, nz, (dx, dz, x0, z0, parts))| {
        let [dx, dz, x0, z0] = [dx, dz, x0, z0].map(|length: i32| f64::from(length) / parts);
        (Just(Raster { nx, nz, x0, z0, dx, dz, name: "speed", unit: "m/s" }), vec(0.1f32..9000.0, nx * nz))
    })
}

fn shot_traces() -> impl Strategy<Value = Vec<(ShotTrace, Vec<f32>)>> {
    let point =
        || (-2_000_000_000..2_000_000_000, 0..5_000_000).prop_map(|(x, z)| [f64::from(x) / 1e3, f64::from(z) / 1e3]);
    let place = (1..1000i64, 1..1000i64, point(), point());
    let place = place.prop_map(|(shot, channel, source, receiver)| ShotTrace { shot, channel, source, receiver });
    (1..300usize).prop_flat_map(move |samples| vec((place.clone(), vec(-1f32..1.0, samples)), 1..20))
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn formats_with_headers_keep_samples_and_grid((raster, samples) in models(), history in "\\PC{0,200}") {
        let history = [history, "delta 1 1 1".into(), "n1=1 in=elsewhere \n d1=1".into()];
        for format in [Format::Segy, Format::Su, Format::Rsf] {
            let mut bytes = Vec::new();
            match format {
                Format::Segy => write_model(&mut bytes, Container::Segy, &raster, &samples, &history)?,
                Format::Su => write_model(&mut bytes, Container::Su, &raster, &samples, &history)?,
                _ => write_rsf_header(&mut bytes, &raster, 1, false, &history).and(write_raw(&mut bytes, &samples))?,
            }
            let read = section(bytes, &Hints::default())?;
            prop_assert_eq!((read.format, read.shape(), &values(&read)), (format, [raster.nx, raster.nz], &samples));
            let grid = [read.x, read.z].map(|axis| (axis.origin.map(|at| at.value), axis.step.map(|step| step.value)));
            prop_assert_eq!(grid, [(Some(raster.x0), Ok(raster.dx)), (Some(raster.z0), Ok(raster.dz))]);
        }
    }

    #[test]
    fn bare_formats_keep_samples((Raster { nx, nz, .. }, samples) in models()) {
        let (mut raw, mut npy) = (Vec::new(), Vec::new());
        write_raw(&mut raw, &samples)?;
        write_npy_header(&mut npy, &[nx, nz], "<f4")?;
        npy.extend(&raw);
        let row = |j: usize| (0..nx).map(|i| format!("{:e} ", samples[i * nz + j])).collect::<String>() + "\n";
        let text = (0..nz).map(row).collect::<String>().into_bytes();
        for bytes in [raw, npy, text] {
            let read = section(bytes, &Hints { nx: Some(nx), nz: Some(nz), ..Hints::default() })?;
            prop_assert_eq!(&values(&read), &samples);
            let window: Vec<f32> = samples.chunks(nz).skip(1).flat_map(|trace| &trace[..nz - 1]).copied().collect();
            let mut found = vec![0.0; window.len()];
            read.read(1..nx, 0..nz - 1, &mut found);
            prop_assert_eq!(found, window);
        }
    }

    #[test]
    fn gathers_keep_samples_and_positions(traces in shot_traces(), microseconds in 1..=32767) {
        for container in [Container::Segy, Container::Su] {
            let (dt, mut bytes) = (f64::from(microseconds) / 1e6, Vec::new());
            let layout = GatherLayout::new(container, traces[0].1.len(), dt, traces.len(), 2e6)?;
            let mut writer = layout.start(&mut bytes, &["Gathers".into()])?;
            traces.iter().try_for_each(|(place, samples)| writer.write(place, samples))?;
            prop_assert_eq!(bytes.len() as u64, layout.bytes(traces.len() as u64));
            let file = ShotFile::parse(bytes.into())?;
            let read: Vec<_> = file.geometry()?.0.into_iter().enumerate().map(|(i, place)| (place, file.trace(i))).collect();
            prop_assert_eq!((&read, file.dt()), (&traces, Some(dt)));
        }
    }

    #[test]
    fn tables_keep_points(points in vec([-1e6..1e6, 0.0..1e4], 1..20), separator in "[,;\t |]", header: bool, commas: bool) {
        let mark = if commas && separator != "," { "," } else { "." };
        let rows = points.iter().map(|[x, z]: &[f64; 2]| format!("{x}{separator}{z}\n").replace('.', mark));
        let text: String = header.then(|| format!("x{separator}z\n")).into_iter().chain(rows).collect();
        prop_assert_eq!(parse_points(&text, false)?.points, points);
    }
}

#[test]
fn a_record_that_the_fields_cannot_hold_is_refused() {
    let layout = |samples, dt, reach| GatherLayout::new(Container::Segy, samples, dt, 1, reach);
    assert_refused(layout(65536, 0.004, 1.0), "65535 samples");
    assert_refused(GatherLayout::new(Container::Su, 32768, 0.004, 1, 1.0), "32767 samples");
    assert_refused(layout(100, 0.04, 1.0), "microseconds");
    assert_refused(layout(100, 1.0 / 3000.0, 1.0), "microseconds");
    assert_refused(layout(100, 0.004, 3e9), "32 bits");
}
