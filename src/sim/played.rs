//! A real recording under a simulated module's sensors.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, bail};

use super::Sensors;
use crate::signal::{Channel, ChannelKind, Layout, Record, Recording, Span};

/// Played recordings are held in memory, at four bytes a value.
const MAX_VALUES: usize = 100_000_000;
/// Where a file's mean light is put on the module's scale.
const USUAL_LIGHT_V: f64 = 0.1;

#[derive(Default)]
struct Track {
    times_s: Vec<f64>,
    /// For each channel.
    values: Vec<Vec<f32>>,
}

impl Track {
    /// Cubic between samples, which is flat to a fraction of a percent in the bands that workload uses.
    fn at(&self, channel: usize, time_s: f64) -> f64 {
        let (times, values) = (&self.times_s, &self.values[channel]);
        let Some(last) = times.len().checked_sub(1) else {
            return 0.0;
        };
        let after = times.partition_point(|time| *time <= time_s).min(last);
        let before = after.saturating_sub(1);
        let [a, b, c, d] = [before.saturating_sub(1), before, after, last.min(after + 1)]
            .map(|index| f64::from(values[index]));
        let x =
            ((time_s - times[before]) / (times[after] - times[before]).max(1e-9)).clamp(0.0, 1.0);
        b + 0.5 * x * (c - a + x * (2.0 * a - 5.0 * b + 4.0 * c - d + x * (3.0 * (b - c) + d - a)))
    }
}

pub struct Played {
    file: PathBuf,
    layout: Layout,
    tracks: Arc<Vec<Track>>,
    pub length: Span,
}

/// A stream and a channel in it.
type Source = (usize, usize);

impl Played {
    pub fn load(recording: Box<dyn Recording>, file: &Path) -> Result<Self> {
        let layout = recording.header().layout.clone();
        let empty = |channels| Track {
            times_s: Vec::new(),
            values: vec![Vec::new(); channels],
        };
        let mut tracks: Vec<_> = layout
            .streams
            .iter()
            .map(|stream| empty(stream.channels.len()))
            .collect();
        let (mut held, mut end_s) = (0, 0f64);
        for record in recording {
            let Record::Block(block) = record? else {
                continue;
            };
            held += block.values.len();
            if held > MAX_VALUES {
                bail!(
                    "{} has more than {MAX_VALUES} values, the most that can be played; export a part of it",
                    file.display()
                );
            }
            end_s = end_s.max(block.end().secs());
            let (track, channels) = (&mut tracks[block.stream.0], &layout[block.stream].channels);
            for (time, sample) in block.samples() {
                track.times_s.push(time.secs());
                for ((values, channel), raw) in track.values.iter_mut().zip(channels).zip(sample) {
                    values.push(channel.physical(*raw) as f32);
                }
            }
        }
        Ok(Self {
            file: file.to_owned(),
            layout,
            tracks: Arc::new(tracks),
            length: Span::from_secs_f64(end_s),
        })
    }

