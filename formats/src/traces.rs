//! A two-dimensional array of samples, left in the file until a part of it is wanted.

use std::ops::Range;

use rayon::prelude::*;

use crate::bytes::Bytes;
use crate::error::{Result, ensure};
use crate::samples::{Encoding, Endian, SampleType};

/// Equally long runs of samples. In a file with x fastest, a "trace" is a row at one depth.
#[derive(Clone)]
pub struct Traces {
    bytes: Bytes,
    encoding: Encoding,
    /// Where the first trace's samples start, and the bytes from one trace to the next.
    first: usize,
    stride: usize,
    count: usize,
    samples: usize,
    /// The places in the file of the traces in use, where those are not all of them.
    picked: Option<Vec<usize>>,
    /// A factor for each trace of the file, where they are weighted.
    weights: Option<Vec<f64>>,
    /// From the stored numbers to what they stand for, in this order.
    conversions: Vec<Conversion>,
}

#[derive(Clone)]
enum Conversion {
    Linear {
        scale: f64,
        offset: f64,
    },
    /// These values, and those outside the range, become NaN.
    Mask {
        nulls: Vec<f64>,
        valid: [f64; 2],
    },
}

impl Conversion {
    fn apply(&self, values: &mut [f64]) {
        match self {
            Self::Linear { scale, offset } => values.iter_mut().for_each(|value| *value = *value * scale + offset),
            Self::Mask { nulls, valid } => {
                let missing =
                    values.iter_mut().filter(|value| **value < valid[0] || **value > valid[1] || nulls.contains(value));
                missing.for_each(|value| *value = f64::NAN);
            }
        }
    }
}

/// The range and sum of the finite samples, and how many others there are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Statistics {
    pub min: f64,
    pub max: f64,
    pub sum: f64,
    pub not_finite: u64,
}

impl Statistics {
    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let mut all = Self { min: f64::INFINITY, max: f64::NEG_INFINITY, sum: 0.0, not_finite: 0 };
        values.into_iter().for_each(|value| all.add(value));
        all
    }

    fn add(&mut self, value: f64) {
        if value.is_finite() {
            (self.min, self.max, self.sum) = (self.min.min(value), self.max.max(value), self.sum + value);
        } else {
            self.not_finite += 1;
        }
    }
}

/// The least and the greatest value, at the speed of memory. NaN is passed over.
pub fn range(values: &[f32]) -> (f32, f32) {
    let blocks = values.par_chunks(BLOCK).map(range_of_block);
    blocks.reduce(|| (f32::INFINITY, f32::NEG_INFINITY), |a, b| (a.0.min(b.0), a.1.max(b.1)))
}

fn range_of_block(values: &[f32]) -> (f32, f32) {
    const LANES: usize = 16;
    let (mut low, mut high) = ([f32::INFINITY; LANES], [f32::NEG_INFINITY; LANES]);
    let mut add = |values: &[f32]| {
        for ((low, high), &value) in low.iter_mut().zip(&mut high).zip(values) {
            *low = if value < *low { value } else { *low };
            *high = if value > *high { value } else { *high };
        }
    };
    let (blocks, rest) = values.as_chunks::<LANES>();
    blocks.iter().for_each(|block| add(block));
    add(rest);
    (low.into_iter().fold(f32::INFINITY, f32::min), high.into_iter().fold(f32::NEG_INFINITY, f32::max))
}

/// Samples decoded in one go: a few megabytes.
const BLOCK: usize = 1 << 19;

impl Traces {
    /// Traces with `gap` bytes between them, the first of which starts at byte `first`.
    pub(crate) fn new(bytes: Bytes, encoding: Encoding, shape: [usize; 2], first: usize, gap: usize) -> Result<Self> {
        let [count, samples] = shape;
        ensure!(count > 0 && samples > 0, "the file holds no samples");
        let stride = (samples as u128) * encoding.kind.size() as u128 + gap as u128;
        let end = stride.saturating_mul(count as u128).saturating_add(first as u128) - gap as u128;
        ensure!(
            end <= bytes.len() as u128,
            "the data are cut short: {count} by {samples} {encoding} need {end} bytes, but there are {}",
            bytes.len()
        );
        Ok(Self {
            bytes,
            encoding,
            first,
            stride: stride as usize,
            count,
            samples,
            picked: None,
            weights: None,
            conversions: Vec::new(),
        })
    }

