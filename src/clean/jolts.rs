//! Finds the jolts to the whole headset that are left in cleaned samples.
//!
//! Taking one out would be a guess at the step in every channel at once, so the
//! researcher is told where they are.

use std::ops::Range;

use super::light::Light;
use super::loaded::{Loaded, column_of};
use super::slips::{CHANGE_S, MIN_CHANGE, WARY};
use crate::dsp::stats::median;
use crate::signal::{Block, SessionTime, Span};

/// A jolt's change, as a multiple of the channel's median one. Gaussian noise all but never gets there.
const OVER_MEDIAN: f64 = 8.0;
/// A jolt builds up and dies down for about this long.
const MARGIN: Span = Span::from_secs(1);
/// An instrument's own filter moves every channel as it starts: for up to 0.4 s in Homer3's files.
const START_UP: Span = Span::from_millis(500);

/// In order and apart. `cleaned` takes the place of the optical stream.
pub fn find(loaded: &Loaded, cleaned: &[Block]) -> Vec<Range<SessionTime>> {
    let samples = cleaned.iter().flat_map(Block::samples);
    let times: Vec<SessionTime> = samples.map(|(time, _)| time).collect();
    let Some((first, last)) = cleaned.first().zip(cleaned.last()) else {
        return Vec::new();
    };
    let rate_hz = loaded.layout[loaded.optical].nominal_rate_hz;
    let lag = (CHANGE_S * rate_hz).round().max(1.0);
    let (longest, lag) = (Span::from_secs_f64(2.0 * lag / rate_hz), lag as usize);
    let spans = || times.windows(lag + 1).map(|times| (times[0], times[lag]));

    // For each span, the channels that are disturbed and those that are live.
    let mut counts = vec![(0.0, 0.0); spans().len()];
    for (column, channel) in loaded.channels() {
        let mut light = Light::new(column, channel);
        let level = |raw| light.level(raw).unwrap_or(f64::NAN);
        let levels: Vec<f64> = column_of(cleaned, column).map(level).collect();
        let changes = (levels.windows(lag + 1)).map(|levels| (levels[lag] - levels[0]).abs());
        let usual = median(changes.clone());
        let threshold = MIN_CHANGE.max(OVER_MEDIAN * usual);
        for ((disturbed, live), change) in counts.iter_mut().zip(changes) {
            *disturbed += f64::from(change > threshold);
            *live += f64::from(change.is_finite());
        }
    }

    let mut jolts: Vec<Range<SessionTime>> = Vec::new();
    for ((from, to), (disturbed, live)) in spans().zip(counts) {
        let is_across_gap = to - from > longest;
        let is_start_up = from - first.start < START_UP;
        if is_across_gap || is_start_up || WARY.allows(disturbed, live) {
            continue;
        }
        let jolt = (from - MARGIN).max(first.start)..(to + MARGIN).min(last.end());
        match jolts.last_mut() {
            Some(earlier) if jolt.start <= earlier.end => earlier.end = jolt.end,
            _ => jolts.push(jolt),
        }
    }
    jolts
}
