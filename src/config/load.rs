//! Reads the config file and the environment, and says what is wrong with them.

use std::path::Path;

use anyhow::{Context, Result, anyhow};
use config::{ConfigError, FileFormat, Map, Source, Value, ValueKind};

use super::{Config, Invalid};
use crate::host::files;
use crate::text;

pub const DEFAULT_PATH: &str = "/etc/m3ba-gateway/config.toml";
const MAX_BYTES: u64 = 256 * 1024;
const ENV_PREFIX: &str = "M3BA_";
const TOP_LEVEL_KEYS: [&str; 9] = [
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

    fn parse(
        toml: &str,
        base: &Path,
        environment: impl IntoIterator<Item = (String, String)>,
    ) -> Result<Self> {
        let file = config::File::from_str(toml, FileFormat::Toml)
            .collect()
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
            if let Some((_, name)) = overridden.iter().find(|(key, _)| *key == invalid.key) {
                invalid.key = format!("{} (set by {name})", invalid.key);
            }
            invalid
        };
        let mut config: Self = serde_path_to_error::deserialize(builder.build()?)
            .map_err(|error| blame(type_problem(error.path().to_string(), error.inner())))?;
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

fn type_problem(key: String, error: &ConfigError) -> Invalid {
    let problem = match error {
        ConfigError::At { error, .. } => return type_problem(key, error),
        ConfigError::Type { .. } if key == "module" => {
            "write each module under its own [[module]], with double brackets".to_owned()
        }
        // The value is not repeated: it could be a password.
        ConfigError::Type { expected, .. } => {
            format!("the value has the wrong type; write {expected}")
        }
        ConfigError::NotFound(missing) => {
            let missing = missing.rsplit('.').next().unwrap_or(missing);
            format!("`{missing}` is missing; add it")
        }
        other => {
            let message = other.to_string();
            let quoted: Vec<_> = message.split('`').skip(1).step_by(2).collect();
            match quoted.split_first() {
                Some((name, known)) if message.starts_with("unknown field") => {
                    unknown_key(name, known)
                }
                _ => message.replace("unknown variant", "unknown value"),
            }
        }
    };
    Invalid::new(key, problem)
}

fn unknown_key(name: &str, known: &[&str]) -> String {
    if let Some(meant) = text::closest(name, known.iter().copied()) {
        format!("there is no such key; did you mean `{meant}`?")
    } else if TOP_LEVEL_KEYS.contains(&name) {
        "this key belongs at the top of the file, above every [section]; move it there".to_owned()
    } else {
        format!(
            "there is no such key; remove it, or use one of {}",
            known.join(", ")
        )
    }
}
