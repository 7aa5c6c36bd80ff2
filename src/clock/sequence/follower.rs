//! Places a slower stream in module time, by where its packets lie among the lead's.

use super::counter::Counter;

/// How far from its place a packet may lie and still count as in order.
const SLACK_S: f64 = 0.03;
/// The stream's rate is measured over this much module time.
const REVIEW_S: f64 = 2.0;
/// How well the rate of a stream with its own oscillator is known.
const FREE_RATE_ERROR: f64 = 1e-3;
const MAX_STANDING: u8 = 8;

/// A packet's number, and the module time of the lead's packet before it.
#[derive(Clone, Copy)]
struct Sighting {
    number: i64,
    module_s: f64,
}

pub struct Follower {
    /// With the measured period.
    pub counter: Counter,
    pub last: i64,
    nominal_s: f64,
    anchor: Sighting,
    /// The first sighting at the present rate, and the first since the last review.
    origin: Sighting,
    reviewed: Sighting,
    /// The sum and the count of the deviations since the last review.
    deviations: (f64, f64),
    /// Whether it drifts against the lead, as an accelerometer with its own oscillator would.
    runs_free: bool,
    /// Packets since the lead's last.
    unplaced: u32,
    /// Rises while its packets lie where they should. Above zero it can vouch for the lead.
    standing: u8,
}

impl Follower {
    /// `spacing_s` is the module time from the first packet to the second, give or take `grain_s`.
    pub fn new(
        counter: Counter,
        first: i64,
        module_s: f64,
        spacing_s: Option<f64>,
        grain_s: f64,
    ) -> Self {
        let nominal_s = counter.period_s;
        let fits = |period_s: &f64| spacing_s.is_some_and(|s| (s - period_s).abs() <= grain_s);
        let periods = [nominal_s, 2.0 * nominal_s, 0.5 * nominal_s];
        let period_s = periods.into_iter().find(fits).unwrap_or(nominal_s);
        let anchor = Sighting {
            number: first,
            module_s,
        };
        Self {
            counter: Counter {
                period_s,
                ..counter
            },
            last: first - 1,
            nominal_s,
            anchor,
            origin: anchor,
            reviewed: anchor,
            deviations: (0.0, 0.0),
            runs_free: false,
            unplaced: 0,
            standing: 0,
        }
    }

    pub fn at(&self, number: i64) -> f64 {
        self.anchor.module_s + (number - self.anchor.number) as f64 * self.counter.period_s
    }

    /// The lowest number that the next packet can have. A repeated counter gives the last one's.
    pub fn least(&self, counter: i64) -> i64 {
        self.last + self.counter.ahead(self.last, counter)
    }

    /// The number with this counter that lies nearest to `module_s`, from [`Self::least`] on.
    pub fn nearest(&self, counter: i64, module_s: f64) -> i64 {
        let least = self.least(counter);
        let wraps = ((module_s - self.at(least)) / self.counter.wrap_s()).round();
        least + wraps.max(0.0) as i64 * self.counter.cadence.modulus
    }

    pub fn is_dependable(&self) -> bool {
        self.standing > 0
    }

    /// How far from its place a packet may lie after so long without one.
    pub fn slack_s(&self, unseen_s: f64) -> f64 {
        SLACK_S
            + if self.runs_free {
                unseen_s * FREE_RATE_ERROR
            } else {
                0.0
            }
    }

    pub fn advance(&mut self, number: i64) {
        self.last = number;
        self.unplaced += 1;
    }

    /// The lead has sent another packet. `previous_s` is the time of its last, unless some were lost in between.
    pub fn place(&mut self, previous_s: Option<f64>, grain_s: f64) {
        let unplaced = std::mem::take(&mut self.unplaced);
        let Some(module_s) = previous_s.filter(|_| unplaced > 0) else {
            return;
        };
        let deviation = module_s - self.at(self.last);
        self.standing = if unplaced == 1 && deviation.abs() <= SLACK_S {
            (self.standing + 1).min(MAX_STANDING)
        } else {
            self.standing.saturating_sub(2)
        };
        self.deviations = (self.deviations.0 + deviation, self.deviations.1 + 1.0);
        if module_s - self.reviewed.module_s >= REVIEW_S {
            let number = self.last;
            self.review(Sighting { number, module_s }, grain_s);
        }
    }

    fn review(&mut self, now: Sighting, grain_s: f64) {
        let period_since = |then: Sighting| {
            (now.module_s - then.module_s) / (now.number - then.number).max(1) as f64
        };
        let (sum, count) = std::mem::take(&mut self.deviations);
        let (recent_s, deviation) = (period_since(self.reviewed), sum / count);
        if (recent_s / self.counter.period_s - 1.0).abs() > 0.1 {
            let octave_s = self.nominal_s * (recent_s / self.nominal_s).log2().round().exp2();
            self.runs_free = (recent_s / octave_s - 1.0).abs() > 0.05;
            self.counter.period_s = if self.runs_free { recent_s } else { octave_s };
            (self.anchor, self.origin) = (now, now);
        } else if self.runs_free || deviation.abs() > grain_s {
            self.runs_free = true;
            self.anchor = Sighting {
                module_s: self.at(now.number),
                ..now
            };
            let correction = (deviation / (2.0 * REVIEW_S)).clamp(-0.05, 0.05);
            self.counter.period_s = period_since(self.origin) * (1.0 + correction);
        }
        self.reviewed = now;
    }
}
