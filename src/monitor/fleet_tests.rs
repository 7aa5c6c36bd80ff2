use serde_json::Value;

use super::*;
use crate::monitor::HubCondition as Is;
use crate::signal::Severity;
use crate::uplink::fixtures::{clear, moment, raise, session, summary, verdict};
use crate::uplink::message::{Departure, Heartbeat, HubState, Message, Presence, StandingAlert};

/// The hubs' sessions begin at this time on the monitor's clock.
const START_S: f64 = 100_000.0;

fn at(time_s: f64) -> HubTime {
    moment(START_S + time_s).hub_time()
}

fn hear(fleet: &mut Fleet, hub: &str, content: Content, time_s: f64) {
    let received = Received {
        hub: hub.into(),
        content,
        json: Value::Null,
    };
    fleet.hear(Heard::Message(Box::new(received)), at(time_s));
}

fn content(message: Message) -> Content {
    match message {
        Message::Summary(summary) => Content::Summary(summary),
        Message::Alert(alert) => Content::Alert(alert),
    }
}

fn late(mut message: Message, age_s: Option<f64>) -> Content {
    let envelope = message.envelope_mut();
    (envelope.age_s, envelope.late) = (age_s, true);
    content(message)
}

fn status(
    session: Option<&str>,
    time_s: f64,
    alerts: Vec<StandingAlert>,
    retained: bool,
) -> Content {
    let heartbeat = Heartbeat {
        time: jiff::Timestamp::UNIX_EPOCH,
        clock_synchronised: false,
        heartbeat_s: 20.0,
        hub: HubState {
            session: session.map(Into::into),
            time_s: session.map(|_| time_s),
            alerts,
            ..HubState::default()
        },
        backlog: 0,
        command_token: None,
    };
    Content::Status {
        presence: Presence::Online(Box::new(heartbeat)),
        retained,
    }
}

fn online(time_s: f64) -> Content {
    status(Some("s"), time_s, Vec::new(), false)
}

fn offline(reason: Departure) -> Content {
    Content::Status {
        presence: Presence::Offline { reason },
        retained: false,
    }
}

fn active(severity: Severity) -> StandingAlert {
    StandingAlert {
        kind: "high_workload".into(),
        module: None,
        severity,
        cause: String::new(),
        since_s: 1.0,
    }
}

/// The card at `time_s` of a hub from which these were heard, each at its time.
fn card(heard: impl IntoIterator<Item = (f64, Content)>, time_s: f64) -> Card {
    let mut fleet = Fleet::default();
    heard
        .into_iter()
        .for_each(|(time_s, content)| hear(&mut fleet, "hub", content, time_s));
    fleet.overview(at(time_s)).hubs.remove(0)
}

#[test]
fn a_retained_online_status_shows_its_alerts_but_does_not_look_alive() {
    let retained = || {
        (
            50.0,
            status(Some("s"), 40.0, vec![active(Severity::Warning)], true),
        )
    };
    let unconfirmed = card([retained()], 50.0);
    assert_eq!(
        (unconfirmed.condition, unconfirmed.alerts.len()),
        (Is::Stale, 1)
    );
    assert_eq!(
        card([retained(), (55.0, content(summary(55.0)))], 56.0).condition,
        Is::Low
    );
}

#[test]
fn a_calm_hub_goes_stale_when_its_summaries_stop_even_if_its_heartbeat_goes_on() {
    let heard = || {
        [
            (5.0, online(5.0)),
            (5.0, content(summary(5.0))),
            (24.0, online(24.0)),
        ]
    };
    assert_eq!(card(heard(), 24.0).condition, Is::Low);
    let stale = card(heard(), 26.0);
    assert_eq!(
        (stale.condition, stale.reading, stale.data_age_s),
        (Is::Stale, None, Some(21.0))
    );
    let idle = || [(0.0, status(None, 0.0, Vec::new(), false))];
    assert_eq!(
        [49.0, 51.0].map(|time_s| card(idle(), time_s).condition),
        [Is::Idle, Is::Stale]
    );
}

