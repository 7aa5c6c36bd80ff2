//! A rig for the tests of each transition, and one test of them all at random.

mod broker;
mod disk;

use std::collections::BTreeMap;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::uplink::fixtures::{moment, raise, summary};
use crate::uplink::stock::Leftovers;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Card {
    #[default]
    Works,
    Full,
    Stalled,
}

/// A delivery with a disk and a clock that the test controls. Messages are known by their times.
#[derive(Default)]
struct Rig {
    delivery: Delivery,
    now_s: f64,
    card: Card,
    rows: BTreeMap<Key, Queued>,
    commits: usize,
    stuck: Option<Job>,
}

impl Rig {
    fn connected() -> Self {
        let mut rig = Self::default();
        rig.run_disk();
        rig.connect();
        rig
    }

    fn now(&self) -> HubTime {
        moment(self.now_s).hub_time()
    }

    fn connect(&mut self) {
        self.delivery.connected(self.now());
        self.delivery.sent(Ticket::Status, self.now());
        self.delivery.accepted(Ticket::Status, self.now());
    }

    fn cut(&mut self) {
        self.delivery.disconnected(self.now());
    }

    fn push(&mut self, message: Message) -> Key {
        let key = self.delivery.push(message, moment(self.now_s));
        self.run_disk();
        key
    }

    fn run_disk(&mut self) {
        let now = self.now();
        while let Some(job) = self.stuck.take().or_else(|| self.delivery.next_job(now)) {
            let outcome = match (job, self.card) {
                (job, Card::Stalled) => return self.stuck = Some(job),
                (Job::Open, _) => Outcome::Opened(Leftovers::default()),
                (Job::Save(_), Card::Full) => Outcome::Failed,
                (Job::Save(changes), _) => {
                    self.rows.retain(|key, _| !changes.delete.contains(key));
                    self.rows.extend(
                        changes
                            .insert
                            .iter()
                            .map(|(key, row)| (*key, (**row).clone())),
                    );
                    self.commits += 1;
                    Outcome::Saved
                }
                (Job::Load(keys), _) => Outcome::Loaded(
                    keys.iter()
                        .map(|key| (*key, self.rows.get(key).cloned()))
                        .collect(),
                ),
            };
            self.delivery.job_finished(outcome, now);
        }
    }

    fn next(&mut self) -> Option<(Ticket, Message)> {
        self.now_s += SUMMARY_PACE.secs();
        self.delivery.next(&moment(self.now_s)).or_else(|| {
            self.run_disk();
            self.delivery.next(&moment(self.now_s))
        })
    }

    /// Sends all that may go without an answer.
    fn send(&mut self) -> Vec<f64> {
        std::iter::from_fn(|| self.next())
            .map(|(_, message)| message.envelope().time_s)
            .collect()
    }

    /// Sends and answers until nothing more goes. Returns what was accepted.
    fn exchange(&mut self, refuses: impl Fn(f64) -> bool) -> Vec<Message> {
        let mut accepted = Vec::new();
        while let Some((ticket, message)) = self.next() {
            if refuses(message.envelope().time_s) {
                self.delivery.refused(ticket, self.now());
            } else {
                self.delivery.accepted(ticket, self.now());
                accepted.push(message);
            }
        }
        accepted
    }

    fn deliver(&mut self) -> Vec<f64> {
        times(&self.exchange(|_| false))
    }
}

fn times(messages: &[Message]) -> Vec<f64> {
    messages
        .iter()
        .map(|message| message.envelope().time_s)
        .collect()
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Default::default() })]

    #[test]
    fn under_any_faults_every_summary_arrives_and_alerts_first_arrive_in_order(
        steps in prop::collection::vec(0..14_u8, 0..300),
    ) {
        let mut rig = Rig::connected();
        let (mut wire, mut arrived) = (VecDeque::new(), Vec::<Message>::new());
        let (mut summaries, mut alerts) = (Vec::new(), Vec::new());
        for (n, step) in (1..).map(f64::from).zip(steps) {
            match step {
                0 | 1 => summaries.push((rig.push(summary(n)), n).1),
                2 => alerts.push((rig.push(raise(n)), n).1),
                3..=5 => wire.extend(rig.next()),
                6..=9 => if let Some((ticket, message)) = wire.pop_front() {
                    if step == 9 {
                        rig.delivery.refused(ticket, rig.now());
                    } else {
                        rig.delivery.accepted(ticket, rig.now());
                        arrived.push(message);
                    }
                },
                10 => {
                    wire.clear();
                    rig.cut();
                    rig.connect();
                }
                11 => rig.now_s += 11.0,
                _ => rig.card = [Card::Works, Card::Full, Card::Stalled][n as usize % 3],
            }
        }
        rig.card = Card::Works;
        rig.cut();
        rig.connect();
        for _ in 0..3 {
            rig.now_s += LONGEST_RETRY.secs();
            arrived.extend(rig.exchange(|_| false));
        }
        rig.now_s += 10.0;
        rig.run_disk();
        let (arrived_alerts, arrived): (Vec<_>, Vec<_>) =
            arrived.into_iter().partition(|message| message.as_alert().is_some());
        let (arrived_alerts, mut arrived) = (times(&arrived_alerts), times(&arrived));
        arrived.sort_by(f64::total_cmp);
        prop_assert_eq!(arrived, summaries);
        prop_assert!(arrived_alerts.is_sorted(), "{:?}", arrived_alerts);
        prop_assert_eq!(arrived_alerts.last(), alerts.last());
        prop_assert_eq!(arrived_alerts.len() + rig.delivery.given_up() as usize, alerts.len());
        prop_assert_eq!((rig.delivery.backlog(), rig.rows.len()), (0, 0));
    }
}
