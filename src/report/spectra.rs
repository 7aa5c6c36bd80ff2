//! Each EEG electrode's power spectrum, as recorded and after cleaning.

use std::ops::RangeInclusive;

use maud::{Markup, html};

use super::axis::Axis;
use super::bins::pick;
use super::figure::{Figure, Frame, PAGE_WIDTH, Style, legend};
use super::words;
use crate::clean::{EEG_RATE, Epoch, Montage};
use crate::dsp::spectrum::Periodogram;
use crate::dsp::stats::quantile;
use crate::signal::{Block, Channel, ChannelKind, Layout, Stream, StreamId, shared_labels};

const MAX_ELECTRODES: usize = 32;
const SEGMENT_S: f64 = 2.0;
/// Reaches past either mains frequency.
const RECORDED_HZ: RangeInclusive<f64> = 1.0..=65.0;
/// What the cleaner's filters pass.
const CLEANED_HZ: RangeInclusive<f64> = 1.0..=35.0;
/// Outside it there is no EEG band to show, or a segment would be absurdly long.
const RATES_HZ: RangeInclusive<f64> = 20.0..=100_000.0;
const FRAME: Frame = Frame {
    width: PAGE_WIDTH / 4,
    left: 66,
    right: 24,
};
const STYLES: [Style; 2] = [
    ("line raw", "as recorded"),
    ("line ink bold", "after cleaning"),
];

/// The mean periodogram of consecutive segments. None reaches across a gap.
struct Welch {
    periodogram: Periodogram,
    length: usize,
    /// As last measured. A home-built sensor can be far from the rate that `periodogram` assumes.
    rate_hz: f64,
    segment: Vec<f64>,
    sums: Vec<f64>,
    segments: u64,
}

impl Welch {
    fn new(rate_hz: f64) -> Self {
        let length = (rate_hz * SEGMENT_S).round() as usize;
        Self {
            periodogram: Periodogram::new(length, rate_hz),
            length,
            rate_hz,
            segment: Vec::new(),
            sums: vec![0.0; length / 2 + 1],
            segments: 0,
        }
    }

    /// A value that is not finite is a gap.
    fn add(&mut self, value: f64) {
        if !value.is_finite() {
            return self.segment.clear();
        }
        self.segment.push(value);
        if self.segment.len() == self.length {
            let densities = self.periodogram.density(&self.segment);
            self.sums
                .iter_mut()
                .zip(densities)
                .for_each(|(sum, d)| *sum += d);
            self.segments += 1;
            self.segment.clear();
        }
    }

    /// Frequencies with their density in dB; NaN where there is no power, or no segment.
    fn decibels(&self, band: RangeInclusive<f64>) -> impl Iterator<Item = (f64, f64)> {
        let resolution_hz = self.rate_hz / self.length as f64;
        let widening = resolution_hz / self.periodogram.resolution_hz();
        let point = move |(bin, sum): (usize, &f64)| {
            let level = 10.0 * (sum / self.segments as f64 / widening).log10();
            let level = if level.is_finite() { level } else { f64::NAN };
            (bin as f64 * resolution_hz, level)
        };
        let points = self.sums.iter().enumerate().map(point);
        points.filter(move |(hz, _)| band.contains(hz))
    }
}

struct Electrode {
    stream: StreamId,
    column: usize,
    channel: Channel,
    title: String,
    next_sample: u64,
    recorded: Welch,
    /// Its row in an epoch. An electrode that serves as EOG has none.
    row: Option<usize>,
    cleaned: Welch,
}

pub struct Spectra {
    all_electrodes: usize,
    electrodes: Vec<Electrode>,
}

impl Spectra {
    pub fn new(layout: &Layout, montage: &Montage) -> Self {
        let streams = layout.iter();
        let places: Vec<_> = (streams.filter(|(_, s)| RATES_HZ.contains(&s.nominal_rate_hz)))
            .flat_map(|(id, stream)| (0..stream.channels.len()).map(move |c| (id, stream, c)))
            .filter(|(_, stream, column)| stream.channels[*column].kind == ChannelKind::Eeg)
            .collect();
        let names = places
            .iter()
            .map(|(_, it, at)| (&*it.module, &*it.channels[*at].label));
        let shared = shared_labels(names);
        let electrode = |(id, stream, column): (StreamId, &Stream, usize)| {
            let channel = stream.channels[column].clone();
            // Of those with one label, the first is cleaned.
            let is_first = places
                .iter()
                .find(|(_, it, at)| it.channels[*at].label == channel.label)
                .is_some_and(|first| (first.0, first.2) == (id, column));
            let row = montage.eeg.iter().position(|label| *label == channel.label);
            Electrode {
                stream: id,
                column,
                next_sample: 0,
                recorded: Welch::new(stream.nominal_rate_hz),
                row: row.filter(|_| is_first),
                title: match shared.contains(&*channel.label) {
                    true => format!("{} · {}", channel.label, stream.module),
                    false => channel.label.clone(),
                },
                cleaned: Welch::new(EEG_RATE as f64),
                channel,
            }
        };
        Self {
            all_electrodes: places.len(),
            electrodes: pick(places.clone(), MAX_ELECTRODES)
                .into_iter()
                .map(electrode)
                .collect(),
        }
    }

