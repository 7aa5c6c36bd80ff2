//! One stream's electrodes: filtered, put on the grid and checked for contact.

use super::grid::{Cadence, Join, Trace};
use super::{EEG_RATE, Second};
use crate::dsp::filter::Filter;
use crate::dsp::stats::rms;
use crate::signal::{Channel, Fault, Span, Stream, StreamId};

/// Two samples at [`MIN_RATE_HZ`]. It is the same for all streams, so that they stay aligned.
pub const GRID_DELAY: Span = Span::from_millis(40);
pub const MIN_RATE_HZ: f64 = 50.0;

const BAND_HZ: (f64, f64) = (1.0, 35.0);
const MAINS_HZ: [f64; 2] = [50.0, 60.0];
/// An M3BA module switches its LEDs at this rate.
const LED_HZ: f64 = 100.0 / 3.0;
const NOTCH_WIDTH_HZ: f64 = 4.0;

/// Beyond any amplifier's range: the value is damaged, and would ring in the filters for minutes.
const MAX_UV: f64 = 1e7;
/// Below any living scalp, and above the noise of a shorted input.
const FLAT_UV: f64 = 0.5;
/// A file's range is often fitted to its extremes, so single samples at a rail mean nothing.
const RAILED_SHARE: f64 = 0.1;

/// One electrode's second.
pub struct Reading {
    /// µV at [`EEG_RATE`].
    pub samples: Vec<f64>,
    pub rms: f64,
    /// RMS of what the mains filters took out.
    pub mains_uv: f64,
    pub fault: Option<Fault>,
}

#[derive(Clone, Copy, Default)]
struct Tally {
    samples: f64,
    railed: f64,
    changes: f64,
    mains_energy: f64,
}

struct Electrode {
    column: usize,
    channel: Channel,
    high_pass: Filter,
    mains: Filter,
    low_pass: Filter,
    last_raw: f64,
    tally: Tally,
}

impl Electrode {
    fn join(&mut self, join: Join) {
        match join {
            Join::Seamless => {}
            Join::AfterGap => {
                self.step(f64::NAN);
            }
            Join::AtNewRate(rate) => {
                let notch = |hz| Filter::notch(hz, NOTCH_WIDTH_HZ, rate);
                self.high_pass = Filter::high_pass(2, BAND_HZ.0, rate);
                self.mains = notch(MAINS_HZ[0]).then(notch(MAINS_HZ[1]));
                self.low_pass = Filter::low_pass(6, BAND_HZ.1, rate).then(notch(LED_HZ));
            }
        }
    }

    fn step(&mut self, raw: f64) -> f64 {
        let microvolts = self.channel.physical(raw);
        let centred = self.high_pass.step(if microvolts.abs() < MAX_UV {
            microvolts
        } else {
            f64::NAN
        });
        let without_mains = self.mains.step(centred);
        if without_mains.is_finite() {
            let is_railed = |(low, high)| raw <= low || raw >= high;
            self.tally.samples += 1.0;
            self.tally.railed += f64::from(self.channel.rails.is_some_and(is_railed));
            self.tally.changes += f64::from(raw != self.last_raw);
            self.tally.mains_energy += (centred - without_mains).powi(2);
        }
        self.last_raw = raw;
        self.low_pass.step(without_mains)
    }

    fn reading(&mut self, samples: Vec<f64>) -> Reading {
        let tally = std::mem::take(&mut self.tally);
        let rms = rms(&samples);
        let fault = if tally.railed > RAILED_SHARE * tally.samples {
            Some(Fault::Railed)
        } else if !rms.is_finite() {
            Some(Fault::NoData)
        } else if rms < FLAT_UV || tally.changes <= 1.0 {
            Some(Fault::Flat)
        } else {
            None
        };
        Reading {
            samples,
            rms,
            mains_uv: (tally.mains_energy / tally.samples).sqrt(),
            fault,
        }
    }
}

pub struct Electrodes {
    stream: StreamId,
    cadence: Cadence,
    electrodes: Vec<Electrode>,
    trace: Trace,
}

impl Electrodes {
    pub fn new(id: StreamId, stream: &Stream, columns: &[usize]) -> Self {
        let electrode = |&column: &usize| Electrode {
            column,
            channel: stream.channels[column].clone(),
            high_pass: Filter::default(),
            mains: Filter::default(),
            low_pass: Filter::default(),
            last_raw: f64::NAN,
            tally: Tally::default(),
        };
        Self {
            stream: id,
            cadence: Cadence::new(stream.nominal_rate_hz),
            electrodes: columns.iter().map(electrode).collect(),
            trace: Trace::new(columns.len()),
        }
    }

    pub fn stream(&self) -> StreamId {
        self.stream
    }

    pub fn read(&mut self, second: &Second) -> Vec<Reading> {
        for block in &second.blocks[self.stream.0] {
            let join = self.cadence.admit(block);
            if join != Join::Seamless {
                self.trace.cut(block.period);
                self.electrodes.iter_mut().for_each(|each| each.join(join));
            }
            for (time, row) in block.samples() {
                let filtered = self.electrodes.iter_mut().map(|e| e.step(row[e.column]));
                self.trace.push(time, filtered);
            }
        }
        let grid = self.trace.read(second.start, EEG_RATE, GRID_DELAY);
        (self.electrodes.iter_mut().zip(grid.rows()))
            .map(|(electrode, row)| electrode.reading(row.to_vec()))
            .collect()
    }
}
