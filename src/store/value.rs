//! SQLite's five kinds of value, and typed access to a row of them.

use std::str::FromStr;

use anyhow::{Context, Result, anyhow, bail};

use crate::signal::{SessionTime, Span, StreamId};

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Null,
    Integer(i64),
    Real(f64),
    Text(String),
    Blob(Vec<u8>),
}

/// A list of values from anything that converts to one.
macro_rules! values {
    ($($value:expr),* $(,)?) => { Vec::from([$($crate::store::database::Value::from($value)),*]) };
}
pub(crate) use values;

macro_rules! conversions {
    ($($from:ty => |$name:ident| $value:expr;)*) => {$(
        impl From<$from> for Value {
            fn from($name: $from) -> Self {
                $value
            }
        }
    )*};
}

conversions! {
    i64 => |number| Self::Integer(number);
    u64 => |number| Self::Integer(number as i64);
    usize => |number| Self::Integer(number as i64);
    bool => |flag| Self::Integer(flag.into());
    // SQLite has no NaN.
    f64 => |number| if number.is_nan() { Self::Null } else { Self::Real(number) };
    String => |text| Self::Text(text);
    &str => |text| Self::Text(text.into());
    Vec<u8> => |bytes| Self::Blob(bytes);
    SessionTime => |time| Self::Integer(time.nanos());
    Span => |span| Self::Integer(span.nanos());
    StreamId => |stream| stream.0.into();
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Into::into)
    }
}

/// A row that is read from left to right. It may come from a damaged file.
pub struct Row(std::vec::IntoIter<Value>);

impl From<Vec<Value>> for Row {
    fn from(values: Vec<Value>) -> Self {
        Self(values.into_iter())
    }
}

impl Row {
    /// The values that have not been read.
    pub fn rest(&self) -> &[Value] {
        self.0.as_slice()
    }

    pub fn optional<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<Option<T>> {
        if self.rest().first() == Some(&Value::Null) {
            self.0.next();
            return Ok(None);
        }
        read(self).map(Some)
    }

    pub fn integer(&mut self) -> Result<i64> {
        match self.0.next() {
            Some(Value::Integer(number)) => Ok(number),
            _ => bail!("a whole number is missing"),
        }
    }

    pub fn count(&mut self) -> Result<u64> {
        let number = self.integer()?;
        u64::try_from(number).map_err(|_| anyhow!("a count is negative ({number})"))
    }

    pub fn real(&mut self) -> Result<f64> {
        match self.0.next() {
            Some(Value::Real(number)) => Ok(number),
            Some(Value::Integer(number)) => Ok(number as f64),
            Some(Value::Null) => Ok(f64::NAN),
            _ => bail!("a number is missing"),
        }
    }

    pub fn text(&mut self) -> Result<String> {
        match self.0.next() {
            Some(Value::Text(text)) => Ok(text),
            _ => bail!("a text is missing"),
        }
    }

    pub fn blob(&mut self) -> Result<Vec<u8>> {
        match self.0.next() {
            Some(Value::Blob(bytes)) => Ok(bytes),
            _ => bail!("a blob is missing"),
        }
    }

    pub fn parsed<T: FromStr>(&mut self) -> Result<T> {
        let text = self.text()?;
        text.parse()
            .map_err(|_| anyhow!("{text:.40?} is not a known value"))
    }

    pub fn json<T: serde::de::DeserializeOwned>(&mut self) -> Result<T> {
        serde_json::from_str(&self.text()?).context("its JSON is not valid")
    }
}
