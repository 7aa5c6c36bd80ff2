//! From plain values to typed settings, with errors in a user's words.
//!
//! The `config` crate's own conversion is not used: it would round 250.4 and take `true` for 1.

use serde_json::Value;
use serde_path_to_error::Segment;

use super::load::TOP_LEVEL_KEYS;
use super::module::right_place;
use super::{Config, Invalid};
use crate::text;

pub const EMPTY: &str = "it is empty; give it a value or remove it";
/// More than a config has settings.
const MAX_RESPELLINGS: usize = 500;

pub fn typed(mut values: Value) -> Result<Config, Invalid> {
    let mut respelt = Vec::new();
    loop {
        let error = match serde_path_to_error::deserialize(&values) {
            Ok(config) => return Ok(config),
            Err(error) => error,
        };
        let (key, message) = (error.path().to_string(), error.inner().to_string());
        let value = error
            .path()
            .iter()
            .try_fold(&mut values, |value, segment| match segment {
                Segment::Seq { index } => value.get_mut(index),
                Segment::Map { key } => value.get_mut(key),
                _ => None,
            });
        let may_retry = message.starts_with("invalid type")
            && !respelt.contains(&key)
            && respelt.len() < MAX_RESPELLINGS;
        match value
            .filter(|_| may_retry)
            .and_then(|value| Some((respelling(value)?, value)))
        {
            Some((other, value)) => *value = other,
            None => return Err(Invalid::new(&key, explain(&key, &message))),
        }
        respelt.push(key);
    }
}

/// The same value as another type. The environment has only text, and people write `500.0` or `pin = 1234`.
fn respelling(value: &Value) -> Option<Value> {
    match value {
        Value::String(text) => serde_json::from_str(&text.to_lowercase())
            .ok()
            .filter(|value: &Value| !value.is_null()),
        Value::Number(number) if !number.is_f64() => Some(number.to_string().into()),
        Value::Number(number) => number
            .as_f64()
            .filter(|number| number.fract() == 0.0)
            .map(|whole| (whole as i64).into()),
        _ => None,
    }
}

/// A value of the wrong type is not repeated: it could be a password.
fn explain(key: &str, message: &str) -> String {
    let quoted: Vec<_> = message.split('`').skip(1).step_by(2).collect();
    let expected = message
        .rsplit_once(", expected ")
        .map_or("", |(_, expected)| expected);
    match (
        message.split([':', '`']).next().unwrap_or_default().trim(),
        &quoted[..],
    ) {
        ("invalid type", _) if key == "module" => {
            "write each module under its own [[module]], with double brackets".into()
        }
        ("invalid type", _) if is_doubled_section(key) => {
            "this section takes single [brackets]; remove one pair".into()
        }
        ("invalid type", _) if message.starts_with("invalid type: null") => EMPTY.into(),
        ("invalid type", _) => {
            format!("the value has the wrong type; write {}", in_words(expected))
        }
        ("invalid value", _) => format!("the value is out of range; write {}", in_words(expected)),
        ("invalid length", _) => format!(
            "the list has the wrong length; write {}",
            in_words(expected)
        ),
        ("missing field", [name]) => format!("`{name}` is missing; add it"),
        ("unknown field", [name, known @ ..]) => match right_place(key) {
            Some(place) => format!("this key belongs {place}; move it there"),
            None => unknown_key(name, known),
        },
        _ => message.replace("unknown variant", "unknown value"),
    }
}

fn is_doubled_section(key: &str) -> bool {
    let is_section = |name| name != "module" && TOP_LEVEL_KEYS.contains(&name);
    let name = key.strip_suffix("[0]").unwrap_or_default();
    is_section(name) || name.ends_with(".lines")
}

fn in_words(expected: &str) -> &str {
    match expected {
        "u8" | "u16" | "u32" | "u64" | "usize" => "a whole number, not negative and not too large",
        "f64" => "a number",
        "a boolean" => "true or false",
        "a string" | "path string" => "text in \"quotes\"",
        "a sequence" => "a list in [brackets]",
        "struct Column" => "each in braces, such as { kind = \"eeg\", label = \"Fz\" }",
        section if section.starts_with("struct ") => "a [section] with its keys below it",
        other => other,
    }
}

pub fn unknown_key(name: &str, known: &[&str]) -> String {
    if TOP_LEVEL_KEYS.contains(&name) {
        "this key belongs at the top of the file, above every [section]; move it there".to_owned()
    } else if name == "lines" {
        "this table belongs to a module; write [module.lines] below that module's keys".to_owned()
    } else if let Some(meant) = text::closest(name, known.iter().copied()) {
        format!("there is no such key; did you mean `{meant}`?")
    } else {
        format!(
            "there is no such key; remove it, or use one of {}",
            known.join(", ")
        )
    }
}
