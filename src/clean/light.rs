//! One optical channel's raw values as a level in which artifacts add, and back.

use crate::signal::{Channel, ChannelKind, Fault};

/// Shares of the converter's range. Below the first, a count is mostly noise.
const DARK: f64 = 1e-4;
const SATURATED: f64 = 0.995;

/// Beyond any optical density or concentration: the value is damaged.
const MAX_LEVEL: f64 = 1e9;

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

    /// Optical density (base e) for intensity. Other kinds are levels as they are.
    pub fn level(&mut self, raw: f64) -> Result<f64, Fault> {
        let value = self.channel.physical(raw);
        if !value.is_finite() {
            return Err(Fault::NoData);
        }
        if self.channel.kind != ChannelKind::Intensity {
            return Some(value)
                .filter(|level| level.abs() < MAX_LEVEL)
                .ok_or(Fault::NoData);
        }
        match self.channel.rails {
            Some((_, top)) if raw >= SATURATED * top => Err(Fault::Saturated),
            Some((_, top)) if raw < DARK * top => Err(Fault::Dark),
            _ if value <= 0.0 => Err(Fault::Dark),
            _ => Ok(self.reference.get_or_insert(value).ln() - value.ln()),
        }
    }

    /// The raw value whose level is lower by `artifact`.
    pub fn without(&self, raw: f64, artifact: f64) -> f64 {
        if artifact == 0.0 || artifact.is_nan() {
            return raw;
        }
        let value = self.channel.physical(raw);
        let cleaned = match self.channel.kind {
            ChannelKind::Intensity => value * artifact.exp(),
            _ => value - artifact,
        };
        Some((cleaned - self.channel.offset) / self.channel.scale)
            .filter(|cleaned| cleaned.is_finite())
            .unwrap_or(raw)
    }
}