    pub fn add_block(&mut self, block: &Block) {
        for electrode in self
            .electrodes
            .iter_mut()
            .filter(|e| e.stream == block.stream)
        {
            if std::mem::replace(&mut electrode.next_sample, block.next()) != block.first {
                electrode.recorded.add(f64::NAN);
            }
            electrode.recorded.rate_hz = block.period.secs().recip();
            for sample in block.values.chunks_exact(block.channels) {
                let microvolts = electrode.channel.physical(sample[electrode.column]);
                electrode.recorded.add(microvolts);
            }
        }
    }

    pub fn add_epoch(&mut self, epoch: &Epoch) {
        for Electrode { row, cleaned, .. } in &mut self.electrodes {
            if let Some(row) = row {
                epoch
                    .eeg
                    .row(*row)
                    .iter()
                    .for_each(|value| cleaned.add(*value));
            }
        }
    }

    pub fn section(&self) -> Markup {
        if self.electrodes.iter().all(|e| e.recorded.segments == 0) {
            return html! { p.remark { "This session has no EEG to take a spectrum of." } };
        }
        // One scale for all, which a dead electrode's depths must not stretch.
        let recorded = self
            .electrodes
            .iter()
            .flat_map(|e| e.recorded.decibels(RECORDED_HZ));
        let levels: Vec<_> = recorded.map(|(_, level)| level).collect();
        let [low, high] = [0.02, 1.0].map(|share| quantile(levels.iter().copied(), share));
        let [low, high] = [low.max(-40.0) - 3.0, high.max(10.0)];
        let range = (low / 10.0).floor() * 10.0..(high.min(120.0) / 10.0).ceil() * 10.0;
        let step = if high - low > 50.0 { 20.0 } else { 10.0 };
        let y = Axis::new(range, step, |level| level.to_string().replace('-', "−"));
        html! {
            div.quarters { @for electrode in &self.electrodes { (panel(electrode, &y)) } }
            (legend(&STYLES))
            p.remark {
                "Power density in dB re 1 µV²/Hz against frequency in Hz, over the whole session. "
                "A peak near 10 Hz is alpha, and a spike at 50 or 60 Hz is mains. "
                "Cleaning keeps 1 to 35 Hz, and leaves out electrodes that serve to find eye movements."
                @if self.electrodes.len() < self.all_electrodes {
                    " These are " (self.electrodes.len()) " of " (self.all_electrodes) " electrodes, picked evenly."
                }
            }
        }
    }
}

fn panel(electrode: &Electrode, y: &Axis) -> Markup {
    let x = Axis::new(0.0..*RECORDED_HZ.end(), 10.0, |hz| hz.to_string());
    let mut figure = Figure::new(FRAME, x);
    let mut lane = figure.plot(220, y.clone());
    // Pressed to the edge, a filter's slope would look like a floor of noise.
    let on_scale = |(hz, level)| {
        (
            hz,
            if level < y.range.start {
                f64::NAN
            } else {
                level
            },
        )
    };
    lane.line(
        "raw",
        electrode.recorded.decibels(RECORDED_HZ).map(on_scale),
    );
    lane.line(
        "ink bold",
        electrode.cleaned.decibels(CLEANED_HZ).map(on_scale),
    );
    let label = words::excerpt(&electrode.title, 24);
    let remark = match (
        electrode.recorded.segments,
        electrode.row,
        electrode.cleaned.segments,
    ) {
        (0, ..) => "no data",
        (_, None, _) => "not cleaned",
        (_, _, 0) => "never good",
        _ => "",
    };
    html! {
        figure {
            h4 { (label) " " small { (remark) } }
            (figure.finish(&format!("Power spectrum of {label}")))
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    #[test]
    fn a_peak_lies_at_its_true_frequency_when_a_sensor_is_off_its_nominal_rate() {
        let mut welch = Welch::new(100.0);
        welch.rate_hz = 125.0;
        (0..400).for_each(|n| welch.add((TAU * 10.0 * f64::from(n) / 125.0).sin()));
        let levels = welch.decibels(RECORDED_HZ).filter(|it| !it.1.is_nan());
        assert_eq!(levels.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap().0, 10.0);
    }

    #[test]
    fn a_tone_keeps_its_power_and_a_gap_adds_none() {
        let mut welch = Welch::new(100.0);
        for offset in [0.0, 5000.0] {
            for n in 0..500 {
                welch.add(offset + 10.0 * (TAU * 10.0 * f64::from(n) / 100.0).sin());
            }
            welch.add(f64::NAN);
        }
        assert_eq!(welch.segments, 4);
        let power = |band| -> f64 {
            let levels = welch.decibels(band).filter(|(_, level)| !level.is_nan());
            levels
                .map(|(_, level)| 0.5 * 10f64.powf(level / 10.0))
                .sum()
        };
        assert!((power(9.0..=11.0) - 50.0).abs() < 1e-6);
        assert!(power(1.0..=8.0) < 1e-6);
    }
}
