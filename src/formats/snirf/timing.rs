//! SNIRF's spellings of time.

use anyhow::{Result, bail, ensure};
use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::Offset;

use super::hdf5::{Array, Table};
use crate::dsp::stats::{median, quantile};
use crate::formats::import::Run;

/// A step this many times as long as usual is a pause.
const PAUSE_STEPS: f64 = 1.75;

/// Slower than any fNIRS instrument in seconds, and faster than most in milliseconds.
const LONGEST_LIKELY_PERIOD_S: f64 = 8.0;

/// `None` if the file does not say. Homer3 writes `unknown`.
pub fn seconds_per(time_unit: &str) -> Result<Option<f64>> {
    Ok(Some(match time_unit.to_lowercase().as_str() {
        "" | "unknown" => return Ok(None),
        "s" | "sec" | "second" | "seconds" => 1.0,
        "ms" | "msec" | "millisecond" | "milliseconds" => 1e-3,
        "us" | "µs" | "μs" => 1e-6,
        "ns" => 1e-9,
        "min" => 60.0,
        _ => bail!("its TimeUnit is {time_unit:?}; export it with times in s or ms"),
    }))
}

pub fn unit_name(unit_s: f64) -> &'static str {
    match unit_s {
        60.0.. => "min",
        1.0.. => "s",
        1e-3.. => "ms",
        1e-6.. => "µs",
        _ => "ns",
    }
}

/// The seconds in the largest unit that gives optical samples `step` apart a likely rate.
pub fn guess_unit(step: f64, notes: &mut Vec<String>) -> f64 {
    let unit_s = [1.0, 1e-3, 1e-6]
        .into_iter()
        .find(|unit_s| step * unit_s <= LONGEST_LIKELY_PERIOD_S)
        .unwrap_or(1e-9);
    let name = unit_name(unit_s);
    notes.push(format!(
        "times have no known unit, and are taken to be in {name}, which gives {} Hz; \
         if that is wrong, set the file's TimeUnit",
        rounded(1.0 / (step * unit_s), 4)
    ));
    unit_s
}

/// Without a zone, the time is taken as UTC.
pub fn start(date: &str, time: &str) -> Option<Timestamp> {
    let text = format!("{date}T{time}");
    let unzoned = || {
        Offset::UTC
            .to_timestamp(text.parse::<DateTime>().ok()?)
            .ok()
    };
    text.parse().ok().or_else(unzoned)
}

/// The times of `rows` samples, given one by one or as a start and a period.
pub fn runs(time: Array, rows: u64, unit_s: f64) -> Result<Vec<Run>> {
    let (path, len) = (time.path.clone(), time.len);
    ensure!(
        len == rows || len == 2,
        "{path} has {len} times for {rows} samples; export it again"
    );
    let in_one_row = time.matrix().0 == 1;
    let mut time = Table::new(time, in_one_row);
    ensure!(time.columns == 1, "{path} is no vector; export it again");
    if len != rows {
        let given = time.read(0..2)?;
        return Ok(vec![Run {
            rows,
            start_s: given[0] * unit_s,
            period_s: given[1] * unit_s,
        }]);
    }
    let mut times: Vec<f64> = Vec::new();
    for row in 0..rows {
        let next = time.read(row..row + 1)?[0] * unit_s;
        // A coarse clock repeats itself, but not for long.
        let rises = times.last().is_none_or(|last| next >= *last)
            && times.iter().nth_back(100).is_none_or(|old| next > *old);
        ensure!(
            next.is_finite() && rises,
            "{path} does not rise at sample {}; repair the times, or cut the file there",
            row + 1
        );
        times.push(next);
    }
    Ok(coarsely_stamped(&times).unwrap_or_else(|| even_runs(&times)))
}

/// Times that were rounded to about a period, or taken as packets arrived, seem full of pauses.
/// Unlike those of lost samples, they never stray from a straight line by more than one.
fn coarsely_stamped(times: &[f64]) -> Option<Vec<Run>> {
    let steps = || times.windows(2).map(|pair| pair[1] - pair[0]);
    let long_s = quantile(steps(), 0.98);
    if times.len() < 100 || long_s == 0.0 || long_s < PAUSE_STEPS * median(steps()) {
        return None;
    }
    let straight = |stretch: &[f64]| {
        let (line, scatter_s) = line_through(stretch)?;
        let rows = line.rows + 1;
        (line.period_s > 0.0 && scatter_s <= long_s).then_some(Run { rows, ..line })
    };
    let stretches = times.chunk_by(|earlier, later| later - earlier < PAUSE_STEPS * long_s);
    stretches.map(straight).collect()
}

/// A run of all but the last of `times` that ends at the last, and the furthest that it moves one.
fn line_through(times: &[f64]) -> Option<(Run, f64)> {
    let [first, .., last] = *times else {
        return None;
    };
    let rows = times.len() - 1;
    let run = Run {
        rows: rows as u64,
        start_s: first,
        period_s: (last - first) / rows as f64,
    };
    let shift = |(row, time): (u64, &f64)| (run.time_s(row) - time).abs();
    Some((run, (0..).zip(times).map(shift).fold(0.0, f64::max)))
}

