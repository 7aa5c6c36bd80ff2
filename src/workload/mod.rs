//! Features, ONNX inference, alert rules and training.

pub mod alerts;
mod declaration;
mod eeg;
pub mod estimate;
pub mod feature;
pub mod model;
pub mod nback;
mod optical;
pub mod training;
pub mod window;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::host::files::read_limited;
use crate::signal::ModelFile;
use crate::text::{self, UniqueNames};

const MAX_MODELS: usize = 8;
/// Every session stores its models whole.
const MAX_MODEL_BYTES: u64 = 4_000_000;

pub fn built_in_models() -> Vec<ModelFile> {
    let files: [(&str, &[u8]); 2] = [
        ("eeg", include_bytes!("../../models/eeg.onnx")),
        ("fnirs", include_bytes!("../../models/fnirs.onnx")),
    ];
    Vec::from(files.map(|(name, onnx)| ModelFile {
        name: name.into(),
        onnx: onnx.into(),
    }))
}

/// Reads and checks ONNX files. None means the built-in models.
pub fn load_models(paths: &[PathBuf]) -> Result<Vec<ModelFile>> {
    if paths.is_empty() {
        return Ok(built_in_models());
    }
    ensure!(
        paths.len() <= MAX_MODELS,
        "{} models are named; use at most {MAX_MODELS}",
        paths.len()
    );
    // Verdicts name their models, and a wearer's are kept by name.
    let mut names = UniqueNames::default();
    let load = |path: &PathBuf| {
        let mut model = load_model(path)?;
        model.name = names.claim(&model.name);
        Ok(model)
    };
    paths.iter().map(load).collect()
}

fn load_model(path: &Path) -> Result<ModelFile> {
    let onnx = read_limited(path, MAX_MODEL_BYTES)?;
    let model = model::Model::load(&onnx)
        .with_context(|| format!("cannot use the model {}", path.display()))?;
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    Ok(ModelFile {
        name: model
            .declaration
            .name
            .unwrap_or_else(|| text::printable(&stem).into_owned()),
        onnx: onnx.into(),
    })
}
