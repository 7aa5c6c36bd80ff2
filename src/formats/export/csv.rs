//! A table for each stream, and for workload, quality and events.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use anyhow::{Result, ensure};
use serde_json::{Map, Value, json};

use super::Progress;
use super::annotations::{self, LOG_COLUMNS, QualityTable, Row, quality_word};
use super::excerpt::Excerpt;
use super::haemoglobin::Haemoglobin;
use super::output::{Draft, Output};
use super::track::Track;
use crate::host::files::read_limited;
use crate::signal::{Channel, SessionTime, Unit};
use crate::text::{UniqueNames, inert};

const TIME: &str = "time_s";
const DESCRIPTION: &str = "session.json";
const MAX_DESCRIPTION_BYTES: u64 = 10_000_000;

/// A file of samples: a track's own, or the haemoglobin from them.
struct SampleTable<'a> {
    draft: Draft,
    track: &'a Track<'a>,
    haemoglobin: Option<Haemoglobin<'a>>,
    columns: Vec<String>,
}

pub fn write(excerpt: &Excerpt, output: &mut Output, progress: Progress) -> Result<()> {
    // Every name is claimed first, so that a refusal comes before the long work.
    let (mut names, mut units, mut tables) = (UniqueNames::default(), Map::new(), Vec::new());
    for track in &excerpt.tracks {
        let stream = track.stream;
        let own = stream
            .channels
            .iter()
            .map(|it| (it.label.clone(), it.unit.clone()));
        let derived = Haemoglobin::of(excerpt, track).map(|it| {
            let columns = it.labels().into_iter().map(|it| (it, Unit::Micromolar));
            ("haemoglobin", columns.collect(), Some(it))
        });
        let own = (stream.name.as_str(), own.collect::<Vec<_>>(), None);
        for (kind, columns, haemoglobin) in [own].into_iter().chain(derived) {
            let name = names.claim(&file_stem(&stream.module, kind)) + ".csv";
            let (labels, column_units): (Vec<_>, Vec<_>) = columns.into_iter().unzip();
            let columns = header(labels);
            let column_units = column_units.iter().map(|unit| json!(unit.to_string()));
            units.insert(
                name.clone(),
                columns[1..].iter().zip(column_units).collect(),
            );
            tables.push(SampleTable {
                draft: output.create(&name)?,
                track,
                haemoglobin,
                columns,
            });
        }
    }
    output
        .create("workload.csv")?
        .fill(|file| workload(excerpt, file))?;
    output
        .create("quality.csv")?
        .fill(|file| quality(excerpt, file))?;
    output
        .create("events.csv")?
        .fill(|file| events(excerpt, file))?;
    let known = |(name, fact): (_, String)| (name, (!fact.is_empty()).then_some(fact));
    let mut description: Value = excerpt.facts().into_iter().map(known).collect();
    check_no_leftovers(&output.directory, &units)?;
    description["units"] = units.into();
    output.json(DESCRIPTION, &description)?;

    let total: u64 = tables.iter().map(|table| table.track.values()).sum();
    let mut done = 0;
    for table in tables {
        table.write(|values| {
            done += values;
            progress(done as f64 / total as f64);
        })?;
    }
    Ok(())
}

/// A table of an earlier export that this one does not replace would pass for part of it.
fn check_no_leftovers(directory: &Path, tables: &Map<String, Value>) -> Result<()> {
    let old = read_limited(&directory.join(DESCRIPTION), MAX_DESCRIPTION_BYTES).unwrap_or_default();
    let old: Value = serde_json::from_slice(&old).unwrap_or_default();
    for name in old["units"].as_object().into_iter().flat_map(Map::keys) {
        let path = directory.join(name);
        ensure!(
            tables.contains_key(name) || !path.exists(),
            "{} is of another session, and would be left among this one's tables; \
             choose another --out, or remove that export",
            path.display()
        );
    }
    Ok(())
}

/// A session file may have been edited, so its names must not lead out of the directory.
fn file_stem(module: &str, kind: &str) -> String {
    let unsafe_char = |c: char| !c.is_alphanumeric() && !matches!(c, '-' | '_' | '.');
    format!("{module}_{kind}").replace(unsafe_char, "_")
}

fn header(labels: impl IntoIterator<Item = String>) -> Vec<String> {
    let mut unique = UniqueNames::default();
    let labels = [TIME.to_owned()].into_iter().chain(labels);
    labels.map(|label| unique.claim(&inert(&label))).collect()
}

impl SampleTable<'_> {
    fn write(self, mut count: impl FnMut(usize)) -> Result<()> {
        self.draft.fill(|file| {
            let mut table = csv::Writer::from_writer(file);
            table.write_record(&self.columns)?;
            table.flush()?;
            let (mut file, mut row) = (BufWriter::new(file), Vec::new());
            for block in self.track.blocks() {
                let block = block?;
                for (time, raw) in block.samples() {
                    row.clear();
                    let physical = |(it, raw): (&Channel, &f64)| it.physical(*raw);
                    match &self.haemoglobin {
                        Some(haemoglobin) => haemoglobin.convert(raw, &mut row),
                        None => {
                            row.extend(self.track.stream.channels.iter().zip(raw).map(physical))
                        }
                    }
                    write_numbers(&mut file, time, &row)?;
                }
                count(block.values.len());
            }
            Ok(file.flush()?)
        })
    }
}

/// `{:?}` gives the fewest digits that read back as the same number.
fn write_numbers(file: &mut impl Write, time: SessionTime, row: &[f64]) -> std::io::Result<()> {
    write!(file, "{}", time.secs())?;
    for value in row {
        match value.is_finite() {
            true => write!(file, ",{value:?}")?,
            false => file.write_all(b",")?,
        }
    }
    file.write_all(b"\n")
}

fn write_table(
    file: &File,
    columns: impl IntoIterator<Item = String>,
    rows: impl Iterator<Item = Result<Row>>,
) -> Result<()> {
    let mut table = csv::Writer::from_writer(file);
    table.write_record(header(columns))?;
    for row in rows {
        let (time, cells) = row?;
        table.write_field(time.secs().to_string())?;
        table.write_record(cells.iter().map(|cell| inert(cell)))?;
    }
    Ok(table.flush()?)
}

fn workload(excerpt: &Excerpt, file: &File) -> Result<()> {
    let columns = [
        "probability",
        "level",
        "reason",
        "models",
        "heart_rate_bpm",
        "blinks_per_min",
        "movement_g",
    ];
    let number = |value: Option<f64>| value.map(|it| format!("{it:?}")).unwrap_or_default();
    let rows = excerpt.verdicts.iter().map(|verdict| {
        let cells = vec![
            number(verdict.probability),
            verdict.level.to_string(),
            verdict.reason.clone().unwrap_or_default(),
            verdict.models.join(" "),
            number(verdict.body.heart_rate_bpm),
            number(verdict.body.blinks_per_min),
            number(verdict.body.movement_g),
        ];
        (verdict.time, cells)
    });
    write_table(file, columns.map(String::from), rows.map(Ok))
}

fn quality(excerpt: &Excerpt, file: &File) -> Result<()> {
    let table = QualityTable::new(&excerpt.verdicts);
    let rows = table.rows.iter();
    let rows = rows.map(|(time, cells)| (*time, cells.iter().map(quality_word).collect()));
    write_table(file, table.labels(), rows.map(Ok))
}

fn events(excerpt: &Excerpt, file: &File) -> Result<()> {
    write_table(
        file,
        LOG_COLUMNS.map(String::from),
        annotations::log(excerpt)?,
    )
}
