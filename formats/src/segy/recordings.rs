//! The seismic traces of a shot file, read one at a time.

use super::fields::{VERTICAL_COMPONENT, trace};
use super::shots::ShotFile;

/// The identification code of a dead trace.
const DEAD: i16 = 2;

/// What a seismic trace's header says of its samples.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Recording {
    place: usize,
    /// The time of its first sample, in seconds.
    pub delay: f64,
    pub is_dead: bool,
    /// Whether it is marked as the vertical component of a geophone.
    pub is_vertical: bool,
}

impl ShotFile {
    /// One for each of the traces of [`Self::geometry`].
    pub fn recordings(&self) -> Vec<Recording> {
        let recording = |place: usize| {
            let (code, delay) = (self.0.header(place).i16(trace::TRID), self.0.delay_of(place) / 1000.0);
            Recording { place, delay, is_dead: code == DEAD, is_vertical: code == VERTICAL_COMPONENT }
        };
        self.seismic_traces().map(recording).collect()
    }

    pub fn read(&self, recording: Recording) -> Vec<f64> {
        let mut samples = vec![0.0; self.samples()];
        self.0.traces.decode(recording.place, 0, &mut samples);
        samples
    }

    /// Lets traces that have been read leave memory, so that a file may be larger than it.
    pub fn release(&self, recordings: &[Recording]) {
        let places = || recordings.iter().map(|recording| recording.place);
        places().min().zip(places().max()).into_iter().for_each(|(first, last)| self.0.traces.release(first..last));
    }
}
