//! A synthetic wearer as a finished recording, with no module and no link in between.

use std::collections::VecDeque;

use super::Sensors;
use super::lines::light_reading;
use super::wearer::{Wearer, Worn};
use crate::signal::{
    Block, ChannelKind, Encoding, Header, Layout, Origin, Record, Recording, SessionTime, Span,
    StreamId, Unit,
};

pub struct SyntheticRecording {
    header: Header,
    /// For each stream.
    sensors: Vec<Worn>,
    seconds: u32,
    seconds_made: u32,
    ready: VecDeque<Block>,
}

impl SyntheticRecording {
    pub fn new(layout: Layout, wearer: &Wearer, seconds: u32) -> Self {
        let streams = layout.streams.iter();
        Self {
            sensors: streams
                .map(|stream| wearer.wear(&layout, &stream.module))
                .collect(),
            header: Header {
                origin: Origin::Simulated,
                ..Header::of_file(layout)
            },
            seconds,
            seconds_made: 0,
            ready: VecDeque::new(),
        }
    }

    fn block(&self, id: StreamId, second: u32) -> Block {
        let (stream, sensors) = (&self.header.layout[id], &self.sensors[id.0]);
        let period = Span::from_secs_f64(1.0 / stream.nominal_rate_hz);
        let first_at =
            |second: u32| (u64::from(second) * 1_000_000_000).div_ceil(period.nanos() as u64);
        let numbers = first_at(second)..first_at(second + 1);
        let time_of = |number: u64| SessionTime::ZERO + period * number as i64;
        let mut values = Vec::new();
        for time_s in numbers.clone().map(|number| time_of(number).secs()) {
            for (index, channel) in stream.channels.iter().enumerate() {
                let raw = |value: f64| (value - channel.offset) / channel.scale;
                let raw = match channel.kind {
                    ChannelKind::Accel => raw(sensors.acceleration_g(time_s)[index % 3]),
                    ChannelKind::Intensity if channel.unit == Unit::Volt => {
                        raw(sensors.light_v(index, time_s))
                    }
                    ChannelKind::Intensity => {
                        light_reading(sensors.light_v(index, time_s), channel.rails)
                    }
                    kind if kind.is_electrical() => raw(sensors.electrode_uv(index, time_s)),
                    _ => 0.0,
                };
                let (lowest, highest) = channel.rails.unwrap_or((f64::MIN, f64::MAX));
                let raw = raw.clamp(lowest, highest);
                values.push(if stream.encoding == Encoding::Float64 {
                    raw
                } else {
                    raw.round()
                });
            }
        }
        Block {
            stream: id,
            first: numbers.start,
            start: time_of(numbers.start),
            period,
            channels: stream.channels.len(),
            values,
        }
    }
}

impl Iterator for SyntheticRecording {
    type Item = anyhow::Result<Record>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.ready.is_empty() && self.seconds_made < self.seconds {
            let streams = self.header.layout.iter();
            let mut blocks: Vec<_> = streams
                .map(|(id, _)| self.block(id, self.seconds_made))
                .collect();
            blocks.retain(|block| !block.is_empty());
            blocks.sort_by_key(|block| block.start);
            self.ready = blocks.into();
            self.seconds_made += 1;
        }
        self.ready.pop_front().map(|block| Ok(Record::Block(block)))
    }
}

impl Recording for SyntheticRecording {
    fn header(&self) -> &Header {
        &self.header
    }

    fn end(&self) -> Option<SessionTime> {
        Some(SessionTime::from_secs_f64(self.seconds.into()))
    }
}
