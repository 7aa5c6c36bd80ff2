//! Records as rows, and back. Values are in the order of [`Table::columns`].

use std::collections::BTreeMap;

use anyhow::{Context, Result, bail, ensure};
use serde_json::json;

use super::database::{Row, Value, values};
use super::samples;
use super::schema::Table;
use crate::signal::{
    Alert, AnalysisChange, Arrival, Block, Body, ClockFit, Encoding, Event, Gap, Layout, ModelFile,
    Record, SessionTime, Span, StreamId, Undecoded, Verdict, WallClock,
};

/// No sample lies further than this from its row's `time_ns`, so a range of time is a range of rows.
pub const BLOCK_REACH: Span = Span::from_secs(2);

/// Times further from zero than ten years are taken for damage.
const FURTHEST: Span = Span::from_secs(10 * 366 * 86_400);

/// No recording is faster than 1 MHz, and an export sizes its buffers by the rate.
const SHORTEST_PERIOD: Span = Span::from_nanos(1000);

/// A file's models, by id.
pub type Models = BTreeMap<u64, ModelFile>;

/// Adds the record's models to `models`, if they are new.
pub fn encode(record: &Record, layout: &Layout, models: &mut Models) -> (Table, Vec<Value>) {
    match record {
        Record::Block(block) => {
            let stream = layout.streams.get(block.stream.0);
            let wanted = stream.map_or(Encoding::Float64, |stream| stream.encoding);
            let (encoding, data) = samples::pack(&block.values, wanted);
            let values = values![
                block.start,
                block.stream,
                block.first,
                block.len(),
                block.period,
                encoding.to_string(),
                data,
            ];
            (Table::Blocks, values)
        }
        Record::Gap(gap) => {
            let cause = gap.cause.to_string();
            let values = values![gap.start, gap.end, gap.stream, gap.first, gap.count, cause];
            (Table::Gaps, values)
        }
        Record::Event(event) => {
            let values = values![
                event.time,
                event.duration,
                event.kind.to_string(),
                event.module.as_deref(),
                event.text.as_str(),
            ];
            (Table::Events, values)
        }
        Record::Undecoded(kept) => {
            let (module, reason) = (kept.module.as_str(), kept.reason.as_str());
            let values = values![kept.time, module, reason, kept.bytes.clone()];
            (Table::Undecoded, values)
        }
        Record::Arrival(arrival) => {
            let values = values![arrival.time, arrival.stream, arrival.sample];
            (Table::Arrivals, values)
        }
        Record::ClockFit(fit) => {
            let values = values![
                fit.time,
                fit.stream,
                fit.sample,
                fit.rate_hz,
                fit.uncertainty
            ];
            (Table::ClockFits, values)
        }
        Record::WallClock(reading) => {
            let utc = format!("{:.9}", reading.utc);
            let values = values![reading.time, utc, reading.synchronised];
            (Table::WallClock, values)
        }
        Record::Analysis(change) => (Table::AnalysisChanges, encode_change(change, models)),
        Record::Verdict(verdict) => {
            let values = values![
                verdict.time,
                verdict.probability,
                verdict.level.to_string(),
                verdict.reason.as_deref(),
                json!(verdict.models).to_string(),
                verdict.body.heart_rate_bpm,
                verdict.body.blinks_per_min,
                verdict.body.movement_g,
                json!(verdict.quality).to_string(),
            ];
            (Table::Verdicts, values)
        }
        Record::Alert(alert) => {
            let values = values![
                alert.time,
                alert.kind.to_string(),
                alert.module.as_deref(),
                alert.state.to_string(),
                alert.severity.to_string(),
                alert.cause.as_str(),
            ];
            (Table::Alerts, values)
        }
    }
}

fn encode_change(change: &AnalysisChange, known: &mut Models) -> Vec<Value> {
    let mut id_of = |model: &ModelFile| {
        let found = known.values().position(|other| other == model);
        let id = found.unwrap_or(known.len()) as u64;
        known.insert(id, model.clone());
        id
    };
    let (kind, until, stream, models) = match change {
        AnalysisChange::Skipped { until, stream, .. } => {
            ("skipped", Some(*until), Some(*stream), None)
        }
        AnalysisChange::Restarted { .. } => ("restarted", None, None, None),
        AnalysisChange::BaselineRetaken { .. } => ("baseline_retaken", None, None, None),
        AnalysisChange::Models { models, .. } => {
            let ids: Vec<_> = models.iter().map(&mut id_of).collect();
            ("models", None, None, Some(json!(ids).to_string()))
        }
    };
    values![change.time(), kind, until, stream, models]
}

pub fn encode_model(model: &ModelFile) -> Vec<Value> {
    values![model.name.as_str(), model.sha256(), model.onnx.to_vec()]
}

/// Takes a whole row.
pub fn decode_model(mut row: Row) -> Result<(u64, ModelFile)> {
    let (id, _checksum) = (row.count()?, row.integer()?);
    let (name, _sha256, onnx) = (row.text()?, row.text()?, row.blob()?.into());
    Ok((id, ModelFile { name, onnx }))
}

