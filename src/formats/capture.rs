//! Raw bytes from a module, as a recording.
//!
//! There are no arrival times, so samples lie at their nominal rate and losses are sized from the counters alone.

use std::collections::VecDeque;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Result, bail};
use encoding_rs::{Encoding, UTF_8};

use crate::clock::Timeline;
use crate::config::module::ModuleSettings;
use crate::device::{self, Driver};
use crate::signal::{Gap, Header, Layout, Record, Recording, SessionTime, Span, StreamId};
use crate::text::{excerpt, printable};

const CHUNK_BYTES: usize = 16 * 1024;
/// A module's streams are never further out of step than this.
const REORDER: Span = Span::from_secs(4);
/// Bounds what waits to be put in order while time stands still, as it does in garbage.
const MAX_WAITING: usize = 1024;
/// A file that has no sample in this many bytes is no capture.
const MAX_PREAMBLE_BYTES: u64 = 16 * 1024 * 1024;
const EXAMPLES: usize = 20;

pub fn open(path: &Path, settings: &ModuleSettings) -> Result<Box<dyn Recording>> {
    let layout = Layout {
        streams: device::streams(settings),
    };
    // A gap is known only when its stream resumes, and belongs where it begins. So gaps are read ahead.
    let mut survey = Decoder::open(path, settings, &layout)?;
    let (mut gaps, mut end, mut records) = (Vec::new(), None, Vec::new());
    let mut undecoded = Vec::new();
    while survey.read(&mut records)? {
        for record in records.drain(..) {
            match record {
                Record::Gap(gap) => gaps.push(gap),
                Record::Block(block) => end = end.max(Some(block.end())),
                Record::Undecoded(piece) if undecoded.len() < EXAMPLES => undecoded.push(piece),
                _ => {}
            }
        }
        if end.is_none() && survey.timeline.undecoded_bytes() > MAX_PREAMBLE_BYTES {
            break;
        }
    }
    if end.is_none() {
        // The first may be a banner, and the last cut short.
        let example = undecoded.get(undecoded.len() / 2);
        let example =
            example.map(|piece| format!(" ({}: {})", excerpt(&piece.bytes), piece.reason));
        let example = example.unwrap_or_default();
        bail!(
            "it holds no packet of samples{example}; give bytes as a module sent them, and a config whose first module describes it"
        );
    }
    for stream in survey.timeline.streams().iter().filter(|s| s.samples == 0) {
        log::warn!(
            "{} holds no {} samples of the configured kind; give a config whose first module describes it",
            path.display(),
            stream.name
        );
    }
    if let Some(complaint) = survey.driver.complaint() {
        log::warn!("{}: {}", path.display(), printable(&complaint));
    }
    gaps.sort_by_key(|gap| gap.start);
    Ok(Box::new(Capture {
        decoder: Decoder::open(path, settings, &layout)?,
        header: Header::of_file(layout),
        end,
        gaps: gaps.into(),
        waiting: VecDeque::new(),
    }))
}

struct Decoder {
    /// Absent once it has been read, or has failed.
    file: Option<File>,
    /// For lines of text that were saved as UTF-16, as PowerShell does.
    utf16: Option<encoding_rs::Decoder>,
    driver: Box<dyn Driver>,
    timeline: Timeline,
}

impl Decoder {
    fn open(path: &Path, settings: &ModuleSettings, layout: &Layout) -> Result<Self> {
        let driver = device::driver(settings);
        Ok(Self {
            file: Some(File::open(path)?),
            utf16: utf16_of(&super::first_bytes(path)?).map(Encoding::new_decoder),
            timeline: Timeline::new(&layout.streams, StreamId(0), driver.as_ref()),
            driver,
        })
    }

    /// Decodes the next chunk. Returns false if there is none.
    fn read(&mut self, records: &mut Vec<Record>) -> Result<bool> {
        let Some(mut file) = self.file.take() else {
            return Ok(false);
        };
        let (mut bytes, mut items) = ([0; CHUNK_BYTES], Vec::new());
        match file.read(&mut bytes)? {
            0 => self.driver.flush(&mut items),
            count => {
                let (mut bytes, mut text) = (&bytes[..count], String::new());
                if let Some(utf16) = &mut self.utf16 {
                    text.reserve(2 * CHUNK_BYTES);
                    let _ = utf16.decode_to_string(bytes, &mut text, false);
                    bytes = text.as_bytes();
                }
                self.driver.decode(bytes, &mut items);
                self.file = Some(file);
            }
        }
        for item in items {
            self.timeline.push(item, None);
        }
        self.timeline
            .release(None, self.file.is_none(), None, records);
        Ok(true)
    }
}

