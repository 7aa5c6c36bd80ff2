//! XDF 1.0: every stream with the times of its own samples.

use std::fs::File;
use std::io::{BufWriter, Write};

use anyhow::Result;

use super::Progress;
use super::annotations::{self, LOG_COLUMNS, QualityTable, Row, is_marker, quality_word};
use super::excerpt::Excerpt;
use super::output::one_line;
use super::track::Track;
use crate::signal::{Channel, ChannelKind, SessionTime, Unit};

const FILE_HEADER: u16 = 1;
const STREAM_HEADER: u16 = 2;
const SAMPLES: u16 = 3;
const CLOCK_OFFSET: u16 = 4;
const STREAM_FOOTER: u16 = 6;
/// A chunk is put together in memory.
const ROWS_PER_CHUNK: usize = 1000;

pub fn write(excerpt: &Excerpt, file: &File, progress: Progress) -> Result<()> {
    let mut xdf = Xdf {
        file: BufWriter::new(file),
        excerpt,
        stream: 0,
        written: None,
    };
    xdf.file.write_all(b"XDF:")?;
    let mut info = tag("version", "1.0");
    if let Some(utc) = excerpt.utc_at(SessionTime::ZERO) {
        info += &tag("datetime", utc.strftime("%Y-%m-%dT%H:%M:%S%z"));
    }
    xdf.chunk(FILE_HEADER, &[document(&info).as_bytes()])?;

    let total: u64 = excerpt.tracks.iter().map(Track::values).sum();
    let mut done = 0;
    for track in excerpt.tracks.iter().filter(|track| track.samples > 0) {
        xdf.track(track, |values| {
            done += values;
            progress(done as f64 / total as f64);
        })?;
    }

    let markers = excerpt.events.iter().filter(|event| is_marker(event));
    let markers = markers.map(|event| (event.time, vec![event.text.clone()]));
    xdf.texts("markers", "Markers", ["text".into()], markers.map(Ok))?;
    let labels = LOG_COLUMNS.map(String::from);
    xdf.texts("events", "Events", labels, annotations::log(excerpt)?)?;
    let quality = QualityTable::new(&excerpt.verdicts);
    let rows = quality.rows.iter().filter(|(_, cells)| !cells.is_empty());
    let rows = rows.map(|(time, cells)| (*time, cells.iter().map(quality_word).collect()));
    xdf.texts("quality", "Quality", quality.labels(), rows.map(Ok))?;
    xdf.workload()?;
    Ok(xdf.file.flush()?)
}

struct Xdf<'a> {
    file: BufWriter<&'a File>,
    excerpt: &'a Excerpt<'a>,
    /// The number of the stream being written.
    stream: u32,
    /// Its first and last time so far, and its number of samples.
    written: Option<(SessionTime, SessionTime, usize)>,
}

