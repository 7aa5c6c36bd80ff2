//! How much the wearer moves.

use super::Second;
use super::grid::{Cadence, Join};
use super::window::{Recent, WINDOW_SECONDS};
use crate::dsp::filter::Filter;
use crate::signal::{Channel, ChannelKind, Layout, StreamId};

/// Slower changes are taken to be gravity.
const GRAVITY_HZ: f64 = 0.5;

struct Axis {
    column: usize,
    channel: Channel,
    without_gravity: Filter,
}

struct Sensor {
    stream: StreamId,
    cadence: Cadence,
    axes: Vec<Axis>,
}

impl Sensor {
    /// Mean square acceleration without gravity, as three axes would give it.
    fn power(&mut self, second: &Second) -> f64 {
        let (mut sum, mut count) = (0.0, 0.0);
        for block in &second.blocks[self.stream.0] {
            let join = self.cadence.admit(block);
            for axis in &mut self.axes {
                match join {
                    Join::Seamless => {}
                    Join::AfterGap => axis.without_gravity.restart(),
                    Join::AtNewRate(hz) => {
                        axis.without_gravity = Filter::high_pass(2, GRAVITY_HZ, hz);
                    }
                }
            }
            for (_, row) in block.samples() {
                for axis in &mut self.axes {
                    let g = axis
                        .without_gravity
                        .step(axis.channel.physical(row[axis.column]));
                    if g.is_finite() {
                        sum += g * g;
                        count += 1.0;
                    }
                }
            }
        }
        3.0 * sum / count
    }
}

pub struct Accelerometers {
    sensors: Vec<Sensor>,
    powers: Recent<f64>,
}

impl Accelerometers {
    pub fn new(layout: &Layout) -> Self {
        let sensors = layout.iter().map(|(id, stream)| Sensor {
            stream: id,
            cadence: Cadence::new(stream.nominal_rate_hz),
            axes: (stream.channels.iter().enumerate())
                .filter(|(_, channel)| channel.kind == ChannelKind::Accel)
                .map(|(column, channel)| Axis {
                    column,
                    channel: channel.clone(),
                    without_gravity: Filter::default(),
                })
                .collect(),
        });
        Self {
            sensors: sensors.filter(|sensor| !sensor.axes.is_empty()).collect(),
            powers: Recent::new(WINDOW_SECONDS),
        }
    }

    /// This second's RMS in g at the sensor that moves most. NaN without any.
    pub fn measure(&mut self, second: &Second) -> f64 {
        let powers = self.sensors.iter_mut().map(|sensor| sensor.power(second));
        let power = powers.fold(f64::NAN, f64::max);
        self.powers.push(power);
        power.sqrt()
    }

    /// The same over the window.
    pub fn level(&self) -> Option<f64> {
        self.powers.mean().map(f64::sqrt)
    }
}
