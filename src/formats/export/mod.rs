//! Writes a session in the formats that other tools read.
//!
//! Every writer streams: it reads an [`Excerpt`] block by block, and holds only
//! events and verdicts whole.

mod annotations;
mod bdf;
mod bdf_scale;
mod bids;
mod blanks;
mod cleaned;
mod csv;
mod excerpt;
mod haemoglobin;
mod hdf5;
mod output;
mod probe;
mod resample;
mod snirf;
mod spool;
#[cfg(test)]
mod tests;
mod track;
mod xdf;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

pub use bids::BidsLabels;
pub use cleaned::Cleaned;
pub use excerpt::Excerpt;
use output::Output;

/// Is told how far the work has come, from 0 to 1.
pub type Progress<'a> = &'a dyn Fn(f64);

const SOFTWARE: &str = env!("CARGO_PKG_NAME");
const VERSION: &str = env!("CARGO_PKG_VERSION");

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// A table for each stream, with haemoglobin, workload, quality and events
    Csv,
    /// BDF+, the 24-bit form of EDF+: EEG, EOG, ECG and EMG
    Bdf,
    /// fNIRS with its probe and accelerometers
    Snirf,
    /// Every stream with its own timestamps
    Xdf,
    /// A BIDS data set with EEG and NIRS, new or to add to
    Bids,
}

pub struct Destination<'a> {
    pub directory: &'a Path,
    /// Of the file, for the formats that have only one.
    pub stem: &'a str,
    pub bids: &'a BidsLabels,
    pub overwrite: bool,
}

/// Returns the files written. None of them appears unless all are complete.
pub fn write(
    excerpt: &Excerpt,
    format: Format,
    to: &Destination,
    progress: Progress,
) -> Result<Vec<PathBuf>> {
    if matches!(format, Format::Bdf | Format::Snirf | Format::Bids) {
        excerpt.check_padding()?;
    }
    let mut output = Output::new(to.directory, to.overwrite);
    let suffix = if excerpt.is_cleaned { "_cleaned" } else { "" };
    let name = |extension| format!("{}{suffix}.{extension}", to.stem);
    match format {
        Format::Csv => csv::write(excerpt, &mut output, progress)?,
        Format::Xdf => output
            .create(&name("xdf"))?
            .fill(|file| xdf::write(excerpt, file, progress))?,
        Format::Bdf => {
            let bdf = bdf::Bdf::plan(excerpt).context(nothing_for("EEG, EOG, ECG or EMG"))?;
            output
                .create(&name("bdf"))?
                .fill(|file| bdf.write(file, progress))?;
        }
        Format::Snirf => {
            let snirf = snirf::Snirf::plan(excerpt).context(nothing_for("fNIRS"))?;
            output
                .create(&name("snirf"))?
                .fill(|file| snirf.write(file, progress))?;
        }
        Format::Bids => {
            let (bdf, snirf) = (bdf::Bdf::plan(excerpt), snirf::Snirf::plan(excerpt));
            ensure!(
                bdf.is_some() || snirf.is_some(),
                nothing_for("EEG or fNIRS")
            );
            bids::write(excerpt, bdf, snirf, to.bids, &mut output, progress)?;
        }
    }
    output.finish()
}

fn nothing_for(kinds: &str) -> String {
    format!("there are no {kinds} samples to export; --format csv or xdf writes what there is")
}
