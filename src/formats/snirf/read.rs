//! Reads SNIRF files.

use std::ops::Range;
use std::path::Path;

use anyhow::{Result, anyhow, ensure};
use jiff::SignedDuration;

use super::hdf5::{Node, Table};
use super::probe::{self, Measurement, Probe};
use super::{auxiliary, stimuli, timing};
use crate::formats::import::{Contents, Run, Samples};
use crate::signal::{Channel, Encoding, Recording, Stream, StreamId};
use crate::text::UniqueNames;

/// The first stream of every file.
pub const OPTICAL: StreamId = StreamId(0);

/// How the file's times map to ours, which start at the first optical sample.
pub struct Axis {
    pub unit_s: f64,
    pub is_unit_guessed: bool,
    pub origin_s: f64,
    pub length_s: f64,
}

/// A stream, and the tables whose columns are its channels.
pub struct Series {
    pub name: &'static str,
    pub channels: Vec<Channel>,
    pub runs: Vec<Run>,
    pub tables: Vec<Table>,
}

impl Series {
    /// Enough to judge a unit by.
    pub fn first_values(&mut self) -> Result<Vec<f64>> {
        let columns: usize = self.tables.iter().map(|table| table.columns).sum();
        let rows = self.tables[0].rows.min(100_000 / columns as u64 + 1);
        side_by_side(&mut self.tables, 0..rows)
    }
}

/// The median size of the values that are neither zero nor missing.
pub fn typical(values: impl Iterator<Item = f64>) -> f64 {
    let mut sizes: Vec<f64> = values.map(f64::abs).filter(|it| it.is_normal()).collect();
    sizes.sort_by(f64::total_cmp);
    sizes.get(sizes.len() / 2).copied().unwrap_or(1.0)
}

/// Where and how a file stores its optical samples.
pub struct OpticalTable {
    pub path: String,
    pub rows: u64,
    pub columns: usize,
    pub transposed: bool,
    /// The group that holds it and the stimuli.
    pub nirs_path: String,
    pub axis: Axis,
    pub jolts: stimuli::Jolts,
    /// What the user has been told about links.
    pub link_notes: Vec<String>,
}

pub fn open(path: &Path, module: &str) -> Result<Box<dyn Recording>> {
    Ok(open_with_table(path, module)?.0)
}

pub fn open_with_table(path: &Path, module: &str) -> Result<(Box<dyn Recording>, OpticalTable)> {
    let root = Node::root(path)?;
    // What seems to be missing or to be too few may have been a link.
    read(&root, path, module).map_err(|error| match root.link_notes().as_slice() {
        [] => error,
        notes => anyhow!("{error:#}. {}", notes.join(". ")),
    })
}

fn read(root: &Node, path: &Path, module: &str) -> Result<(Box<dyn Recording>, OpticalTable)> {
    let mut contents = Contents::default();
    let notes = &mut contents.notes;
    let (nirs, data, list) = first_usable(root, notes)?;
    let tags = (nirs
        .has_group("metaDataTags")
        .then(|| nirs.child("metaDataTags")))
    .transpose()?;
    let tag = |name| tags.as_ref().map_or(Ok(String::new()), |it| it.text(name));

    let stated_unit_s = timing::seconds_per(&tag("TimeUnit")?)?;
    let unit_s = match stated_unit_s {
        Some(stated) => stated,
        None => {
            let as_written = optical_series(&data, list.len(), 1.0)?.runs;
            timing::guess_unit(mean_rate_hz(&as_written).recip(), notes)
        }
    };
    let mut optical = optical_series(&data, list.len(), unit_s)?;
    let origin_s = optical.runs[0].start_s;
    for run in &mut optical.runs {
        run.start_s -= origin_s;
    }
    optical.runs.iter().try_for_each(Run::check)?;
    let axis = Axis {
        unit_s,
        is_unit_guessed: stated_unit_s.is_none(),
        origin_s,
        length_s: optical.runs.last().map_or(0.0, Run::end_s),
    };

    let typical = typical(optical.first_values()?.into_iter());
    optical.channels = Probe::read(&nirs.child("probe")?)?.channels(&list, typical, notes)?;
    probe::scale_positions(&mut optical.channels, &tag("LengthUnit")?, notes);
    for (channel, offset) in optical.channels.iter_mut().zip(data.numbers("dataOffset")?) {
        channel.offset = Some(offset * channel.scale)
            .filter(|it| it.is_finite())
            .unwrap_or(0.0);
    }
    let table = &optical.tables[0];
    let (table_path, rows, columns, transposed) = (
        table.array.path.clone(),
        table.rows,
        table.columns,
        table.transposed,
    );

    let auxiliary = auxiliary::read(&nirs, &axis, notes)?;
    let (mut names, mut tables) = (UniqueNames::default(), Vec::new());
    for series in [optical].into_iter().chain(auxiliary) {
        let stream = Stream {
            module: module.to_owned(),
            name: names.claim(series.name),
            nominal_rate_hz: mean_rate_hz(&series.runs),
            encoding: Encoding::Float64,
            channels: series.channels,
        };
        contents.streams.push((stream, series.runs));
        tables.push(series.tables);
    }
    let table = OpticalTable {
        path: table_path,
        rows,
        columns,
        transposed,
        nirs_path: nirs.path.clone(),
        jolts: stimuli::read(&nirs, &axis, &mut contents)?,
        axis,
        link_notes: root.link_notes(),
    };
    contents.notes.extend_from_slice(&table.link_notes);
    // An origin of years is itself a date, and no offset from one.
    let since = SignedDuration::from_secs_f64(if origin_s.abs() < 1e6 { origin_s } else { 0.0 });
    contents.start = timing::start(&tag("MeasurementDate")?, &tag("MeasurementTime")?)
        .and_then(|start| start.checked_add(since).ok());
    Ok((contents.into_recording(path, Tables(tables))?, table))
}

