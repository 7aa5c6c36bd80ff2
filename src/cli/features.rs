//! `features`

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use strum::IntoEnumIterator;

use super::shared::say;
use super::train::input::Input;
use crate::clean::{Cleaner, Montage};
use crate::pipeline::{for_each_window, is_scored};
use crate::text::{self, inert};
use crate::workload::feature::{Feature, Measure, Region, Site};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// The table to write: a row for each window, a column for each feature
    #[arg(long, short, value_name = "FEATURES.csv")]
    out: PathBuf,
    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
}

pub fn run(args: Args) -> Result<()> {
    let (config, labels) = (args.input.config()?, args.input.labels()?);
    let file = args.input.create_output(&args.out, args.force)?;
    let mut columns = Vec::new();
    args.input.for_each(|_, _, recording| {
        add_columns(
            &mut columns,
            Cleaner::new(&recording.header().layout, &config.cleaning).montage(),
        );
        Ok(())
    })?;
    ensure!(
        !columns.is_empty(),
        "the files have no EEG or fNIRS channel that gives a feature"
    );

    let cannot_write = || format!("cannot write {}", args.out.display());
    let mut table = csv::Writer::from_writer(file.file());
    let names = columns
        .iter()
        .map(|(measure, site)| Feature::Measured(*measure, site.clone()).to_string());
    let header = [
        "subject",
        "file",
        "time_s",
        "period_start_s",
        "label",
        "level",
    ]
    .map(String::from);
    table
        .write_record(header.into_iter().chain(names))
        .with_context(cannot_write)?;
    let (mut rows, mut labelled) = (0, 0);
    args.input.for_each(|path, subject, recording| {
        for_each_window(recording, &config.cleaning, &labels, |window, period| {
            let period = period.filter(|period| is_scored(&window, period));
            let about = [
                inert(subject),
                inert(&path.display().to_string()),
                window.end.secs().to_string(),
                period.map_or(String::new(), |period| period.span.start.secs().to_string()),
                period.map_or(String::new(), |period| inert(&period.label)),
                period
                    .map_or("", |period| if period.is_high { "high" } else { "low" })
                    .into(),
            ];
            // In single precision, as a model gets them.
            let cell = |(measure, site): &(Measure, Site)| {
                window
                    .measure(*measure, site)
                    .map_or(String::new(), |value| (value as f32).to_string())
            };
            rows += 1;
            labelled += usize::from(period.is_some());
            table
                .write_record(about.into_iter().chain(columns.iter().map(cell)))
                .with_context(cannot_write)
        })?;
        Ok(())
    })?;
    table.flush().with_context(cannot_write)?;
    drop(table);
    file.finish()?;
    let path = args.out.display().to_string();
    say!(
        "Wrote {} features of {rows} windows to {}; {labelled} lie in a period of --low or --high.",
        columns.len(),
        text::printable(&path)
    )
}

fn add_columns(columns: &mut Vec<(Measure, Site)>, montage: &Montage) {
    for measure in Measure::iter() {
        let labels = measure.channels(montage);
        let regions = Region::iter()
            .filter(|_| measure.is_eeg())
            .map(Site::Region);
        let channels = labels.iter().cloned().map(Site::Channel);
        for site in [Site::All].into_iter().chain(regions).chain(channels) {
            let is_there = labels.iter().any(|label| site.includes(label));
            let column = (measure, site);
            if is_there && !columns.contains(&column) {
                columns.push(column);
            }
        }
    }
}