    /// Electrodes go by label. Light goes path by path through the modules, and is dark where the file has no more.
    pub fn wear(&self, headset: &Layout, module: &str) -> Result<impl Sensors + use<>> {
        let in_file = self.sources(|channel| channel.kind.is_electrical());
        let mut electrodes = Vec::new();
        let streams = headset
            .streams
            .iter()
            .filter(|stream| stream.module == module);
        for wanted in streams
            .flat_map(|stream| &stream.channels)
            .filter(|channel| channel.kind.is_electrical())
        {
            match in_file
                .iter()
                .find(|(_, channel)| channel.label.eq_ignore_ascii_case(&wanted.label))
            {
                Some((source, _)) => electrodes.push(Some(*source)),
                // Few files have the electrodes on the neck, and workload needs none.
                None if in_file.is_empty() || wanted.kind != ChannelKind::Eeg => {
                    electrodes.push(None)
                }
                None => {
                    let labels: Vec<_> = in_file
                        .iter()
                        .map(|(_, channel)| channel.label.as_str())
                        .collect();
                    bail!(
                        "{} has no electrode {}; in a --config, give module {module} some of {}",
                        self.file.display(),
                        wanted.label,
                        labels.join(", ")
                    );
                }
            }
        }
        let streams_before = headset
            .streams
            .iter()
            .take_while(|stream| stream.module != module);
        let taken = streams_before
            .flat_map(|stream| &stream.channels)
            .filter(|channel| channel.optical.is_some())
            .count();
        let mut light = self.sources(|channel| channel.kind == ChannelKind::Intensity);
        light.sort_by_key(|(_, channel)| {
            let path = channel.optical.as_ref()?;
            Some((
                &path.source.label,
                &path.detector.label,
                path.wavelength_nm? as u32,
            ))
        });
        let scaled = |(source @ (stream, channel), _): (Source, _)| {
            let values = &self.tracks[stream].values[channel];
            let sum: f64 = values
                .iter()
                .map(|value| f64::from(value.abs()))
                .filter(|value| value.is_finite())
                .sum();
            (source, USUAL_LIGHT_V * values.len() as f64 / sum)
        };
        let accel = self.sources(|channel| channel.kind == ChannelKind::Accel);
        Ok(Worn {
            electrodes,
            light: light.into_iter().skip(taken).map(scaled).collect(),
            accel: accel
                .first_chunk()
                .map(|axes: &[_; 3]| axes.map(|(source, _)| source)),
            tracks: self.tracks.clone(),
        })
    }

    fn sources(&self, wanted: impl Fn(&Channel) -> bool) -> Vec<(Source, &Channel)> {
        let all = self.layout.iter().flat_map(|(id, stream)| {
            stream
                .channels
                .iter()
                .enumerate()
                .map(move |(index, channel)| ((id.0, index), channel))
        });
        all.filter(|(_, channel)| wanted(channel)).collect()
    }
}

struct Worn {
    tracks: Arc<Vec<Track>>,
    electrodes: Vec<Option<Source>>,
    /// With volts per unit of the file.
    light: Vec<(Source, f64)>,
    accel: Option<[Source; 3]>,
}

impl Worn {
    fn at(&self, (stream, channel): Source, time_s: f64) -> f64 {
        self.tracks[stream].at(channel, time_s)
    }
}

impl Sensors for Worn {
    fn electrode_uv(&self, channel: usize, time_s: f64) -> f64 {
        let source = self.electrodes.get(channel).copied().flatten();
        source.map_or(0.0, |source| self.at(source, time_s))
    }

    fn light_v(&self, channel: usize, time_s: f64) -> f64 {
        self.light
            .get(channel)
            .map_or(0.0, |(source, volts)| volts * self.at(*source, time_s))
    }

    fn acceleration_g(&self, time_s: f64) -> [f64; 3] {
        self.accel.map_or([0.0, 0.0, -1.0], |axes| {
            axes.map(|source| self.at(source, time_s))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::acquire::layout;
    use crate::config::Config;
    use crate::sim::recording::SyntheticRecording;
    use crate::sim::wearer::Wearer;

    fn headset(electrodes: &str) -> Layout {
        let toml = format!("[[module]]\nname = 'a'\nport = 'a'\neeg = [{electrodes}]");
        layout(&Config::from_toml(&toml).unwrap().modules)
    }

    #[test]
    fn a_file_may_lack_the_electrodes_on_the_neck_but_none_on_the_scalp() {
        let wearer = Wearer::new(Default::default(), 1);
        let recording = SyntheticRecording::new(headset("'Fz'"), &wearer, 2);
        let played = Played::load(Box::new(recording), Path::new("f.edf")).unwrap();
        let sensors = played.wear(&headset("'EMG', 'fz'"), "a").unwrap();
        assert_eq!(sensors.electrode_uv(0, 1.0), 0.0);
        assert_ne!(sensors.electrode_uv(1, 1.0), 0.0);
        let refusal = played.wear(&headset("'Cz'"), "a").err().unwrap();
        assert!(refusal.to_string().contains("has no electrode Cz"));
    }
}
