//! The stages that take artifacts out of one stream's optical levels.

use super::grid::Join;
use super::movement::Movement;
use super::slips::{EAGER, Slips, WARY};
use crate::signal::{Channel, ChannelKind};

/// About the largest artifact that 1 g makes, in optical density and in µM.
const DENSITY_PER_G: f64 = 1.0;
const HAEMOGLOBIN_PER_G: f64 = 50.0;

pub struct Rejection {
    movement: Option<Movement>,
    slips: Slips,
    plain_slips: Slips,
}

/// One sample of every channel.
pub struct Outcome {
    /// The levels for haemoglobin.
    pub cleaned: Vec<f64>,
    /// What to take off the raw samples, if that was asked for.
    pub artifacts: Vec<f64>,
}

impl Rejection {
    pub fn new(channels: &[Channel], axes: usize) -> Self {
        let is_light = |c: &Channel| !matches!(c.kind, ChannelKind::Hbo | ChannelKind::Hbr);
        let are_light = || channels.iter().map(is_light);
        let largest = |is_light| {
            if is_light {
                DENSITY_PER_G
            } else {
                HAEMOGLOBIN_PER_G
            }
        };
        Self {
            movement: (axes > 0).then(|| Movement::new(axes, are_light().map(largest))),
            slips: Slips::new(EAGER, are_light()),
            plain_slips: Slips::new(WARY, are_light()),
        }
    }

    pub fn join(&mut self, join: Join) {
        if let Some(movement) = &mut self.movement {
            movement.join(join);
        }
        self.slips.join(join);
        self.plain_slips.join(join);
    }

    pub fn step(&mut self, levels: &[f64], acceleration: &[f64], for_raw: bool) -> Outcome {
        let less = |levels: &[f64], artifacts: Vec<f64>| -> Vec<f64> {
            levels.iter().zip(artifacts).map(|(x, a)| x - a).collect()
        };
        let steadied = match &mut self.movement {
            Some(movement) => less(levels, movement.step(levels, acceleration)),
            None => levels.to_vec(),
        };
        Outcome {
            cleaned: less(&steadied, self.slips.step(&steadied)),
            artifacts: match for_raw {
                true => less(levels, less(&steadied, self.plain_slips.step(&steadied))),
                false => Vec::new(),
            },
        }
    }

    /// Whether the last cleaned level of a channel was held, not measured.
    pub fn is_slipping(&self, channel: usize) -> bool {
        self.slips.is_slipping(channel)
    }
}
