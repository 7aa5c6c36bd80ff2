use std::collections::BTreeMap;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::signal::{AlertKind, AlertState};
use crate::uplink::fixtures::{alert, clear, moment, raise, summary};
use crate::uplink::stock::{Leftovers, MAX_ALERTS, UNSAVED_SUMMARIES};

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

#[test]
fn a_message_waits_while_the_link_is_down_and_leaves_the_disk_only_once_accepted() {
    let mut rig = Rig::default();
    let key = rig.push(summary(5.0));
    assert!(rig.send().is_empty());
    rig.connect();
    assert_eq!(rig.send(), [5.0]);
    rig.now_s += 10.0;
    rig.run_disk();
    assert_eq!((rig.rows.len(), rig.delivery.backlog()), (1, 1));
    rig.delivery.accepted(Ticket::Queued(key), rig.now());
    rig.now_s += 10.0;
    rig.run_disk();
    assert_eq!((rig.rows.len(), rig.delivery.backlog()), (0, 0));
    assert_eq!(
        rig.delivery.deadline(rig.now()),
        None,
        "an idle outbox needs no timer"
    );
}

#[test]
fn what_was_in_flight_at_a_cut_goes_again_under_the_same_id() {
    let mut rig = Rig::connected();
    rig.push(raise(5.0));
    let (_, first) = rig.next().unwrap();
    rig.cut();
    rig.now_s += 60.0;
    rig.connect();
    let (_, second) = rig.next().unwrap();
    assert_eq!(first.envelope().id, second.envelope().id);
    assert_eq!(
        (first.envelope().late, second.envelope().late),
        (false, true)
    );
    assert_eq!(second.envelope().age_s, Some(60.0));
}

#[test]
fn after_an_outage_alerts_go_first_then_current_summaries_then_the_backlog_marked_late() {
    let mut rig = Rig::default();
    for message in [
        summary(5.0),
        raise(6.0),
        summary(10.0),
        clear(11.0),
        summary(15.0),
    ] {
        rig.push(message);
    }
    rig.connect();
    rig.push(summary(20.0));
    rig.push(summary(25.0));
    let sent = rig.exchange(|_| false);
    assert_eq!(times(&sent), [6.0, 11.0, 20.0, 25.0, 15.0, 10.0, 5.0]);
    let late: Vec<_> = sent[2..]
        .iter()
        .map(|message| message.envelope().late)
        .collect();
    assert_eq!(late, [false, false, true, true, true]);
}

#[test]
fn a_backlog_leaves_room_in_flight_for_an_alert_and_is_paced() {
    let mut rig = Rig::default();
    (0..100).for_each(|n| _ = rig.push(summary(f64::from(n))));
    rig.connect();
    assert_eq!(rig.send().len(), SUMMARY_WINDOW);
    rig.push(raise(500.0));
    assert_eq!(rig.send(), [500.0]);
    let mut at_one_moment = 0;
    while let Some(ticket) = { rig.delivery.in_flight().collect::<Vec<_>>().pop() } {
        rig.delivery.accepted(ticket, rig.now());
        at_one_moment += rig.delivery.next(&moment(rig.now_s)).iter().count();
    }
    assert!(at_one_moment <= SUMMARY_WINDOW, "{at_one_moment}");
    assert!(rig.delivery.deadline(rig.now()).unwrap() <= rig.now() + SUMMARY_PACE);
}

#[test]
fn a_link_is_half_open_when_nothing_is_answered_but_not_when_it_is_slow_or_idle() {
    let mut rig = Rig::connected();
    rig.now_s += 100.0;
    assert!(!rig.delivery.is_half_open(rig.now()));
    let first = rig.push(summary(5.0));
    rig.push(summary(10.0));
    rig.send();
    rig.now_s += 14.0;
    rig.delivery.accepted(Ticket::Queued(first), rig.now());
    rig.now_s += 14.0;
    assert!(!rig.delivery.is_half_open(rig.now()));
    rig.now_s += 1.1;
    assert!(rig.delivery.is_half_open(rig.now()));
}

