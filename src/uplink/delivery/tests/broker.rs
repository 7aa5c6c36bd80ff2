//! Outages, order and refusals.

use super::*;
use crate::signal::{AlertKind, AlertState};
use crate::uplink::fixtures::{alert, clear};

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
    while let Some(ticket) = rig.delivery.oldest_in_flight() {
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
