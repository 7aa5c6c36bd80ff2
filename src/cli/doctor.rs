//! `doctor`: checks the hub, and says how to fix each fault.

use anyhow::{Result, bail};

use super::shared::{HubConfig, StdoutClosed, block_on, say};
use crate::doctor::{self, Outcome};
use crate::text;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    hub: HubConfig,
}

pub fn run(Args { hub }: Args) -> Result<()> {
    let mut outcomes = Vec::new();
    let tell = |check: &str, findings: Vec<(Outcome, String)>| {
        for (outcome, words) in findings {
            outcomes.push(outcome);
            let words = words.replace('\n', " ");
            match say!("{outcome:<8}{check:<13}{}", text::printable(&words)) {
                // The exit status must tell of a fault also when nobody reads to the end.
                Err(error) if error.is::<StdoutClosed>() => {}
                said => said?,
            }
        }
        Ok(())
    };
    block_on(doctor::examine(hub.load_with_modules(), hub.path(), tell))?;
    match outcomes.iter().filter(|o| **o == Outcome::Fault).count() {
        0 if outcomes.contains(&Outcome::Skipped) => say!("No fault in what could be checked."),
        0 => say!("No fault found."),
        1 => bail!("found 1 fault"),
        faults => bail!("found {faults} faults"),
    }
}