/// Takes a whole row, and refuses whatever would break a promise of the record's type.
pub fn decode(table: Table, mut row: Row, layout: &Layout, models: &Models) -> Result<Record> {
    let row = &mut row;
    let (_id, _checksum, time) = (row.integer()?, row.integer()?, read_time(row)?);
    Ok(match table {
        Table::Blocks => Record::Block(decode_block(time, row, layout)?),
        Table::Gaps => Record::Gap(Gap {
            start: time,
            end: read_time(row)?,
            stream: read_stream(row, layout)?,
            first: row.count()?,
            count: row.count()?,
            cause: row.parsed()?,
        }),
        Table::Events => Record::Event(Event {
            time,
            duration: Span::from_nanos(row.integer()?),
            kind: row.parsed()?,
            module: row.optional(Row::text)?,
            text: row.text()?,
        }),
        Table::Undecoded => Record::Undecoded(Undecoded {
            time,
            module: row.text()?,
            reason: row.text()?,
            bytes: row.blob()?,
        }),
        Table::Arrivals => Record::Arrival(Arrival {
            time,
            stream: read_stream(row, layout)?,
            sample: row.count()?,
        }),
        Table::ClockFits => Record::ClockFit(ClockFit {
            time,
            stream: read_stream(row, layout)?,
            sample: row.count()?,
            rate_hz: row.real()?,
            uncertainty: Span::from_nanos(row.integer()?),
        }),
        Table::WallClock => Record::WallClock(WallClock {
            time,
            utc: row.parsed()?,
            synchronised: row.integer()? != 0,
        }),
        Table::AnalysisChanges => Record::Analysis(decode_change(time, row, layout, models)?),
        Table::Verdicts => Record::Verdict(Verdict {
            time,
            probability: row.optional(Row::real)?,
            level: row.parsed()?,
            reason: row.optional(Row::text)?,
            models: row.json()?,
            body: Body {
                heart_rate_bpm: row.optional(Row::real)?,
                blinks_per_min: row.optional(Row::real)?,
                movement_g: row.optional(Row::real)?,
            },
            quality: row.json()?,
        }),
        Table::Alerts => Record::Alert(Alert {
            time,
            kind: row.parsed()?,
            module: row.optional(Row::text)?,
            state: row.parsed()?,
            severity: row.parsed()?,
            cause: row.text()?,
        }),
        Table::Session | Table::Streams | Table::Channels | Table::Settings | Table::Models => {
            bail!("the table {table} holds no records")
        }
    })
}

fn decode_block(start: SessionTime, row: &mut Row, layout: &Layout) -> Result<Block> {
    let stream = read_stream(row, layout)?;
    let channels = layout[stream].channels.len();
    let (first, count) = (row.count()?, row.integer()?);
    let period = Span::from_nanos(row.integer()?);
    let (encoding, data) = (row.parsed()?, row.blob()?);
    ensure!(
        count > 0
            && count.checked_mul((channels * samples::width(encoding)) as i64)
                == Some(data.len() as i64),
        "{} bytes are not {count} samples of {channels} channels in {encoding}",
        data.len()
    );
    ensure!(
        (SHORTEST_PERIOD..=FURTHEST).contains(&period) && period * (count - 1) <= BLOCK_REACH,
        "{count} samples cannot have a period of {} ns",
        period.nanos()
    );
    Ok(Block {
        stream,
        first,
        start,
        period,
        channels,
        values: samples::unpack(&data, encoding),
    })
}

fn decode_change(
    time: SessionTime,
    row: &mut Row,
    layout: &Layout,
    known: &Models,
) -> Result<AnalysisChange> {
    let kind = row.text()?;
    // An open-ended stretch may end at any time at all.
    let until = row.optional(Row::integer)?.map(SessionTime::from_nanos);
    let stream = row.optional(|row| read_stream(row, layout))?;
    let ids: Option<Vec<u64>> = row.optional(Row::json)?;
    Ok(match (kind.as_str(), until.zip(stream), ids) {
        ("skipped", Some((until, stream)), _) => AnalysisChange::Skipped {
            time,
            until,
            stream,
        },
        ("restarted", ..) => AnalysisChange::Restarted { time },
        ("baseline_retaken", ..) => AnalysisChange::BaselineRetaken { time },
        ("models", _, Some(ids)) => {
            let models: Option<_> = ids.iter().map(|id| known.get(id).cloned()).collect();
            let models = models.context("one of its models is missing")?;
            AnalysisChange::Models { time, models }
        }
        _ => bail!("{kind:.40?} is not a known or complete change"),
    })
}

fn read_time(row: &mut Row) -> Result<SessionTime> {
    let nanos = row.integer()?;
    ensure!(
        nanos.unsigned_abs() <= FURTHEST.nanos().unsigned_abs(),
        "a time of {nanos} ns is more than ten years from the start"
    );
    Ok(SessionTime::from_nanos(nanos))
}

fn read_stream(row: &mut Row, layout: &Layout) -> Result<StreamId> {
    let id = row.count()?;
    ensure!(id < layout.streams.len() as u64, "there is no stream {id}");
    Ok(StreamId(id as usize))
}
