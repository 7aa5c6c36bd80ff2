//! What a model says about itself in its ONNX metadata. None of it is trusted.
//!
//! There is no version: a key or a feature keeps its meaning for ever, and an unknown one is refused.

use std::collections::HashSet;

use anyhow::{Context, Result, bail, ensure};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use tract_onnx::pb::StringStringEntryProto;

use super::feature::{Band, Feature};
use crate::config::check_name;

const NAME: &str = "m3ba.name";
const CREDIT: &str = "m3ba.credit";
pub const FEATURES: &str = "m3ba.features";
const FEATURE_SETS: &str = "m3ba.feature_sets";
const CSP: &str = "m3ba.csp";
const KEYS: [&str; 5] = [NAME, CREDIT, FEATURES, FEATURE_SETS, CSP];

const MAX_FEATURES: usize = 1024;
const MAX_SETS: usize = 64;
const MAX_ELECTRODES: usize = 256;
const MAX_VALUE_BYTES: usize = 256 * 1024;

#[derive(Clone, Debug, PartialEq)]
pub struct Declaration {
    pub name: Option<String>,
    pub credit: Option<String>,
    /// The columns of the model's input.
    pub features: Vec<Feature>,
    /// The model can run once any one of these sets of columns is complete. Best first.
    pub sets: Vec<Vec<usize>>,
    pub csp: SpatialFilters,
}

/// For each band, filters with one weight for each electrode.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SpatialFilters {
    pub electrodes: Vec<String>,
    pub theta: Vec<Vec<f64>>,
    pub alpha: Vec<Vec<f64>>,
}

impl SpatialFilters {
    pub fn get(&self, band: Band, filter: usize) -> Option<&[f64]> {
        let filters = match band {
            Band::Theta => &self.theta,
            Band::Alpha => &self.alpha,
        };
        filters.get(filter).map(Vec::as_slice)
    }
}

impl Declaration {
    pub fn read(entries: &[StringStringEntryProto]) -> Result<Self> {
        let is_ours = |key: &str| key.trim().to_ascii_lowercase().starts_with("m3ba.");
        let mut keys = HashSet::new();
        for entry in entries.iter().filter(|entry| is_ours(&entry.key)) {
            let key = &entry.key;
            ensure!(
                KEYS.contains(&key.as_str()),
                "its metadata has the unknown key {key:?}; use only {}, or upgrade m3ba-gateway",
                KEYS.join(", ")
            );
            ensure!(keys.insert(key), "its metadata has {key} twice; keep one");
            ensure!(
                entry.value.len() <= MAX_VALUE_BYTES,
                "{key} is longer than the limit of {MAX_VALUE_BYTES} bytes; shorten it"
            );
        }
        let text = |key| {
            let entry = entries.iter().find(|entry| entry.key == key);
            entry.map(|entry| entry.value.as_str())
        };
        let example = r#"["theta:frontal", "alpha:parietal"]"#;
        let names: Vec<String> = json(FEATURES, text(FEATURES), example)?.with_context(|| {
            format!(
                "it does not declare its features; add the metadata entry {FEATURES} \
                 with one name for each input column, such as {example}"
            )
        })?;
        ensure!(
            (1..=MAX_FEATURES).contains(&names.len()),
            "{FEATURES} has {} names; give 1 to {MAX_FEATURES}",
            names.len()
        );
        check_distinct(FEATURES, &names)?;
        let example = r#"[["theta:frontal", "alpha:parietal"], ["alpha:parietal"]]"#;
        let sets: Vec<Vec<String>> =
            json(FEATURE_SETS, text(FEATURE_SETS), example)?.unwrap_or_else(|| vec![names.clone()]);
        let example = r#"{"electrodes": ["Fz", "Pz"], "theta": [[1, -1]]}"#;
        let declaration = Self {
            name: text(NAME).map(str::to_owned),
            credit: text(CREDIT).map(str::to_owned),
            features: names
                .iter()
                .map(|name| name.parse())
                .collect::<Result<_>>()?,
            sets: columns_of(&sets, &names)?,
            csp: json(CSP, text(CSP), example)?.unwrap_or_default(),
        };
        declaration.check()?;
        Ok(declaration)
    }

    fn check(&self) -> Result<()> {
        if let Some(Err(problem)) = self.name.as_deref().map(check_name) {
            bail!("{NAME}: {problem}");
        }
        let electrodes = self.csp.electrodes.len();
        ensure!(
            electrodes <= MAX_ELECTRODES,
            "{CSP} has {electrodes} electrodes; use at most {MAX_ELECTRODES}"
        );
        check_distinct(CSP, &self.csp.electrodes)?;
        for feature in &self.features {
            if let Feature::Csp(band, filter) = feature {
                let weights = self.csp.get(*band, *filter).unwrap_or_default();
                ensure!(
                    weights.len() == electrodes && weights.iter().any(|weight| *weight != 0.0),
                    "{CSP} has no usable filter for {feature}; give one weight for each of its electrodes"
                );
            }
        }
        Ok(())
    }

    pub fn entries(&self) -> Result<Vec<StringStringEntryProto>> {
        let names: Vec<String> = self.features.iter().map(Feature::to_string).collect();
        let names_of = |set: &Vec<usize>| set.iter().map(|column| &names[*column]).collect();
        let sets: Vec<Vec<&String>> = self.sets.iter().map(names_of).collect();
        let csp = serde_json::to_string(&self.csp)?;
        let values = [
            (NAME, self.name.clone()),
            (CREDIT, self.credit.clone()),
            (FEATURES, Some(serde_json::to_string(&names)?)),
            (FEATURE_SETS, Some(serde_json::to_string(&sets)?)),
            (CSP, (!self.csp.electrodes.is_empty()).then_some(csp)),
        ];
        let entry = |(key, value): (&str, Option<String>)| {
            Some(StringStringEntryProto {
                key: key.into(),
                value: value?,
            })
        };
        Ok(values.into_iter().filter_map(entry).collect())
    }
}

fn json<T: DeserializeOwned>(key: &str, text: Option<&str>, example: &str) -> Result<Option<T>> {
    text.map(serde_json::from_str).transpose().map_err(|error| {
        anyhow::anyhow!("{key} cannot be read ({error}); write it as JSON, such as {example}")
    })
}

fn check_distinct(key: &str, names: &[String]) -> Result<()> {
    let mut seen = HashSet::new();
    match names
        .iter()
        .find(|name| !seen.insert(name.to_ascii_lowercase()))
    {
        Some(name) => bail!("{key} names {name:?} twice; name each once"),
        None => Ok(()),
    }
}

fn columns_of(sets: &[Vec<String>], names: &[String]) -> Result<Vec<Vec<usize>>> {
    ensure!(
        (1..=MAX_SETS).contains(&sets.len()) && sets.iter().all(|set| !set.is_empty()),
        "{FEATURE_SETS} must hold 1 to {MAX_SETS} sets, none of them empty"
    );
    let column = |name: &String| {
        names
            .iter()
            .position(|known| known.eq_ignore_ascii_case(name))
            .with_context(|| {
                format!("{FEATURE_SETS} names {name:?}, which {FEATURES} lacks; add it there")
            })
    };
    sets.iter()
        .map(|set| set.iter().map(column).collect())
        .collect()
}
