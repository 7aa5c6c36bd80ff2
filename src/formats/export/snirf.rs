//! One SNIRF file with the optical channels of all modules, and their other sensors.

use std::collections::BTreeSet;
use std::collections::{BTreeMap, HashSet};
use std::fs::File;
use std::ops::Range;

use anyhow::Result;
use itertools::Itertools;

use super::annotations::{Annotation, Annotations, QualityTable};
use super::excerpt::Excerpt;
use super::hdf5::{Hdf5, Object};
use super::probe::Probe;
use super::resample::{Blanks, Grid, Resampler};
use super::track::Track;
use super::{Progress, SOFTWARE, VERSION};
use crate::formats::labels::STANDARD_GRAVITY;
use crate::formats::snirf::{INTENSITY, PROCESSED};
use crate::signal::{Channel, ChannelKind, Optical, SessionTime, Span, Unit};
use crate::text::UniqueNames;

type Members = Vec<(String, Object)>;

pub struct Snirf<'a> {
    excerpt: &'a Excerpt<'a>,
    tracks: Vec<&'a Track<'a>>,
    pub columns: Vec<Column<'a>>,
    pub probe: Probe<'a>,
    pub grid: Grid,
    points: Range<i64>,
    pub annotations: Vec<Annotation>,
}

pub struct Column<'a> {
    pub module: &'a str,
    pub channel: &'a Channel,
    pub path: &'a Optical,
    /// Indices of its track, and of its channel there.
    track: usize,
    index: usize,
}

impl<'a> Column<'a> {
    /// Its module, and its pair as verdicts name it.
    pub fn pair(&self) -> (&'a str, String) {
        let Optical {
            source, detector, ..
        } = self.path;
        (self.module, format!("{}_{}", source.label, detector.label))
    }

    /// Only those that MNE knows: it refuses a file with any other.
    pub fn unit(&self) -> Option<String> {
        let unit = self.channel.unit.to_string();
        ["V", "mV", "uV", "uM"]
            .contains(&unit.as_str())
            .then_some(unit)
    }
}

impl<'a> Snirf<'a> {
    /// `None` if no optical channel has samples.
    pub fn plan(excerpt: &'a Excerpt<'a>) -> Option<Self> {
        let has_light =
            |track: &&Track| track.stream.channels.iter().any(|it| it.optical.is_some());
        let tracks = excerpt.tracks.iter().filter(|track| track.samples > 0);
        let tracks: Vec<_> = tracks.filter(has_light).collect();
        let mut columns = Vec::new();
        for (track, Track { stream, .. }) in tracks.iter().enumerate() {
            let channels = stream.channels.iter().enumerate();
            columns.extend(channels.filter_map(|(index, channel)| {
                Some(Column {
                    module: &stream.module,
                    channel,
                    path: channel.optical.as_ref()?,
                    track,
                    index,
                })
            }));
        }

        warn_of_unlike_wavelengths(&columns);

        let grid = Grid(tracks.iter().map(|it| it.rate_hz).reduce(f64::max)?);
        let end = tracks.iter().map(|track| track.end()).max()?;
        let mut points = grid.point_from(excerpt.start())..grid.point_from(end);
        if points.is_empty() {
            return None;
        }
        // Readers need two times for a rate, and take just two as a start and a period.
        points.end = points.end.max(points.start + 3);
        let span = grid.time(points.start)..grid.time(points.end);
        let mut annotations = Annotations::of_markers(excerpt, span);
        for track in &tracks {
            annotations.add_padding(track, grid, points.clone(), blanks(track, grid));
        }
        Some(Self {
            excerpt,
            tracks,
            probe: Probe::new(&columns.iter().map(|it| it.path).collect::<Vec<_>>()),
            columns,
            grid,
            points,
            annotations: annotations.sorted(),
        })
    }

    /// Of the first sample.
    pub fn start(&self) -> SessionTime {
        self.grid.time(self.points.start)
    }