    /// Wraps an array in memory, stored with the last index of `shape` fastest.
    pub fn from_singles(values: Vec<f32>, shape: [usize; 2]) -> Result<Self> {
        Self::new(values.into(), Encoding { kind: SampleType::F32, endian: Endian::NATIVE }, shape, 0, 0)
    }

    /// As [`Traces::from_singles`].
    pub fn from_doubles(values: Vec<f64>, shape: [usize; 2]) -> Result<Self> {
        Self::new(values.into(), Encoding { kind: SampleType::F64, endian: Endian::NATIVE }, shape, 0, 0)
    }

    /// One run of samples of any type, in this machine's byte order.
    pub fn from_native(bytes: Vec<u8>, kind: SampleType) -> Result<Self> {
        let total = bytes.len() / kind.size();
        Self::new(bytes.into(), Encoding { kind, endian: Endian::NATIVE }, [1, total], 0, 0)
    }

    pub fn count(&self) -> usize {
        self.picked.as_ref().map_or(self.count, Vec::len)
    }

    pub fn samples(&self) -> usize {
        self.samples
    }

    pub fn encoding(&self) -> Encoding {
        self.encoding
    }

    /// The same bytes in another encoding of the same size.
    pub fn read_as(&self, encoding: Encoding) -> Self {
        assert_eq!(encoding.kind.size(), self.encoding.kind.size());
        Self { encoding, ..self.clone() }
    }

    /// The same samples, read as `scale` times what they were, plus `offset`.
    pub fn scaled(&self, scale: f64, offset: f64) -> Self {
        self.converted(((scale, offset) != (1.0, 0.0)).then_some(Conversion::Linear { scale, offset }))
    }

    /// The same samples, with NaN for `nulls` and for those outside the `valid` range.
    pub fn without(&self, nulls: &[f64], valid: [f64; 2]) -> Self {
        let masks = !nulls.is_empty() || valid.iter().any(|end| end.is_finite());
        self.converted(masks.then(|| Conversion::Mask { nulls: nulls.into(), valid }))
    }

    fn converted(&self, conversion: Option<Conversion>) -> Self {
        let mut traces = self.clone();
        traces.conversions.extend(conversion);
        traces
    }

    /// Multiplies each trace of the file by its own factor.
    pub(crate) fn weigh(&mut self, weights: Vec<f64>) {
        assert_eq!(weights.len(), self.count);
        self.weights = Some(weights);
    }

    /// A copy of the samples at these places, which count through all the traces, in whole runs of `samples`.
    pub(crate) fn gathered(&self, places: impl Iterator<Item = usize>, samples: usize) -> Self {
        let (size, mut bytes) = (self.encoding.kind.size(), Vec::new());
        for place in places.take_while(|&place| place < self.count() * self.samples) {
            bytes.extend_from_slice(&self.stored(place / self.samples)[place % self.samples * size..][..size]);
        }
        let (count, stride) = (bytes.len() / size / samples, samples * size);
        Self { bytes: bytes.into(), first: 0, stride, count, samples, picked: None, weights: None, ..self.clone() }
    }

    /// The same samples cut into traces of another length, if they lie back to back and fill them.
    pub(crate) fn reshaped(&self, samples: usize) -> Option<Self> {
        let (total, size) = (self.count * self.samples, self.encoding.kind.size());
        let fits = self.picked.is_none() && self.stride == self.samples * size && total.is_multiple_of(samples);
        fits.then(|| Self { count: total / samples, samples, stride: samples * size, ..self.clone() })
    }

    /// Keeps only these traces, in this order.
    pub(crate) fn pick(&mut self, traces: Vec<usize>) {
        self.picked = Some(traces.into_iter().map(|trace| self.place(trace)).collect());
    }

    fn place(&self, trace: usize) -> usize {
        self.picked.as_ref().map_or(trace, |picked| picked[trace])
    }

