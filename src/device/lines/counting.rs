//! Numbers a sensor's samples, by its counter for as long as that counts them.
//!
//! A timer or a wrong column that is taken for the counter would stretch time or cost every sample.

/// Even heavy loss seldom takes more samples in a row.
const LONGEST_SKIP: i64 = 4;
/// So many wild steps from the start discredit a counter at once.
const FIRST_DOUBTS: u32 = 3;
/// Among the last 16 steps, these restore the belief in it.
const REDEEMING_STEPS: u32 = 6;

pub struct Counting {
    modulus: i64,
    /// Stands in for a counter that is absent or useless.
    next: i64,
    /// As the sensor sent it.
    last: Option<i64>,
    is_useless: bool,
    steps: u32,
    /// A bit for each of the last steps: set if it was 1, and if it was wild.
    ones: u16,
    wild: u16,
    /// From and to where the counter last fell, other than by a wrap at the modulus.
    fall: Option<(i64, i64)>,
    /// Such a fall that came twice, from a height that the counter has not passed since.
    wrap: Option<(i64, i64)>,
    /// Other falls are then losses or reboots.
    has_wrapped_at_modulus: bool,
}

impl Counting {
    pub fn new(modulus: i64) -> Self {
        Self {
            modulus,
            next: 0,
            last: None,
            is_useless: false,
            steps: 0,
            ones: 0,
            wild: 0,
            fall: None,
            wrap: None,
            has_wrapped_at_modulus: false,
        }
    }

    pub fn heeds_counter(&self) -> bool {
        !self.is_useless
    }

    /// The next sample's number, given its counter.
    pub fn number(&mut self, counter: Option<i64>) -> i64 {
        if let Some((last, counter)) = std::mem::replace(&mut self.last, counter).zip(counter) {
            let step = counter.wrapping_sub(last).rem_euclid(self.modulus);
            self.wrap.take_if(|(from, _)| counter > *from);
            self.has_wrapped_at_modulus |= step == 1 && counter < last;
            if step != 1 && counter < last {
                let earlier = self.fall.replace((last, counter));
                self.wrap = earlier.filter(|_| earlier == self.fall).or(self.wrap);
            }
            self.weigh(step);
        }
        self.take(counter)
    }

    /// The same for a sample that lacks channels because the counter moved on.
    pub fn number_of_cut(&mut self, counter: Option<i64>) -> i64 {
        self.last = None;
        self.weigh(0);
        self.take(counter)
    }

    /// Counting from zero again shows the clock that an unknown time has passed.
    pub fn begin_anew(&mut self) {
        (self.next, self.last) = (0, None);
    }

    pub fn complaint(&self) -> Option<String> {
        if !self.heeds_counter() {
            let words = "its counter does not rise by 1 with each sample, so losses go unnoticed; \
                         correct `columns`, and make a timer kind = \"ignore\"";
            return Some(words.into());
        }
        let (from, to) = self.wrap.filter(|_| !self.has_wrapped_at_modulus)?;
        let modulus = i128::from(from) - i128::from(to) + 1;
        Some(format!(
            "its counter keeps falling from {from} to {to}; if it wraps there, give it modulus = {modulus}"
        ))
    }

    fn take(&mut self, counter: Option<i64>) -> i64 {
        let heeded = counter.filter(|_| self.heeds_counter());
        let number = heeded.map_or(self.next, |counter| counter.rem_euclid(self.modulus));
        self.next = (number + 1) % self.modulus;
        number
    }

    fn weigh(&mut self, step: i64) {
        self.steps = self.steps.saturating_add(1);
        self.ones = self.ones << 1 | u16::from(step == 1);
        self.wild = self.wild << 1 | u16::from(!(1..=LONGEST_SKIP).contains(&step));
        let began_wildly = self.steps == FIRST_DOUBTS && self.wild.count_ones() == FIRST_DOUBTS;
        if began_wildly || self.steps >= u16::BITS && self.ones == 0 {
            self.is_useless = true;
        } else if self.ones.count_ones() >= REDEEMING_STEPS && self.wild == 0 {
            self.is_useless = false;
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::StdRng;
    use rand::{RngExt, SeedableRng};

    use super::*;

    fn numbered(modulus: i64, counters: impl Iterator<Item = i64>) -> (Vec<i64>, Option<String>) {
        let mut counting = Counting::new(modulus);
        let numbers = counters.map(|counter| counting.number(Some(counter)));
        (numbers.collect(), counting.complaint())
    }

    #[test]
    fn a_counter_that_loses_samples_and_wraps_is_believed() {
        let counters = || (0..2000).filter(|n| n % 7 % 3 != 2).map(|n| n % 256);
        let (numbers, complaint) = numbered(256, counters());
        assert!(counters().eq(numbers));
        assert_eq!(complaint, None);
    }

    #[test]
    fn a_counter_is_believed_under_random_loss_of_40_percent_from_the_start() {
        for seed in 0..200 {
            let mut random = StdRng::seed_from_u64(seed);
            let counters = Vec::from_iter((0..300).filter(|_| random.random_bool(0.6)));
            let (numbers, _) = numbered(1 << 32, counters.iter().copied());
            assert!(numbers == counters, "{seed}");
        }
    }

    #[test]
    fn a_timer_of_small_steps_is_set_aside_after_sixteen() {
        let (numbers, complaint) = numbered(256, (0..18).map(|n| 2 * n));
        assert!(numbers.ends_with(&[28, 30, 31, 32]) && complaint.is_some());
    }

    #[test]
    fn reboots_after_equal_times_are_forgotten_once_it_counts_further() {
        let counters = (0..10).chain(0..10).chain(0..12);
        assert_eq!(numbered(65_536, counters).1, None);
    }

    #[test]
    fn a_timer_or_a_constant_is_set_aside_after_three_samples() {
        for (step, expected) in [(10, [5, 15, 25, 26, 27]), (0, [5, 5, 5, 6, 7])] {
            let (numbers, complaint) = numbered(256, (0..5).map(|n| 5 + n * step));
            assert_eq!(numbers, expected);
            assert!(complaint.unwrap().contains("does not rise by 1"));
        }
    }

    #[test]
    fn a_counter_that_began_badly_is_believed_once_it_has_counted_for_a_while() {
        let (numbers, complaint) = numbered(256, [9, 9, 9, 9].into_iter().chain(100..120));
        assert_eq!((numbers.last(), complaint), (Some(&119), None));
    }

    #[test]
    fn a_wrap_that_is_not_at_the_modulus_is_named() {
        for (modulus, lowest) in [(1 << 32, 0), (255, 0), (1 << 32, -128), (1 << 32, 1)] {
            let counters = |count| (0..count).map(move |n| lowest + n % 256);
            // Once may be a reboot.
            assert_eq!(numbered(modulus, counters(300)).1, None);
            let complaint = numbered(modulus, counters(600)).1.unwrap();
            assert!(complaint.ends_with("modulus = 256"), "{complaint}");
        }
    }
}
