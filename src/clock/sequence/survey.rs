//! Gathers what the packets after one of the lead's say about its number.

use super::counter::{SMALL_SKIP, off_by};
use super::follower::Follower;
use super::{BREAK_S, Lead, Sequencer};
use crate::clock::envelope::Line;

/// A follower that has not shown up within this much module time is not waited for.
const WITNESS_S: f64 = 0.5;
/// A backlog is catching up while its lateness falls by this much.
const CATCHING_UP_S: f64 = 0.01;

/// A follower's next packet.
pub struct Witness<'a> {
    follower: &'a Follower,
    /// Where it is held, and its counter.
    packet: Option<(usize, i64)>,
    /// Its own module time less the lead's, both if no counter wrapped unseen.
    offset_s: f64,
    /// It continues its stream's count, or the next packet continues its own.
    sworn: bool,
}

impl Witness<'_> {
    pub fn agrees(&self, wrapped_s: f64, unseen_s: f64) -> bool {
        let off_s = off_by(self.offset_s - wrapped_s, self.follower.counter.wrap_s());
        off_s <= self.follower.slack_s(unseen_s + wrapped_s)
    }

    /// Where it is held, if its counter jumped.
    pub fn jumped_at(&self) -> Option<usize> {
        let (index, counter) = self.packet?;
        (self.follower.least(counter) != self.follower.last + 1).then_some(index)
    }

    /// Module time since its counter was zero.
    pub fn counted_s(&self) -> f64 {
        self.packet.map_or(0.0, |(_, counter)| {
            counter as f64 * self.follower.counter.period_s
        })
    }

    fn hear(&mut self, index: usize, counter: i64, lead_s: f64) {
        let follower = self.follower;
        let continues = |(_, before)| follower.counter.ahead(before, counter) == 1;
        self.sworn = self.sworn || self.packet.is_some_and(continues);
        if !self.sworn {
            self.packet = Some((index, counter));
            self.offset_s = follower.at(follower.least(counter)) - lead_s;
            self.sworn = self.jumped_at().is_none();
        }
    }
}

/// The evidence in the unbroken stretch that a packet begins.
pub struct Survey<'a> {
    pub witnesses: Vec<Witness<'a>>,
    /// No further witness is to be expected.
    pub is_complete: bool,
    /// The lead's counter jumps again, so nothing more can be learnt.
    pub is_cut_off: bool,
    /// The least lateness, if no counter wrapped unseen.
    pub lateness_s: f64,
    /// For how long packets have kept coming since the lateness last fell.
    pub steady_s: f64,
    /// Where the last of the lead's packets is held.
    pub last: usize,
}

impl Sequencer {
    /// `least` is the lowest number that the packet can have. Unless `whole`, it stops once no witness objects.
    pub(super) fn survey(
        &self,
        lead: &Lead,
        index: usize,
        least: i64,
        line: Option<Line>,
        whole: bool,
    ) -> Survey<'_> {
        let mut witnesses = self.witnesses(lead);
        // After a jump, further small losses are likely. Before one, they would take the blame from it.
        let longest_skip = if least > lead.last + 1 { SMALL_SKIP } else { 1 };
        let lateness = |index: usize, number| {
            line.map_or(0.0, |line| {
                self.held[index].arrival_s - line.at(lead.at(number))
            })
        };
        let mut survey = Survey {
            witnesses: Vec::new(),
            is_complete: witnesses.is_empty(),
            is_cut_off: false,
            lateness_s: lateness(index, least),
            steady_s: 0.0,
            last: index,
        };
        let (mut number, mut fell) = (least, (index, survey.lateness_s));
        for next in index + 1..self.held.len() {
            let objects = || witnesses.iter().any(|(_, w)| w.jumped_at().is_some());
            if survey.is_complete && (line.is_none() || !whole && !objects()) {
                break;
            }
            let Some(packet) = self.packet(next).filter(|p| p.stream == lead.stream) else {
                continue;
            };
            let skip = lead.counter.ahead(number, packet.counter);
            if !(1..=longest_skip).contains(&skip) {
                (survey.is_cut_off, survey.is_complete) = (true, true);
                break;
            }
            // Only between two consecutive packets is a witness's place known.
            if skip == 1 && !survey.is_complete {
                for between in survey.last + 1..next {
                    let Some(packet) = self.packet(between) else {
                        continue;
                    };
                    if let Some((_, witness)) = witnesses.iter_mut().find(|w| w.0 == packet.stream)
                    {
                        witness.hear(between, packet.counter, lead.at(number));
                    }
                }
            }
            (number, survey.last) = (number + skip, next);
            survey.is_complete |= witnesses.iter().all(|(_, witness)| witness.sworn)
                || lead.at(number) - lead.at(least) > WITNESS_S;
            survey.lateness_s = survey.lateness_s.min(lateness(next, number));
            if survey.lateness_s < fell.1 - CATCHING_UP_S {
                fell = (next, survey.lateness_s);
            }
            survey.steady_s = self.held[next].arrival_s - self.held[fell.0].arrival_s;
        }
        survey.witnesses = witnesses
            .into_iter()
            .map(|w| w.1)
            .filter(|w| w.sworn)
            .collect();
        survey
    }

    /// Whether the packet at `index` is the likeliest of the lead's, up to `until`, to follow a loss.
    ///
    /// After a loss of whole wraps the counter shows nothing, so this goes by arrival, then by the signal.
    pub(super) fn is_likeliest_break(&self, lead: &Lead, index: usize, until: usize) -> bool {
        let mut before = (lead.arrival_s, &lead.values);
        let mut breaks = (index..until).filter_map(|index| {
            let packet = self.packet(index).filter(|p| p.stream == lead.stream)?;
            let (arrival_s, values) =
                std::mem::replace(&mut before, (self.held[index].arrival_s, &packet.values));
            let pause_s = Some(before.0 - arrival_s).filter(|pause_s| *pause_s >= BREAK_S);
            let change = packet.values.iter().zip(values).map(|(a, b)| (a - b).abs());
            Some((pause_s.unwrap_or(0.0), change.sum::<f64>()))
        });
        breaks
            .next()
            .is_some_and(|first| breaks.all(|other| other <= first))
    }

    /// With their streams.
    fn witnesses(&self, lead: &Lead) -> Vec<(usize, Witness<'_>)> {
        let is_present = |f: &&Follower| f.at(f.last) > lead.at(lead.last) - 2.0 * WITNESS_S;
        let followers = self.followers.iter().enumerate();
        let witnesses = followers.filter_map(|(stream, follower)| {
            let witness = Witness {
                follower: follower
                    .as_ref()
                    .filter(|f| f.is_dependable())
                    .filter(is_present)?,
                packet: None,
                offset_s: 0.0,
                sworn: false,
            };
            Some((stream, witness))
        });
        witnesses.collect()
    }
}
