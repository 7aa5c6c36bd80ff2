//! What happened when, for the formats that know only a time, a duration and a text.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use anyhow::Result;
use itertools::Itertools;

use super::blanks::MAX_RUNS;
use super::excerpt::Excerpt;
use super::output::one_line;
use super::resample::{Blanks, Grid};
use super::track::Track;
use crate::signal::{
    ChannelQuality, Event, EventKind, Fault, SessionTime, Span, VERDICT_WINDOW, Verdict,
};
use crate::text::printable;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Annotation {
    /// From the file's first sample.
    pub onset: Span,
    pub duration: Span,
    pub text: String,
}

/// The annotations of a file that covers `span`.
pub struct Annotations {
    span: Range<SessionTime>,
    list: Vec<Annotation>,
}

pub fn is_marker(event: &Event) -> bool {
    matches!(event.kind, EventKind::Marker | EventKind::Trigger)
}

impl Annotations {
    pub fn of_markers(excerpt: &Excerpt, span: Range<SessionTime>) -> Self {
        let mut annotations = Self {
            span,
            list: Vec::new(),
        };
        for event in excerpt.events.iter().filter(|event| is_marker(event)) {
            let (time, kind) = (event.time, event.kind.to_string());
            let text = if event.text.trim().is_empty() {
                &kind
            } else {
                &event.text
            };
            // The file's first sample may come a little after the start of the range.
            let is_early = (excerpt.start()..annotations.span.start).contains(&time);
            let start = if is_early {
                annotations.span.start
            } else {
                time
            };
            annotations.add(start..start.max(time + event.duration), text);
        }
        annotations
    }

    /// MNE leaves out whatever an annotation that begins with `BAD` touches.
    pub fn add_padding(&mut self, track: &Track, grid: Grid, points: Range<i64>, blanks: Blanks) {
        let text = format!("BAD_gap {}", track.stream.module);
        let bridged = match blanks {
            Blanks::Padded => track.breaks.bridged.max(track.blanks.bridged),
            Blanks::Kept => track.breaks.bridged,
        };
        if bridged > Span::ZERO {
            log::warn!(
                "{}/{} lacks values in more than {MAX_RUNS} places, so those less than {:.3} s \
                 apart share one BAD_gap; --format csv or xdf shows each",
                printable(&track.stream.module),
                printable(&track.stream.name),
                bridged.secs()
            );
        }
        for hole in grid.holes(track, points, blanks) {
            self.add(grid.time(hole.start)..grid.time(hole.end), &text);
        }
    }

    /// One for each stretch of windows in which a channel has the same fault.
    /// `name` says what the file calls a channel, if it has it.
    pub fn add_faults<'a>(
        &mut self,
        verdicts: &[Verdict],
        name: impl Fn(&ChannelQuality) -> Option<&'a str>,
    ) {
        let mut spells: HashMap<String, Vec<Range<SessionTime>>> = HashMap::new();
        for verdict in verdicts {
            let window = verdict.time - VERDICT_WINDOW..verdict.time;
            for quality in &verdict.quality {
                let (Some(fault), Some(name)) = (quality.fault, name(quality)) else {
                    continue;
                };
                let spells = spells
                    .entry(format!("quality {name}: {fault}"))
                    .or_default();
                match spells.last_mut() {
                    Some(last) if last.end >= window.start => last.end = window.end,
                    _ => spells.push(window.clone()),
                }
            }
        }
        for (text, spells) in spells {
            spells.into_iter().for_each(|spell| self.add(spell, &text));
        }
    }

    fn add(&mut self, during: Range<SessionTime>, text: &str) {
        let (start, end) = (
            during.start.max(self.span.start),
            during.end.min(self.span.end),
        );
        if start < end || during.is_empty() && start == end {
            self.list.push(Annotation {
                onset: start - self.span.start,
                duration: end - start,
                text: one_line(text),
            });
        }
    }

    pub fn sorted(mut self) -> Vec<Annotation> {
        self.list.sort_unstable();
        // Several streams of a module can have the same hole.
        self.list
            .dedup_by(|a, b| a == b && a.text.starts_with("BAD_gap"));
        self.list
    }
}