fn mean_rate_hz(runs: &[Run]) -> f64 {
    let rows: u64 = runs.iter().map(|run| run.rows).sum();
    let seconds: f64 = runs.iter().map(|run| run.rows as f64 * run.period_s).sum();
    // Twelve digits, so that 50 Hz is not 49.99999999999999.
    timing::rounded(rows as f64 / seconds, 12)
}

/// The first `nirs` and `data` groups with something to analyse, and their measurement list.
fn first_usable(root: &Node, notes: &mut Vec<String>) -> Result<(Node, Node, Vec<Measurement>)> {
    let recordings = root.numbered("nirs");
    let mut refusal = None;
    for name in &recordings {
        let nirs = root.child(name)?;
        let blocks = nirs.numbered("data");
        for name in &blocks {
            let data = nirs.child(name)?;
            let list = Measurement::list(&data)?;
            if let Err(error) = probe::check_usable(&list, notes) {
                refusal.get_or_insert(error);
                continue;
            }
            if recordings.len() > 1 || blocks.len() > 1 {
                notes.push(format!(
                    "of several sets of data, only {} is read",
                    data.path
                ));
            }
            return Ok((nirs, data, list));
        }
    }
    Err(refusal.unwrap_or_else(|| anyhow!("it is HDF5 without /nirs/data1; give a SNIRF file")))
}

fn optical_series(data: &Node, channels: usize, unit_s: f64) -> Result<Series> {
    let values = data.required("dataTimeSeries")?;
    ensure!(values.len > 0, "it holds no samples");
    let (rows, columns) = values.matrix();
    let table = Table::new(
        values,
        columns != channels as u64 && rows == channels as u64,
    );
    ensure!(
        table.columns == channels,
        "{} has {columns} columns for {channels} channels; export it again",
        table.array.path
    );
    Ok(Series {
        name: "nirs",
        channels: Vec::new(),
        runs: timing::runs(data.required("time")?, table.rows, unit_s)?,
        tables: vec![table],
    })
}

fn side_by_side(tables: &mut [Table], rows: Range<u64>) -> Result<Vec<f64>> {
    let read = |table: &mut Table| Ok((table.read(rows.clone())?, table.columns));
    let parts = tables.iter_mut().map(read).collect::<Result<Vec<_>>>()?;
    let mut values = Vec::new();
    for row in 0..(rows.end - rows.start) as usize {
        for (part, columns) in &parts {
            values.extend_from_slice(&part[row * columns..][..*columns]);
        }
    }
    Ok(values)
}

/// Of each stream.
struct Tables(Vec<Vec<Table>>);

impl Samples for Tables {
    fn read(&mut self, stream: StreamId, rows: Range<u64>) -> Result<Vec<f64>> {
        side_by_side(&mut self.0[stream.0], rows)
    }
}
