//! Sums a session up in a bounded number of bins, so that a page does not grow with its length.

use std::ops::Range;

/// Enough for the classes of any strip.
const MAX_CLASSES: usize = 5;

/// Equal bins over a stretch of seconds. Each is a whole number of steps, so that
/// values that come once a step fill all bins alike.
#[derive(Clone, Debug)]
pub struct Grid {
    span: Range<f64>,
    origin: f64,
    width: f64,
    count: usize,
}

impl Grid {
    pub fn new(span: &Range<f64>, step: f64, most_bins: usize) -> Self {
        let origin = (span.start / step).floor() * step;
        let steps = ((span.end - origin) / step).ceil().max(1.0);
        let steps_per_bin = (steps / most_bins as f64).ceil();
        Self {
            span: span.clone(),
            origin,
            width: steps_per_bin * step,
            count: (steps / steps_per_bin).ceil() as usize,
        }
    }

    /// In seconds.
    pub fn width(&self) -> f64 {
        self.width
    }

    fn index(&self, time: f64) -> usize {
        (((time - self.origin) / self.width) as usize).min(self.count - 1)
    }

    /// The first and the last bin are cut to the span.
    fn bin(&self, index: usize) -> Range<f64> {
        let start = self.origin + index as f64 * self.width;
        overlap(&(start..start + self.width), &self.span)
    }
}

/// Empty, but never backwards, if there is none.
pub fn overlap(one: &Range<f64>, other: &Range<f64>) -> Range<f64> {
    let start = one.start.max(other.start);
    start..one.end.min(other.end).max(start)
}

pub fn length(range: &Range<f64>) -> f64 {
    range.end - range.start
}

/// The values in one bin. All but `time` are NaN if it has none.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spread {
    pub time: f64,
    pub least: f64,
    pub mean: f64,
    pub most: f64,
}

/// A quantity over time. It keeps each bin's extremes, so that no spike is averaged away.
#[derive(Clone)]
pub struct Series {
    grid: Grid,
    /// Least, sum, most and count.
    bins: Vec<[f64; 4]>,
}

impl Series {
    pub fn new(grid: &Grid) -> Self {
        Self {
            grid: grid.clone(),
            bins: vec![[f64::NAN, 0.0, f64::NAN, 0.0]; grid.count],
        }
    }

    pub fn add(&mut self, time: f64, value: impl Into<Option<f64>>) {
        if let Some(value) = value.into().filter(|value| value.is_finite())
            && self.grid.span.contains(&time)
        {
            let [least, sum, most, count] = &mut self.bins[self.grid.index(time)];
            (*least, *most) = (least.min(value), most.max(value));
            *sum += value;
            *count += 1.0;
        }
    }

    pub fn spreads(&self) -> impl Iterator<Item = Spread> + Clone {
        let bins = self.bins.iter().enumerate();
        bins.map(|(index, &[least, sum, most, count])| {
            let bin = self.grid.bin(index);
            Spread {
                time: bin.start.midpoint(bin.end),
                least,
                mean: sum / count,
                most,
            }
        })
    }

    pub fn means(&self) -> impl Iterator<Item = f64> {
        self.spreads().map(|spread| spread.mean)
    }

    /// From the least value to the greatest; `None` if there is no value.
    pub fn extent(&self) -> Option<Range<f64>> {
        let (least, most) = (self.spreads()).fold((f64::NAN, f64::NAN), |(least, most), spread| {
            (least.min(spread.least), most.max(spread.most))
        });
        least.is_finite().then_some(least..most)
    }
}

/// How each bin's time divides among a few classes. Time that was given to none stays blank.
#[derive(Clone)]
pub struct Shares {
    grid: Grid,
    seconds: Vec<[f64; MAX_CLASSES]>,
}

impl Shares {
    pub fn new(grid: &Grid) -> Self {
        Self {
            grid: grid.clone(),
            seconds: vec![[0.0; MAX_CLASSES]; grid.count],
        }
    }

    pub fn add(&mut self, stretch: &Range<f64>, class: usize) {
        for index in self.grid.index(stretch.start)..=self.grid.index(stretch.end) {
            self.seconds[index][class] += length(&overlap(stretch, &self.grid.bin(index)));
        }
    }

    /// Each bin with each class's share of it.
    pub fn bins(&self) -> impl Iterator<Item = (Range<f64>, [f64; MAX_CLASSES])> {
        self.seconds.iter().enumerate().map(|(index, seconds)| {
            let bin = self.grid.bin(index);
            let whole = length(&bin).max(f64::MIN_POSITIVE);
            (bin, seconds.map(|seconds| seconds / whole))
        })
    }
}

/// At most `most` of the items, evenly spread and in their order.
pub fn pick<T>(items: Vec<T>, most: usize) -> Vec<T> {
    let count = items.len();
    let is_picked = |index: usize| index * most % count < most;
    let picked = (0..).zip(items).filter(|(index, _)| is_picked(*index));
    picked.map(|(_, item)| item).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bins_are_whole_steps_and_no_more_than_asked() {
        for (end, width, count) in [(0.0, 5.0, 1), (52.0, 5.0, 11), (36_001.0, 65.0, 554)] {
            let grid = Grid::new(&(0.0..end), 5.0, 600);
            assert_eq!((grid.width, grid.count), (width, count));
        }
    }

    #[test]
    fn a_spike_survives_and_an_empty_bin_stays_empty() {
        let mut series = Series::new(&Grid::new(&(0.0..30.0), 1.0, 3));
        for (time, value) in [(1.0, 0.0), (2.0, 9.0), (3.0, 0.0), (15.0, f64::NAN)] {
            series.add(time, value);
        }
        series.add(31.0, 99.0);
        let spreads: Vec<_> = series.spreads().collect();
        let first = spreads[0];
        assert_eq!(
            [first.time, first.least, first.mean, first.most],
            [5.0, 0.0, 3.0, 9.0]
        );
        assert!(spreads[1].mean.is_nan() && spreads[2].mean.is_nan());
        assert_eq!(series.extent(), Some(0.0..9.0));
    }

    #[test]
    fn a_stretch_is_shared_among_the_bins_that_it_crosses() {
        let mut shares = Shares::new(&Grid::new(&(0.0..25.0), 10.0, 3));
        shares.add(&(5.0..99.0), 1);
        shares.add(&(-9.0..1.0), 0);
        let found: Vec<_> = shares.bins().map(|(_, of)| [of[0], of[1]]).collect();
        assert_eq!(found, [[0.1, 0.5], [0.0, 1.0], [0.0, 1.0]]);
    }

    #[test]
    fn a_pick_is_spread_over_the_whole() {
        assert_eq!(pick((0..10).collect(), 4), [0, 3, 5, 8]);
        assert_eq!(pick((0..3).collect(), 4), [0, 1, 2]);
    }
}
