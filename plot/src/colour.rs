//! From values to colours.

use crate::Axis;

/// A colour map.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Palette {
    /// Dark blue to yellow, for quantities such as speed.
    Sequential,
    /// Blue through white to red, for signed quantities.
    Diverging,
    /// White to black, as seismic records are shown.
    Grey,
    /// Ends where it starts, for phase.
    Cyclic,
}

impl Palette {
    pub(crate) fn colour(self, fraction: f64) -> [u8; 3] {
        let fraction = fraction.clamp(0.0, 1.0);
        match self {
            Self::Sequential => colorous::VIRIDIS.eval_continuous(fraction).as_array(),
            Self::Diverging => colorous::RED_BLUE.eval_continuous(1.0 - fraction).as_array(),
            Self::Grey => [(255.0 * (1.0 - fraction)).round() as u8; 3],
            Self::Cyclic => colorous::RAINBOW.eval_continuous(fraction).as_array(),
        }
    }
}

/// A colour map stretched over a labelled range. Values beyond the range take its end colours.
#[derive(Clone, Debug)]
pub struct Scale {
    pub(crate) axis: Axis,
    pub(crate) palette: Palette,
}

impl Scale {
    pub fn new(label: &str, range: [f64; 2], palette: Palette) -> Self {
        Self { axis: Axis::new(label, range), palette }
    }

    /// The magnitude that `percentile` percent of the finite values do not exceed, or the largest if that is 0.
    pub fn clip(values: impl IntoIterator<Item = f32>, percentile: f64) -> f64 {
        let mut sizes: Vec<f32> = values.into_iter().filter(|value| value.is_finite()).map(f32::abs).collect();
        let Some(last) = sizes.len().checked_sub(1) else { return 0.0 };
        let rank = ((percentile / 100.0 * last as f64).round() as usize).min(last);
        let (_, &mut clip, larger) = sizes.select_nth_unstable_by(rank, f32::total_cmp);
        f64::from(if clip > 0.0 { clip } else { larger.iter().copied().fold(0.0, f32::max) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_clip_ignores_a_spike_but_not_a_lone_signal() {
        let ramp = (0..100).map(|i| -(i as f32)).chain([1e9, f32::NAN]);
        assert_eq!(Scale::clip(ramp, 98.0), 98.0);
        assert_eq!(Scale::clip([0.0; 200].into_iter().chain([3.0]), 98.0), 3.0);
    }
}
