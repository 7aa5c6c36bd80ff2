//! `verify`

use std::path::PathBuf;

use anyhow::{Result, ensure};

use super::progress::Progress;
use super::shared::{StdoutClosed, say};
use crate::store::{self, Findings, StreamFindings};
use crate::text::printable;

const HOLES_SHOWN: usize = 10;

#[derive(clap::Args)]
pub struct Args {
    /// Session files. The other parts of a rolled-over session are checked too
    #[arg(required = true, value_name = "SESSION.db")]
    sessions: Vec<PathBuf>,
}

pub fn run(args: Args) -> Result<()> {
    let (mut seen, mut checked, mut failed) = (Vec::new(), 0, 0);
    for path in &args.sessions {
        if seen.contains(path) {
            continue;
        }
        let progress = Progress::new("Verifying");
        let outcome = store::verify(path, |done| progress.show(done));
        drop(progress);
        checked += 1;
        // Scripts delete the hub's copy on success, so an incomplete copy must fail too.
        let is_whole = |findings: &Findings| findings.is_intact() && findings.omissions.is_empty();
        failed += u32::from(!outcome.as_ref().is_ok_and(is_whole));
        let lines = match outcome {
            Ok(findings) => {
                seen.extend(findings.files.iter().map(|file| file.path.clone()));
                describe(&findings)
            }
            Err(error) if args.sessions.len() == 1 => return Err(error),
            Err(error) => vec![format!("{error:#}")],
        };
        match lines
            .iter()
            .try_for_each(|line| say!("{}", printable(line)))
        {
            // The exit status must tell of damage even if nobody reads the details.
            Err(error) if error.is::<StdoutClosed>() => {}
            printed => printed?,
        }
    }
    ensure!(
        failed == 0,
        "{failed} of {checked} sessions did not pass; `export` and `replay` read whatever is listed as readable"
    );
    Ok(())
}

fn describe(findings: &Findings) -> Vec<String> {
    let mut lines = Vec::new();
    for file in &findings.files {
        let health = if file.faults.is_empty() {
            "intact"
        } else {
            "DAMAGED"
        };
        let state = file.state.map(|state| format!(", {state}"));
        lines.push(format!(
            "{}: {health}{}",
            file.path.display(),
            state.unwrap_or_default()
        ));
        lines.extend(file.faults.iter().map(|fault| format!("  {fault}")));
    }
    lines.extend(
        findings
            .omissions
            .iter()
            .map(|omission| format!("INCOMPLETE: {omission}")),
    );
    lines.push("Readable:".into());
    lines.extend(findings.streams.iter().flat_map(describe_stream));
    lines.push(format!(
        "  verdicts: {}, alerts: {}, events: {}",
        findings.verdicts, findings.alerts, findings.events
    ));
    lines
}

fn describe_stream(stream: &StreamFindings) -> Vec<String> {
    let mut line = format!("  {}: {} samples", stream.name, stream.samples);
    if let Some(span) = &stream.span {
        line += &format!(" from {:.3} to {:.3} s", span.start.secs(), span.end.secs());
    }
    if stream.in_gaps > 0 {
        line += &format!("; {} more lie in recorded gaps", stream.in_gaps);
    }
    let mut lines = vec![line];
    for (span, count) in stream.holes.iter().take(HOLES_SHOWN) {
        let (from, to) = (span.start.secs(), span.end.secs());
        lines.push(format!(
            "    but not {count} samples from {from:.3} to {to:.3} s"
        ));
    }
    if stream.holes.len() > HOLES_SHOWN {
        lines.push(format!(
            "    nor {} later stretches",
            stream.holes.len() - HOLES_SHOWN
        ));
    }
    lines
}