    pub fn length(&self) -> Span {
        self.grid.time(self.points.end) - self.start()
    }

    pub fn write(&self, file: &File, progress: Progress) -> Result<()> {
        let h5 = &mut Hdf5::new(file);
        let mut nirs = vec![
            ("metaDataTags".to_owned(), self.tags(h5)?),
            (
                "data1".to_owned(),
                self.data(h5, &|done| progress(done / 2.0))?,
            ),
            ("probe".to_owned(), self.probe(h5)?),
        ];
        nirs.extend(numbered("stim", self.stimuli(h5)?));
        let mut auxiliary = self.sensors(h5, &|done| progress(0.5 + done / 2.0))?;
        auxiliary.extend(self.quality(h5)?);
        nirs.extend(numbered("aux", auxiliary));
        let root = [
            ("formatVersion", h5.text("1.1")?),
            ("nirs", h5.group(&nirs)?),
        ];
        h5.finish(&root)
    }

    fn tags(&self, h5: &mut Hdf5) -> Result<Object> {
        let utc = self.excerpt.utc_at(self.start());
        let format = |format| utc.map_or("unknown".into(), |utc| utc.strftime(format).to_string());
        let wearer = self.excerpt.header.wearer.as_deref();
        let tags = [
            ("SubjectID", wearer.unwrap_or("unknown").to_owned()),
            ("MeasurementDate", format("%Y-%m-%d")),
            ("MeasurementTime", format("%H:%M:%S.%3fZ")),
            ("LengthUnit", "mm".into()),
            ("TimeUnit", "s".into()),
            ("FrequencyUnit", "Hz".into()),
            ("AppName", format!("{SOFTWARE} {VERSION}")),
        ];
        let tags = tags.into_iter().chain(self.excerpt.facts());
        let tags = tags.map(|(name, value)| Ok((name, h5.text(&value)?)));
        let tags: Vec<_> = tags.collect::<Result<_>>()?;
        h5.group(&tags)
    }

    fn data(&self, h5: &mut Hdf5, progress: Progress) -> Result<Object> {
        let rows = self.points.clone().count();
        let (series, mut values) = h5.floats_to_come(&[rows, self.columns.len()])?;
        let resampler = |track: &&Track<'a>| {
            Resampler::new(
                track,
                self.grid,
                self.points.start,
                blanks(track, self.grid),
            )
        };
        let mut resamplers: Vec<_> = self.tracks.iter().map(resampler).collect::<Result<_>>()?;
        for done in 0..rows {
            for columns in self.columns.chunk_by(|a, b| a.track == b.track) {
                let (row, _) = resamplers[columns[0].track].next()?;
                for column in columns {
                    values.push(column.channel.physical(row[column.index]))?;
                }
            }
            progress(done as f64 / rows as f64);
        }
        values.flush()?;

