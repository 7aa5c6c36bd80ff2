//! The spatial n-back task of von Lühmann's thesis (section 4.3.1), without its display.
//!
//! Eight tiles take new colours every 6 s, and one is dark. The wearer picks the
//! target colour if it is where it was n trials ago, and otherwise the dark tile.

use rand::seq::SliceRandom;
use rand::{Rng, RngExt};
use strum::{Display, VariantArray};

use super::training::labels::Labels;

pub const TILES: usize = 8;
pub const TRIAL_S: f64 = 6.0;
pub const INSTRUCTION_S: f64 = 6.0;
/// As long as a 0-back round, which is the least that always holds a window.
pub const REST_S: f64 = 36.0;
const EASY_TRIALS: usize = 6;
const HARD_TRIALS: usize = 18;
const REST_LABEL: &str = "rest";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, VariantArray)]
#[strum(serialize_all = "lowercase")]
pub enum Colour {
    Dark,
    Red,
    Magenta,
    Blue,
    Cyan,
    Green,
    Yellow,
    White,
}

#[derive(Clone, Debug)]
pub struct Trial {
    pub tiles: [Colour; TILES],
    /// The right tile.
    pub answer: usize,
}

#[derive(Clone, Debug)]
pub enum Round {
    Rest,
    Task {
        n: usize,
        target: Colour,
        trials: Vec<Trial>,
    },
}

impl Round {
    /// The text of its marker.
    pub fn label(&self) -> String {
        match self {
            Self::Rest => REST_LABEL.into(),
            Self::Task { n, .. } => label_of(*n),
        }
    }

    /// Without its instruction.
    pub fn duration_s(&self) -> f64 {
        match self {
            Self::Rest => REST_S,
            Self::Task { trials, .. } => trials.len() as f64 * TRIAL_S,
        }
    }
}

fn label_of(n: usize) -> String {
    format!("{n}-back")
}

pub fn labels() -> Labels {
    Labels {
        low: vec![REST_LABEL.into(), label_of(0)],
        high: [1, 2, 3].map(label_of).into(),
    }
}

/// A block is a rest, and then 0-back before, between and after 1-, 2- and 3-back.
/// Over three blocks each of those takes each place once.
pub fn rounds(blocks: usize, random: &mut impl Rng) -> Vec<Round> {
    let mut order = [1, 2, 3];
    order.shuffle(random);
    let mut rounds = Vec::new();
    for block in 0..blocks {
        rounds.push(Round::Rest);
        for n in [0, order[0], 0, order[1], 0, order[2], 0] {
            rounds.push(task(n, block, random));
        }
        order.rotate_left(1);
    }
    rounds
}

fn task(n: usize, block: usize, random: &mut impl Rng) -> Round {
    if n == 0 {
        let trial = |_| trial(Colour::Dark, random.random_range(0..TILES), true, random);
        return Round::Task {
            n,
            target: Colour::Dark,
            trials: (0..EASY_TRIALS).map(trial).collect(),
        };
    }
    let target = Colour::VARIANTS[random.random_range(1..TILES)];
    // A quarter of 18 trials is four and five in turn.
    let matches = 4 + (block + n) % 2;
    let mut is_match = [false; HARD_TRIALS];
    is_match[n..n + matches].fill(true);
    is_match[n..].shuffle(random);
    let (mut places, mut trials) = (Vec::<usize>::new(), Vec::new());
    for (index, is_match) in is_match.into_iter().enumerate() {
        let place = match index.checked_sub(n).map(|earlier| places[earlier]) {
            Some(earlier) if is_match => earlier,
            Some(earlier) => (earlier + random.random_range(1..TILES)) % TILES,
            None => random.random_range(0..TILES),
        };
        places.push(place);
        trials.push(trial(target, place, is_match, random));
    }
    Round::Task { n, target, trials }
}

fn trial(target: Colour, place: usize, is_match: bool, random: &mut impl Rng) -> Trial {
    let mut tiles: [Colour; TILES] = std::array::from_fn(|index| Colour::VARIANTS[index]);
    tiles.shuffle(random);
    let find =
        |tiles: &[Colour], colour| tiles.iter().position(|tile| *tile == colour).unwrap_or(0);
    let drawn = find(&tiles, target);
    tiles.swap(drawn, place);
    Trial {
        answer: if is_match {
            place
        } else {
            find(&tiles, Colour::Dark)
        },
        tiles,
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand::rngs::Xoshiro256PlusPlus;

    use super::*;

    fn plan(seed: u64) -> Vec<Round> {
        rounds(3, &mut Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    #[test]
    fn each_hard_level_takes_each_place_once_between_easy_rounds() {
        let labels: Vec<_> = plan(1).iter().map(Round::label).collect();
        let at = |place: usize| {
            let mut labels: Vec<_> = labels
                .chunks(8)
                .map(|block| block[place].as_str())
                .collect();
            labels.sort();
            labels
        };
        assert_eq!(at(0), ["rest"; 3]);
        assert_eq!([1, 3, 5, 7].map(at), [["0-back"; 3]; 4]);
        assert_eq!([2, 4, 6].map(at), [["1-back", "2-back", "3-back"]; 3]);
    }

    #[test]
    fn the_answers_follow_the_rule_and_a_quarter_are_matches() {
        for round in (0..20).flat_map(plan) {
            let Round::Task { n, target, trials } = round else {
                continue;
            };
            let place = |index: usize, colour| {
                trials[index]
                    .tiles
                    .iter()
                    .position(|tile| *tile == colour)
                    .unwrap()
            };
            let mut matches = 0;
            for (index, trial) in trials.iter().enumerate() {
                assert!(
                    Colour::VARIANTS
                        .iter()
                        .all(|colour| trial.tiles.contains(colour))
                );
                let is_match =
                    n > 0 && index >= n && place(index, target) == place(index - n, target);
                assert_eq!(
                    trial.answer,
                    place(index, if is_match { target } else { Colour::Dark })
                );
                matches += usize::from(is_match);
            }
            assert!(matches!(
                (n, trials.len(), matches),
                (0, 6, 0) | (1..=3, 18, 4 | 5)
            ));
        }
    }
}
