//! `clean`: a SNIRF file less its movement artifacts.

use std::ops::Range;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};

use super::progress::Progress;
use super::shared::say;
use crate::clean::offline;
use crate::formats::snirf;
use crate::host::files::is_same_file;
use crate::signal::SessionTime;
use crate::text::printable;

/// A note gives the times of this many.
const JOLTS_LISTED: usize = 10;

#[derive(clap::Args)]
pub struct Args {
    /// A SNIRF file of intensity, optical density or haemoglobin, with its accelerometers
    #[arg(value_name = "IN.snirf")]
    input: PathBuf,
    /// The copy to write. Only its optical samples differ, and any marks
    #[arg(long, short, value_name = "OUT.snirf")]
    out: PathBuf,
    #[arg(long, value_enum, ignore_case = true, default_value = "live")]
    mode: Mode,
    /// Also add a stimulus BAD_jolt where the whole headset was jolted, which MNE then leaves out
    #[arg(long)]
    mark_jolts: bool,
    /// Replace the output if it exists
    #[arg(long)]
    force: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Mode {
    /// As the gateway does it, and the better of the two. No output sample depends on a later input
    Live,
    /// BLISSA²RD as published, on the whole file, for comparison. It can remove brain signal too
    Block,
}

pub fn run(args: Args) -> Result<()> {
    ensure!(
        !is_same_file(&args.input, &args.out),
        "{} is the input, whose raw samples would be lost; choose another name for --out",
        args.out.display()
    );
    let (mut notes, mut changed, mut channels) = (Vec::new(), 0, 0);
    snirf::rewrite(&args.input, &args.out, args.force, |recording| {
        let progress = Progress::new("Cleaning");
        let cleaned = match args.mode {
            Mode::Live => offline::live(recording, |done| progress.show(done)),
            Mode::Block => offline::block(recording),
        }
        .with_context(|| format!("cannot clean {}", args.input.display()))?;
        (notes, changed, channels) = (cleaned.notes, cleaned.changed_channels, cleaned.channels);
        notes.extend(jolt_note(&cleaned.jolts, args.mark_jolts));
        Ok(snirf::Changes {
            blocks: cleaned.blocks,
            jolts: if args.mark_jolts {
                cleaned.jolts
            } else {
                Vec::new()
            },
        })
    })?;
    for note in notes {
        say!("Note: {}.", printable(&note))?;
    }
    say!(
        "Wrote {}, with artifacts taken out of {changed} of {channels} optical channels",
        printable(&args.out.to_string_lossy())
    )
}

fn jolt_note(jolts: &[Range<SessionTime>], are_marked: bool) -> Option<String> {
    if jolts.is_empty() {
        return are_marked.then(|| "there is no jolt to the whole headset to mark".into());
    }
    let seconds =
        |jolt: &Range<SessionTime>| format!("{:.1}-{:.1}", jolt.start.secs(), jolt.end.secs());
    let listed = Vec::from_iter(jolts.iter().take(JOLTS_LISTED).map(seconds)).join(", ");
    let others = match jolts.len().saturating_sub(JOLTS_LISTED) {
        0 => String::new(),
        count => format!(", and {count} more"),
    };
    let total_s: f64 = jolts.iter().map(|it| (it.end - it.start).secs()).sum();
    let cure = match are_marked {
        true => "they are marked BAD_jolt",
        false => "--mark-jolts marks them as bad in the copy",
    };
    Some(format!(
        "jolts to the whole headset stay in, at {listed} s from the first sample{others} \
         ({total_s:.0} s in all); {cure}"
    ))
}
