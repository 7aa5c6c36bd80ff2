//! The part of a session that is exported, and what writers must know of it beforehand.

use std::ops::Range;

use anyhow::Result;
use jiff::Timestamp;

use super::resample::Grid;
use super::{Cleaned, Progress};
use crate::config::cleaning::CleaningSettings;
use crate::signal::{
    Alert, Block, Channel, Event, Gap, Header, SessionTime, Span, Stream, StreamId, Verdict,
    WallClock,
};
use crate::store::Session;

/// The most padding before the first sample. A session whose first parts are gone begins hours in.
const MAX_LEAD: Span = Span::from_secs(600);

pub struct Excerpt<'a> {
    pub header: &'a Header,
    pub is_cleaned: bool,
    pub range: Range<SessionTime>,
    pub clock: Option<WallClock>,
    /// For each stream of the layout.
    pub tracks: Vec<Track<'a>>,
    pub events: Vec<Event>,
    pub gaps: Vec<Gap>,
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
            let source = cleaned.and_then(|it| it.source(id)).unwrap_or(session);
            Track::survey(source, id, stream, &range, |time| {
                progress((id.0 as f64 + (time - from).secs() / length_s) / streams);
            })
        };
        let mut excerpt = Self {
            header,
            is_cleaned: cleaned.is_some(),
            clock: session.wall_clock(),
            tracks: header.layout.iter().map(survey).collect::<Result<_>>()?,
            events: session.events()?,
            gaps: session.gaps_and_holes()?,
            verdicts: session.verdicts()?,
            alerts: session.alerts()?,
            range: range.clone(),
        };
        let overlaps =
            |start, end| range.contains(&start) || start < range.end && range.start < end;
        (excerpt.events).retain(|event| overlaps(event.time, event.time + event.duration));
        excerpt.gaps.retain(|gap| overlaps(gap.start, gap.end));
        excerpt.alerts.retain(|alert| range.contains(&alert.time));
        // A verdict's time is the end of what it judges.
        (excerpt.verdicts).retain(|it| range.start < it.time && it.time <= range.end);
        Ok(excerpt)
    }

    /// Where the formats with one rate begin, even if no module had begun by then.
    pub fn start(&self) -> SessionTime {
        let firsts = self.tracks.iter().filter_map(|it| it.stretches.first());
        let first = firsts.map(|it| it.first).min().unwrap_or_default();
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

/// Samples with none missing between them.
#[derive(Clone, Copy, Debug)]
pub struct Stretch {
    pub first: SessionTime,
    pub last: SessionTime,
    pub period: Span,
    /// The number of the sample that would go on.
    next: u64,
}

impl Stretch {
    pub fn of(block: &Block) -> Self {
        Self {
            first: block.start,
            last: block.end() - block.period,
            period: block.period,
            next: block.next(),
        }
    }

    pub fn try_extend(&mut self, block: &Block) -> bool {
        let continues = block.first == self.next && block.start - self.last < self.period * 2;
        if continues {
            *self = Self {
                first: self.first,
                ..Self::of(block)
            };
        }
        continues
    }

    /// A sample stands for the half period on either side of it.
    pub fn cover(&self) -> Range<SessionTime> {
        self.first - self.period / 2..self.last + self.period / 2
    }
}

/// Of a channel's finite raw values.
#[derive(Clone, Copy, Debug)]
pub struct Extent {
    pub lowest: f64,
    pub highest: f64,
    /// The sum and the number of its physical values above zero.
    positive: (f64, f64),
}

impl Extent {
    pub fn between(lowest: f64, highest: f64) -> Self {
        Self {
            lowest,
            highest,
            positive: (0.0, 0.0),
        }
    }

    pub fn mean_positive(&self) -> f64 {
        self.positive.0 / self.positive.1
    }

    fn add(&mut self, raw: f64, channel: &Channel) {
        if raw.is_finite() {
            (self.lowest, self.highest) = (self.lowest.min(raw), self.highest.max(raw));
            let value = channel.physical(raw);
            if value > 0.0 {
                self.positive = (self.positive.0 + value, self.positive.1 + 1.0);
            }
        }
    }
}

/// One stream of an excerpt.
pub struct Track<'a> {
    pub stream: &'a Stream,
    pub samples: u64,
    pub stretches: Vec<Stretch>,
    /// For each channel.
    pub extents: Vec<Extent>,
    /// The uniform rate that suits it.
    pub rate_hz: f64,
    /// Every sample already lies on the grid of that rate.
    pub is_on_grid: bool,
    source: &'a Session,
    id: StreamId,
    range: Range<SessionTime>,
}

impl<'a> Track<'a> {
    fn survey(
        source: &'a Session,
        id: StreamId,
        stream: &'a Stream,
        range: &Range<SessionTime>,
        progress: impl Fn(SessionTime),
    ) -> Result<Self> {
        let nothing = Extent::between(f64::INFINITY, f64::NEG_INFINITY);
        let mut track = Self {
            stream,
            samples: 0,
            stretches: Vec::new(),
            extents: vec![nothing; stream.channels.len()],
            rate_hz: stream.nominal_rate_hz,
            is_on_grid: true,
            source,
            id,
            range: range.clone(),
        };
        let (mut seconds, grid) = (0.0, Grid(stream.nominal_rate_hz));
        for block in track.blocks_with_margin() {
            let block = block?;
            if !(track.stretches.last_mut()).is_some_and(|last| last.try_extend(&block)) {
                track.stretches.push(Stretch::of(&block));
            }
            track.is_on_grid &= grid.holds(&block);
            let within = block.count_before(range.start)..block.count_before(range.end);
            track.samples += within.len() as u64;
            seconds += within.len() as f64 * block.period.secs();
            for (_, row) in block.samples().take(within.end).skip(within.start) {
                for ((extent, raw), channel) in
                    track.extents.iter_mut().zip(row).zip(&stream.channels)
                {
                    extent.add(*raw, channel);
                }
            }
            progress(block.start);
        }

        // An optical stream may run at half or twice its nominal rate. In doubt, go up.
        let octaves = (track.samples as f64 / seconds / stream.nominal_rate_hz).log2();
        let octaves = (octaves - 0.03).ceil();
        if octaves.is_finite() && octaves != 0.0 {
            track.rate_hz *= octaves.exp2();
            track.is_on_grid = true;
            for block in track.blocks_with_margin() {
                track.is_on_grid &= Grid(track.rate_hz).holds(&block?);
            }
        }
        Ok(track)
    }

    pub fn blocks(&self) -> impl Iterator<Item = Result<Block>> + use<> {
        self.source.blocks(self.id, self.range.clone())
    }

    /// With what interpolation needs from beyond the range's ends.
    pub fn blocks_with_margin(&self) -> impl Iterator<Item = Result<Block>> + use<> {
        let margin = Span::from_secs_f64(64.0 / self.stream.nominal_rate_hz);
        (self.source).blocks(self.id, self.range.start - margin..self.range.end + margin)
    }

    /// Of its last sample's cover, within the range.
    pub fn end(&self) -> SessionTime {
        let last = self.stretches.last().map(|it| it.cover().end);
        last.unwrap_or_default().min(self.range.end)
    }

    pub fn values(&self) -> u64 {
        self.samples * self.stream.channels.len() as u64
    }
}