        let mut data: Members = vec![
            ("dataTimeSeries".into(), series),
            (
                "time".into(),
                self.times(h5, self.grid, self.points.clone())?,
            ),
        ];
        let list = self.columns.iter().map(|it| self.measurement(h5, it));
        data.extend(numbered("measurementList", list.collect::<Result<_>>()?));
        h5.group(&data)
    }

    fn times(&self, h5: &mut Hdf5, grid: Grid, points: Range<i64>) -> Result<Object> {
        let (time, mut values) = h5.floats_to_come(&[points.clone().count()])?;
        let start_s = self.points.start as f64 / self.grid.0;
        for point in points {
            values.push(point as f64 / grid.0 - start_s)?;
        }
        values.flush()?;
        Ok(time)
    }

    fn measurement(&self, h5: &mut Hdf5, column: &Column) -> Result<Object> {
        let [source, detector, wavelength] = self.probe.indices(column.path);
        let label = match column.channel.kind {
            ChannelKind::OpticalDensity => Some("dOD"),
            ChannelKind::Hbo => Some("HbO"),
            ChannelKind::Hbr => Some("HbR"),
            _ => None,
        };
        let mut members = vec![
            ("sourceIndex", h5.integer(source as i32)?),
            ("detectorIndex", h5.integer(detector as i32)?),
            ("wavelengthIndex", h5.integer(wavelength as i32)?),
            (
                "dataType",
                h5.integer(label.map_or(INTENSITY, |_| PROCESSED))?,
            ),
            ("dataTypeIndex", h5.integer(1)?),
        ];
        for (name, text) in [
            ("dataTypeLabel", label),
            ("dataUnit", column.unit().as_deref()),
        ] {
            if let Some(text) = text {
                members.push((name, h5.text(text)?));
            }
        }
        h5.group(&members)
    }

    fn probe(&self, h5: &mut Hdf5) -> Result<Object> {
        let wavelengths = &self.probe.wavelengths_nm;
        let mut probe: Members = vec![(
            "wavelengths".into(),
            h5.floats(&[wavelengths.len()], wavelengths)?,
        )];
        for (kind, optodes) in [
            ("source", &self.probe.sources),
            ("detector", &self.probe.detectors),
        ] {
            let (labels, positions) = optodes.table();
            let labels: Vec<_> = labels.iter().map(String::as_str).collect();
            let positions = h5.floats(&[labels.len(), 3], positions.as_flattened())?;
            probe.push((format!("{kind}Pos3D"), positions));
            probe.push((format!("{kind}Labels"), h5.texts(&labels)?));
        }
        h5.group(&probe)
    }

    fn stimuli(&self, h5: &mut Hdf5) -> Result<Vec<Object>> {
        let mut conditions: BTreeMap<&str, Vec<[f64; 3]>> = BTreeMap::new();
        for it in &self.annotations {
            let trial = [it.onset.secs(), it.duration.secs(), 1.0];
            conditions.entry(&it.text).or_default().push(trial);
        }
        let stimulus = |(name, trials): (&str, Vec<[f64; 3]>)| {
            let data = h5.floats(&[trials.len(), 3], trials.as_flattened())?;
            let members = [("name", h5.text(name)?), ("data", data)];
            h5.group(&members)
        };
        conditions.into_iter().map(stimulus).collect()
    }

    /// Every channel that is neither optical nor an electrode, at its own rate. NaN is a gap.
    fn sensors(&self, h5: &mut Hdf5, progress: Progress) -> Result<Vec<Object>> {
        let is_sensor = |it: &Channel| it.optical.is_none() && it.unit != Unit::Microvolt;
        let tracks: Vec<_> = (self.excerpt.tracks.iter())
            .filter(|track| track.samples > 0 && track.stream.channels.iter().any(is_sensor))
            .collect();
        let (mut auxiliary, mut unique) = (Vec::new(), UniqueNames::default());
        for (done, track) in tracks.iter().enumerate() {
            let (grid, stream) = (Grid(track.rate_hz), track.stream);
            let first = track.cover().start.max(self.start());
            let points = grid.point_from(first)..grid.point_from(track.end());
            let rows = points.clone().count();
            if rows < 3 {
                continue;
            }
            let mut fillers = Vec::new();
            for (index, channel) in stream.channels.iter().enumerate() {
                if is_sensor(channel) {
                    let (name, unit, factor) = sensor(track, index);
                    let name = match tracks.iter().all(|it| it.stream.module == stream.module) {
                        true => unique.claim(&name),
                        false => unique.claim(&format!("{name}_{}", stream.module)),
                    };
                    let (series, filler) = h5.floats_to_come(&[rows, 1])?;
                    let time = self.times(h5, grid, points.clone())?;
                    auxiliary.push(aux(h5, &name, &unit, series, time)?);
                    fillers.push((index, channel, factor, filler));
                }
            }
            let mut resampler = Resampler::new(track, grid, points.start, Blanks::Kept)?;
            for row_index in 0..rows {
                let (row, is_covered) = resampler.next()?;
                for (index, channel, factor, filler) in &mut fillers {
                    let value = channel.physical(row[*index]) * *factor;
                    filler.push(if is_covered { value } else { f64::NAN })?;
                }
                progress((done as f64 + row_index as f64 / rows as f64) / tracks.len() as f64);
            }
            fillers
                .iter_mut()
                .try_for_each(|(.., filler)| filler.flush())?;
        }
        Ok(auxiliary)
    }

    /// For each pair, 1 where the window that ends then was good. As stimuli, these would
    /// turn up among the conditions of an analysis.
    fn quality(&self, h5: &mut Hdf5) -> Result<Vec<Object>> {
        let table = QualityTable::new(&self.excerpt.verdicts);
        let pairs: HashSet<_> = self.columns.iter().map(Column::pair).collect();
        let times = table
            .rows
            .iter()
            .map(|(time, _)| (*time - self.start()).secs());
        let times: Vec<_> = times.collect();
        let mut auxiliary = Vec::new();
        for (index, &(module, pair)) in table.channels.iter().enumerate() {
            if pairs.contains(&(module, pair.to_owned())) {
                let cells = table.rows.iter().map(|(_, cells)| cells[index]);
                let good = cells.map(|it| it.map_or(f64::NAN, |it| it.fault.is_none().into()));
                let series = h5.floats(&[times.len(), 1], &good.collect::<Vec<_>>())?;
                let time = h5.floats(&[times.len()], &times)?;
                auxiliary.push(aux(h5, &format!("good {pair}"), "", series, time)?);
            }
        }
        Ok(auxiliary)
    }
}

