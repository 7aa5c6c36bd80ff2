//! From a recording's markers to periods of low and of high workload.

use std::ops::Range;

use anyhow::{Result, bail};

use crate::config::same_name;
use crate::signal::{Event, SessionTime, Span, VERDICT_WINDOW};

/// Files round their times, so periods this close are taken to touch.
const SLACK: Span = Span::from_millis(10);

/// Cuts short a period whose marker claimed its full length in advance.
pub const STOP_MARKER: &str = "calibration stopped";

/// Which labels mean what. Letter case and surrounding space do not count.
#[derive(Clone, Debug)]
pub struct Labels {
    pub low: Vec<String>,
    pub high: Vec<String>,
}

impl Labels {
    pub fn is_high(&self, label: &str) -> Option<bool> {
        let is_low = is_among(label, &self.low);
        (is_low || is_among(label, &self.high)).then_some(!is_low)
    }
}

pub fn is_among(label: &str, known: &[String]) -> bool {
    known.iter().any(|known| is_same_label(known, label))
}

fn is_same_label(one: &str, other: &str) -> bool {
    same_name(one.trim(), other.trim())
}

#[derive(Clone, Debug, PartialEq)]
pub struct Period {
    pub span: Range<SessionTime>,
    /// That of its first marker.
    pub label: String,
    pub is_high: bool,
}

impl Period {
    /// Whether the window that ends then lies wholly inside.
    pub fn holds_window(&self, end: SessionTime) -> bool {
        end - VERDICT_WINDOW + SLACK >= self.span.start && end - SLACK <= self.span.end
    }
}

/// Takes markers in order of time.
pub struct Periods {
    labels: Labels,
    /// They do not overlap, so that no sample can be in both training and test.
    list: Vec<Period>,
}

impl Periods {
    pub fn new(labels: &Labels) -> Self {
        Self {
            labels: labels.clone(),
            list: Vec::new(),
        }
    }

    /// A marker without a duration lasts until the next marker.
    pub fn add(&mut self, marker: &Event) -> Result<()> {
        if let Some(last) = self.list.last_mut()
            && (last.span.end == SessionTime::MAX || marker.text == STOP_MARKER)
        {
            last.span.end = last.span.end.min(marker.time);
        }
        let Some(is_high) = self.labels.is_high(&marker.text) else {
            return Ok(());
        };
        let end = if marker.duration > Span::ZERO {
            marker.time + marker.duration
        } else {
            SessionTime::MAX
        };
        let label = marker.text.trim().to_owned();
        match self.list.last_mut() {
            Some(last)
                if marker.time <= last.span.end + SLACK && is_same_label(&last.label, &label) =>
            {
                last.span.end = last.span.end.max(end);
                return Ok(());
            }
            Some(last) if end <= last.span.end && last.is_high != is_high => bail!(
                "at {:.1} s, {label:?} lies within {:?}, but one means low workload and the other high; \
                 leave one out of --low or --high",
                marker.time.secs(),
                last.label
            ),
            Some(last) if end <= last.span.end => return Ok(()),
            Some(last) => last.span.end = last.span.end.min(marker.time),
            None => {}
        }
        self.list.push(Period {
            span: marker.time..end,
            label,
            is_high,
        });
        Ok(())
    }

    /// The period during which a verdict is given.
    pub fn at(&self, time: SessionTime) -> Option<&Period> {
        let begun = self
            .list
            .partition_point(|period| period.span.start + SLACK < time);
        self.list[..begun]
            .last()
            .filter(|period| time - SLACK <= period.span.end)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::EventKind;

    fn periods(markers: &[(f64, f64, &str)]) -> Result<Periods> {
        let labels = Labels {
            low: vec!["rest".into()],
            high: vec!["task".into()],
        };
        let mut periods = Periods::new(&labels);
        for (start, duration, text) in markers {
            periods.add(&Event {
                time: SessionTime::from_secs_f64(*start),
                duration: Span::from_secs_f64(*duration),
                kind: EventKind::Marker,
                module: None,
                text: (*text).into(),
            })?;
        }
        Ok(periods)
    }

    fn spans(markers: &[(f64, f64, &str)]) -> Vec<(f64, f64, bool)> {
        let span = |period: &Period| {
            (
                period.span.start.secs(),
                period.span.end.secs(),
                period.is_high,
            )
        };
        periods(markers).unwrap().list.iter().map(span).collect()
    }

    #[test]
    fn a_moment_lasts_until_the_next_marker() {
        assert_eq!(
            spans(&[
                (0.0, 0.0, " Rest"),
                (50.0, 0.0, "TASK"),
                (90.0, 0.0, "coffee")
            ]),
            [(0.0, 50.0, false), (50.0, 90.0, true)]
        );
    }

    #[test]
    fn a_round_that_was_given_up_ends_there() {
        assert_eq!(
            spans(&[(0.0, 108.0, "task"), (40.0, 0.0, STOP_MARKER)]),
            [(0.0, 40.0, true)]
        );
    }

    #[test]
    fn trials_that_touch_are_one_period() {
        assert_eq!(
            spans(&[
                (0.0, 6.0, "task"),
                (6.0, 6.0, "Task "),
                (7.0, 1.0, "blink"),
                (20.0, 6.0, "task")
            ]),
            [(0.0, 12.0, true), (20.0, 26.0, true)]
        );
    }

    #[test]
    fn a_period_ends_where_the_next_begins_and_cannot_hold_its_opposite() {
        assert_eq!(
            spans(&[(0.0, 60.0, "rest"), (58.0, 60.0, "task")]),
            [(0.0, 58.0, false), (58.0, 118.0, true)]
        );
        assert!(periods(&[(0.0, 100.0, "task"), (10.0, 40.0, "rest")]).is_err());
    }

    #[test]
    fn a_window_that_ends_on_a_border_belongs_to_the_earlier_period() {
        let periods = periods(&[(0.0, 60.0, "rest"), (60.0, 40.0, "task")]).unwrap();
        let time = SessionTime::from_secs_f64;
        assert_eq!(
            [60.0, 65.0, 100.0, 105.0].map(|s| periods.at(time(s)).map(|period| period.is_high)),
            [Some(false), Some(true), Some(true), None]
        );
        assert_eq!(
            [85.0, 90.0, 100.0].map(|s| periods.list[1].holds_window(time(s))),
            [false, true, true]
        );
    }
}