#[test]
fn a_refused_message_blocks_nothing_and_is_tried_again_ever_more_rarely() {
    let mut rig = Rig::connected();
    for time_s in [5.0, 10.0, 15.0] {
        rig.push(summary(time_s));
    }
    assert_eq!(times(&rig.exchange(|time_s| time_s == 5.0)), [10.0, 15.0]);
    assert_eq!(rig.delivery.refused_count(), 1);
    let tries = std::cell::Cell::new(0);
    for _ in 0..3600 {
        rig.now_s += 1.0;
        rig.exchange(|_| tries.replace(tries.get() + 1) >= 0);
    }
    assert_eq!(tries.get(), 15);
    rig.now_s += LONGEST_RETRY.secs();
    assert_eq!(rig.deliver(), [5.0]);
    assert_eq!((rig.delivery.backlog(), rig.delivery.given_up()), (0, 0));
}

#[test]
fn all_that_a_broker_refused_arrives_once_it_relents_with_the_raise_before_its_clear() {
    let mut rig = Rig::connected();
    for message in (0..500)
        .map(|n| summary(f64::from(n)))
        .chain([raise(600.0), clear(700.0)])
    {
        rig.push(message);
        rig.exchange(|_| true);
    }
    assert!(rig.delivery.stock.summaries_in_memory().is_empty());
    rig.now_s += LONGEST_RETRY.secs();
    let mut arrived = rig.deliver();
    assert_eq!(arrived.len(), 502);
    arrived.retain(|time_s| *time_s >= 600.0);
    assert_eq!(arrived, [600.0, 700.0]);
}

#[test]
fn a_raise_that_stays_refused_is_never_sent_after_its_clear() {
    let mut rig = Rig::connected();
    rig.push(raise(5.0));
    rig.push(clear(9.0));
    assert_eq!(times(&rig.exchange(|time_s| time_s == 5.0)), [9.0]);
    rig.now_s += LONGEST_RETRY.secs();
    assert!(rig.deliver().is_empty());
    assert_eq!(rig.delivery.given_up(), 1);
}

#[test]
fn a_message_on_which_every_connection_ends_is_set_back_and_holds_only_its_own_condition() {
    let mut rig = Rig::connected();
    let other = alert(7.0, AlertKind::PoorSignal, AlertState::Raised);
    for message in [raise(5.0), clear(6.0), other, summary(10.0)] {
        rig.push(message);
    }
    for expected in [&[5.0, 6.0, 7.0, 10.0][..], &[5.0], &[5.0]] {
        assert_eq!(rig.send(), expected);
        rig.cut();
        rig.connect();
    }
    assert_eq!(rig.deliver(), [7.0, 10.0]);
    rig.now_s += FIRST_RETRY.secs();
    assert_eq!(rig.deliver(), [5.0, 6.0]);
}

#[test]
fn a_link_that_answers_nothing_blames_no_message() {
    let mut rig = Rig::default();
    rig.push(raise(5.0));
    for _ in 0..10 {
        rig.delivery.connected(rig.now());
        assert_eq!(rig.send(), [5.0]);
        rig.cut();
    }
}

#[test]
fn ten_hours_wait_on_disk_not_in_memory() {
    let mut rig = Rig::default();
    (0..7200).for_each(|n| _ = rig.push(summary(f64::from(n))));
    assert_eq!(rig.delivery.stock.summaries_in_memory().len(), 256);
    rig.connect();
    assert!(rig.deliver().into_iter().eq((0..7200).rev().map(f64::from)));
}

#[test]
fn a_steady_stream_costs_one_commit_a_summary() {
    let mut rig = Rig::connected();
    for n in 0..100 {
        rig.push(summary(f64::from(n)));
        rig.deliver();
        rig.now_s += 4.9;
        rig.run_disk();
    }
    assert_eq!((rig.commits, rig.rows.len()), (100, 1));
}

