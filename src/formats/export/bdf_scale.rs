//! Maps a channel to BDF's 24 bits, whose calibration is written in eight characters.

use super::track::Extent;
use crate::signal::{Channel, Encoding};

pub const LOWEST: i32 = -(1 << 23);
pub const HIGHEST: i32 = (1 << 23) - 1;
const WIDTH: usize = 8;
/// How much of the digital range may be given up for limits that print exactly.
const SPARE_COUNTS: i32 = 2000;
/// Finer than any amplifier's noise.
const FINE_MICROVOLTS: f64 = 0.1;

pub struct Scale {
    pub unit: &'static str,
    /// The lower and the upper limit, as a count and as the header's text for its value.
    pub limits: [(i32, String); 2],
    /// The step in µV, if values are rounded to one that matters.
    pub coarse_step: Option<f64>,
    /// From raw values to counts, going by the header's text.
    factor: f64,
    shift: f64,
}

impl Scale {
    /// A converter's counts stay as they are. Other values are spread over the range.
    pub fn new(channel: &Channel, encoding: Encoding, extent: &Extent) -> Self {
        let (lowest, highest) = (extent.lowest.min(0.0), extent.highest.max(0.0));
        let are_counts = encoding != Encoding::Float64
            && f64::from(LOWEST) <= lowest
            && highest <= f64::from(HIGHEST)
            && channel.scale.abs() > 1e-6;
        let (step, offset, used) = if are_counts {
            (
                channel.scale,
                channel.offset,
                [lowest as i32, highest as i32],
            )
        } else {
            // Interpolation can overshoot.
            let sizes = [lowest, highest].map(|raw| channel.physical(raw).abs());
            let reach = 1.5 * sizes[0].max(sizes[1]).clamp(1.0, 1e12);
            (reach / f64::from(HIGHEST), 0.0, [0, 0])
        };
        let (unit, microvolts) = match step.abs() * f64::from(HIGHEST) + offset.abs() {
            ..9.9e6 => ("uV", 1.0),
            ..9.9e9 => ("mV", 1e3),
            _ => ("V", 1e6),
        };
        let value = |count: i32| (f64::from(count) * step + offset) / microvolts;
        let exact = 1e-3 * step.abs() / microvolts;
        let low = best_limit(LOWEST..=used[0].min(LOWEST + SPARE_COUNTS), value, exact);
        let high = (used[1].max(HIGHEST - SPARE_COUNTS)..=HIGHEST).rev();
        let high = best_limit(high, value, exact);

        let step = (high.2 - low.2) * microvolts / f64::from(high.0 - low.0);
        Self {
            unit,
            coarse_step: Some(step.abs()).filter(|step| !are_counts && *step > FINE_MICROVOLTS),
            factor: channel.scale / step,
            shift: f64::from(low.0) + (channel.offset - low.2 * microvolts) / step,
            limits: [(low.0, low.1), (high.0, high.1)],
        }
    }

    pub fn count(&self, raw: f64) -> i32 {
        let count = (raw * self.factor + self.shift).round() as i32;
        count.clamp(self.limits[0].0, self.limits[1].0)
    }
}

/// The count whose value loses least in print, with that text and what it reads as.
fn best_limit(
    counts: impl Iterator<Item = i32>,
    value: impl Fn(i32) -> f64,
    exact: f64,
) -> (i32, String, f64) {
    let (mut best, mut least) = ((0, String::new(), 0.0), f64::INFINITY);
    for count in counts {
        let text = printed(value(count));
        let read = text.parse().unwrap_or(0.0);
        let error = (value(count) - read).abs();
        if error < least {
            (best, least) = ((count, text, read), error);
        }
        if least < exact {
            break;
        }
    }
    best
}

fn printed(value: f64) -> String {
    let value = value.clamp(-9_999_999.0, 9_999_999.0);
    let whole = format!("{value:.0}");
    let decimals = (WIDTH - 1).saturating_sub(whole.len());
    format!("{value:.decimals$}")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::ChannelKind;

    /// The count, and the microvolts that a reader makes of it.
    fn stored(scale: f64, encoding: Encoding, range: [f64; 2], raw: f64) -> (i32, f64) {
        let channel = Channel::new("Fz", ChannelKind::Eeg, scale);
        let scale = Scale::new(&channel, encoding, &Extent::between(range[0], range[1]));
        assert!(scale.limits.iter().all(|(_, text)| text.len() <= WIDTH));
        let [(min, low), (max, high)] = (scale.limits.clone())
            .map(|(count, text)| (f64::from(count), text.parse::<f64>().unwrap()));
        let count = scale.count(raw);
        let value = low + (f64::from(count) - min) * (high - low) / (max - min);
        (count, value * if scale.unit == "mV" { 1e3 } else { 1.0 })
    }

    #[test]
    fn counts_are_kept_at_every_gain() {
        for gain in [1.0, 2.0, 4.0, 6.0, 8.0, 12.0, 24.0] {
            let step = 4.5e6 / gain / 8_388_608.0;
            for raw in [-8_000_000, -1, 0, 1, 1_234_567, 8_000_000] {
                let (count, value) = stored(step, Encoding::Int24, [-8e6, 8e6], raw.into());
                assert_eq!(count, raw);
                assert!((value / step - f64::from(raw)).abs() < 0.01, "{gain} {raw}");
            }
        }
    }

    #[test]
    fn a_railed_channel_stays_within_half_a_count() {
        let (step, rails) = (187_500.0 / 8_388_608.0, [LOWEST, HIGHEST].map(f64::from));
        for raw in [rails[0], 0.0, 1000.0, rails[1]] {
            let (_, value) = stored(step, Encoding::Int24, rails, raw);
            assert!((value / step - raw).abs() <= 0.501, "{raw}");
        }
    }

    #[test]
    fn floats_and_huge_values_find_a_range_that_prints() {
        let (_, value) = stored(1.0, Encoding::Float64, [-80.0, 123.456], 123.456);
        assert!((value - 123.456).abs() < 2e-5, "{value}");
        let (_, value) = stored(366.3, Encoding::Int16, [-32768.0, 0.0], -32768.0);
        assert!((value / 366.3 + 32768.0).abs() < 0.01, "{value}");
    }
}
