//! `export`

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

use super::progress::Progress;
use super::shared::say;
use crate::config::same_name;
use crate::formats::export::{self, BidsLabels, Cleaned, Destination, Excerpt, Format};
use crate::signal::SessionTime;
use crate::store::Session;
use crate::text;

#[derive(clap::Args)]
pub struct Args {
    /// The session; of a rolled-over one, any part
    #[arg(value_name = "SESSION.db")]
    file: PathBuf,
    /// What to write
    #[arg(long, short, ignore_case = true, value_parser = format())]
    format: Format,
    /// The directory to write to, which may exist
    #[arg(long, short, value_name = "DIR")]
    out: PathBuf,
    /// Begin at this time of the session, in seconds or as h:mm:ss
    #[arg(long, value_name = "TIME", value_parser = time, allow_negative_numbers = true)]
    from: Option<SessionTime>,
    /// End before this time
    #[arg(long, value_name = "TIME", value_parser = time)]
    to: Option<SessionTime>,
    /// Take the samples of only this module; may be repeated
    #[arg(long, value_name = "NAME")]
    only: Vec<String>,
    /// Remove eye and movement artifacts from EEG and fNIRS
    #[arg(long)]
    cleaned: bool,
    /// Replace files that exist
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    bids: BidsLabels,
}

pub fn run(args: Args) -> Result<()> {
    let range = args.from.unwrap_or(SessionTime::MIN)..args.to.unwrap_or(SessionTime::MAX);
    ensure!(!range.is_empty(), "--to must be later than --from");
    ensure!(
        args.format == Format::Bids || args.bids == BidsLabels::default(),
        "--subject, --session and --task name the files of BIDS; use them with --format bids"
    );
    ensure!(
        args.out.is_dir() || !args.out.exists(),
        "{} is a file; give --out a directory",
        args.out.display()
    );
    let session = Session::open(&args.file)?;
    let span = session.span();
    ensure!(
        (args.from, args.to) == (None, None) || range.start < span.end && span.start < range.end,
        "{} runs from {:.3} to {:.3} s; choose --from and --to within that",
        args.file.display(),
        span.start.secs(),
        span.end.secs()
    );
    let modules = session.header().layout.modules();
    for name in &args.only {
        ensure!(
            modules.iter().any(|module| same_name(module, name)),
            "{} has no module {name:?}; give --only one of {modules:?}",
            args.file.display()
        );
    }

    let clean = || {
        showing("Cleaning", |it| {
            Cleaned::new(&session, &range, &args.out, it)
        })
    };
    let cleaned = args.cleaned.then(clean).transpose()?;
    let mut excerpt = showing("Reading", |progress| {
        Excerpt::survey(&session, cleaned.as_ref(), range.clone(), progress)
    })?;
    let is_wanted = |module: &str| args.only.iter().any(|name| same_name(module, name));
    (excerpt.tracks).retain(|track| args.only.is_empty() || is_wanted(&track.stream.module));
    let destination = Destination {
        directory: &args.out,
        stem: &args.file.file_stem().unwrap_or_default().to_string_lossy(),
        bids: &args.bids,
        overwrite: args.force,
    };
    let files = showing("Writing", |progress| {
        export::write(&excerpt, args.format, &destination, progress)
    })?;
    for file in files {
        say!("{}", text::printable(&file.to_string_lossy()))?;
    }
    Ok(())
}

fn showing<T>(activity: &str, work: impl FnOnce(export::Progress) -> T) -> T {
    let progress = Progress::new(activity);
    work(&|done| progress.show(done))
}

/// Left to itself, clap would answer `edf` with the most similar name, which is `xdf`.
fn format() -> impl TypedValueParser<Value = Format> {
    let known = Format::value_variants().iter();
    let known = known.filter_map(Format::to_possible_value);
    let edf = PossibleValue::new("edf")
        .aliases(["edf+", "bdf+"])
        .hide(true);
    PossibleValuesParser::new(known.chain([edf])).try_map(|name| {
        Format::from_str(&name, true)
            .map_err(|_| "use bdf, which writes BDF+: EDF+ with the 24 bits that the samples need")
    })
}

fn time(text: &str) -> Result<SessionTime> {
    let parts: Vec<_> = text.split(':').collect();
    let add = |sum: f64, part: &&str| {
        let number = part
            .trim()
            .parse::<f64>()
            .ok()
            .filter(|it| it.abs() < 1e9)?;
        (parts.len() == 1 || number.is_sign_positive()).then_some(sum * 60.0 + number)
    };
    let seconds = parts.iter().try_fold(0.0, add).filter(|_| parts.len() <= 3);
    let seconds =
        seconds.context("give seconds such as 90.5, or a time such as 1:30 or 1:00:00")?;
    Ok(SessionTime::from_secs_f64(seconds))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_are_seconds_or_read_like_a_clock() {
        let seconds = |text| time(text).ok().map(SessionTime::secs);
        let read = ["90.5", "1:30", "1:00:01.5", "-1"].map(seconds);
        assert_eq!(read, [90.5, 90.0, 3601.5, -1.0].map(Some));
        let refused = ["", "nan", "inf", "1:-5", "-0:30", "1:2:3:4", "5 min"].map(seconds);
        assert_eq!(refused, [None; 7]);
    }
}
