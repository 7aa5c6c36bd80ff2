//! One session's summaries, placed on the monitor's clock without trusting any wall clock.

use std::collections::BTreeMap;

use super::card::{Reading, Run, clipped};
use crate::signal::{HubTime, Level, Span, VERDICT_STEP};
use crate::uplink::message::{Summary, rounded};

const PLOTTED: Span = Span::from_secs(600);
const MAX_POINTS: usize = (PLOTTED.nanos() / VERDICT_STEP.nanos()) as usize + 1;
/// A hub's clock may run slower than ours by one part in this many without its data seeming to age.
const DRIFT: i64 = 1000;

pub struct Track {
    pub session: String,
    /// A status has said that this session is over.
    pub ended: bool,
    pub first_heard: HubTime,
    /// When an alert was last cleared, in session time.
    pub last_clear_s: f64,
    /// When the session began, and when that was last estimated.
    start: Option<(HubTime, HubTime)>,
    /// By the number of the verdict.
    points: BTreeMap<i64, Option<u8>>,
    pub latest: Option<Latest>,
}

pub struct Latest {
    pub time_s: f64,
    pub level: Level,
    pub reason: Option<String>,
    pub reading: Reading,
}

impl Track {
    pub fn new(session: String, now: HubTime) -> Self {
        Self {
            session,
            ended: false,
            first_heard: now,
            last_clear_s: f64::NEG_INFINITY,
            start: None,
            points: BTreeMap::new(),
            latest: None,
        }
    }

    /// Takes in that the session had reached `time_s` at least `age_s` ago.
    ///
    /// The network can only delay, so the earliest start that any message implies is the best.
    /// A message that was held up on the way then shows its true age.
    pub fn observe(&mut self, time_s: f64, age_s: f64, now: HubTime) {
        let implied = now - Span::from_secs_f64(age_s.max(0.0) + time_s);
        let known = self
            .start
            .map(|(start, as_of)| start + (now - as_of) / DRIFT);
        self.start = Some((known.map_or(implied, |known| known.min(implied)), now));
    }

    pub fn moment_of(&self, time_s: f64) -> Option<HubTime> {
        Some(self.start?.0 + Span::from_secs_f64(time_s))
    }

    pub fn add(&mut self, summary: &Summary) {
        let time_s = summary.envelope.time_s;
        let is_probability = |value: &f64| (0.0..=1.0).contains(value);
        let probability = (summary.probability.filter(is_probability))
            .filter(|_| summary.level != Level::Unknown);
        let number = (time_s / VERDICT_STEP.secs()).round() as i64;
        self.points.insert(
            number,
            probability.map(|value| (value * 100.0).round() as u8),
        );
        if self.points.len() > MAX_POINTS {
            self.points.pop_first();
        }
        if self
            .latest
            .as_ref()
            .is_some_and(|latest| latest.time_s > time_s)
        {
            return;
        }
        let faults = summary.quality.faults.iter();
        let faults = faults.map(|(fault, channels)| format!("{fault}: {}", channels.join(", ")));
        self.latest = Some(Latest {
            time_s,
            level: probability.map_or(Level::Unknown, |_| summary.level),
            reason: summary.reason.as_deref().map(clipped),
            reading: Reading {
                probability,
                heart_rate_bpm: summary.body.heart_rate_bpm,
                channels: summary.quality.channels,
                good_channels: summary.quality.good,
                faults: clipped(&faults.collect::<Vec<_>>().join("; ")),
            },
        });
    }

    /// The plotted stretch, up to `until`.
    pub fn runs(&self, until: HubTime, now: HubTime) -> Vec<Run> {
        let mut runs: Vec<Run> = Vec::new();
        let mut expected = None;
        for (&number, &percent) in &self.points {
            let moment = self.moment_of(number as f64 * VERDICT_STEP.secs());
            let Some(moment) = moment.filter(|moment| (now - PLOTTED..=until).contains(moment))
            else {
                continue;
            };
            match runs.last_mut().filter(|_| expected == Some(number)) {
                Some(run) => run.percent.push(percent),
                None => runs.push(Run {
                    age_s: rounded((now - moment).secs(), 1),
                    percent: vec![percent],
                }),
            }
            expected = number.checked_add(1);
        }
        runs
    }
}
