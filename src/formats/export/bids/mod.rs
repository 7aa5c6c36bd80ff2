//! A BIDS data set, new or added to.

mod recordings;
mod tsv;
mod wearers;

use anyhow::{Result, ensure};
use serde_json::json;

use super::bdf::Bdf;
use super::excerpt::Excerpt;
use super::output::Output;
use super::snirf::Snirf;
use super::{Progress, SOFTWARE, VERSION};
use crate::signal::SessionTime;
use tsv::{MISSING, Tsv};

const BIDS_VERSION: &str = "1.10.0";
const README: &str = "\
EEG and fNIRS from wearable modules, exported by m3ba-gateway.

All modules share one time axis. Where a module has no samples, its last value is
repeated, and an event named BAD_gap marks the stretch. The origin column of each
scans table says whether a recording is live, replayed or simulated.

Describe the study here, and add its authors and licence to dataset_description.json.
";

#[derive(Default, PartialEq, clap::Args)]
pub struct BidsLabels {
    /// BIDS: the subject's label [default: the wearer's pseudonym, or else the session's id]
    #[arg(long, value_name = "LABEL", value_parser = label)]
    pub subject: Option<String>,
    /// BIDS: the session's label [default: the session's id]
    #[arg(long, value_name = "LABEL", value_parser = label)]
    pub session: Option<String>,
    /// BIDS: the task's label [default: recording]
    #[arg(long, value_name = "LABEL", value_parser = label)]
    pub task: Option<String>,
}

fn label(text: &str) -> Result<String> {
    let keys = ["sub-", "ses-", "task-"];
    let label = keys
        .iter()
        .find_map(|key| text.strip_prefix(key))
        .unwrap_or(text);
    ensure!(
        (1..=64).contains(&label.len()) && label.chars().all(|c| c.is_ascii_alphanumeric()),
        "a label of BIDS is 1 to 64 letters (a to z) and digits"
    );
    Ok(label.to_owned())
}

/// The names of one session's files.
struct Names {
    subject: String,
    session: String,
    task: String,
}

impl Names {
    fn new(excerpt: &Excerpt, labels: &BidsLabels) -> Self {
        let usable =
            |text: &str| label(&text.replace(|c: char| !c.is_ascii_alphanumeric(), "")).ok();
        let id = usable(&excerpt.header.id).unwrap_or("unknown".into());
        // Without a pseudonym, nothing says that two sessions are of one person.
        let wearer = excerpt.header.wearer.as_deref().filter(|it| it.is_ascii());
        let subject = labels.subject.clone().or(wearer.and_then(usable));
        Self {
            subject: format!("sub-{}", subject.as_ref().unwrap_or(&id)),
            session: format!("ses-{}", labels.session.as_ref().unwrap_or(&id)),
            task: labels.task.clone().unwrap_or("recording".into()),
        }
    }

    fn in_session(&self, name: &str) -> String {
        format!("{}/{}/{name}", self.subject, self.session)
    }

    fn of_session(&self, ending: &str) -> String {
        format!("{}_{}_{ending}", self.subject, self.session)
    }

    /// From the session's directory.
    fn scan(&self, kind: &str, ending: &str) -> String {
        let name = format!("task-{}_{ending}", self.task);
        format!("{kind}/{}", self.of_session(&name))
    }

    fn of_scan(&self, kind: &str, ending: &str) -> String {
        self.in_session(&self.scan(kind, ending))
    }
}

