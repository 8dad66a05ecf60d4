//! Wrap-around: waves that arrive after the period, and so come back, weakened, as false early arrivals.
//!
//! Slow guided waves can be a hundred times stronger than the refractions in a short record, and slower than anything in
//! the model, so no period chosen beforehand is safe. But a trace is known for the whole period, and what is still
//! heard at the end of it shows what comes round.

use std::fmt;

use numerics::{Model, Point};

use crate::comb::Comb;

/// The level at the end of the period is taken over this fraction of the record's length.
const LAST_STRETCH: f64 = 0.25;
/// Until the slowest direct wave has passed, a train may still be growing. If it keeps pace with the damping, what comes
/// round is about this many times its level at the end of the period.
const GROWTH: f64 = 4.0;
/// A record that holds less than this fraction of the damped trace holds no arrival, only the solver's noise.
const SILENCE: f64 = 0.03;
/// A receiver within this fraction of the wavelet's length of its source reads a stand-in for an infinite field, which
/// jumps with the nodes' spacing from band to band.
const ON_SOURCE: f64 = 1e-3;

/// The trace that suffers most from wrap-around.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct WrapAround {
    /// An estimate of the false arrivals, relative to the trace, in the L2 norm.
    pub level: f64,
    /// Counted from 0.
    pub shot: usize,
    /// Counted from 0.
    pub channel: usize,
    /// In seconds.
    pub period: f64,
}

impl WrapAround {
    /// The one with the higher level.
    pub fn or_worse(self, other: Self) -> Self {
        if other.level > self.level { other } else { self }
    }
}

impl fmt::Display for WrapAround {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(
            out,
            "waves that arrive after the period of {:.3} s come back as false early arrivals, about {:.2}% of trace {} of \
             shot {}",
            self.period,
            100.0 * self.level,
            self.channel + 1,
            self.shot + 1
        )
    }
}

/// What can be said of arrival times without solving. All are in seconds.
#[derive(Clone, Copy)]
pub(crate) struct Arrivals {
    /// When the wavelet starts and ends.
    pub wavelet: [f64; 2],
    /// The model's lowest and highest.
    pub speeds: [f64; 2],
    /// The record's.
    pub duration: f64,
}

impl Arrivals {
    /// The distance beyond which the record ends before the fastest wave's peak could arrive.
    fn reach(self) -> f64 {
        (self.duration - 0.5 * (self.wavelet[0] + self.wavelet[1])) * self.speeds[1]
    }

    /// When the slowest direct wave has passed.
    pub fn direct(self, offset: f64) -> f64 {
        self.wavelet[1] + offset / self.speeds[0]
    }

    /// When the deepest primary reflection has passed. It can come out of silence, so that nothing within a shorter
    /// period would tell of it.
    pub fn last_primary(self, model: &Model) -> f64 {
        self.wavelet[1] + two_way_time(model)
    }

    /// The false arrivals' share of one trace. `damped` is its whole period.
    pub fn wrap_around(self, comb: &Comb, damped: &[f64], source: Point, receiver: Point) -> f64 {
        let offset = (receiver[0] - source[0]).hypot(receiver[1] - source[1]);
        if offset > self.reach() || offset < ON_SOURCE * self.speeds[0] * (self.wavelet[1] - self.wavelet[0]) {
            return 0.0;
        }
        let (dt, period) = (comb.period() / damped.len() as f64, comb.period());
        // The sum of squares of the undamped trace between two times, weakened as by the damping over `later` seconds.
        let energy = |from: f64, to: f64, later: f64| -> f64 {
            let samples = (from / dt).round() as usize..((to / dt).round() as usize).min(damped.len());
            let (mut gain, step) =
                ((comb.damping * (samples.start as f64 * dt - later)).exp(), (comb.damping * dt).exp());
            let square = |at: usize| {
                let value = damped[at] * gain;
                gain *= step;
                value * value
            };
            samples.map(square).sum()
        };
        // A wavelet that starts before t = 0 fills the very end of the period.
        let end = period + self.wavelet[0].min(0.0);
        let power = |from: f64| energy(from, end, period) / (end - from);
        // Guided waves follow the direct wave in an unbroken train, so its last stretch tells of what is to come. Waves
        // that take twice as long have travelled steeply, and their multiples come with silence between.
        let last = end - LAST_STRETCH * self.duration;
        let steep = (2.0 * self.direct(offset)).max(self.duration).max(end - self.duration).min(last);
        let growth = if self.direct(offset) > end { GROWTH } else { 1.0 };
        let wrapped = growth * (power(last).max(power(steep)) * self.duration).sqrt();
        let recorded = energy(0.0, self.duration + dt, 0.0).sqrt();
        // The solver's noise is in proportion to the whole damped trace, and no period would remove it.
        let whole = damped.iter().map(|sample| sample * sample).sum::<f64>().sqrt();
        if recorded > SILENCE * whole { wrapped / recorded.max(whole) } else { 0.0 }
    }
}

/// The longest time straight down to the deepest change in the model, and back.
fn two_way_time(model: &Model) -> f64 {
    let grid = model.grid();
    let column = |index: usize| {
        let rows = index * grid.nz..(index + 1) * grid.nz;
        let depth = |values: &[f32]| values[rows.clone()].windows(2).rposition(|pair| pair[0] != pair[1]);
        let samples = depth(model.vp()).max(model.rho().and_then(depth)).map_or(0, |row| row + 1);
        model.vp()[rows.clone()][..samples].iter().map(|&speed| 2.0 * grid.dz / f64::from(speed)).sum::<f64>()
    };
    (0..grid.nx).map(column).fold(0.0, f64::max)
}
