//! How much the wearer moves, and how the head is held.

use super::Second;
use super::grid::{Cadence, Join};
use super::window::{Recent, WINDOW_S};
use crate::dsp::filter::Filter;
use crate::signal::{Channel, ChannelKind, Layout, SessionTime, Span, StreamId};

/// Four accelerometers. The cost of rejection grows with the square of this.
const MAX_AXES: usize = 12;
/// Slower changes are taken to be gravity.
const GRAVITY_HZ: f64 = 0.5;
/// Footfalls are faster. They lie above the band of haemoglobin, and can alias into it.
const POSTURE_HZ: f64 = 1.2;
/// Beyond the range of any wearable sensor: the value is damaged.
const MAX_G: f64 = 1000.0;
/// Posture comes from samples at least this old, so that no rounding of times
/// decides whether a simultaneous sample counts.
const MIN_AGE: Span = Span::from_nanos(300_000);
const MAX_AGE_PERIODS: i64 = 3;

struct Axis {
    column: usize,
    channel: Channel,
    without_gravity: Filter,
    smoothing: Filter,
}

impl Axis {
    fn join(&mut self, join: Join) {
        match join {
            Join::Seamless => {}
            Join::AfterGap => {
                self.without_gravity.restart();
                self.smoothing.restart();
            }
            Join::AtNewRate(hz) => {
                self.without_gravity = Filter::high_pass(2, GRAVITY_HZ, hz);
                self.smoothing = Filter::low_pass(3, POSTURE_HZ, hz);
            }
        }
    }
}

struct Sensor {
    stream: StreamId,
    cadence: Cadence,
    axes: Vec<Axis>,
    /// When each row of `postures` holds: this second's, and the last before it.
    spans: Vec<std::ops::Range<SessionTime>>,
    postures: Vec<f64>,
}

impl Sensor {
    /// Returns the mean square acceleration without gravity, as three axes would give it.
    fn read(&mut self, second: &Second) -> f64 {
        let spent = self.begun_by(second.start).saturating_sub(1);
        self.spans.drain(..spent);
        self.postures.drain(..spent * self.axes.len());
        let (mut sum, mut count) = (0.0, 0.0);
        for block in &second.blocks[self.stream.0] {
            let join = self.cadence.admit(block);
            self.axes.iter_mut().for_each(|axis| axis.join(join));
            for (time, row) in block.samples() {
                let from = time + MIN_AGE;
                self.spans.push(from..from + block.period * MAX_AGE_PERIODS);
                for axis in &mut self.axes {
                    let g = axis.channel.physical(row[axis.column]);
                    let g = if g.abs() < MAX_G { g } else { f64::NAN };
                    self.postures.push(axis.smoothing.step(g));
                    let dynamic = axis.without_gravity.step(g);
                    if dynamic.is_finite() {
                        sum += dynamic * dynamic;
                        count += 1.0;
                    }
                }
            }
        }
        3.0 * sum / count
    }

    fn begun_by(&self, time: SessionTime) -> usize {
        self.spans.partition_point(|span| span.start <= time)
    }

    fn posture_at(&self, time: SessionTime) -> impl Iterator<Item = f64> {
        let row = self.begun_by(time).checked_sub(1);
        let row = row.filter(|&row| self.spans[row].contains(&time));
        let axes = self.axes.len();
        (0..axes).map(move |axis| row.map_or(f64::NAN, |row| self.postures[row * axes + axis]))
    }
}

pub struct Accelerometers {
    sensors: Vec<Sensor>,
    powers: Recent<f64>,
}

/// The stream and column of every axis that is used.
pub fn axes(layout: &Layout, notes: &mut Vec<String>) -> Vec<(StreamId, usize)> {
    let mut axes = Vec::new();
    for (id, stream) in layout.iter() {
        let is_axis = |&column: &usize| stream.channels[column].kind == ChannelKind::Accel;
        axes.extend(
            (0..stream.channels.len())
                .filter(is_axis)
                .map(|column| (id, column)),
        );
    }
    if axes.len() > MAX_AXES {
        notes.push(format!(
            "only the first {MAX_AXES} of {} accelerometer axes are used",
            axes.len()
        ));
        axes.truncate(MAX_AXES);
    }
    axes
}

impl Accelerometers {
    pub fn new(layout: &Layout, notes: &mut Vec<String>) -> Self {
        let axis = |&(id, column): &(StreamId, usize)| Axis {
            column,
            channel: layout[id].channels[column].clone(),
            without_gravity: Filter::default(),
            smoothing: Filter::default(),
        };
        let sensor = |axes: &[(StreamId, usize)]| Sensor {
            stream: axes[0].0,
            cadence: Cadence::new(layout[axes[0].0].nominal_rate_hz),
            axes: axes.iter().map(axis).collect(),
            spans: Vec::new(),
            postures: Vec::new(),
        };
        Self {
            sensors: axes(layout, notes)
                .chunk_by(|a, b| a.0 == b.0)
                .map(sensor)
                .collect(),
            powers: Recent::new(WINDOW_S),
        }
    }

    pub fn axis_count(&self) -> usize {
        self.sensors.iter().map(|sensor| sensor.axes.len()).sum()
    }

    /// Returns the second's RMS in g at the sensor that moves most, or NaN.
    pub fn read(&mut self, second: &Second) -> f64 {
        let powers = self.sensors.iter_mut().map(|sensor| sensor.read(second));
        let power = powers.fold(f64::NAN, f64::max);
        self.powers.push(power);
        power.sqrt()
    }

    /// The same over the window.
    pub fn level(&self) -> Option<f64> {
        self.powers.mean().map(f64::sqrt)
    }

    /// Every axis, smoothed, as it was known at a time in the second last read. NaN where it was not.
    pub fn posture_at(&self, time: SessionTime) -> Vec<f64> {
        self.sensors
            .iter()
            .flat_map(|sensor| sensor.posture_at(time))
            .collect()
    }
}
