//! What the targets share. A reader may refuse any input, but may not panic, hang or exhaust memory.

use formats::{Endian, Fastest, Format, Hints, SampleType, Source};

/// Takes the user's options from the last four bytes of an input.
pub fn split_options(data: &[u8]) -> (&[u8], Hints) {
    let Some((content, &[given, a, b, kind])) = data.split_last_chunk() else { return (data, Hints::default()) };
    let has = |bit: u8| given & (1 << bit) != 0;
    let size = |byte: u8| if byte > 250 { usize::MAX >> (8 * (255 - byte)) } else { usize::from(byte) };
    let kinds = [SampleType::F32, SampleType::F64, SampleType::I24, SampleType::U8, SampleType::FixedGain];
    let hints = Hints {
        nx: has(0).then(|| size(a)),
        nz: has(1).then(|| size(b)),
        fastest: has(2).then_some(Fastest::X),
        sample_type: has(3).then(|| kinds[usize::from(kind) % kinds.len()]),
        endian: has(4).then_some(Endian::Big),
        skip_bytes: has(5).then(|| size(kind)),
        slice: (has(6) && has(7)).then(|| size(kind)),
        inline: (has(6) && !has(7)).then(|| a.into()),
        crossline: (has(7) && !has(6)).then(|| b.into()),
        usual_names: &["vp"],
        ..Hints::default()
    };
    (content, hints)
}

/// Does with a file what `info` and `ingest` do. With no `format`, it is recognised by content.
pub fn read_model(data: &[u8], format: Option<Format>) {
    let (content, hints) = split_options(data);
    let hints = Hints { format, ..hints };
    let Ok(source) = Source::parse(content.to_vec().into(), &hints) else { return };
    if let Ok(stored) = source.stored(&hints) {
        stored.traces.statistics();
    }
    if let Ok(mut section) = source.section(&hints) {
        let [nx, nz] = section.shape();
        section.read(0..nx, 0..nz, &mut vec![0.0; nx * nz]);
        assert!([&section.x, &section.z].iter().flat_map(|axis| &axis.step).all(|step| step.value > 0.0));
        section.swapped_axes(false);
        section.z.turn_over();
        section.top_and_bottom(|value| value > 0.0);
    }
}