pub fn write(
    excerpt: &Excerpt,
    bdf: Option<Bdf>,
    snirf: Option<Snirf>,
    labels: &BidsLabels,
    output: &mut Output,
    progress: Progress,
) -> Result<()> {
    let names = Names::new(excerpt, labels);
    let roots = [
        output.directory.clone(),
        output.directory.join("derivatives").join(SOFTWARE),
    ];
    for root in &roots {
        wearers::check_case(&names.subject, root)?;
    }
    let wearer = excerpt.header.wearer.as_deref().map(tsv::cell);
    if let Some(wearer) = &wearer {
        wearers::check(wearer, &names.subject, labels.subject.is_some(), &roots)?;
    }
    let [raw, derived] = roots;
    output.directory = if excerpt.is_cleaned { derived } else { raw };
    let scans_name = names.in_session(&names.of_session("scans.tsv"));
    let mut scans = Tsv::read(&output.directory.join(&scans_name), "filename")?;
    let mut create = |kind, ending, start: SessionTime| {
        let utc = excerpt.utc_at(start);
        let time = utc.map(|utc| utc.strftime("%Y-%m-%dT%H:%M:%S.%6fZ").to_string());
        let cells = [
            ("acq_time", time.unwrap_or(MISSING.into())),
            ("origin", excerpt.header.origin.to_string()),
            (wearers::COLUMN, wearer.clone().unwrap_or(MISSING.into())),
        ];
        scans.set(&names.scan(kind, ending), &cells);
        let name = names.of_scan(kind, ending);
        let path = output.directory.join(&name);
        ensure!(
            output.overwrite || !path.exists(),
            "{} already exists; add this recording under another --session or --task, \
             or pass --force to replace that one",
            path.display()
        );
        output.create(&name)
    };
    let eeg = (bdf.as_ref().map(|it| create("eeg", "eeg.bdf", it.start))).transpose()?;
    let nirs = (snirf
        .as_ref()
        .map(|it| create("nirs", "nirs.snirf", it.start())))
    .transpose()?;
    output.update(&scans_name, &scans.to_string())?;
    describe_data_set(excerpt, &names, output)?;

    let eeg_share = if nirs.is_none() {
        1.0
    } else if eeg.is_none() {
        0.0
    } else {
        0.8
    };
    if let Some((bdf, draft)) = bdf.zip(eeg) {
        recordings::describe_eeg(excerpt, &bdf, &names, output)?;
        draft.fill(|file| bdf.write(file, &|done| progress(done * eeg_share)))?;
    }
    if let Some((snirf, draft)) = snirf.zip(nirs) {
        recordings::describe_nirs(excerpt, &snirf, &names, output)?;
        let progress = |done| progress(eeg_share + done * (1.0 - eeg_share));
        draft.fill(|file| snirf.write(file, &progress))?;
    }
    Ok(())
}

/// People edit these files, so even `--force` only adds to them.
fn describe_data_set(excerpt: &Excerpt, names: &Names, output: &mut Output) -> Result<()> {
    let root = output.directory.clone();
    let description = json!({
        "Name": "Wearable EEG and fNIRS recordings",
        "BIDSVersion": BIDS_VERSION,
        "DatasetType": if excerpt.is_cleaned { "derivative" } else { "raw" },
        "GeneratedBy": [{"Name": SOFTWARE, "Version": VERSION}],
    });
    let scans = json!({"origin": {
        "Description": "Where the samples came from",
        "Levels": {
            "live": "Recorded from modules",
            "replay": "Read from another file",
            "simulated": "Made by a simulator, and of no real person",
        },
    }, wearers::COLUMN: {
        "Description": "The wearer's pseudonym in the session, which keeps two wearers from sharing a subject",
    }});
    for (name, content) in [
        ("dataset_description.json", description),
        ("scans.json", scans),
    ] {
        if !root.join(name).exists() {
            output.json(name, &content)?;
        }
    }
    let readmes = ["README", "README.md", "README.rst", "README.txt"];
    if !readmes.iter().any(|name| root.join(name).exists()) {
        output.text("README", README)?;
    }

    let mut participants = Tsv::read(&root.join("participants.tsv"), "participant_id")?;
    if !participants.has(&names.subject) {
        // The table is optional, but if it exists it must list everyone.
        for entry in root.read_dir()? {
            let (entry, subject) = entry.map(|it| (it.path(), it.file_name()))?;
            if let Some(subject) = subject
                .to_str()
                .filter(|it| it.starts_with("sub-") && entry.is_dir())
            {
                participants.set(subject, &[]);
            }
        }
        output.update("participants.tsv", &participants.to_string())?;
    }
    Ok(())
}
