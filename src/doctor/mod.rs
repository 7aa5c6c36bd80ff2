//! Checks a hub, and says how to fix each fault.
//!
//! It only looks: nothing is created, opened, locked, switched on or published.

mod account;
mod bluetooth;
mod broker;
mod clock;
mod gateway;
mod permissions;

use std::path::Path;

use anyhow::Result;
use strum::Display;

use crate::config::Config;
use crate::pipeline::Pipeline;
use crate::status::Status;
use crate::{acquire, store, text, workload};
use gateway::Gateway;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Display)]
#[strum(serialize_all = "lowercase")]
pub enum Outcome {
    Ok,
    /// Worth knowing, but the hub works.
    Note,
    /// It could not be checked.
    Skipped,
    #[strum(serialize = "FAULT")]
    Fault,
}

/// With what was found, and for a fault its cure.
type Finding = (Outcome, String);

fn judge(result: Result<String>) -> Finding {
    match result {
        Ok(words) => (Outcome::Ok, words),
        Err(error) => (Outcome::Fault, format!("{error:#}")),
    }
}

/// `tell` is given each check's name and findings as they come, because some take seconds.
pub async fn examine(
    config: Result<Config>,
    config_path: Option<&Path>,
    mut tell: impl FnMut(&str, Vec<Finding>) -> Result<()>,
) -> Result<()> {
    let mut config = match config {
        Ok(config) => config,
        Err(error) => {
            tell("config", vec![judge(Err(permissions::with_cure(error)))])?;
            tell("clock", vec![clock::check(None)])?;
            let words = "they need a config that loads".into();
            return tell("the others", vec![(Outcome::Skipped, words)]);
        }
    };
    let names: Vec<_> = config.modules.iter().map(|m| m.name.as_str()).collect();
    let source = config_path.map_or("the environment".into(), Path::to_string_lossy);
    let words = format!("{source}: hub {} with {}", config.hub, names.join(", "));
    tell("config", vec![(Outcome::Ok, words)])?;

    let gateway = Gateway::ask(&config.data_dir);
    tell("gateway", gateway.findings())?;
    let (adapter, finding) = bluetooth::adapter(&config).await;
    tell("adapter", vec![finding])?;
    tell(
        "pairing",
        bluetooth::pairing(&config, adapter.as_ref()).await,
    )?;
    tell(
        "permissions",
        permissions::check(&config, config_path, &gateway),
    )?;
    tell("disk", disk(&config, gateway.status()))?;
    tell("clock", vec![clock::check(Some(&config.data_dir))])?;
    tell("model", model(&config))?;
    tell(
        "broker",
        vec![broker::check(config.mqtt.take(), &gateway).await],
    )
}

fn disk(config: &Config, running: Option<&Status>) -> Vec<Finding> {
    let storage = running.map(|status| &status.storage);
    let (directory, least_mb) = (config.data_dir.display(), config.storage.warn_free_mb);
    let space = match store::free_bytes(&config.data_dir) {
        None => (
            Outcome::Skipped,
            format!("cannot tell how much is free in {directory}"),
        ),
        Some(free) => {
            let hours = storage.and_then(|storage| storage.hours_left);
            let lasts = hours.map(|hours| format!(", enough for {hours:.0} hours"));
            let words = format!(
                "{} free in {directory}{}",
                text::size(free),
                lasts.unwrap_or_default()
            );
            match free as f64 >= least_mb * 1e6 {
                true => (Outcome::Ok, words),
                false => (
                    Outcome::Fault,
                    format!(
                        "{words}, less than storage.warn_free_mb ({least_mb}); \
                         move sessions off the hub, or set storage.retention_mb"
                    ),
                ),
            }
        }
    };
    let failing = storage
        .and_then(|storage| storage.problem.as_ref())
        .map(|problem| {
            let words = format!(
                "the gateway cannot record: {problem}; free some space, or replace the card"
            );
            (Outcome::Fault, words)
        });
    [space].into_iter().chain(failing).collect()
}

/// Loads the models as `run` does, and tries them against the montage.
fn model(config: &Config) -> Vec<Finding> {
    let mut notes = Vec::new();
    let loaded = workload::load_models(&config.workload.models).and_then(|models| {
        let layout = acquire::layout(&config.modules);
        notes = Pipeline::new(&layout, &config.cleaning, &config.workload, &models)?.notes();
        let names: Vec<_> = models.iter().map(|model| model.name.as_str()).collect();
        Ok(format!("loaded {}", names.join(", ")))
    });
    let cure = |error: anyhow::Error| {
        anyhow::anyhow!(
            "{error:#}. Correct workload.models, or remove it to use the built-in models"
        )
    };
    let notes = notes.into_iter().map(|note| (Outcome::Note, note));
    [judge(loaded.map_err(cure))]
        .into_iter()
        .chain(notes)
        .collect()
}
