//! Workload over time, with the alerts and markers around it.

use std::collections::BTreeMap;
use std::ops::Range;

use maud::{Markup, html};

use super::axis::Axis;
use super::bins::{Grid, Series, Shares, length};
use super::figure::{Figure, Style, TRACK_HEIGHT, legend};
use super::story::Story;
use super::table::table;
use super::words;
use crate::config::workload::WorkloadSettings;
use crate::signal::{Level, VERDICT_STEP, VERDICT_WINDOW, Verdict};

const BINS: usize = 600;
const LOW: usize = 0;
const UNKNOWN: usize = 1;
const HIGH: usize = 2;
const STYLES: [Style; 3] = [("good", "low"), ("unknown", "unknown"), ("high", "high")];

pub struct Workload {
    span: Range<f64>,
    grid: Grid,
    probability: Series,
    levels: Shares,
    /// For each level.
    seconds: [f64; STYLES.len()],
    /// Seconds of unknown for each reason.
    reasons: BTreeMap<String, f64>,
}

impl Workload {
    pub fn new(span: &Range<f64>) -> Self {
        let grid = Grid::new(span, VERDICT_STEP.secs(), BINS);
        Self {
            span: span.clone(),
            probability: Series::new(&grid),
            levels: Shares::new(&grid),
            seconds: Default::default(),
            reasons: BTreeMap::new(),
            grid,
        }
    }

    pub fn add(&mut self, step: &Range<f64>, verdict: &Verdict) {
        let class = match verdict.level {
            Level::Low => LOW,
            Level::High => HIGH,
            Level::Unknown => UNKNOWN,
        };
        self.levels.add(step, class);
        self.seconds[class] += length(step);
        let middle = step.start.midpoint(step.end);
        self.probability.add(middle, verdict.probability);
        if class == UNKNOWN {
            let reason = verdict.reason.as_deref().unwrap_or("no reason is stored");
            *self.reasons.entry(reason.into()).or_default() += length(step);
        }
    }

    pub fn is_empty(&self) -> bool {
        self.seconds.iter().sum::<f64>() == 0.0
    }

    pub fn high_s(&self) -> f64 {
        self.seconds[HIGH]
    }

    pub fn known_s(&self) -> f64 {
        self.seconds[LOW] + self.seconds[HIGH]
    }

    /// Time without any verdict counts as unknown, but for the last step, which never ended.
    pub fn known_share(&self) -> f64 {
        let whole = (self.known_s() + self.seconds[UNKNOWN]).max(self.whole_steps_s());
        self.known_s() / whole
    }

    fn whole_steps_s(&self) -> f64 {
        let step = VERDICT_STEP.secs();
        (length(&self.span) / step).floor() * step
    }

    /// With their seconds, the commonest first.
    pub fn reasons(&self) -> Vec<(&str, f64)> {
        let mut reasons: Vec<_> = self.reasons.iter().map(|(r, s)| (r.as_str(), *s)).collect();
        let unjudged_s = self.whole_steps_s() - self.seconds.iter().sum::<f64>();
        if unjudged_s >= VERDICT_STEP.secs() {
            reasons.push(("no verdict is stored", unjudged_s));
        }
        reasons.sort_by(|a, b| b.1.total_cmp(&a.1));
        reasons
    }

    pub fn section(&self, story: &Story, settings: Option<&WorkloadSettings>) -> Markup {
        let mut figure = Figure::timeline(&self.span);
        let has_lanes = story.draw(&mut figure);
        if self.is_empty() {
            return html! {
                p.remark { "This session has no verdicts. " code { "m3ba-gateway replay" } " works them out from its samples." }
                @if has_lanes { figure { (figure.finish("Markers and alerts over time")) } }
            };
        }
        let probabilities = Axis::new(0.0..1.0, 0.5, |value| value.to_string());
        let mut lane = figure.plot(TRACK_HEIGHT * 2, probabilities);
        lane.label(&["Probability", "of high load"]);
        let bins = self.levels.bins();
        let unknown = bins.filter(|(_, of)| of[UNKNOWN] > 0.0 && of[LOW] + of[HIGH] == 0.0);
        lane.shade("unknown faint", unknown.map(|(bin, _)| bin));
        if let Some(rules) = settings {
            lane.rule(
                rules.alert_above,
                &format!("alert above {}", rules.alert_above),
            );
            lane.rule(
                rules.clear_below,
                &format!("clear below {}", rules.clear_below),
            );
        }
        lane.series("ink", &self.probability, 0.0);
        let known = format!("{} known", words::percent(self.known_share()));
        let mut lane = figure.strip(&self.levels, &STYLES);
        lane.label(&["Level"]).note(&known);
        let row = |(reason, seconds): (&str, f64)| [reason.to_owned(), words::duration(seconds)];
        html! {
            figure {
                (figure.finish("Probability of high workload over time, with markers and alerts"))
                (legend(&STYLES))
                figcaption {
                    "Each verdict looks back " (words::duration(VERDICT_WINDOW.secs()))
                    ", so the line trails what the wearer did."
                    @if self.grid.width() > VERDICT_STEP.secs() {
                        " Here and below, a line is the mean over a short stretch (here "
                        (words::duration(self.grid.width()))
                        ") and its band runs from the least value to the greatest."
                    }
                }
            }
            (table(["Why the level was unknown", "Time>"], self.reasons().into_iter().map(row)))
        }
    }
}