#[test]
fn silence_is_judged_by_the_heartbeat_that_the_hub_promised() {
    let promising = |mut status: Content, heartbeat_s| {
        if let Content::Status {
            presence: Presence::Online(heartbeat),
            ..
        } = &mut status
        {
            heartbeat.heartbeat_s = heartbeat_s;
        }
        (0.0, status)
    };
    for (heartbeat_s, silent_s) in [(4.0, 10.0), (120.0, 300.0), (-1.0, 5.0), (1e300, 1500.0)] {
        let idle = || [promising(status(None, 0.0, Vec::new(), false), heartbeat_s)];
        let around = [silent_s - 0.5, silent_s + 0.5].map(|time_s| card(idle(), time_s).condition);
        assert_eq!(around, [Is::Idle, Is::Stale], "{heartbeat_s}");
    }
    // A slow heartbeat gives an old level no longer life.
    let calm = [promising(online(0.0), 120.0), (5.0, content(summary(5.0)))];
    assert_eq!(card(calm, 26.0).condition, Is::Stale);
}

#[test]
fn neither_a_backlog_nor_a_message_held_up_on_the_way_passes_for_current() {
    let backlog = [
        (900.0, online(900.0)),
        (930.0, late(summary(100.0), Some(830.0))),
    ];
    assert_eq!(card(backlog, 930.0).condition, Is::Stale);
    let held_up = card([(5.0, online(5.0)), (45.0, content(summary(10.0)))], 45.0);
    assert_eq!(
        (held_up.condition, held_up.data_age_s),
        (Is::Stale, Some(35.0))
    );
    let before_a_reboot = card([(5.0, late(summary(5.0), None))], 5.0);
    assert_eq!(
        (before_a_reboot.condition, before_a_reboot.plot),
        (Is::Stale, vec![])
    );
}

#[test]
fn a_hub_with_a_slow_clock_stays_current_for_days() {
    let slow = (1..50_000).map(|n| (f64::from(n) * 5.001, content(summary(f64::from(n) * 5.0))));
    assert_eq!(card(slow, 50_000.0 * 5.001).condition, Is::Low);
}

#[test]
fn late_summaries_fall_into_place_and_do_not_replace_the_level() {
    let high = |time_s| Message::new("hub", &session("s"), verdict(time_s, 0.9));
    let mut heard = vec![
        (10.0, content(summary(10.0))),
        (25.0, content(summary(25.0))),
    ];
    assert_eq!(card(heard.clone(), 30.0).plot.len(), 2, "a gap stays a gap");
    heard.extend([
        (26.0, late(high(20.0), Some(6.0))),
        (26.0, late(high(15.0), None)),
    ]);
    let filled = card(heard, 30.0);
    assert_eq!(
        (filled.condition, filled.plot.len(), filled.plot[0].age_s),
        (Is::Low, 1, 20.0)
    );
    assert_eq!(filled.plot[0].percent, [25, 90, 90, 25].map(Some));
}

#[test]
fn the_backlog_of_an_earlier_session_is_drawn_before_the_running_one() {
    let earlier = Message::new("hub", &session("earlier"), verdict(500.0, 0.9));
    let heard = [
        (5.0, online(5.0)),
        (5.0, content(summary(5.0))),
        (6.0, late(earlier, Some(66.0))),
    ];
    let shown = card(heard, 6.0);
    let ages: Vec<_> = shown.plot.iter().map(|run| run.age_s).collect();
    assert_eq!((shown.condition, ages), (Is::Low, vec![1.0, 66.0]));
}

