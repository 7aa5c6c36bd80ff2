//! The rows that describe a session file.

use anyhow::{Context, Result, ensure};
use serde::Serialize;
use strum::{Display, EnumString};

use super::database::{Database, Row, Value, values};
use super::schema::{RowCounts, Table};
use crate::signal::{Channel, Header, Layout, Optical, Optode, Stream, Unit};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, EnumString, Serialize)]
#[strum(serialize_all = "snake_case")]
#[serde(rename_all = "snake_case")]
pub enum State {
    Recording,
    Closed,
    /// Closed, and the session goes on in the next part.
    Continued,
    /// A kill, a power cut or a failing disk ended it.
    Interrupted,
    /// A copy of a file that was still being written.
    Snapshot,
}

#[derive(Clone, Debug)]
pub struct Description {
    pub header: Header,
    pub software: String,
    pub part: u64,
    pub state: State,
    /// Set when the file is closed, so that rows missing from a table's end are noticed.
    pub row_counts: Option<RowCounts>,
}

impl Description {
    pub fn new(header: &Header, part: u64) -> Self {
        Self {
            header: header.clone(),
            software: concat!(env!("CARGO_PKG_NAME"), " ", env!("CARGO_PKG_VERSION")).into(),
            part,
            state: State::Recording,
            row_counts: None,
        }
    }

    pub fn write(&self, database: &mut Database) -> Result<()> {
        let (mut streams, mut channels) = (Vec::new(), Vec::new());
        for (id, stream) in self.header.layout.iter() {
            let values = values![
                stream.module.as_str(),
                stream.name.as_str(),
                stream.nominal_rate_hz,
                stream.encoding.to_string(),
                stream.channels.len(),
            ];
            streams.push(Table::Streams.row(id.0 as u64, values));
            for channel in &stream.channels {
                let values = [values![id], channel_values(channel)].concat();
                channels.push(Table::Channels.row(channels.len() as u64, values));
            }
        }
        self.write_session_row(database)?;
        let settings = values![self.header.settings.to_string()];
        database.insert("settings", &[Table::Settings.row(0, settings)])?;
        database.insert("streams", &streams)?;
        database.insert("channels", &channels)
    }

    /// The only row that is ever rewritten. It is small, so that it stays at the start of the file.
    pub fn write_session_row(&self, database: &mut Database) -> Result<()> {
        let header = &self.header;
        let row_counts = self.row_counts.as_ref().map(serde_json::to_string);
        let values = values![
            header.id.as_str(),
            header.hub.as_str(),
            header.wearer.as_deref(),
            header.origin.to_string(),
            header.source.as_deref(),
            self.software.as_str(),
            self.part,
            self.state.to_string(),
            row_counts.transpose()?,
        ];
        database.insert("session", &[Table::Session.row(0, values)])
    }

    /// Also says whether all its rows match their checksums. Those that do not are
    /// still used, because no sample can be read without them.
    pub fn read(database: &mut Database) -> Result<(Self, bool)> {
        let mut is_intact = true;
        let mut rows_of = |table: Table| -> Result<Vec<Row>> {
            let rows = database.rows(&format!("{} ORDER BY id", table.select()), &[])?;
            is_intact &= rows.iter().all(|row| table.vouches_for(row.rest()));
            Ok(rows
                .iter()
                .map(|row| row.rest()[2..].to_vec().into())
                .collect())
        };
        let layout = read_layout(rows_of(Table::Streams)?, rows_of(Table::Channels)?)?;
        let settings = rows_of(Table::Settings)?.pop().map(|mut row| row.json());
        let session = rows_of(Table::Session)?.into_iter().next();
        let mut row = session.context("the table session is empty")?;
        let description = Self {
            header: Header {
                id: row.text()?,
                hub: row.text()?,
                wearer: row.optional(Row::text)?,
                origin: row.parsed()?,
                source: row.optional(Row::text)?,
                settings: settings.transpose()?.unwrap_or_default(),
                layout,
            },
            software: row.text()?,
            part: row.count()?,
            state: row.parsed()?,
            row_counts: row.optional(Row::json)?,
        };
        Ok((description, is_intact))
    }
}

fn channel_values(channel: &Channel) -> Vec<Value> {
    let optical = channel.optical.as_ref();
    let unit = match &channel.unit {
        Unit::Other(spelling) => spelling.clone(),
        known => known.to_string(),
    };
    let mut values = values![
        channel.label.as_str(),
        channel.kind.to_string(),
        unit,
        channel.scale,
        channel.offset,
        channel.rails.map(|rails| rails.0),
        channel.rails.map(|rails| rails.1),
        optical.and_then(|optical| optical.wavelength_nm),
        optical.map(|optical| optical.warm_up_s),
    ];
    for optode in [optical.map(|o| &o.source), optical.map(|o| &o.detector)] {
        values.push(optode.map(|optode| optode.label.as_str()).into());
        values.extend((0..3).map(|axis| optode.map(|optode| optode.position_mm[axis]).into()));
    }
    values
}

fn read_layout(stream_rows: Vec<Row>, channel_rows: Vec<Row>) -> Result<Layout> {
    let (mut streams, mut counts) = (Vec::new(), Vec::new());
    for mut row in stream_rows {
        streams.push(Stream {
            module: row.text()?,
            name: row.text()?,
            nominal_rate_hz: row.real()?,
            encoding: row.parsed()?,
            channels: Vec::new(),
        });
        counts.push(row.count()?);
    }
    for mut row in channel_rows {
        let stream = streams.get_mut(row.count()? as usize);
        let stream = stream.context("a channel belongs to no stream")?;
        stream.channels.push(read_channel(row)?);
    }
    for (stream, count) in streams.iter().zip(counts) {
        let (module, name, rate) = (&stream.module, &stream.name, stream.nominal_rate_hz);
        let found = stream.channels.len() as u64;
        ensure!(
            found == count && found > 0,
            "the stream {module}/{name} has {found} of its {count} channels"
        );
        ensure!(
            rate > 0.0 && rate <= 1e9,
            "the stream {module}/{name} has a rate of {rate} Hz"
        );
    }
    Ok(Layout { streams })
}

fn read_channel(mut row: Row) -> Result<Channel> {
    let mut channel = Channel {
        label: row.text()?,
        kind: row.parsed()?,
        unit: row.parsed()?,
        scale: row.real()?,
        offset: row.real()?,
        rails: row.optional(Row::real)?.zip(row.optional(Row::real)?),
        optical: None,
    };
    let (wavelength_nm, warm_up_s) = (row.optional(Row::real)?, row.real()?);
    let mut optode = || -> Result<Option<Optode>> {
        let label = row.optional(Row::text)?;
        let position_mm = [row.real()?, row.real()?, row.real()?];
        Ok(label.map(|label| Optode { label, position_mm }))
    };
    channel.optical = optode()?.zip(optode()?).map(|(source, detector)| Optical {
        source,
        detector,
        wavelength_nm,
        warm_up_s,
    });
    ensure!(
        channel.optical.is_some() || !channel.kind.is_optical(),
        "the optical channel {} has no source or detector",
        channel.label
    );
    Ok(channel)
}
