//! A SNIRF file's other time series: accelerometers above all.

use anyhow::Result;

use super::hdf5::{Node, Table};
use super::read::{Axis, Series, typical};
use super::timing;
use crate::formats::import::{Run, check_channels};
use crate::formats::labels::{self, STANDARD_GRAVITY};
use crate::signal::{Channel, ChannelKind, Unit};
use crate::text::UniqueNames;

/// Series of one kind with the same times become one stream. An unreadable one costs only itself.
pub fn read(nirs: &Node, axis: &Axis, notes: &mut Vec<String>) -> Result<Vec<Series>> {
    let mut all: Vec<Series> = Vec::new();
    let (mut unique, mut channels) = (UniqueNames::default(), 0);
    for name in nirs.numbered("aux") {
        match read_one(nirs, name, axis, &mut unique) {
            Ok(None) => {}
            Ok(Some(new)) => {
                channels += new.channels.len();
                check_channels(channels)?;
                let like = |old: &&mut Series| old.name == new.name && old.runs == new.runs;
                match all.iter_mut().find(like) {
                    Some(old) => {
                        old.channels.extend(new.channels);
                        old.tables.extend(new.tables);
                    }
                    None => all.push(new),
                }
            }
            Err(error) => notes.push(format!("{name} is left out: {error:#}")),
        }
    }
    for series in all.iter_mut().filter(|series| series.name == "accel") {
        infer_unit(series, notes)?;
    }
    Ok(all)
}

fn read_one(
    nirs: &Node,
    name: &str,
    axis: &Axis,
    unique: &mut UniqueNames,
) -> Result<Option<Series>> {
    let node = nirs.child(name)?;
    let Some(values) = node.array("dataTimeSeries")?.filter(|it| it.len > 0) else {
        return Ok(None);
    };
    let time = node.required("time")?;
    let (rows, columns) = values.matrix();
    let table = Table::new(
        values,
        rows != time.len && (columns == time.len || rows == 1),
    );
    check_channels(table.columns)?;

    // An offset that leads out of the recording refers to the time of day.
    let offset_s = node
        .numbers("timeOffset")?
        .first()
        .map(|it| it * axis.unit_s);
    let offset_s = offset_s
        .filter(|it| it.abs() < axis.length_s)
        .unwrap_or(0.0);
    let mut runs = timing::runs(time, table.rows, axis.unit_s)?;
    for run in &mut runs {
        run.start_s += offset_s - axis.origin_s;
    }
    runs.iter().try_for_each(Run::check)?;

    let label = Some(node.text("name")?).filter(|it| !it.is_empty());
    let (label, unit) = (label.unwrap_or(name.into()), node.text("dataUnit")?);
    let kind = labels::motion_kind(&label).unwrap_or(ChannelKind::Other);
    let channel = |column: usize| {
        let label = match table.columns {
            1 => unique.claim(&label),
            _ => unique.claim(&format!("{label}_{}", column + 1)),
        };
        let factor = labels::unit_factor(kind, &unit);
        let mut channel = Channel::new(label, kind, factor.unwrap_or(1.0));
        match kind {
            ChannelKind::Accel if factor.is_none() => channel.unit = Unit::Arbitrary,
            ChannelKind::Other if !unit.is_empty() => {
                channel.unit = unit.parse().unwrap_or(Unit::Arbitrary);
            }
            _ => {}
        }
        channel
    };
    Ok(Some(Series {
        name: match kind {
            ChannelKind::Accel => "accel",
            ChannelKind::Gyro => "gyro",
            _ => "aux",
        },
        channels: (0..table.columns).map(channel).collect(),
        runs,
        tables: vec![table],
    }))
}

/// An accelerometer on a head reads about 1 g, which gives away a unit that the file leaves out.
fn infer_unit(series: &mut Series, notes: &mut Vec<String>) -> Result<()> {
    let unknown = |channel: &Channel| channel.unit == Unit::Arbitrary;
    if !series.channels.iter().any(unknown) {
        return Ok(());
    }
    let values = series.first_values()?;
    let length =
        |row: &[f64]| (3.0 * row.iter().map(|it| it * it).sum::<f64>() / row.len() as f64).sqrt();
    let (unit, scale) = match typical(values.chunks(series.channels.len()).map(length)) {
        0.7..1.4 => ("g", 1.0),
        700.0..1400.0 => ("mg", 1e-3),
        _ => ("m/s²", 1.0 / STANDARD_GRAVITY),
    };
    notes.push(format!(
        "acceleration has no known unit, and is taken to be in {unit}"
    ));
    for channel in series.channels.iter_mut().filter(|it| unknown(it)) {
        (channel.unit, channel.scale) = (Unit::Gravity, scale);
    }
    Ok(())
}
