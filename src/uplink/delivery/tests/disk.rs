//! What waits where, and a disk that is full, stalled or lost.

use super::*;
use crate::uplink::fixtures::clear;
use crate::uplink::stock::{MAX_ALERTS, UNSAVED_SUMMARIES};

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
