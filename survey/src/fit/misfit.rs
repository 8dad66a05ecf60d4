//! The misfit at one frequency, shot by shot, with each shot's source estimated.

use numerics::{Complex64, Control, Frequency, Grid, Jacobian};

use super::observed::Observed;
use super::settings::{MisfitSettings, Norm, SourceFactor};
use crate::error::{Error, Result, require};
use crate::geometry::{Geometry, offset};

/// Where the robust misfit turns from squares to sizes, as a share of the shot's median datum. It follows the data
/// alone, so that the misfit is one function of the model.
const ROBUST_CORNER: f64 = 0.2;
const MOST_REWEIGHTINGS: usize = 200;
/// One trace in this many is held out, to tell signal from noise.
pub(crate) const HELD_OUT_EVERY: u64 = 16;

/// How well a model explains the data of one frequency.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fit {
    /// Which one.
    pub frequency: Frequency,
    /// Over all the traces.
    pub misfit: f64,
    /// The misfit that modelled data of zero would have.
    pub energy: f64,
    /// Each shot's factor a, or NaN for a shot with no usable trace.
    pub sources: Vec<Complex64>,
    /// The modelled data of unit sources, as `[shot][channel]`, with NaN after a shot's last receiver.
    pub predicted: Vec<Complex64>,
    /// The part of `misfit` in the traces that were held out of the gradient.
    pub(crate) held_out: f64,
}

impl Fit {
    /// Of no shots.
    pub fn empty(frequency: Frequency) -> Self {
        Self { frequency, misfit: 0.0, energy: 0.0, held_out: 0.0, sources: Vec::new(), predicted: Vec::new() }
    }

    /// The size of the weighted residual over that of the weighted data.
    pub fn residual(&self) -> f64 {
        (self.misfit / self.energy).sqrt()
    }
}

/// The data of one frequency, and how they are weighed.
#[derive(Clone, Copy)]
pub(crate) struct Target<'a> {
    pub frequency: Frequency,
    pub geometry: &'a Geometry,
    pub values: &'a [Complex64],
    pub settings: &'a MisfitSettings,
    pub nearest: f64,
    /// Whether some traces are kept out of the gradient and the sources.
    pub holds_out: bool,
}

/// A recorded value whose weight is not 0.
#[derive(Clone, Copy)]
pub(crate) struct Trace {
    pub channel: usize,
    pub offset: f64,
    pub weight: f64,
    pub observed: Complex64,
    held_out: bool,
}

/// One shot's traces, ready to be compared.
pub(super) struct Shot {
    pub traces: Vec<Trace>,
    /// Infinite for least squares.
    corner: f64,
}

impl<'a> Target<'a> {
    /// Refuses a frequency that has nothing to fit.
    pub fn new(
        observed: &'a Observed,
        index: usize,
        geometry: &'a Geometry,
        settings: &'a MisfitSettings,
        grid: Grid,
    ) -> Result<Self> {
        settings.validate()?;
        observed.require_shape(geometry)?;
        let (frequency, values) = (observed.frequencies()[index], observed.values(index));
        let target =
            Self { frequency, geometry, values, settings, nearest: settings.min_offset_on(grid), holds_out: false };
        let mut traces = (0..geometry.sources().len()).flat_map(|shot| target.traces(shot));
        require(traces.next().is_some(), Error::NothingToFit(frequency.hz))?;
        Ok(target)
    }

