//! `clean`: a SNIRF file less its movement artifacts.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};

use super::progress::Progress;
use super::shared::say;
use crate::clean::offline;
use crate::formats::snirf;
use crate::host::files::is_same_file;
use crate::text::printable;

#[derive(clap::Args)]
pub struct Args {
    /// A SNIRF file of intensity, optical density or haemoglobin, with its accelerometers
    #[arg(value_name = "IN.snirf")]
    input: PathBuf,
    /// The copy to write. Only its optical samples differ
    #[arg(long, short, value_name = "OUT.snirf")]
    out: PathBuf,
    #[arg(long, value_enum, ignore_case = true, default_value = "live")]
    mode: Mode,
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
        Ok(cleaned.blocks)
    })?;
    for note in notes {
        say!("Note: {}.", printable(&note))?;
    }
    say!(
        "Wrote {}, with artifacts taken out of {changed} of {channels} optical channels",
        printable(&args.out.to_string_lossy())
    )
}