#[test]
fn messages_go_out_and_are_released_to_the_session_while_the_disk_is_full_or_stalled() {
    for card in [Card::Full, Card::Stalled] {
        let mut rig = Rig::connected();
        rig.card = card;
        let key = rig.push(raise(5.0));
        assert_eq!(
            rig.delivery.stock.is_settled(key, rig.now()),
            card == Card::Full
        );
        rig.now_s += 2.0;
        assert!(rig.delivery.stock.is_settled(key, rig.now()));
        rig.push(summary(10.0));
        assert_eq!(rig.deliver(), [5.0, 10.0]);
        (rig.card, rig.now_s) = (Card::Works, 100.0);
        rig.run_disk();
        assert!(
            rig.rows.is_empty(),
            "what was delivered is not left on the disk"
        );
    }
}

#[test]
fn without_disk_and_broker_memory_is_bounded_and_the_newest_are_kept_and_saved_later() {
    let mut rig = Rig {
        card: Card::Stalled,
        ..Rig::default()
    };
    for n in 0..6000 {
        rig.push(summary(f64::from(n)));
        rig.push(raise(f64::from(n)));
    }
    let kept = UNSAVED_SUMMARIES + MAX_ALERTS;
    assert_eq!(
        (rig.delivery.backlog(), rig.delivery.given_up() as usize),
        (kept, 12_000 - kept)
    );
    rig.card = Card::Works;
    rig.run_disk();
    assert_eq!(rig.rows.len(), kept);
    assert!(rig.rows.contains_key(&11_999) && !rig.rows.contains_key(&1));
}

#[test]
fn what_an_earlier_run_owes_goes_ahead_of_new_alerts_unless_the_disk_stalls() {
    let queued = |message| Queued {
        message,
        since: moment(0.0),
    };
    let opening = || {
        let mut rig = Rig {
            card: Card::Stalled,
            ..Rig::default()
        };
        rig.connect();
        rig.push(raise(1.0));
        assert!(rig.send().is_empty());
        rig
    };
    let mut rig = opening();
    let leftovers = Leftovers {
        summaries: Vec::new(),
        alerts: vec![(-1, queued(raise(80.0)))],
        clears: vec![(0, queued(clear(90.0)))],
    };
    rig.delivery
        .job_finished(Outcome::Opened(leftovers), rig.now());
    assert_eq!(rig.send(), [80.0, 90.0, 1.0]);
    let mut rig = opening();
    rig.now_s += 2.0;
    assert_eq!(rig.send(), [1.0]);
}

#[test]
fn past_two_weeks_the_oldest_summary_makes_way() {
    let mut rig = Rig {
        card: Card::Stalled,
        ..Rig::default()
    };
    rig.run_disk();
    let summaries = (1 - MAX_BACKLOG as Key..=0).collect();
    let leftovers = Leftovers {
        summaries,
        ..Leftovers::default()
    };
    rig.delivery
        .job_finished(Outcome::Opened(leftovers), rig.now());
    rig.push(summary(5.0));
    assert_eq!(rig.delivery.backlog(), MAX_BACKLOG);
    assert_eq!(
        rig.delivery.waiting_summaries.first(),
        Some(&(2 - MAX_BACKLOG as Key))
    );
}

#[test]
fn when_the_file_is_lost_what_is_in_memory_is_saved_again_and_the_rest_blocks_nothing() {
    let mut rig = Rig::default();
    (0..300).for_each(|n| _ = rig.push(summary(f64::from(n))));
    rig.rows.clear();
    rig.delivery.job_finished(Outcome::Emptied, rig.now());
    rig.now_s += 5.0;
    rig.run_disk();
    assert_eq!(rig.rows.len(), 256);
    rig.connect();
    assert_eq!(rig.deliver().len(), 256);
    assert_eq!((rig.delivery.backlog(), rig.delivery.given_up()), (0, 44));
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
