//! What a caller can choose about an inversion, and the stages that follow from it.

use numerics::Frequency;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, positive, require, setting};
use crate::span::Span;

/// By default, at the highest frequency. Lower ones cost less and lay the ground for the rest, so they get more, as the
/// square root of their wavelength.
const ITERATIONS: [f64; 2] = [40.0, 100.0];
const DEFAULT_SMOOTHING: f64 = 0.08;
/// Frequencies within this ratio tell nearly the same, and by default share a stage, which takes at most three.
const NEIGHBOURS: f64 = 1.12;
const MOST_NEIGHBOURS: usize = 3;

/// Settings for an inversion.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
#[non_exhaustive]
pub struct InvertSettings {
    /// No speed falls below this, in m/s. By default half the start's lowest
    pub min_speed: Option<f64>,
    /// No speed rises above this. By default twice the start's highest
    pub max_speed: Option<f64>,
    /// Only samples in this range of x change
    pub x_range: Option<Span>,
    /// Only samples in this range of z change
    pub z_range: Option<Span>,
    /// The frequencies of each stage, in hertz. By default each has its own, lowest first, and near neighbours share one
    pub stages: Option<Vec<Vec<f64>>>,
    /// Or: this many consecutive frequencies in each stage
    pub group: Option<usize>,
    /// The most iterations in a stage. By default 40 at the highest frequency, and up to 100 at lower ones
    pub iterations: Option<usize>,
    /// Whether a stage ends once it stalls or reaches the noise. By default it does
    pub stop_early: Option<bool>,
    /// The width over which updates are smoothed, in local wavelengths. By default 0.08
    pub smoothing: Option<f64>,
}

impl InvertSettings {
    /// The most iterations of each stage, whose places among `frequencies` are given.
    pub(super) fn limits(&self, stages: &[Vec<usize>], frequencies: &[Frequency]) -> Vec<usize> {
        let top = |stage: &Vec<usize>| stage.iter().map(|&index| frequencies[index].omega().norm()).fold(0.0, f64::max);
        let highest = stages.iter().map(top).fold(0.0, f64::max);
        let usual = |stage| (ITERATIONS[0] * (highest / top(stage)).sqrt()).min(ITERATIONS[1]).round() as usize;
        stages.iter().map(|stage| self.iterations.unwrap_or_else(|| usual(stage))).collect()
    }

    pub(super) fn smoothing(&self) -> f64 {
        self.smoothing.unwrap_or(DEFAULT_SMOOTHING)
    }

    pub(super) fn stops_early(&self) -> bool {
        self.stop_early.unwrap_or(true)
    }

    /// Refuses values that cannot be used.
    pub fn validate(&self) -> Result<()> {
        const SPEED: &str = "a speed in m/s, above 0";
        let low = self.min_speed.map_or(Ok(0.0), |speed| positive("min-speed", speed, SPEED))?;
        let high = self.max_speed.map_or(Ok(f64::INFINITY), |speed| positive("max-speed", speed, SPEED))?;
        setting(high > low, "max-speed", high, "a speed above the least one")?;
        setting(self.iterations != Some(0), "iterations", 0, "1 or more")?;
        setting(self.group != Some(0), "group", 0, "1 or more frequencies for each stage")?;
        let group = self.group.filter(|_| self.stages.is_some());
        setting(group.is_none(), "group", group.unwrap_or(0), "either that or a list of stages, not both")?;
        let listed =
            self.stages.iter().all(|stages| !stages.is_empty() && stages.iter().all(|stage| !stage.is_empty()));
        setting(listed, "stages", "empty", "hertz for each stage, as in [[3], [4, 5]]")?;
        setting(
            (0.0..=2.0).contains(&self.smoothing()),
            "smoothing",
            self.smoothing(),
            "0 to 2 wavelengths, such as 0.1",
        )
    }

    /// For each stage, its places among `frequencies`.
    pub fn stages_among(&self, frequencies: &[Frequency]) -> Result<Vec<Vec<usize>>> {
        self.validate()?;
        let size = |index: usize| frequencies[index].omega().norm();
        let mut rising: Vec<usize> = (0..frequencies.len()).collect();
        rising.sort_by(|&a, &b| size(a).total_cmp(&size(b)));
        if let Some(stages) = &self.stages {
            let find = |&hz: &f64| {
                let miss = |index: &usize| (frequencies[*index].hz - hz).abs();
                let index = rising.iter().copied().min_by(|a, b| miss(a).total_cmp(&miss(b))).unwrap_or_default();
                let nearest = frequencies.get(index).map_or(f64::NAN, |frequency| frequency.hz);
                require((nearest - hz).abs() <= 1e-3 * nearest, Error::UnknownFrequency { hz, nearest }).map(|()| index)
            };
            return stages.iter().map(|stage| stage.iter().map(find).collect()).collect();
        }
        if let Some(group) = self.group {
            return Ok(rising.chunks(group).map(<[usize]>::to_vec).collect());
        }
        let (mut stages, mut left) = (Vec::new(), &rising[..]);
        while let Some(&first) = left.first() {
            let near;
            (near, left) = left.split_at(left.partition_point(|&index| size(index) <= NEIGHBOURS * size(first)));
            let taken = near.len().min(MOST_NEIGHBOURS);
            stages.push((0..taken).map(|n| near[(2 * n + 1) * near.len() / (2 * taken)]).collect());
        }
        Ok(stages)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stages_rise_and_crowded_frequencies_share_one() {
        let frequencies = [8.0, 3.0, 5.0, 5.1, 5.2, 5.3, 5.4, 5.5].map(|hz| Frequency { hz, damping: 0.0 });
        let stages = |settings: InvertSettings| settings.stages_among(&frequencies);
        assert_eq!(stages(InvertSettings::default()).unwrap(), [vec![1], vec![3, 5, 7], vec![0]]);
        let grouped = InvertSettings { group: Some(5), ..Default::default() };
        assert_eq!(stages(grouped).unwrap(), [vec![1, 2, 3, 4, 5], vec![6, 7, 0]]);
        let listed = |hz: f64| InvertSettings { stages: Some(vec![vec![3.0, hz], vec![3.0]]), ..Default::default() };
        assert_eq!(stages(listed(8.0)).unwrap(), [vec![1, 0], vec![1]]);
        assert_eq!(stages(listed(7.0)), Err(Error::UnknownFrequency { hz: 7.0, nearest: 8.0 }));
    }
}
