//! One optical channel's raw values as a level in which artifacts add, and back.

use crate::signal::{Channel, ChannelKind, Fault};

/// Shares of the converter's range. Below the first, a count is mostly noise.
const DARK: f64 = 1e-4;
const SATURATED: f64 = 0.995;

/// Beyond any optical density or concentration: the value is damaged.
const MAX_LEVEL: f64 = 1e9;
/// The share of an intensity that no subtraction takes away.
const LEAST_LEFT: f64 = 0.05;

pub struct Light {
    pub column: usize,
    channel: Channel,
    /// The first good intensity: optical density counts from it.
    reference: Option<f64>,
}

impl Light {
    pub fn new(column: usize, channel: &Channel) -> Self {
        Self {
            column,
            channel: channel.clone(),
            reference: None,
        }
    }

    /// In the channel's unit.
    pub fn value(&self, raw: f64) -> Result<f64, Fault> {
        let value = self.channel.physical(raw);
        match self.channel.rails {
            _ if !value.is_finite() => Err(Fault::NoData),
            _ if !self.is_intensity() && value.abs() < MAX_LEVEL => Ok(value),
            _ if !self.is_intensity() => Err(Fault::NoData),
            Some((_, top)) if raw >= SATURATED * top => Err(Fault::Saturated),
            Some((_, top)) if raw < DARK * top => Err(Fault::Dark),
            _ if value <= 0.0 => Err(Fault::Dark),
            _ => Ok(value),
        }
    }

    /// Optical density (base e) for intensity. Other kinds are levels as they are.
    pub fn level(&mut self, raw: f64) -> Result<f64, Fault> {
        let value = self.value(raw)?;
        if !self.is_intensity() {
            return Ok(value);
        }
        Ok(self.reference.get_or_insert(value).ln() - value.ln())
    }

    /// The raw value whose level is lower by `artifact`.
    pub fn less_level(&self, raw: f64, artifact: f64) -> f64 {
        self.changed(raw, artifact, |intensity| intensity * artifact.exp())
    }

    /// The raw value that is lower by `artifact` in the channel's unit. Light stays above zero.
    pub fn less_value(&self, raw: f64, artifact: f64) -> f64 {
        self.changed(raw, artifact, |intensity| {
            (intensity - artifact).max(LEAST_LEFT * intensity)
        })
    }

    /// A bad sample stays as it is, and so does one without artifact, to the bit.
    fn changed(&self, raw: f64, artifact: f64, of_intensity: impl Fn(f64) -> f64) -> f64 {
        let Some(value) = self.value(raw).ok().filter(|_| artifact != 0.0) else {
            return raw;
        };
        let cleaned = if self.is_intensity() {
            of_intensity(value)
        } else {
            value - artifact
        };
        Some((cleaned - self.channel.offset) / self.channel.scale)
            .filter(|cleaned| cleaned.is_finite())
            .unwrap_or(raw)
    }

    fn is_intensity(&self) -> bool {
        self.channel.kind == ChannelKind::Intensity
    }
}