    pub fn traces(self, shot: usize) -> impl Iterator<Item = Trace> + 'a {
        let (source, first) = (self.geometry.sources()[shot], shot * self.geometry.channels());
        let offsets = self.nearest..=self.settings.max_offset.unwrap_or(f64::INFINITY);
        self.geometry.receivers(shot).iter().enumerate().filter_map(move |(channel, &receiver)| {
            let (offset, observed) = (offset(source, receiver), self.values[first + channel]);
            let weight = (offset / 1000.0).powf(self.settings.offset_power);
            let held_out = self.holds_out && is_picked((first + channel) as u64 ^ self.frequency.hz.to_bits());
            let counts =
                observed.is_finite() && observed != Complex64::ZERO && offsets.contains(&offset) && weight > 0.0;
            counts.then_some(Trace { channel, offset, weight, observed, held_out })
        })
    }

    pub(super) fn shot(self, shot: usize) -> Shot {
        let traces: Vec<Trace> = self.traces(shot).collect();
        let mut sizes: Vec<f64> = Vec::new();
        if self.settings.misfit == Norm::Robust {
            sizes.extend(traces.iter().map(|trace| trace.weight * trace.observed.norm()));
        }
        let corner = match sizes.len() {
            0 => f64::INFINITY,
            count => ROBUST_CORNER * *sizes.select_nth_unstable_by(count / 2, f64::total_cmp).1,
        };
        Shot { traces, corner }
    }

    /// The fit, and the gradient of its misfit without the traces that are held out.
    pub fn evaluate(self, jacobian: &Jacobian, control: Control) -> Result<(Fit, Vec<f64>)> {
        let mut fit = Fit::empty(self.frequency);
        let gradient = jacobian.backproject(|_, values| self.compare(&mut fit, values), control)?;
        Ok((fit, gradient.iter().map(|value| value.re).collect()))
    }

    /// The fit of modelled data, stored `[shot][channel]`.
    pub fn fit(self, mut predicted: Vec<Complex64>) -> Fit {
        let mut fit = Fit::empty(self.frequency);
        predicted.chunks_mut(self.geometry.channels()).for_each(|values| self.compare(&mut fit, values));
        fit
    }

    /// Adds the next shot's modelled `values` to the fit, and replaces them by the misfit's derivatives.
    fn compare(self, fit: &mut Fit, values: &mut [Complex64]) {
        let (index, missing) = (fit.sources.len(), Complex64::new(f64::NAN, f64::NAN));
        fit.predicted.extend_from_slice(values);
        fit.predicted.resize((index + 1) * self.geometry.channels(), missing);
        values.fill(Complex64::ZERO);
        let (shot, predicted) = (self.shot(index), &fit.predicted[index * self.geometry.channels()..]);
        let source = shot.source(self.settings.source, predicted);
        for trace in &shot.traces {
            let residual = trace.residual(source, predicted);
            let (cost, pull) = shot.cost(residual);
            fit.misfit += cost;
            fit.energy += shot.cost(trace.weight * trace.observed).0;
            if trace.held_out {
                fit.held_out += cost;
            } else {
                // The source is at its best, so its own change adds nothing to the derivative.
                values[trace.channel] = pull * trace.weight * source * residual.conj();
            }
        }
        fit.sources.push(if shot.traces.is_empty() { missing } else { source });
    }

    /// The median over the traces of the residual's size over the datum's. Unlike the misfit, it is not ruled by the
    /// nearest ones.
    pub fn typical_residual(self, fit: &Fit) -> f64 {
        let shots = fit.predicted.chunks(self.geometry.channels()).zip(&fit.sources).enumerate();
        let shares = shots.flat_map(|(shot, (predicted, &source))| {
            self.traces(shot).map(move |it| (it.residual(source, predicted) / (it.weight * it.observed)).norm_sqr())
        });
        let mut shares: Vec<f64> = shares.collect();
        let middle = shares.len() / 2;
        shares.select_nth_unstable_by(middle, f64::total_cmp).1.sqrt()
    }
}

impl Trace {
    pub fn residual(&self, source: Complex64, predicted: &[Complex64]) -> Complex64 {
        self.weight * (source * predicted[self.channel] - self.observed)
    }
}

impl Shot {
    /// What a weighted residual adds to the misfit, and its pull as a share of that under least squares.
    pub fn cost(&self, residual: Complex64) -> (f64, f64) {
        let root = (1.0 + (residual / self.corner).norm_sqr()).sqrt();
        (residual.norm_sqr() / (1.0 + root), root.recip())
    }

    /// The factor that gives the least misfit, by least squares, reweighted until it settles.
    pub fn source(&self, choice: SourceFactor, predicted: &[Complex64]) -> Complex64 {
        if choice == SourceFactor::Unit {
            return Complex64::ONE;
        }
        let mut source = Complex64::ZERO;
        for _ in 0..if self.corner.is_finite() { MOST_REWEIGHTINGS } else { 1 } {
            let (mut product, mut power) = (Complex64::ZERO, 0.0);
            for trace in self.traces.iter().filter(|trace| !trace.held_out) {
                let weight = trace.weight * trace.weight * self.cost(trace.residual(source, predicted)).1;
                product += weight * predicted[trace.channel].conj() * trace.observed;
                power += weight * predicted[trace.channel].norm_sqr();
            }
            let before = std::mem::replace(&mut source, if power > 0.0 { product / power } else { Complex64::ZERO });
            if (source - before).norm() <= 1e-7 * source.norm() {
                break;
            }
        }
        source
    }
}

/// Picks one number in `HELD_OUT_EVERY`, in no pattern that a survey could have. The mixer is SplitMix64's.
fn is_picked(number: u64) -> bool {
    let mixed = (number ^ (number >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    (mixed ^ (mixed >> 31)).is_multiple_of(HELD_OUT_EVERY)
}
