//! Linear and logarithmic axes, with their ticks.

use std::ops::Range;

use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint, Ranged};

/// A labelled range of values.
#[derive(Clone, Debug)]
pub struct Axis {
    pub(crate) label: String,
    /// The values at the left and right ends, or at the top and bottom.
    pub(crate) ends: [f64; 2],
    pub(crate) log: bool,
    unit: f64,
    whole: bool,
    ticks: Vec<f64>,
}

impl Axis {
    pub fn new(label: &str, [start, end]: [f64; 2]) -> Self {
        let flat = (end - start).abs() <= 1e-9 * start.abs();
        let pad = if start == 0.0 { 1.0 } else { 0.05 * start.abs() };
        let ends = if flat { [start - pad, end + pad] } else { [start, end] };
        Self { label: label.to_owned(), ends, log: false, unit: 1.0, whole: false, ticks: Vec::new() }
    }

    /// Labels the ticks in multiples of `unit`: 1000 shows metres as kilometres.
    pub fn in_units_of(self, unit: f64) -> Self {
        Self { unit, ..self }
    }

    /// Labels only whole numbers, for an axis that counts things.
    pub fn whole_numbers(self) -> Self {
        Self { whole: true, ..self }
    }

    pub(crate) fn reversed(self) -> Self {
        Self { ends: [self.ends[1], self.ends[0]], ..self }
    }

    pub(crate) fn length(&self) -> f64 {
        (self.ends[1] - self.ends[0]).abs()
    }

    /// How far along the axis a value lies, from 0 to 1.
    pub(crate) fn fraction(&self, value: f64) -> f64 {
        let [start, end, value] = [self.ends[0], self.ends[1], value].map(|v| if self.log { v.ln() } else { v });
        (value - start) / (end - start)
    }

    /// Chooses up to about `most` round values to label.
    pub(crate) fn with_ticks(mut self, most: usize) -> Self {
        let [a, b] = self.ends.map(|end| end / self.unit);
        let (low, high, most) = (a.min(b), a.max(b), most.max(3));
        let ticks = if self.log { log_ticks(low, high, most) } else { linear_ticks(low, high, most) };
        self.ticks = ticks
            .into_iter()
            .filter(|&tick| !self.whole || rounded(tick).fract() == 0.0)
            .map(|tick| tick * self.unit)
            .collect();
        self
    }

    /// A tick's label, with just the digits that tell it from its neighbours.
    pub(crate) fn tick_text(&self, tick: f64) -> String {
        let largest = self.ticks.iter().fold(0.0_f64, |most, t| most.max(t.abs())) / self.unit;
        let smallest = if self.log { self.ends[0].min(self.ends[1]) / self.unit } else { largest };
        let value = tick / self.unit;
        let text = if value != 0.0 && (smallest < 1e-3 || largest >= 1e6) {
            scientific(value)
        } else if self.log {
            rounded(value).to_string()
        } else {
            let decimals = |tick: &f64| rounded(tick / self.unit).to_string().split('.').nth(1).map_or(0, str::len);
            let digits = if largest < 1e-3 { 0 } else { self.ticks.iter().map(decimals).max().unwrap_or(0) };
            format!("{value:.digits$}")
        };
        text.replace('-', "−")
    }

    pub(crate) fn tick_texts(&self) -> impl Iterator<Item = String> {
        self.ticks.iter().map(|&tick| self.tick_text(tick))
    }
}

impl Ranged for Axis {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (start, end): (i32, i32)) -> i32 {
        start + (f64::from(end - start) * self.fraction(*value)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() { Vec::new() } else { self.ticks.clone() }
    }

    fn range(&self) -> Range<f64> {
        self.ends[0]..self.ends[1]
    }
}

fn linear_ticks(low: f64, high: f64, most: usize) -> Vec<f64> {
    let rough = (high - low) / most as f64;
    let decade = 10f64.powf(rough.log10().floor());
    let step = [1.0, 2.0, 5.0].map(|m| m * decade).into_iter().find(|&step| step >= rough).unwrap_or(10.0 * decade);
    let (first, last) = ((low / step - 1e-9).ceil() as i64, (high / step + 1e-9).floor() as i64);
    (first..=last).take(most + 2).map(|index| index as f64 * step).collect()
}

fn log_ticks(low: f64, high: f64, most: usize) -> Vec<f64> {
    let decades = low.log10().floor() as i32..=high.log10().ceil() as i32;
    let ticks = |multiples: &[f64], stride: i32| -> Vec<f64> {
        let powers = decades.clone().filter(|power| power % stride == 0);
        let all = powers.flat_map(|power| multiples.iter().map(move |m| m * 10f64.powi(power)));
        all.filter(|tick| (low..=high).contains(tick)).collect()
    };
    let width = (high / low).log10();
    match width {
        ..0.8 => linear_ticks(low, high, most.min(6)),
        ..2.3 => ticks(&[1.0, 2.0, 5.0], 1),
        _ => ticks(&[1.0], (width / most as f64).ceil() as i32),
    }
}

/// Drops the rounding error that products such as 3 * 0.1 carry.
fn rounded(value: f64) -> f64 {
    format!("{value:.11e}").parse().unwrap_or(value)
}

fn scientific(value: f64) -> String {
    let text = format!("{:e}", rounded(value));
    let (mantissa, power) = text.split_once('e').unwrap_or((&text, "0"));
    let raise = |c: char| c.to_digit(10).and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize)).unwrap_or('⁻');
    let power: String = power.chars().map(raise).collect();
    if mantissa == "1" { format!("10{power}") } else { format!("{mantissa}×10{power}") }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn texts(axis: Axis) -> Vec<String> {
        axis.with_ticks(5).tick_texts().collect()
    }

    #[test]
    fn ticks_are_round_numbers_in_the_axis_unit() {
        assert_eq!(texts(Axis::new("", [-600.0, 1700.0]).in_units_of(1e3)), ["−0.5", "0.0", "0.5", "1.0", "1.5"]);
        assert_eq!(texts(Axis::new("", [-2.5e-5, 2.5e-5]))[..3], ["−2×10⁻⁵", "−1×10⁻⁵", "0"]);
    }

    #[test]
    fn log_ticks_are_powers_of_ten() {
        assert_eq!(texts(Axis { log: true, ..Axis::new("", [3e-6, 2e-3]) }), ["10⁻⁵", "10⁻⁴", "10⁻³"]);
        assert_eq!(texts(Axis { log: true, ..Axis::new("", [9.0, 130.0]) }), ["10", "20", "50", "100"]);
    }
}
