//! What the synthetic wearer does, and when.

use std::ops::Range;

use super::noise::ease;

/// Periods in seconds. Outside them the wearer rests and keeps still.
#[derive(Clone, Debug, Default)]
pub struct Script {
    pub high_workload: Vec<Range<f64>>,
    pub movement: Vec<Range<f64>>,
    /// The script starts over after this long.
    pub repeat_s: Option<f64>,
}

impl Script {
    /// Ten minutes, over and over: rest, a hard task, rest, a walk, rest.
    pub fn working_day() -> Self {
        Self {
            high_workload: vec![Range {
                start: 120.0,
                end: 240.0,
            }],
            movement: vec![Range {
                start: 420.0,
                end: 480.0,
            }],
            repeat_s: Some(600.0),
        }
    }

    /// From 0 to 1, taking `rise_s` to change.
    pub fn workload(&self, time_s: f64, rise_s: f64) -> f64 {
        self.level(&self.high_workload, time_s, rise_s)
    }

    pub fn movement(&self, time_s: f64) -> f64 {
        self.level(&self.movement, time_s, 2.0)
    }

    fn level(&self, periods: &[Range<f64>], time_s: f64, rise_s: f64) -> f64 {
        let time_s = self.repeat_s.map_or(time_s, |length| time_s % length);
        let since = |edge: f64| ease((time_s - edge) / rise_s);
        let level: f64 = periods
            .iter()
            .map(|period| since(period.start) - since(period.end))
            .sum();
        level.min(1.0)
    }
}
