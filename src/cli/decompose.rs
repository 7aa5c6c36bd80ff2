//! `decompose`: the independent sources of an fNIRS recording.

use std::path::PathBuf;

use anyhow::{Context, Result};
use nalgebra::DMatrix;

use super::shared::say;
use crate::clean::offline::{self, Decomposition};
use crate::formats;
use crate::host::files::NewFile;
use crate::text::{inert, printable};

#[derive(clap::Args)]
pub struct Args {
    /// A SNIRF file, or a session
    #[arg(value_name = "FILE")]
    input: PathBuf,
    /// The directory for sources.csv, mixing.csv and movement.csv
    #[arg(long, short, value_name = "DIR")]
    out: PathBuf,
    /// Replace those files if they exist
    #[arg(long)]
    force: bool,
}

pub fn run(args: Args) -> Result<()> {
    let recording = formats::open(&args.input, None)?;
    let create = |name| NewFile::create(&args.out.join(name), args.force);
    let files = [
        create("sources.csv")?,
        create("mixing.csv")?,
        create("movement.csv")?,
    ];
    let found = offline::decompose(recording)
        .with_context(|| format!("cannot decompose {}", args.input.display()))?;
    let names: Vec<String> = (1..=found.sources.nrows())
        .map(|n| format!("source_{n}"))
        .collect();
    write(&files, &found, &names)
        .with_context(|| format!("cannot write to {}", args.out.display()))?;
    files.into_iter().try_for_each(NewFile::finish)?;

    say!("{:<11}{:<18}strongest in", "source", "follows movement")?;
    for (source, name) in names.iter().enumerate() {
        let follows = (found.movement.as_ref()).map_or("-".into(), |r| format!("{:.2}", r[source]));
        let channel = &found.channels[found.strongest[source]];
        say!("{name:<11}{follows:<18}{}", printable(channel))?;
    }
    for note in &found.notes {
        say!("Note: {}.", printable(note))?;
    }
    say!(
        "Wrote sources.csv, mixing.csv and movement.csv to {}",
        printable(&args.out.to_string_lossy())
    )
}

fn write(
    [sources, mixing, movement]: &[NewFile; 3],
    found: &Decomposition,
    names: &[String],
) -> Result<()> {
    let times = found.times_s.iter().map(f64::to_string);
    write_table(sources, "time_s", names, times, &found.sources.transpose())?;
    let channels = found.channels.iter().map(|label| inert(label));
    write_table(mixing, "channel", names, channels, &found.mixing)?;
    let correlations = DMatrix::from_fn(names.len(), 1, |source, _| {
        found.movement.as_ref().map_or(f64::NAN, |all| all[source])
    });
    write_table(
        movement,
        "source",
        &["correlation".into()],
        names.iter().cloned(),
        &correlations,
    )
}

fn write_table(
    file: &NewFile,
    corner: &str,
    columns: &[String],
    rows: impl Iterator<Item = String>,
    values: &DMatrix<f64>,
) -> Result<()> {
    let mut table = csv::Writer::from_writer(file.file());
    table.write_field(corner)?;
    table.write_record(columns)?;
    for (name, row) in rows.zip(values.row_iter()) {
        table.write_field(name)?;
        let cell = |x: &f64| {
            if x.is_finite() {
                (*x as f32).to_string()
            } else {
                String::new()
            }
        };
        table.write_record(row.iter().map(cell))?;
    }
    Ok(table.flush()?)
}
