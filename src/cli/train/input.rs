//! The labelled recordings that `train`, `evaluate` and `features` take.

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use crate::cli::progress::Progress;
use crate::config::Config;
use crate::formats;
use crate::host::files::{NewFile, is_same_file};
use crate::pipeline::add_to_dataset;
use crate::signal::{ChannelKind, Header, Record, Recording, SessionTime};
use crate::workload::training::labels::{Labels, is_among};
use crate::workload::training::{Dataset, LeaveOut, Method};

const USUAL_LOW: &str = "low,rest,0-back";
const USUAL_HIGH: &str = "high,task,arithmetic,1-back,2-back,3-back";

#[derive(clap::Args)]
pub struct Input {
    /// Sessions, or EDF, BDF or SNIRF files, whose markers label periods
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The labels that mean low workload
    #[arg(long, value_delimiter = ',', value_name = "LABELS", default_value = USUAL_LOW)]
    low: Vec<String>,
    /// The labels that mean high workload
    #[arg(long, value_delimiter = ',', value_name = "LABELS", default_value = USUAL_HIGH)]
    high: Vec<String>,
    /// A config file, for its [cleaning] and [workload] settings
    #[arg(long, short, value_name = "FILE")]
    config: Option<PathBuf>,
}

impl Input {
    pub fn config(&self) -> Result<Config> {
        Config::load(self.config.as_deref())
    }

    pub fn labels(&self) -> Result<Labels> {
        let [low, high] = [&self.low, &self.high].map(|list| words(list));
        if let Some(label) = low.iter().find(|label| is_among(label, &high)) {
            bail!("{label:?} is in both --low and --high; give both options, with it in only one");
        }
        Ok(Labels { low, high })
    }

    /// Not even `--force` replaces a recording with what is made from it.
    pub fn create_output(&self, out: &Path, force: bool) -> Result<NewFile> {
        ensure!(
            !self.files.iter().any(|file| is_same_file(file, out)),
            "{} is one of the recordings, which would be lost; choose another name for --out",
            out.display()
        );
        NewFile::create(out, force)
    }

    /// Calls `read` with each recording's file and subject.
    pub fn for_each(
        &self,
        mut read: impl FnMut(&Path, &str, Box<dyn Recording>) -> Result<()>,
    ) -> Result<()> {
        let progress = Progress::new("Reading");
        let mut identities = HashSet::new();
        for (index, path) in self.files.iter().enumerate() {
            progress.show(index as f64 / self.files.len() as f64);
            let recording = formats::open(path, None)?;
            // Read twice, its windows would be in both training and test.
            // Each part of a rolled-over session opens the whole of it.
            let identity = match recording.header().id.as_str() {
                "" => path.canonicalize()?,
                id => id.into(),
            };
            if !identities.insert(identity) {
                continue;
            }
            read(path, &subject_of(path, recording.header()), recording)
                .with_context(|| format!("cannot use {}", path.display()))?;
        }
        Ok(())
    }

    /// As if the electrodes in `without` had not been recorded.
    pub fn dataset(&self, config: &Config, without: &[String]) -> Result<Dataset> {
        let (labels, mut dataset, mut seen) = (self.labels()?, Dataset::default(), BTreeSet::new());
        let without = words(without);
        let mut unmatched: BTreeSet<_> = without.iter().collect();
        self.for_each(|path, subject, recording| {
            let mut header = recording.header().clone();
            for channel in header
                .layout
                .streams
                .iter_mut()
                .flat_map(|stream| &mut stream.channels)
            {
                for label in without
                    .iter()
                    .filter(|label| label.eq_ignore_ascii_case(&channel.label))
                {
                    channel.kind = ChannelKind::Other;
                    unmatched.remove(label);
                }
            }
            let recording = Box::new(Relabelled { header, recording });
            let before = dataset.periods.len();
            let from = SessionTime::MIN;
            seen.extend(add_to_dataset(
                &mut dataset,
                subject,
                recording,
                &config.cleaning,
                &labels,
                from,
            )?);
            if dataset.periods.len() == before && self.files.len() > 1 && without.is_empty() {
                log::warn!(
                    "{} has no labelled period that holds a window",
                    path.display()
                );
            }
            Ok(())
        })?;
        if let Some(label) = unmatched.first() {
            bail!("no file has the electrode {label:?}; correct --without");
        }
        if without.is_empty() {
            check_labels(&dataset, &labels, &Vec::from_iter(seen))?;
        }
        Ok(dataset)
    }
}

/// A list as it was typed, without spaces around its commas or a comma too many.
fn words(list: &[String]) -> Vec<String> {
    let words = list.iter().map(|word| word.trim().to_owned());
    words.filter(|word| !word.is_empty()).collect()
}

fn check_labels(dataset: &Dataset, labels: &Labels, markers: &[String]) -> Result<()> {
    for (is_high, option, wanted, usual) in [
        (false, "--low", &labels.low, USUAL_LOW),
        (true, "--high", &labels.high, USUAL_HIGH),
    ] {
        ensure!(!wanted.is_empty(), "{option} is empty; give it a label");
        ensure!(
            (dataset.periods.iter()).any(|period| period.is_high == is_high),
            "there is too little data: no period labelled {} holds 30 s after the first minute. \
             The markers are {markers:?}; choose among them with {option}, separated by commas, \
             or record longer periods",
            wanted.join(" or ")
        );
        if wanted.join(",") != usual {
            for label in wanted.iter().filter(|label| !is_among(label, markers)) {
                log::warn!(
                    "{option} names {label:?}, which no file has; the markers are {markers:?}"
                );
            }
        }
    }
    Ok(())
}

/// The wearer's pseudonym; or the `sub-…` that begins a BIDS file's name; or else the file stands for a person.
fn subject_of(path: &Path, header: &Header) -> String {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let bids = stem
        .split('_')
        .next()
        .filter(|first| first.starts_with("sub-"));
    let name = header.wearer.as_deref().or(bids);
    name.map_or_else(|| path.display().to_string(), str::to_owned)
}

#[derive(clap::Args)]
pub struct Design {
    /// The kind of model [default: personal for one subject, general for more]
    #[arg(long, ignore_case = true)]
    method: Option<Method>,
    /// What cross-validation holds out [default: block for a personal model or one subject, else subject]
    #[arg(long, ignore_case = true, value_name = "WHAT")]
    leave_out: Option<LeaveOut>,
}

impl Design {
    pub fn settle(&self, dataset: &Dataset) -> (Method, LeaveOut) {
        let is_one_subject = dataset.subjects.len() == 1;
        let method = self.method.unwrap_or(if is_one_subject {
            Method::Personal
        } else {
            Method::General
        });
        let is_one_wearer = is_one_subject || method == Method::Personal;
        (
            method,
            self.leave_out.unwrap_or(if is_one_wearer {
                LeaveOut::Block
            } else {
                LeaveOut::Subject
            }),
        )
    }
}

/// A recording under another header.
struct Relabelled {
    header: Header,
    recording: Box<dyn Recording>,
}

impl Iterator for Relabelled {
    type Item = Result<Record>;

    fn next(&mut self) -> Option<Self::Item> {
        self.recording.next()
    }
}

impl Recording for Relabelled {
    fn header(&self) -> &Header {
        &self.header
    }

    fn end(&self) -> Option<SessionTime> {
        self.recording.end()
    }

    fn analysis_changes(&self) -> &[crate::signal::AnalysisChange] {
        self.recording.analysis_changes()
    }
}
