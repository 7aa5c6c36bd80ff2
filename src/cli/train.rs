//! `train`

pub(super) mod input;

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::progress::Progress;
use super::shared::say;
use crate::config::check_name;
use crate::host::files::NewFile;
use crate::workload::model::Model;
use crate::workload::training::evaluation::cross_validate;
use crate::workload::training::score::Accuracy;
use crate::workload::training::{Dataset, LeaveOut, Method, Trained, Trainer};
use input::{Design, Input};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    design: Design,
    /// The ONNX file to write
    #[arg(long, short, value_name = "MODEL.onnx")]
    out: PathBuf,
    /// The model's name in sessions and summaries [default: the file's]
    #[arg(long, value_parser = |name: &str| check_name(name).map(|()| name.to_owned()))]
    name: Option<String>,
    /// Whose data it was trained on, to be kept in the model
    #[arg(long, value_name = "TEXT")]
    credit: Option<String>,
    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
}

pub fn run(args: Args) -> Result<()> {
    let file = args.input.create_output(&args.out, args.force)?;
    let dataset = args.input.dataset(&args.input.config()?, &[])?;
    let (method, leave_out) = args.design.settle(&dataset);
    let (mut trained, _) = train_and_report(&dataset, method, leave_out)?;
    trained.declaration.name = args.name;
    trained.declaration.credit = args.credit;
    save(&trained, file, &args.out)?;
    say!("Use it with `m3ba-gateway model`, or name it under [workload] models in the config.")
}

/// Prints how well such a model does on data that it has not seen, and then trains on all of it.
pub(super) fn train_and_report(
    dataset: &Dataset,
    method: Method,
    leave_out: LeaveOut,
) -> Result<(Trained, Accuracy)> {
    let (trainer, cases) = (Trainer::new(method, dataset), dataset.cases());
    let progress = Progress::new("Cross-validating");
    let accuracy = Accuracy::of(&cross_validate(
        &trainer,
        dataset,
        &cases,
        leave_out,
        |done| progress.show(done),
    )?);
    drop(progress);
    let trained = trainer.fit(&cases)?;
    say!("Trained a {method} model on {}.", dataset.size())?;
    say!("Balanced accuracy, leaving out one {leave_out} at a time: {accuracy}")?;
    if !accuracy.beats_chance() {
        say!(
            "These data do not show that it beats chance: do not rely on this model. More periods or a better signal may help."
        )?;
    }
    Ok((trained, accuracy))
}

pub(super) fn save(trained: &Trained, file: NewFile, path: &Path) -> Result<()> {
    let onnx = trained.to_onnx()?;
    Model::load(&onnx).context("the trained model cannot be used")?;
    let shown = path.display().to_string();
    file.file()
        .write_all(&onnx)
        .with_context(|| format!("cannot write {shown}"))?;
    file.finish()?;
    say!("Wrote {}.", crate::text::printable(&shown))
}
