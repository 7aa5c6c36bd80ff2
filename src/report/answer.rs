//! The plain-words answer to "was this recording any good, and what happened?".

use super::bins::length;
use super::quality::Outcome;
use super::{Report, words};
use crate::signal::VERDICT_WINDOW;
use crate::store::State;

/// `docs/report.md` states these.
const GOOD_MISSING: f64 = 0.01;
const POOR_MISSING: f64 = 0.25;
const GOOD_SIGNAL: f64 = 0.8;
const POOR_SIGNAL: f64 = 0.5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Grade {
    Good,
    PartlyChecked,
    Flawed,
    Poor,
    Unjudged,
    Empty,
}

impl Grade {
    pub fn headline(self) -> &'static str {
        match self {
            Self::Good => "A good recording",
            Self::PartlyChecked => "Good as far as it was checked",
            Self::Flawed => "Usable, with flaws",
            Self::Poor => "A poor recording",
            Self::Unjudged => "Recorded, but the signal could not be judged",
            Self::Empty => "Nothing was recorded",
        }
    }

    /// A CSS class, and a sign that says the same without colour.
    pub fn look(self) -> (&'static str, &'static str) {
        match self {
            Self::Good => ("fine", "✓"),
            Self::Flawed => ("flawed", "!"),
            Self::Poor | Self::Empty => ("poor", "✕"),
            Self::PartlyChecked | Self::Unjudged => ("flawed", "?"),
        }
    }
}

impl Report {
    pub(super) fn grade(&self) -> Grade {
        let missing = self.loss.missing_share();
        let has_flaws = missing > GOOD_MISSING
            || !self.quality.poor_channels().is_empty()
            || !self.loss.silent().is_empty()
            || self.about.is_incomplete();
        match self.quality.outcome() {
            _ if !self.loss.has_samples() => Grade::Empty,
            // A file does not say whether its recorder was paused or lost samples.
            _ if missing - self.loss.source_share() > POOR_MISSING => Grade::Poor,
            None => Grade::Unjudged,
            Some(signal) if signal.good_where_checked < POOR_SIGNAL => Grade::Poor,
            Some(signal) if signal.good_where_checked < GOOD_SIGNAL || has_flaws => Grade::Flawed,
            Some(signal) if signal.good < GOOD_SIGNAL => Grade::PartlyChecked,
            Some(_) => Grade::Good,
        }
    }

    /// Why the grade is what it is, and then what happened. A sentence or two each.
    pub fn findings(&self) -> Vec<String> {
        let mut findings = self.files_findings();
        if self.loss.has_samples() {
            findings.extend([self.samples(), self.signal(), self.levels()]);
        } else {
            findings.push("No module gave a single sample.".into());
        }
        findings.push(self.happenings());
        findings
    }

    fn files_findings(&self) -> Vec<String> {
        let (about, end) = (&self.about, words::clock(self.span.end));
        let state = match about.state {
            State::Interrupted => Some(format!(
                "The session was interrupted at {end} by a power cut, a kill or a failing disk."
            )),
            State::Recording => Some(format!(
                "The session is still running, or was cut off and is not closed yet. This page goes up to {end}."
            )),
            State::Snapshot => Some(format!(
                "This is a snapshot of a running session, up to {end}."
            )),
            State::Closed | State::Continued => None,
        };
        let absent = (!about.omissions.is_empty()).then(|| {
            format!(
                "This page is incomplete: {}.",
                words::list(&about.omissions)
            )
        });
        let damage = about.is_damaged.then(|| {
            "The session is damaged, and this page shows what is intact. Run verify on it.".into()
        });
        [state, absent, damage].into_iter().flatten().collect()
    }

    fn samples(&self) -> String {
        let (whole, missing) = (length(&self.span), self.loss.missing_share());
        let whole = words::duration(whole);
        if missing == 0.0 {
            return format!("No sample is missing in {whole}.");
        }
        let mut sentences = format!(
            "In {whole}, {} of the data is missing.",
            words::percent(missing)
        );
        if let Some((module, seconds)) = self.loss.longest_gap() {
            sentences += &format!(
                " The longest gap is {} (module {module}).",
                words::duration(seconds)
            );
        }
        if self.loss.source_share() > 0.0 {
            sentences += " The replayed file has gaps of its own, which may be planned pauses.";
        }
        match self.loss.silent().as_slice() {
            [] => sentences,
            silent => format!("{sentences} Nothing came from {}.", words::list(silent)),
        }
    }

    fn signal(&self) -> String {
        let mut sentences = match self.quality.outcome() {
            Some(outcome) => shares_of(&outcome),
            None => "No channel gave enough EEG or fNIRS to judge its quality.".into(),
        };
        let poor = self.quality.poor_channels();
        if !poor.is_empty() {
            sentences += &format!(" Bad for most of it: {}.", words::list(&poor));
        }
        if self.quality.outcome().is_some() && length(&self.span) < VERDICT_WINDOW.secs() {
            let window = words::duration(VERDICT_WINDOW.secs());
            sentences +=
                &format!(" This is a rough judgement: the tests are made for {window} of signal.");
        }
        match self.quality.still_warming() {
            0 => sentences,
            count => {
                let channels = words::count(count, "fNIRS channel");
                format!("{sentences} {channels} never finished warming up.")
            }
        }
    }

    fn levels(&self) -> String {
        let workload = &self.workload;
        let reason = workload
            .reasons()
            .first()
            .map(|(reason, _)| words::excerpt(reason, 200));
        if workload.is_empty() {
            return "Workload was not estimated.".into();
        }
        if workload.known_s() == 0.0 {
            return format!(
                "Workload was unknown throughout: {}.",
                reason.unwrap_or_default()
            );
        }
        let (high, low) = (workload.high_s(), workload.known_s() - workload.high_s());
        let levels = match [high, low].map(words::duration) {
            [_, low] if high == 0.0 => format!("Workload was low for {low}, and never high."),
            [high, _] if low == 0.0 => format!("Workload was high for {high}, and never low."),
            [high, low] => format!("Workload was high for {high} and low for {low}."),
        };
        let unknown = words::percent(1.0 - workload.known_share());
        match reason {
            Some(reason) => {
                format!("{levels} It was unknown {unknown} of the time (mainly: {reason}).")
            }
            None => levels,
        }
    }

    fn happenings(&self) -> String {
        let describe = |(kind, stretches): (&str, Vec<std::ops::Range<f64>>)| {
            let (kind, first) = (kind.to_lowercase(), words::clock(stretches[0].start));
            match stretches.len() {
                1 => format!("{kind} at {first}"),
                count => format!("{kind} {count} times, first at {first}"),
            }
        };
        let alerts: Vec<_> = self.story.alerts().into_iter().map(describe).collect();
        let alerts = match alerts.as_slice() {
            [] => "No alert was raised.".into(),
            kinds => format!("Alerts: {}.", kinds.join("; ")),
        };
        match self.story.markers() {
            0 => alerts,
            count => format!(
                "{alerts} The session has {}.",
                words::count(count, "marker")
            ),
        }
    }
}

fn shares_of(outcome: &Outcome) -> String {
    let mut sentences = format!(
        "Across all channels, the signal was good for {} of the recorded time.",
        words::percent(outcome.good)
    );
    for (share, cause) in [
        (outcome.warming, "fNIRS was warming up"),
        (
            outcome.unassessed,
            "analysis lacked data, as it does just after a gap",
        ),
    ] {
        if share > 0.0 {
            let share = words::percent(share);
            sentences += &format!(" For {share} it was not checked, because {cause}.");
        }
    }
    sentences
}
