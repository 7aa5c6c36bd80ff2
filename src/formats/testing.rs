//! What the tests of readers and writers share.

use std::path::Path;

use anyhow::Result;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::signal::{Block, Event, EventKind, Gap, Layout, Record, SessionTime, StreamId};

#[derive(Debug, Default)]
pub struct Whole {
    pub layout: Layout,
    pub blocks: Vec<Block>,
    pub gaps: Vec<Gap>,
    pub events: Vec<Event>,
    pub start: Option<String>,
}

impl Whole {
    /// Also checks what a [`crate::signal::Recording`] promises.
    pub fn read(path: &Path) -> Result<Self> {
        let recording = super::open(path, None)?;
        let mut whole = Self {
            layout: recording.header().layout.clone(),
            ..Self::default()
        };
        let mut latest = SessionTime::MIN;
        let mut last_samples = vec![SessionTime::MIN; whole.layout.streams.len()];
        for record in recording {
            let record = record?;
            assert!(record.time() >= latest);
            latest = record.time();
            match record {
                Record::Block(block) => {
                    let channels = whole.layout[block.stream].channels.len();
                    assert!(block.period.nanos() > 0 && !block.is_empty());
                    assert_eq!(block.values.len(), block.len() * channels);
                    assert!(block.start > last_samples[block.stream.0]);
                    last_samples[block.stream.0] = block.end() - block.period;
                    whole.blocks.push(block);
                }
                Record::Gap(gap) => whole.gaps.push(gap),
                Record::Event(event) => whole.events.push(event),
                Record::WallClock(clock) => whole.start = Some(clock.utc.to_string()),
                other => panic!("{other:?}"),
            }
        }
        Ok(whole)
    }

    pub fn of_bytes(bytes: &[u8]) -> Result<Self> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        Self::read(file.path())
    }

    /// Seconds and physical values.
    pub fn channel(&self, label: &str) -> Vec<(f64, f64)> {
        let find = |(id, stream): (StreamId, &crate::signal::Stream)| {
            Some((id, stream.channels.iter().position(|it| it.label == label)?))
        };
        let (id, index) = self.layout.iter().find_map(find).expect(label);
        let channel = &self.layout[id].channels[index];
        (self.blocks.iter().filter(|block| block.stream == id))
            .flat_map(Block::samples)
            .map(|(time, row)| (time.secs(), channel.physical(row[index])))
            .collect()
    }

    /// Each stream as `name: label, label`.
    pub fn streams(&self) -> Vec<String> {
        let line = |stream: &crate::signal::Stream| {
            let labels: Vec<_> = stream.channels.iter().map(|it| it.label.as_str()).collect();
            format!("{}: {}", stream.name, labels.join(", "))
        };
        self.layout.streams.iter().map(line).collect()
    }

    /// Onset, duration and text.
    pub fn events_of(&self, kind: EventKind) -> Vec<(f64, f64, &str)> {
        (self.events.iter().filter(|event| event.kind == kind))
            .map(|event| (event.time.secs(), event.duration.secs(), &*event.text))
            .collect()
    }
}

#[track_caller]
pub fn assert_refused(bytes: &[u8], words: &str) {
    let error = format!("{:#}", Whole::of_bytes(bytes).unwrap_err());
    assert!(error.contains(words), "{error}");
}

/// Damages `original` in many ways. Each copy must be read or refused, and both must happen.
pub fn survives_mutation(original: &[u8], tokens: &[&[u8]], rounds: u64) {
    let mut refused = 0;
    for seed in 0..rounds {
        let mut random = StdRng::seed_from_u64(seed);
        let mut bytes = original.to_vec();
        for _ in 0..random.random_range(1..4) {
            let at = random.random_range(0..bytes.len());
            match random.random_range(0..10) {
                0 => bytes.truncate(at + 1),
                1..5 => bytes[at] = random.random(),
                _ => {
                    let token = tokens[random.random_range(0..tokens.len())];
                    let place = bytes[at / 8 * 8..].iter_mut();
                    place.zip(token).for_each(|(byte, new)| *byte = *new);
                }
            }
        }
        refused += u64::from(Whole::of_bytes(&bytes).is_err());
    }
    assert!((rounds / 20..rounds).contains(&refused), "{refused}");
}

#[test]
fn other_kinds_of_file_are_refused_by_name() {
    assert_refused(b"", "empty");
    assert_refused(b"XDF:\x01", "it is an XDF file");
    assert_refused(b"time,Fz\n0,1\n", "no known format");
    let error = format!("{:#}", Whole::read(Path::new("/")).unwrap_err());
    assert_eq!(error, "cannot read /: it is not a regular file");
}
