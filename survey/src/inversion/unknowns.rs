//! The samples that an inversion may change, and their bounds.

use numerics::Model;

use super::settings::InvertSettings;
use crate::error::{Error, Result, require};
use crate::fit::Doubt;
use crate::span::Span;

/// Vectors of an inversion have one value for each of `samples`. Steps are in the speed's logarithm.
pub(super) struct Unknowns {
    pub start: Model,
    /// For each sample of the model.
    pub free: Vec<bool>,
    pub samples: Vec<usize>,
    pub bounds: [f32; 2],
}

impl Unknowns {
    pub fn new(start: &Model, settings: &InvertSettings, mask: Option<&[bool]>) -> Result<Self> {
        let (grid, wanted) = (start.grid(), start.vp().len());
        let given = mask.map_or(wanted, <[bool]>::len);
        require(given == wanted, Error::MaskShape { given, wanted })?;
        let within = |span: Option<Span>, at: f64, step: f64| {
            span.is_none_or(|Span { low, high }| (low - 1e-6 * step..=high + 1e-6 * step).contains(&at))
        };
        let is_free = |n: usize| {
            let (i, j) = (n / grid.nz, n % grid.nz);
            let in_range = within(settings.x_range, grid.x(i), grid.dx) && within(settings.z_range, grid.z(j), grid.dz);
            in_range && j >= start.first_below_ground(i) && mask.is_none_or(|mask| mask[n])
        };
        let free: Vec<bool> = (0..wanted).map(is_free).collect();
        let samples: Vec<usize> = (0..wanted).filter(|&n| free[n]).collect();
        require(!samples.is_empty(), Error::NothingToChange)?;

        let speeds @ [slowest, fastest] = start.speed_range();
        let bounds @ [low, high] =
            [settings.min_speed.unwrap_or(0.5 * slowest), settings.max_speed.unwrap_or(2.0 * fastest)];
        // Rounded inward, so that no speed passes a bound by its last bit.
        let narrow = [low as f32, high as f32];
        let narrow = [
            if f64::from(narrow[0]) < low { narrow[0].next_up() } else { narrow[0] },
            if f64::from(narrow[1]) > high { narrow[1].next_down() } else { narrow[1] },
        ];
        let near = 0.99 * low..=1.01 * high;
        let inside = samples.iter().filter(|&&n| near.contains(&f64::from(start.vp()[n]))).count();
        require(narrow[0] < narrow[1] && 2 * inside >= samples.len(), Error::OutsideBounds { speeds, bounds })?;
        Ok(Self { start: start.clone(), free, samples, bounds: narrow })
    }

    /// The start's speeds, within the bounds.
    pub fn first_speeds(&self) -> (Vec<f32>, Option<Doubt>) {
        let given = || self.samples.iter().map(|&n| self.start.vp()[n]);
        let speeds: Vec<f32> = given().map(|speed| speed.clamp(self.bounds[0], self.bounds[1])).collect();
        let moves = given().zip(&speeds).map(|(given, speed)| f64::from(given - speed).abs()).filter(|&by| by > 0.0);
        let (count, most) = moves.fold((0, 0.0), |(count, most), by| (count + 1, by.max(most)));
        (speeds, (count > 0).then_some(Doubt::Clamped { count, most }))
    }

    pub fn model(&self, speeds: &[f32]) -> Result<Model> {
        let mut all = self.start.vp().to_vec();
        self.samples.iter().zip(speeds).for_each(|(&n, &speed)| all[n] = speed);
        Ok(self.start.with_speed(all)?)
    }

    /// The speeds a `length` along `direction`, within the bounds.
    pub fn moved(&self, speeds: &[f32], direction: &[f64], length: f64) -> Vec<f32> {
        let moved =
            speeds.iter().zip(direction).map(|(&speed, step)| (f64::from(speed) * (length * step).exp()) as f32);
        moved.map(|speed| speed.clamp(self.bounds[0], self.bounds[1])).collect()
    }

    /// Whether a sample rests on a bound, and a step of this sign would take it beyond.
    pub fn is_blocked(&self, speed: f32, step: f64) -> bool {
        (speed <= self.bounds[0] && step < 0.0) || (speed >= self.bounds[1] && step > 0.0)
    }
}

/// The logarithms of `to` over `from`.
pub(super) fn steps<'a>(from: &'a [f32], to: &'a [f32]) -> impl Iterator<Item = f64> + 'a {
    from.iter().zip(to).map(|(&from, &to)| (f64::from(to) / f64::from(from)).ln())
}