impl Xdf<'_> {
    fn track(&mut self, track: &Track, mut count: impl FnMut(usize)) -> Result<()> {
        let stream = track.stream;
        let name = format!("{}_{}", stream.module, stream.name);
        let kind = match stream.channels[0].kind {
            _ if stream.channels[0].unit == Unit::Microvolt => "EEG",
            _ if stream.channels.iter().any(|it| it.kind.is_optical()) => "NIRS",
            ChannelKind::Accel => "Accelerometer",
            ChannelKind::Gyro => "Gyroscope",
            _ => "Misc",
        };
        let channels = stream.channels.iter().map(describe).collect();
        self.begin(&name, kind, track.rate_hz, "double64", channels)?;
        for block in track.blocks() {
            let block = block?;
            self.samples(block.samples(), |row, bytes| {
                for (channel, raw) in stream.channels.iter().zip(row) {
                    bytes.extend(channel.physical(*raw).to_le_bytes());
                }
            })?;
            count(block.values.len());
        }
        self.end()
    }

    fn workload(&mut self) -> Result<()> {
        let verdicts = &self.excerpt.verdicts;
        if verdicts.is_empty() {
            return Ok(());
        }
        let channels = vec![tag("label", "probability")];
        self.begin("workload", "Workload", 0.0, "double64", channels)?;
        let rows = verdicts.iter().map(|it| (it.time, it.probability));
        self.samples(rows, |probability, bytes| {
            bytes.extend(probability.unwrap_or(f64::NAN).to_le_bytes());
        })?;
        self.end()
    }

    /// A stream without rows is left out.
    fn texts(
        &mut self,
        name: &str,
        kind: &str,
        labels: impl IntoIterator<Item = String>,
        rows: impl Iterator<Item = Result<Row>>,
    ) -> Result<()> {
        let mut rows = rows.peekable();
        if rows.peek().is_none() {
            return Ok(());
        }
        let channels = labels.into_iter().map(|it| tag("label", it)).collect();
        self.begin(name, kind, 0.0, "string", channels)?;
        while rows.peek().is_some() {
            let chunk: Vec<Row> = rows.by_ref().take(ROWS_PER_CHUNK).collect::<Result<_>>()?;
            self.samples(chunk.into_iter(), |row, bytes| {
                for text in row {
                    bytes.extend(length(text.len()));
                    bytes.extend(text.bytes());
                }
            })?;
        }
        self.end()
    }

    /// `channels` holds each one's description.
    fn begin(
        &mut self,
        name: &str,
        kind: &str,
        rate_hz: f64,
        format: &str,
        channels: Vec<String>,
    ) -> Result<()> {
        self.stream += 1;
        let list: String = channels.iter().map(|it| nest("channel", it)).collect();
        let facts = self.excerpt.facts().map(|(name, value)| tag(name, value));
        let description = [
            nest("channels", &list),
            nest("acquisition", &facts.concat()),
            // Keeps readers from fitting one straight line through drift and gaps.
            nest("synchronization", &tag("can_drop_samples", true)),
        ];
        let info = [
            tag("name", name),
            tag("type", kind),
            tag("channel_count", channels.len()),
            tag("nominal_srate", rate_hz),
            tag("channel_format", format),
            tag("source_id", format!("{}/{name}", self.excerpt.header.id)),
            tag("created_at", 0),
            nest("desc", &description.concat()),
        ];
        self.stream_chunk(STREAM_HEADER, &[document(&info.concat()).as_bytes()])
    }

    fn samples<T>(
        &mut self,
        rows: impl Iterator<Item = (SessionTime, T)>,
        encode: impl Fn(T, &mut Vec<u8>),
    ) -> Result<()> {
        let (mut bytes, mut count) = (Vec::new(), 0);
        for (time, row) in rows {
            bytes.push(8);
            bytes.extend(time.secs().to_le_bytes());
            encode(row, &mut bytes);
            count += 1;
            let (_, last, all) = self.written.get_or_insert((time, time, 0));
            (*last, *all) = (time, *all + 1);
        }
        self.stream_chunk(SAMPLES, &[&length(count), &bytes])
    }

    fn end(&mut self) -> Result<()> {
        let (first, last, count) = self.written.take().unwrap_or_default();
        // All streams are on one clock already, and readers expect to be told so.
        self.stream_chunk(CLOCK_OFFSET, &[&first.secs().to_le_bytes(), &[0; 8]])?;
        let info = [
            tag("first_timestamp", first.secs()),
            tag("last_timestamp", last.secs()),
            tag("sample_count", count),
        ];
        self.stream_chunk(STREAM_FOOTER, &[document(&info.concat()).as_bytes()])
    }

    fn stream_chunk(&mut self, kind: u16, parts: &[&[u8]]) -> Result<()> {
        self.chunk(kind, &[&[&self.stream.to_le_bytes()[..]], parts].concat())
    }

    fn chunk(&mut self, kind: u16, parts: &[&[u8]]) -> Result<()> {
        let size: usize = parts.iter().map(|part| part.len()).sum();
        self.file.write_all(&length(size + size_of::<u16>()))?;
        self.file.write_all(&kind.to_le_bytes())?;
        Ok(parts
            .iter()
            .try_for_each(|part| self.file.write_all(part))?)
    }
}

fn describe(channel: &Channel) -> String {
    let unit = match &channel.unit {
        Unit::Microvolt => "microvolts".into(),
        Unit::Volt => "volts".into(),
        other => other.to_string(),
    };
    let kind = match channel.kind {
        ChannelKind::Hbo => "HbO".into(),
        ChannelKind::Hbr => "HbR".into(),
        ChannelKind::Intensity => "Intensity".into(),
        ChannelKind::OpticalDensity => "OpticalDensity".into(),
        ChannelKind::Other => "MISC".into(),
        other => other.to_string().to_uppercase(),
    };
    let mut text = tag("label", &channel.label) + &tag("type", kind) + &tag("unit", unit);
    if let Some(path) = &channel.optical {
        text += &(tag("source", &path.source.label) + &tag("detector", &path.detector.label));
        text += &tag("distance", path.distance_mm());
        text.extend(path.wavelength_nm.map(|nm| tag("wavelen", nm)));
    }
    text
}

/// A number, after the count of its bytes.
fn length(number: usize) -> Vec<u8> {
    let width = match number as u64 {
        ..=0xff => 1,
        0x100..=0xffff_ffff => 4,
        _ => 8,
    };
    [&[width as u8], &(number as u64).to_le_bytes()[..width]].concat()
}

fn document(info: &str) -> String {
    format!("<?xml version=\"1.0\"?>{}", nest("info", info))
}

fn nest(name: &str, xml: &str) -> String {
    format!("<{name}>{xml}</{name}>")
}

fn tag(name: &str, value: impl std::fmt::Display) -> String {
    let text = one_line(&value.to_string()).replace('&', "&amp;");
    nest(name, &text.replace('<', "&lt;").replace('>', "&gt;"))
}