/// The fault of a channel that had one in most windows, by module and channel.
pub fn lasting_faults(verdicts: &[Verdict]) -> HashMap<(&str, &str), String> {
    let mut counts: HashMap<_, BTreeMap<String, usize>> = HashMap::new();
    for quality in verdicts.iter().flat_map(|verdict| &verdict.quality) {
        // These two say nothing against the samples that there are.
        let fault = (quality.fault).filter(|it| ![Fault::WarmingUp, Fault::NoData].contains(it));
        if let Some(fault) = fault {
            let channel = counts.entry((quality.module.as_str(), quality.channel.as_str()));
            *channel.or_default().entry(fault.to_string()).or_default() += 1;
        }
    }
    let lasting = |(channel, counts): (_, BTreeMap<String, usize>)| {
        let windows: usize = counts.values().sum();
        let (commonest, _) = counts.into_iter().max_by_key(|(_, count)| *count)?;
        (2 * windows > verdicts.len()).then_some((channel, commonest))
    };
    counts.into_iter().filter_map(lasting).collect()
}

/// A row of the full list of events.
struct LogEntry {
    time: SessionTime,
    duration: Span,
    kind: String,
    module: String,
    text: String,
}

/// Of a table of text.
pub type Row = (SessionTime, Vec<String>);

pub const LOG_COLUMNS: [&str; 4] = ["duration_s", "kind", "module", "text"];

/// Events, gaps and alerts in order of time.
pub fn log(excerpt: &Excerpt) -> Result<impl Iterator<Item = Result<Row>>> {
    let events = excerpt.events.iter().map(|event| LogEntry {
        time: event.time,
        duration: event.duration,
        kind: event.kind.to_string(),
        module: event.module.clone().unwrap_or_default(),
        text: event.text.clone(),
    });
    let gaps = excerpt.gaps()?.map_ok(|gap| {
        let stream = &excerpt.header.layout[gap.stream];
        LogEntry {
            time: gap.start,
            duration: gap.end - gap.start,
            kind: "gap".into(),
            module: stream.module.clone(),
            text: format!("{}: {} samples ({})", stream.name, gap.count, gap.cause),
        }
    });
    let alerts = excerpt.alerts.iter().map(|it| LogEntry {
        time: it.time,
        duration: Span::ZERO,
        kind: "alert".into(),
        module: it.module.clone().unwrap_or_default(),
        text: format!("{} {} ({}): {}", it.kind, it.state, it.severity, it.cause),
    });
    let order = |it: &LogEntry| (it.time, it.kind == "alert", it.kind == "gap");
    let mut others: Vec<_> = events.chain(alerts).collect();
    others.sort_by_key(order);
    let row = |it: LogEntry| {
        let duration = it.duration.secs().to_string();
        (it.time, vec![duration, it.kind, it.module, it.text])
    };
    let entries = gaps.merge_by(others.into_iter().map(Ok), move |gap, other| {
        gap.as_ref().ok().map(order) <= other.as_ref().ok().map(order)
    });
    Ok(entries.map_ok(row))
}

/// Each channel's quality in every verdict.
pub struct QualityTable<'a> {
    /// Module and channel.
    pub channels: Vec<(&'a str, &'a str)>,
    /// A cell for each channel; absent where a verdict does not know the channel.
    pub rows: Vec<(SessionTime, Vec<Option<&'a ChannelQuality>>)>,
}

impl<'a> QualityTable<'a> {
    pub fn new(verdicts: &'a [Verdict]) -> Self {
        let fullest = verdicts
            .iter()
            .map(|it| &it.quality)
            .max_by_key(|it| it.len());
        let channels: Vec<_> = (fullest.into_iter().flatten())
            .map(|quality| (quality.module.as_str(), quality.channel.as_str()))
            .collect();
        let row = |verdict: &'a Verdict| {
            let cells = (0..channels.len()).map(|index| verdict.quality.get(index));
            (verdict.time, cells.collect())
        };
        Self {
            rows: verdicts.iter().map(row).collect(),
            channels,
        }
    }

    pub fn labels(&self) -> impl Iterator<Item = String> {
        (self.channels.iter()).map(|(module, channel)| format!("{module} {channel}"))
    }
}

pub fn quality_word(cell: &Option<&ChannelQuality>) -> String {
    let word = |it: &ChannelQuality| it.fault.map_or("good".into(), |fault| fault.to_string());
    cell.map(word).unwrap_or_default()
}
