//! Reads the config file and the environment, and says what is wrong with them.

#[cfg(test)]
mod tests;

use std::path::Path;

use anyhow::{Context, Result, anyhow};
use config::{ConfigError, FileFormat, Map, Source, Value, ValueKind};

use super::typed::{EMPTY, typed, unknown_key};
use super::{Config, Invalid};
use crate::host::files;
use crate::text;

pub const DEFAULT_PATH: &str = "/etc/m3ba-gateway/config.toml";
const MAX_BYTES: u64 = 256 * 1024;
const ENV_PREFIX: &str = "M3BA_";
pub(super) const TOP_LEVEL_KEYS: [&str; 9] = [
    "hub",
    "data_dir",
    "wearer",
    "module",
    "bluetooth",
    "storage",
    "cleaning",
    "workload",
    "mqtt",
];

impl Config {
    /// The file at `path`, or with none the defaults, overridden by the environment.
    pub fn load(path: Option<&Path>) -> Result<Self> {
        let environment = std::env::vars_os().filter_map(|(name, value)| {
            Some((name.into_string().ok()?, value.into_string().ok()?))
        });
        let Some(path) = path else {
            return Self::parse("", Path::new(""), environment);
        };
        let toml = text::decode(&files::read_limited(path, MAX_BYTES)?);
        let base = std::path::absolute(files::directory_of(path))?;
        Self::parse(&toml, &base, environment).with_context(|| path.display().to_string())
    }

    /// As [`Config::load`], for text that is not in a file and owes nothing to the environment.
    pub fn from_toml(toml: &str) -> Result<Self> {
        Self::parse(toml, Path::new(""), [])
    }

    /// Relative paths start from `base`.
    pub fn parse(
        toml: &str,
        base: &Path,
        environment: impl IntoIterator<Item = (String, String)>,
    ) -> Result<Self> {
        let table = |toml: &str| config::File::from_str(toml, FileFormat::Toml).collect();
        // Text pasted from a web page can have no-break spaces, which nobody can see.
        let file = table(toml)
            .or_else(|_| table(&toml.replace('\u{a0}', " ")))
            .map_err(|error| anyhow!(syntax_problem(&error)))?;
        let mut builder = config::Config::builder();
        for (key, value) in fold_case(file, "")? {
            if !TOP_LEVEL_KEYS.contains(&key.as_str()) {
                return Err(Invalid::new(&key, unknown_key(&key, &TOP_LEVEL_KEYS)).into());
            }
            builder = builder.set_default(key, value)?;
        }
        let mut overridden = Vec::new();
        for (name, value) in environment {
            if let Some(key) = key_of_variable(&name) {
                builder = builder
                    .set_override(&key, value_of_variable(&value))
                    .with_context(|| format!("{name} does not name a setting; unset it"))?;
                overridden.push((key, name));
            }
        }
        let blame = |mut invalid: Invalid| {
            let is_behind =
                |key: &str| key.starts_with(&invalid.key) || invalid.key.starts_with(key);
            // A variable for a module that the file lacks leaves the modules before it empty.
            let is_hole = |key: &str| key.starts_with("module[") && invalid.problem == EMPTY;
            if let Some((_, name)) = overridden
                .iter()
                .find(|(key, _)| is_behind(key) || is_hole(key))
            {
                invalid.key = format!("{} (set by {name})", invalid.key);
            }
            invalid
        };
        let mut config = typed(builder.build()?.try_deserialize()?).map_err(blame)?;
        config.settle(base).map_err(blame)?;
        Ok(config)
    }
}

/// `M3BA_MODULE__0__EEG_RATE` is `module[0].eeg_rate`. Other programs may use the prefix too.
fn key_of_variable(name: &str) -> Option<String> {
    let name = name.strip_prefix(ENV_PREFIX)?.to_lowercase();
    let mut parts = name.split("__");
    let mut key = parts
        .next()
        .filter(|top| TOP_LEVEL_KEYS.contains(top))?
        .to_owned();
    for part in parts {
        match part.parse::<u8>() {
            Ok(index) => key += &format!("[{index}]"),
            Err(_) => key += &format!(".{part}"),
        }
    }
    Some(key)
}

/// A list is written as in TOML. Anything else stays text until its setting asks for a number.
fn value_of_variable(text: &str) -> Value {
    let as_list = || {
        let toml = format!("list = {text}");
        let table = config::File::from_str(&toml, FileFormat::Toml).collect();
        table.ok()?.swap_remove("list")
    };
    let list = text.starts_with('[').then(as_list).flatten();
    list.unwrap_or_else(|| text.into())
}

fn fold_case(table: Map<String, Value>, within: &str) -> Result<Map<String, Value>, Invalid> {
    let mut folded = Map::new();
    for (key, value) in table {
        let key = key.to_lowercase();
        let path = format!("{within}{key}");
        let value = fold_case_within(value, &path)?;
        if folded.insert(key, value).is_some() {
            let problem = "it is set twice, in different letter case; remove one";
            return Err(Invalid::new(path, problem));
        }
    }
    Ok(folded)
}

fn fold_case_within(mut value: Value, path: &str) -> Result<Value, Invalid> {
    value.kind = match value.kind {
        ValueKind::Table(table) => ValueKind::Table(fold_case(table, &format!("{path}."))?),
        ValueKind::Array(items) => {
            let fold = |(index, item)| fold_case_within(item, &format!("{path}[{index}]"));
            ValueKind::Array(
                items
                    .into_iter()
                    .enumerate()
                    .map(fold)
                    .collect::<Result<_, _>>()?,
            )
        }
        // JSON, through which the values pass, would turn these into "not set".
        ValueKind::Float(number) if !number.is_finite() => {
            return Err(Invalid::new(path, "write an ordinary number"));
        }
        // The service's home is not its user's, so there is no right directory to put in its place.
        ValueKind::String(text) if text.starts_with("~/") => {
            return Err(Invalid::new(
                path,
                "only a shell knows `~`; write the full path",
            ));
        }
        scalar => scalar,
    };
    Ok(value)
}

/// The parser's message without the quoted line, which could hold a password.
fn syntax_problem(error: &ConfigError) -> String {
    let message = error.to_string();
    let quotes_source = |line: &&str| {
        let margin = line.trim_start_matches(|c: char| c.is_ascii_digit() || c == ' ');
        margin.starts_with('|')
    };
    let lines: Vec<_> = message
        .lines()
        .filter(|line| !quotes_source(line))
        .collect();
    format!(
        "{}; correct that line (text goes in straight \"quotes\", and each module under its own [[module]])",
        lines.join(": ")
    )
}
