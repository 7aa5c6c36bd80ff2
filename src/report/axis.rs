//! Ranges with round ticks.

use std::ops::Range;

use super::bins::length;
use super::words;

const MINUTE: f64 = 60.0;
const HOUR: f64 = 3600.0;

#[derive(Clone, Debug)]
pub struct Axis {
    pub range: Range<f64>,
    pub ticks: Vec<(f64, String)>,
}

impl Axis {
    /// Exactly `range`, with a tick at each multiple of `step`.
    pub fn new(range: Range<f64>, step: f64, label: impl Fn(f64) -> String) -> Self {
        // Without the slack, 0.3 would not be a multiple of 0.1.
        let first = (range.start / step - 1e-6).ceil() as i64;
        let last = (range.end / step + 1e-6).floor() as i64;
        let values = (first..=last).map(|multiple| multiple as f64 * step);
        Self {
            ticks: values.map(|value| (value, label(value))).collect(),
            range,
        }
    }

    /// Session time, cut into at most `parts`.
    pub fn time(span: &Range<f64>, parts: usize) -> Self {
        let least = length(span) / parts as f64;
        let within_minutes = [1.0, 2.0, 5.0, 10.0, 15.0, 30.0];
        let steps = [1.0, MINUTE].map(|unit| within_minutes.map(|count| count * unit));
        let step = steps.into_iter().flatten().find(|step| *step >= least);
        let step = step.unwrap_or_else(|| round_up((least / HOUR).max(1.0)) * HOUR);
        Self::new(span.clone(), step, words::clock)
    }

    /// From a round number to a round number, around `values` and at least `least_length` long.
    pub fn around(values: &Range<f64>, least_length: f64) -> Self {
        // A file can hold any number, and a tick must still differ from its neighbour.
        let [start, end] = [values.start, values.end].map(|value| value.clamp(-1e12, 1e12));
        let margin = (least_length - (end - start)).max(0.0) / 2.0;
        let (start, end) = (start - margin, end + margin);
        let step = round_up((end - start) / 3.0);
        let (start, end) = ((start / step).floor() * step, (end / step).ceil() * step);
        let decimals = (-step.log10()).ceil().max(0.0) as usize;
        let label = |value: f64| format!("{value:.decimals$}").replace('-', "−");
        Self::new(start..end, step, label)
    }

    pub fn without_ticks(range: Range<f64>) -> Self {
        let ticks = Vec::new();
        Self { range, ticks }
    }

    /// From 0 to 1. What lies beyond an end is put at that end.
    pub fn place(&self, value: f64) -> f64 {
        ((value - self.range.start) / length(&self.range)).clamp(0.0, 1.0)
    }
}

/// To 1, 2 or 5 times a power of ten.
pub fn round_up(value: f64) -> f64 {
    let exponent = value.log10().floor() as i32;
    // Dividing gives the nearest number to 0.05, where multiplying by 0.01 need not.
    let scaled = |digit: f64| match exponent {
        0.. => digit * 10f64.powi(exponent),
        _ => digit / 10f64.powi(-exponent),
    };
    let rounded = [1.0, 2.0, 5.0]
        .map(scaled)
        .into_iter()
        .find(|r| *r >= value);
    rounded.unwrap_or(scaled(10.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: Axis) -> Vec<String> {
        axis.ticks.into_iter().map(|(_, label)| label).collect()
    }

    #[test]
    fn ticks_are_round_in_the_unit_that_people_use() {
        assert_eq!(
            labels(Axis::time(&(0.0..36_000.0), 3)),
            ["0:00:00", "5:00:00", "10:00:00"]
        );
        assert_eq!(
            labels(Axis::time(&(50.0..130.0), 3)),
            ["0:01:00", "0:01:30", "0:02:00"]
        );
        assert_eq!(
            labels(Axis::around(&(-0.02..0.27), 0.01)),
            ["−0.1", "0.0", "0.1", "0.2", "0.3"]
        );
    }

    #[test]
    fn a_constant_or_an_absurd_value_still_gets_an_axis() {
        assert_eq!(
            labels(Axis::around(&(70.0..70.0), 20.0)),
            ["60", "70", "80"]
        );
        for values in [f64::MIN..f64::MAX, 1e300..1e300] {
            assert!((3..=6).contains(&Axis::around(&values, 0.1).ticks.len()));
        }
    }
}