/// Cuts at pauses, and smooths out jitter and rounding.
fn even_runs(times: &[f64]) -> Vec<Run> {
    let mut steps: Vec<f64> = times.windows(2).map(|pair| pair[1] - pair[0]).collect();
    steps.retain(|step| *step > 0.0);
    let usual_s = match steps.len() {
        0 => 1.0,
        len => {
            *steps
                .select_nth_unstable_by((len - 1) / 2, f64::total_cmp)
                .1
        }
    };
    let mut runs = Vec::new();
    for stretch in times.chunk_by(|earlier, later| later - earlier < PAUSE_STEPS * usual_s) {
        straighten(stretch, usual_s, &mut runs);
        // A stretch's last sample only ended the line through the others.
        match runs.last_mut() {
            Some(run) if stretch.len() > 1 => run.rows += 1,
            _ => runs.push(Run {
                rows: 1,
                start_s: stretch[0],
                period_s: usual_s,
            }),
        }
    }
    runs
}

/// Adds runs for all but the last of `times`, halving until no sample moves by half a period.
fn straighten(times: &[f64], usual_s: f64, runs: &mut Vec<Run>) {
    let Some((run, scatter_s)) = line_through(times) else {
        return;
    };
    let rows = times.len() - 1;
    let (first, middle, last) = (times[0], times[rows / 2], times[rows]);
    if scatter_s <= usual_s / 2.0 || middle == first || middle == last {
        let leeway_s = (2.0 * scatter_s).min(run.period_s / 20.0) / rows as f64;
        let period_s = plainest(run.period_s, leeway_s);
        runs.push(Run { period_s, ..run });
    } else {
        straighten(&times[..=rows / 2], usual_s, runs);
        straighten(&times[rows / 2..], usual_s, runs);
    }
}

/// The period or rate with the fewest digits that the times allow. Rounded times then
/// give the instrument's own rate, wherever the file happens to end.
fn plainest(period_s: f64, leeway_s: f64) -> f64 {
    (1..=7)
        .flat_map(|digits| {
            [
                rounded(period_s, digits),
                1.0 / rounded(1.0 / period_s, digits),
            ]
        })
        .find(|plain| (plain - period_s).abs() <= leeway_s)
        .unwrap_or(period_s)
}

pub fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn largest_shift(times: &[f64]) -> f64 {
        let runs = even_runs(times);
        let even = (runs.iter()).flat_map(|run| (0..run.rows).map(|row| run.time_s(row)));
        assert_eq!(even.clone().count(), times.len());
        let shifts = even.zip(times).map(|(even, time)| (even - time).abs());
        shifts.fold(0.0, f64::max)
    }

    #[test]
    fn jitter_is_smoothed_into_one_run() {
        let jittered = |n: i32| f64::from(n) * 0.1 + f64::from(n * 7 % 5) * 0.005;
        let runs = even_runs(&(0..=1000).map(jittered).collect::<Vec<_>>());
        assert_eq!(runs.len(), 1);
        assert_eq!((runs[0].rows, runs[0].period_s), (1001, 0.1));
    }

    #[test]
    fn single_precision_times_give_the_same_period_wherever_they_end() {
        for period_s in [0.12, 1.0 / 10.2] {
            let single = |n: i32| f64::from((f64::from(n) * period_s) as f32);
            let times: Vec<_> = (0..9000).map(single).collect();
            for end in [777, 4001, 9000] {
                assert_eq!(even_runs(&times[..end])[0].period_s, period_s);
            }
        }
    }

    #[test]
    fn one_missing_sample_moves_no_other() {
        let times = [0.0, 0.5, 1.0, 2.0, 3.0, 3.5, 4.0];
        assert_eq!(largest_shift(&times), 0.0);
        assert_eq!(even_runs(&times).len(), 3);
    }

    #[test]
    fn coarse_stamps_are_no_gaps_and_frequent_losses_are() {
        let rounded = |n: i32| (f64::from(n) * 1.28).round() / 10.0;
        let in_packets = |n: i32| f64::from(n / 4) * 0.512 + f64::from(n % 4) * 0.001;
        for stamp in [rounded, in_packets] {
            let runs = coarsely_stamped(&Vec::from_iter((0..4000).map(stamp))).unwrap();
            assert_eq!((runs.len(), runs[0].rows), (1, 4000));
            assert!((runs[0].period_s - 0.128).abs() < 1e-4, "{runs:?}");
        }
        let lossy = (0..4000).filter(|n| *n < 2000 || n % 7 != 0).map(f64::from);
        assert_eq!(coarsely_stamped(&Vec::from_iter(lossy)), None);
    }

    #[test]
    fn a_wandering_rate_is_followed() {
        let wandering = |n: i32| f64::from(n) * 0.1 + (f64::from(n) / 500.0).sin();
        assert!(largest_shift(&(0..5000).map(wandering).collect::<Vec<_>>()) < 0.051);
    }

    #[test]
    fn a_start_is_read_with_or_without_its_zone() {
        let noon = "2024-05-01T12:00:00Z".parse().ok();
        for time in ["12:00:00", "12:00:00Z", "14:00:00.000+02:00"] {
            assert_eq!(start("2024-05-01", time), noon);
        }
        assert_eq!(start("unknown", "unknown"), None);
    }
}
