//! The path of all optical pairs: which are long, which are short, and which are bad.

use ndarray::Array2;

use super::accel::Accelerometers;
use super::optodes::{Optodes, ROWS_PER_PAIR};
use super::pairs::Pair;
use super::quality::FaultLog;
use super::short::ScalpRegression;
use super::{Montage, OPTICAL_RATE, Second};
use crate::config::cleaning::CleaningSettings;
use crate::signal::{Block, ChannelQuality, Layout};

/// Light that travels less far than this sees only the scalp.
const SHORT_MM: f64 = 15.0;
/// Steps have a rhythm like a pulse's, so with more movement than this it is not trusted.
const MAX_PULSE_MOVEMENT_G: f64 = 0.08;

struct LongPair {
    index: usize,
    /// The nearest short pair, with a regression each for HbO and HbR.
    scalp: Option<(usize, [ScalpRegression; 2])>,
}

pub struct Optical {
    streams: Vec<Optodes>,
    long: Vec<LongPair>,
    faults: Vec<FaultLog>,
}

impl Optical {
    pub fn new(
        layout: &Layout,
        settings: &CleaningSettings,
        axes: usize,
        montage: &mut Montage,
        notes: &mut Vec<String>,
    ) -> Self {
        let streams: Vec<Optodes> = (layout.iter())
            .filter_map(|(id, stream)| Optodes::new(id, stream, settings, axes, notes))
            .collect();
        if axes == 0 && !streams.is_empty() && settings.reject_artifacts {
            notes.push(
                "there is no accelerometer, so of the movement artifacts only slips leave the optical channels"
                    .into(),
            );
        }
        let pairs: Vec<&Pair> = streams.iter().flat_map(Optodes::pairs).collect();
        let (mut short, mut long): (Vec<usize>, Vec<usize>) =
            (0..pairs.len()).partition(|&index| pairs[index].distance_mm < SHORT_MM);
        if long.is_empty() && !short.is_empty() {
            notes.push(format!(
                "every optical pair is shorter than {SHORT_MM} mm, so none serves as a short channel; \
                 check the unit of the positions, which scales the haemoglobin"
            ));
            long = std::mem::take(&mut short);
        }
        montage.optical = long.iter().map(|&i| pairs[i].label.clone()).collect();
        montage.optical_is_referenced = !long.is_empty() && pairs.iter().all(|p| !p.is_light);
        montage.optical_quality = long.clone();
        let long_pair = |index: usize| {
            let distance = |other: usize| -> f64 {
                let (from, to) = (pairs[index].middle_mm, pairs[other].middle_mm);
                (0..3).map(|axis| (from[axis] - to[axis]).powi(2)).sum()
            };
            let nearest = short
                .iter()
                .min_by(|&&a, &&b| distance(a).total_cmp(&distance(b)));
            LongPair {
                index,
                scalp: nearest
                    .filter(|_| settings.reject_artifacts && pairs[index].is_light)
                    .map(|&short| (short, [ScalpRegression::new(), ScalpRegression::new()])),
            }
        };
        let logs = streams.iter().flat_map(|optodes| {
            let module = &layout[optodes.stream()].module;
            optodes
                .pairs()
                .map(|pair| FaultLog::new(module, &pair.label))
        });
        Self {
            long: long.into_iter().map(long_pair).collect(),
            faults: logs.collect(),
            streams,
        }
    }

    /// HbO and HbR, then the same before artifact rejection. Cleaned blocks go to `kept`.
    pub fn clean(
        &mut self,
        second: &Second,
        accelerometers: &Accelerometers,
        mut kept: Option<&mut Vec<Block>>,
    ) -> [Array2<f64>; ROWS_PER_PAIR] {
        let mut rows: Vec<[f64; OPTICAL_RATE]> = Vec::new();
        let mut logs = self.faults.iter_mut();
        for stream in &mut self.streams {
            let (grid, faults) = stream.read(second, accelerometers, kept.as_deref_mut());
            for (row, values) in grid.rows().into_iter().enumerate() {
                let is_left_out = row % ROWS_PER_PAIR < 2 && faults[row / ROWS_PER_PAIR].is_some();
                rows.push(std::array::from_fn(|i| {
                    if is_left_out { f64::NAN } else { values[i] }
                }));
            }
            faults
                .into_iter()
                .zip(&mut logs)
                .for_each(|(fault, log)| log.push(fault));
        }
        for LongPair { index, scalp } in &mut self.long {
            let Some((short, regressions)) = scalp else {
                continue;
            };
            for (row, regression) in regressions.iter_mut().enumerate() {
                let scalp = rows[*short * ROWS_PER_PAIR + row];
                for (long, scalp) in rows[*index * ROWS_PER_PAIR + row].iter_mut().zip(scalp) {
                    *long = regression.step(*long, scalp);
                }
            }
        }
        std::array::from_fn(|row| {
            Array2::from_shape_fn((self.long.len(), OPTICAL_RATE), |(pair, point)| {
                rows[self.long[pair].index * ROWS_PER_PAIR + row][point]
            })
        })
    }

    pub fn quality(&self) -> impl Iterator<Item = ChannelQuality> {
        self.faults.iter().map(FaultLog::quality)
    }

    pub fn heart_rate(&mut self, movement_g: Option<f64>) -> Option<f64> {
        if movement_g.is_some_and(|g| g > MAX_PULSE_MOVEMENT_G) {
            return None;
        }
        self.streams.iter_mut().find_map(Optodes::heart_rate)
    }
}
