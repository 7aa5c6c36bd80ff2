//! Which models a session starts with: the wearer's own, or else the config's.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::config::Config;
use crate::host::files;
use crate::signal::ModelFile;
use crate::workload::load_models;

/// A model that does not load costs verdicts, never the recording.
pub fn at_start(config: &Config, wearer: Option<&str>) -> Vec<ModelFile> {
    let own = wearer.map_or(Vec::new(), |wearer| kept_in(&directory(config, wearer)));
    let paths = if own.is_empty() {
        &config.workload.models
    } else {
        &own
    };
    load_models(paths).unwrap_or_else(|error| {
        log::error!("recording without a workload model: {error:#}");
        Vec::new()
    })
}

/// Loads the files and keeps them for the wearer's later sessions. No files means back to the config's.
pub fn choose(config: &Config, wearer: Option<&str>, paths: &[PathBuf]) -> Result<Vec<ModelFile>> {
    let is_reset = paths.is_empty();
    let models = load_models(if is_reset {
        &config.workload.models
    } else {
        paths
    })?;
    if let Some(wearer) = wearer {
        let directory = directory(config, wearer);
        let to_keep = if is_reset { &[] } else { &models[..] };
        let name =
            |model: &ModelFile| directory.join(format!("{}.onnx", model.name.replace('/', "_")));
        let new: Vec<_> = to_keep.iter().map(name).collect();
        for (path, model) in new.iter().zip(to_keep) {
            files::write_whole(path, &model.onnx, true)?;
        }
        for old in kept_in(&directory)
            .iter()
            .filter(|path| !new.contains(path))
        {
            fs::remove_file(old).with_context(|| format!("cannot remove {}", old.display()))?;
        }
    }
    Ok(models)
}

fn directory(config: &Config, wearer: &str) -> PathBuf {
    config.data_dir.join("wearers").join(wearer)
}

fn kept_in(directory: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(directory).into_iter().flatten().flatten();
    let mut paths: Vec<_> = entries.map(|entry| entry.path()).collect();
    paths.retain(|path| {
        path.extension()
            .is_some_and(|extension| extension == "onnx")
    });
    paths.sort();
    paths
}