    fn start(&self, trace: usize) -> usize {
        self.first + self.stride * self.place(trace)
    }

    /// The `length` bytes that come before a trace's samples.
    pub(crate) fn header(&self, trace: usize, length: usize) -> &[u8] {
        let start = self.start(trace);
        &self.bytes[start - length..start]
    }

    pub(crate) fn stored(&self, trace: usize) -> &[u8] {
        &self.bytes[self.start(trace)..][..self.samples * self.encoding.kind.size()]
    }

    pub(crate) fn decode(&self, trace: usize, first_sample: usize, out: &mut [f64]) {
        self.encoding.decode(&self.stored(trace)[first_sample * self.encoding.kind.size()..], out);
        if let Some(weights) = &self.weights {
            Conversion::Linear { scale: weights[self.place(trace)], offset: 0.0 }.apply(out);
        }
        self.conversions.iter().for_each(|conversion| conversion.apply(out));
    }

    pub(crate) fn value(&self, trace: usize, sample: usize) -> f64 {
        let mut value = [0.0];
        self.decode(trace, sample, &mut value);
        value[0]
    }

    /// Every sample, slowly.
    pub(crate) fn values(&self) -> impl Iterator<Item = f64> + '_ {
        (0..self.count()).flat_map(move |i| (0..self.samples).map(move |j| self.value(i, j)))
    }

    /// Up to 128 by 128 samples spread over the array, to judge it by.
    pub fn probe(&self) -> Vec<f64> {
        spread(self.count(), 128).flat_map(|i| spread(self.samples, 128).map(move |j| self.value(i, j))).collect()
    }

    pub fn statistics(&self) -> Statistics {
        let mut all = Statistics::of([]);
        let mut buffer = vec![0.0; self.samples.min(BLOCK)];
        for trace in 0..self.count() {
            for first in (0..self.samples).step_by(BLOCK) {
                let values = &mut buffer[..BLOCK.min(self.samples - first)];
                self.decode(trace, first, values);
                values.iter().for_each(|&value| all.add(value));
            }
        }
        all
    }

    /// Lets these traces of a mapped file leave memory.
    pub(crate) fn release(&self, traces: Range<usize>) {
        self.bytes.release(self.start(traces.start)..self.start(traces.end));
    }

    /// Copies a window, as `[trace][sample]`.
    pub(crate) fn read(&self, traces: Range<usize>, samples: Range<usize>, out: &mut [f32]) {
        let per_block = BLOCK.div_ceil(samples.len());
        out.par_chunks_mut(per_block * samples.len()).enumerate().for_each(|(block, out)| {
            let first = traces.start + block * per_block;
            let last = first + out.len() / samples.len() - 1;
            let mut buffer = vec![0.0; samples.len()];
            for (trace, out) in (first..).zip(out.chunks_mut(samples.len())) {
                self.decode(trace, samples.start, &mut buffer);
                out.iter_mut().zip(&buffer).for_each(|(out, &value)| *out = value as f32);
            }
            // The file leaves memory as the copy grows, so the peak stays near the size of one of them.
            self.release(first..last);
        });
    }

    /// Copies a window, as `[sample][trace]`.
    pub(crate) fn read_transposed(&self, traces: Range<usize>, samples: Range<usize>, out: &mut [f32]) {
        const STRIP: usize = 32;
        out.par_chunks_mut(STRIP * traces.len()).enumerate().for_each(|(strip, out)| {
            let buffer = &mut [0.0; STRIP][..out.len() / traces.len()];
            for (place, trace) in traces.clone().enumerate() {
                self.decode(trace, samples.start + strip * STRIP, buffer);
                buffer.iter().enumerate().for_each(|(row, &value)| out[row * traces.len() + place] = value as f32);
            }
        });
    }
}

/// At most `most` indices below `count`, evenly spread and with both ends.
pub(crate) fn spread(count: usize, most: usize) -> impl Iterator<Item = usize> + Clone {
    let taken = count.min(most);
    (0..taken).map(move |i| i * (count - 1) / (taken - 1).max(1))
}