/// Binary samples can begin like a byte-order mark, so what follows must be plain text too.
fn utf16_of(start: &[u8]) -> Option<&'static Encoding> {
    let (encoding, _) = Encoding::for_bom(start).filter(|(it, _)| *it != UTF_8)?;
    let (text, _) = encoding.decode_with_bom_removal(start);
    let plain = text.chars().filter(char::is_ascii).count();
    (2 * plain > text.chars().count()).then_some(encoding)
}

struct Capture {
    decoder: Decoder,
    header: Header,
    end: Option<SessionTime>,
    gaps: VecDeque<Gap>,
    /// In order of time.
    waiting: VecDeque<Record>,
}

impl Capture {
    fn first_is_certain(&self) -> bool {
        let ends = self.waiting.front().zip(self.waiting.back());
        ends.is_some_and(|(first, last)| last.time() - first.time() > REORDER)
            || self.waiting.len() > MAX_WAITING
    }

    fn read_on(&mut self) -> Result<()> {
        let mut records = Vec::new();
        while !self.first_is_certain() && self.decoder.read(&mut records)? {
            let others = records.drain(..).filter(|r| !matches!(r, Record::Gap(_)));
            self.waiting.extend(others);
            self.waiting.make_contiguous().sort_by_key(Record::time);
        }
        Ok(())
    }
}

impl Iterator for Capture {
    type Item = Result<Record>;

    fn next(&mut self) -> Option<Self::Item> {
        if let Err(error) = self.read_on() {
            return Some(Err(error));
        }
        let next = self.waiting.front().map_or(SessionTime::MAX, Record::time);
        let gap = self.gaps.pop_front_if(|gap| gap.start <= next);
        gap.map(Record::Gap)
            .or_else(|| self.waiting.pop_front())
            .map(Ok)
    }
}

impl Recording for Capture {
    fn header(&self) -> &Header {
        &self.header
    }

    fn end(&self) -> Option<SessionTime> {
        self.end
    }
}

#[cfg(test)]
mod tests {
    use crate::config::Config;
    use crate::signal::Record;

    #[test]
    fn lines_that_were_saved_as_utf16_give_the_same_samples() {
        let toml = "[[module]]\nname = 'a'\nport = 'a'\ndevice = 'lines'\n[module.lines]\n\
                    rate_hz = 100\ncolumns = [{ kind = 'eeg', label = 'Fz' }]";
        let config = Config::from_toml(toml).unwrap();
        let text = (0..5000).fold("\u{feff}".to_owned(), |text, n| text + &format!("{n}\r\n"));
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            let file = tempfile::NamedTempFile::new().unwrap();
            std::fs::write(&file, Vec::from_iter(text.encode_utf16().flat_map(order))).unwrap();
            let records = super::open(file.path(), &config.modules[0]).unwrap();
            let values = records.flat_map(|record| match record.unwrap() {
                Record::Block(block) => block.values,
                _ => Vec::new(),
            });
            assert!(values.eq((0..5000).map(f64::from)));
        }
    }

    #[test]
    fn binary_samples_that_begin_like_a_byte_order_mark_are_no_text() {
        assert_eq!(super::utf16_of(b"\xff\xfeE\x01\x12\x34\x56\r"), None);
    }

    #[test]
    fn lines_that_do_not_match_the_config_are_shown_with_the_reason() {
        let config = Config::from_toml(include_str!("../../examples/opennirs.toml")).unwrap();
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, "hello\nC0;L0;8F3A\nC0;L0;8F3A\n").unwrap();
        let refusal = super::open(file.path(), &config.modules[0]).err().unwrap();
        let refusal = refusal.to_string();
        assert!(
            refusal.contains("C0;L0;8F3A") && refusal.contains("\": "),
            "{refusal}"
        );
    }
}