#[test]
fn a_late_alert_never_revives_a_cleared_one() {
    let alerts = |heard: Vec<(f64, Content)>| card(heard, 60.0).alerts.len();
    let raised = || vec![(5.0, online(5.0)), (10.0, content(raise(10.0)))];
    let then = |next: Vec<(f64, Content)>| alerts(raised().into_iter().chain(next).collect());
    assert_eq!(then(vec![]), 1);
    assert_eq!(then(vec![(20.0, content(clear(20.0)))]), 0);
    assert_eq!(
        then(vec![(30.0, content(clear(8.0)))]),
        1,
        "an older clear ends nothing"
    );
    assert_eq!(
        then(vec![(30.0, online(30.0)), (31.0, content(raise(25.0)))]),
        0
    );
    assert_eq!(
        then(vec![
            (20.0, content(clear(20.0))),
            (40.0, late(raise(15.0), Some(25.0)))
        ]),
        0
    );
    assert_eq!(
        then(vec![
            (20.0, content(clear(20.0))),
            (21.0, content(raise(15.0)))
        ]),
        0
    );
    let next_session = status(Some("next"), 1.0, Vec::new(), false);
    assert_eq!(
        then(vec![(30.0, next_session), (31.0, content(raise(25.0)))]),
        0
    );
    let old_retained = status(Some("s"), 11.0, vec![active(Severity::Warning)], true);
    assert_eq!(
        then(vec![(20.0, content(clear(20.0))), (40.0, old_retained)]),
        0
    );
}

#[test]
fn the_last_summary_of_a_stopped_session_does_not_start_it_again() {
    let idle = status(None, 0.0, Vec::new(), false);
    let heard = [
        (4.0, online(4.0)),
        (5.0, idle),
        (5.0, content(summary(5.0))),
    ];
    assert_eq!(card(heard, 6.0).condition, Is::Idle);
}

#[test]
fn hubs_that_need_attention_come_first() {
    let mut fleet = Fleet::default();
    let high = Message::new("hub", &session("s"), verdict(5.0, 0.9));
    let alerted = |severity| status(Some("s"), 5.0, vec![active(severity)], false);
    let expected = [
        ("h", alerted(Severity::Critical)),
        ("g", offline(Departure::ConnectionLost)),
        ("f", status(Some("s"), 5.0, Vec::new(), true)),
        ("e", alerted(Severity::Warning)),
        ("d", content(high)),
        ("c", online(5.0)),
        ("b", offline(Departure::Stopped)),
        ("a", content(summary(5.0))),
    ];
    for (hub, content) in expected.clone() {
        hear(&mut fleet, hub, content, 5.0);
    }
    let order = fleet
        .overview(at(6.0))
        .hubs
        .into_iter()
        .map(|card| card.hub);
    assert!(order.eq(expected.map(|(hub, _)| hub)));
}

#[test]
fn a_publisher_gone_wild_can_fill_only_so_much_and_pushes_no_hub_out() {
    let mut fleet = Fleet::default();
    let wordy = StandingAlert {
        kind: "k".repeat(5000),
        cause: "é".repeat(5000),
        ..active(Severity::Warning)
    };
    hear(
        &mut fleet,
        "wild",
        status(Some("s"), 1e300, vec![wordy; 100], false),
        0.0,
    );
    for n in 0..2000 {
        let time_s = [f64::from(n), 1e300, -1e300][n as usize % 3];
        let message = Message::new(
            "wild",
            &session(&format!("{}", n / 10)),
            verdict(time_s, 7.0),
        );
        hear(&mut fleet, "wild", content(message), 0.0);
        hear(
            &mut fleet,
            "wild",
            content(summary(f64::from(n) * 5.0)),
            0.0,
        );
        hear(&mut fleet, &format!("hub-{n}"), Content::Unreadable, 0.0);
    }
    let overview = fleet.overview(at(0.0));
    assert_eq!((overview.hubs.len(), overview.overflowed), (MAX_HUBS, true));
    let wild = overview
        .hubs
        .iter()
        .find(|card| card.hub == "wild")
        .unwrap();
    assert!(serde_json::to_string(wild).unwrap().len() < 24_000);
    hear(&mut fleet, "wild", Content::Retired, 0.0);
    assert_eq!(fleet.overview(at(0.0)).hubs.len(), MAX_HUBS - 1);
}