fn warn_of_unlike_wavelengths(columns: &[Column]) {
    let wavelengths = |of: &[Column]| {
        let all = of.iter().filter_map(|it| it.path.wavelength_nm);
        all.map(f64::to_bits).collect::<BTreeSet<_>>()
    };
    let modules = columns.chunk_by(|a, b| a.module == b.module);
    if !modules.map(wavelengths).all_equal() {
        log::warn!(
            "the modules have different wavelengths, and MNE opens no such SNIRF file; \
             export them one by one with --only NAME"
        );
    }
}

/// Light that is only copied, as from another SNIRF file, keeps its NaN.
fn blanks(track: &Track, grid: Grid) -> Blanks {
    match track.fits(grid) {
        true => Blanks::Kept,
        false => Blanks::Padded,
    }
}

/// The name and the SI unit that the format recommends, and the factor to that unit.
fn sensor(track: &Track, index: usize) -> (String, String, f64) {
    let channels = &track.stream.channels;
    let channel = &channels[index];
    let (word, unit, factor) = match channel.kind {
        ChannelKind::Accel => ("ACCEL", "m/s^2", STANDARD_GRAVITY),
        ChannelKind::Gyro => ("GYRO", "rad/s", 1.0_f64.to_radians()),
        _ if channel.unit == Unit::Arbitrary => return (channel.label.clone(), String::new(), 1.0),
        _ => return (channel.label.clone(), channel.unit.to_string(), 1.0),
    };
    let alike = |channels: &[Channel]| channels.iter().filter(|it| it.kind == channel.kind).count();
    let name = match alike(channels) {
        3 => format!("{word}_{}", ["X", "Y", "Z"][alike(&channels[..index])]),
        _ => channel.label.clone(),
    };
    (name, unit.into(), factor)
}

fn aux(h5: &mut Hdf5, name: &str, unit: &str, series: Object, time: Object) -> Result<Object> {
    let name = h5.text(name)?;
    let mut members = vec![("name", name), ("dataTimeSeries", series), ("time", time)];
    if !unit.is_empty() {
        members.push(("dataUnit", h5.text(unit)?));
    }
    h5.group(&members)
}

fn numbered(stem: &str, objects: Vec<Object>) -> Members {
    let name = |(number, object)| (format!("{stem}{number}"), object);
    (1..).zip(objects).map(name).collect()
}
