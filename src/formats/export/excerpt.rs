//! The part of a session that is exported, and what writers must know of it beforehand.

use std::ops::Range;

use anyhow::{Result, ensure};
use itertools::Itertools;
use jiff::Timestamp;

use super::track::{Source, Track};
use super::{Cleaned, Progress};
use crate::config::cleaning::CleaningSettings;
use crate::signal::{
    Alert, Event, Gap, Header, SessionTime, Span, Stream, StreamId, Verdict, WallClock,
};
use crate::store::Session;

/// The most padding before the first sample. A session whose first parts are gone begins hours in.
const MAX_LEAD: Span = Span::from_secs(600);
/// The most time without samples that is padded. One block with a wrong date would fill the disk.
const MAX_PADDED_DAYS: f64 = 7.0;

pub struct Excerpt<'a> {
    session: &'a Session,
    pub header: &'a Header,
    pub is_cleaned: bool,
    pub range: Range<SessionTime>,
    pub clock: Option<WallClock>,
    /// In the order of the layout.
    pub tracks: Vec<Track<'a>>,
    pub events: Vec<Event>,
    pub verdicts: Vec<Verdict>,
    pub alerts: Vec<Alert>,
}

impl<'a> Excerpt<'a> {
    /// Reads through the samples once.
    pub fn survey(
        session: &'a Session,
        cleaned: Option<&'a Cleaned>,
        range: Range<SessionTime>,
        progress: Progress,
    ) -> Result<Self> {
        let (header, span) = (session.header(), session.span());
        let from = span.start.max(range.start);
        let length_s = (span.end.min(range.end) - from).secs();
        let streams = header.layout.streams.len() as f64;
        let survey = |(id, stream): (StreamId, &'a Stream)| {
            let spool = cleaned.and_then(|it| it.spool(id));
            let source = spool.map_or(Source::Raw(session, id), Source::Cleaned);
            Track::survey(source, stream, &range, |time| {
                progress((id.0 as f64 + (time - from).secs() / length_s) / streams);
            })
        };
        let mut excerpt = Self {
            session,
            header,
            is_cleaned: cleaned.is_some(),
            clock: session.wall_clock(),
            tracks: header.layout.iter().map(survey).collect::<Result<_>>()?,
            events: session.events()?,
            verdicts: session.verdicts()?,
            alerts: session.alerts()?,
            range: range.clone(),
        };
        (excerpt.events).retain(|event| overlaps(&range, event.time..event.time + event.duration));
        excerpt.alerts.retain(|alert| range.contains(&alert.time));
        // A verdict's time is the end of what it judges.
        (excerpt.verdicts).retain(|it| range.start < it.time && it.time <= range.end);
        Ok(excerpt)
    }

    /// In order of time, with those that damage or a missing part has left.
    pub fn gaps(&self) -> Result<impl Iterator<Item = Result<Gap>>> {
        let gaps = self.session.gaps_and_holes()?;
        Ok(gaps.filter_ok(|gap| overlaps(&self.range, gap.start..gap.end)))
    }

    /// For the formats with one rate.
    pub fn check_padding(&self) -> Result<()> {
        let tracks = || self.tracks.iter().filter(|it| it.samples > 0);
        let (start, end) = (self.start(), tracks().map(Track::end).max());
        let end = end.unwrap_or(start);
        let recorded_s = tracks().map(|it| it.recorded_s).fold(0.0, f64::max);
        let days = ((end - start).secs() - recorded_s) / 86_400.0;
        ensure!(
            days <= MAX_PADDED_DAYS,
            "{} has {days:.1} days without samples between {:.0} and {:.0} s, and this format \
             would have to fill them; choose --from and --to around the samples, \
             or use --format csv or xdf",
            self.session.paths()[0].display(),
            start.secs(),
            end.secs()
        );
        Ok(())
    }

    /// Where the formats with one rate begin, even if no module had begun by then.
    pub fn start(&self) -> SessionTime {
        let firsts = self.tracks.iter().filter_map(|it| it.ends);
        let first = firsts.map(|(it, _)| it.first).min().unwrap_or_default();
        match self.range.start {
            SessionTime::MIN if first - SessionTime::ZERO <= MAX_LEAD => SessionTime::ZERO,
            SessionTime::MIN => SessionTime::from_secs_f64(first.secs().floor()),
            asked => asked.max(first.min(SessionTime::ZERO)),
        }
    }

    pub fn utc_at(&self, time: SessionTime) -> Option<Timestamp> {
        self.clock.map(|clock| clock.utc_at(time))
    }

    /// What every format says about its origin, as far as it has room.
    pub fn facts(&self) -> [(&'static str, String); 7] {
        let header = self.header;
        let synchronised = self.clock.is_some_and(|clock| clock.synchronised);
        let utc = self.utc_at(SessionTime::ZERO);
        [
            ("session", header.id.clone()),
            ("hub", header.hub.clone()),
            ("wearer", header.wearer.clone().unwrap_or_default()),
            ("origin", header.origin.to_string()),
            (
                "samples",
                if self.is_cleaned { "cleaned" } else { "raw" }.into(),
            ),
            (
                "utc_at_zero",
                utc.map(|it| it.to_string()).unwrap_or_default(),
            ),
            (
                "utc_source",
                if synchronised {
                    "synchronised"
                } else {
                    "unverified"
                }
                .into(),
            ),
        ]
    }
}

/// As they were when the session was recorded.
pub fn cleaning_settings(header: &Header) -> CleaningSettings {
    serde_json::from_value(header.settings["cleaning"].clone()).unwrap_or_default()
}

/// Also true of a moment within `range`.
fn overlaps(range: &Range<SessionTime>, other: Range<SessionTime>) -> bool {
    range.contains(&other.start) || other.start < range.end && range.start < other.end
}
