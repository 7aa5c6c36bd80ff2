use std::fs;

use serde_json::Value;

use super::*;
use crate::signal::HubTime;
use crate::store::database::Database;
use crate::uplink::delivery::Delivery;
use crate::uplink::fixtures::{clear, moment, raise, summary};
use crate::uplink::message::Message;

/// A run of the gateway that queues these messages and dies. If `online`, it returns the ids it sent.
fn run(path: &Path, messages: Vec<Message>, online: bool) -> Vec<String> {
    let sent = sent_by_a_run(path, messages, online).into_iter();
    sent.map(|message| message.envelope().id.clone()).collect()
}

fn sent_by_a_run(path: &Path, messages: Vec<Message>, online: bool) -> Vec<Message> {
    let (mut disk, mut delivery) = (Disk::new(path), Delivery::default());
    for message in messages {
        delivery.push(message, moment(0.0));
    }
    if online {
        delivery.connected(HubTime::ZERO);
    }
    let mut sent = Vec::new();
    for now in (0..100).map(|second| moment(second.into())) {
        while let Some(job) = delivery.next_job(now.hub_time()) {
            delivery.job_finished(disk.work(&job), now.hub_time());
        }
        while let Some((ticket, message)) = delivery.next(&now) {
            delivery.accepted(ticket, now.hub_time());
            sent.push(message);
        }
    }
    sent
}

fn scratch() -> (tempfile::TempDir, PathBuf) {
    let dir = tempfile::tempdir().unwrap();
    let path = dir.path().join("outbox.db");
    (dir, path)
}

#[test]
fn messages_survive_restarts_in_order_and_go_once() {
    let (_dir, path) = scratch();
    run(&path, vec![summary(5.0), raise(6.0), clear(7.0)], false);
    run(&path, vec![summary(10.0)], false);
    let expected = [
        "s/6000/high_workload/-/raised/warning",
        "s/7000/high_workload/-/cleared/warning",
        "s/15000/summary",
        "s/10000/summary",
        "s/5000/summary",
    ];
    assert_eq!(run(&path, vec![summary(15.0)], true), expected);
    assert!(run(&path, vec![], true).is_empty());
}

#[test]
fn an_alert_that_was_active_at_a_crash_is_cleared_once_at_the_time_of_the_last_message() {
    let (_dir, path) = scratch();
    run(&path, vec![raise(6.0), summary(20.0)], true);
    run(&path, vec![], false);
    assert_eq!(
        run(&path, vec![], true),
        ["s/20000/high_workload/-/cleared/warning"]
    );
    assert!(run(&path, vec![], true).is_empty());
}

/// The file is as version 0.1.0 left it when it was killed without a broker.
#[test]
fn what_a_released_version_left_in_its_outbox_is_sent_with_every_field() {
    let (_dir, path) = scratch();
    fs::write(&path, include_bytes!("../../tests/sessions/outbox-1.db")).unwrap();
    let query = "SELECT json FROM message UNION ALL SELECT json FROM owed_clear";
    let rows = Database::create(&path).unwrap().rows(query, &[]).unwrap();
    let sent = sent_by_a_run(&path, vec![], true);
    assert_eq!(sent.len(), rows.len());
    assert!(sent.iter().filter_map(Message::as_alert).count() >= 2);
    for mut row in rows {
        let mut stored = row.json::<Value>().unwrap()["message"].take();
        (stored["age_s"], stored["late"]) = (Value::Null, true.into());
        let same = sent.iter().find(|sent| sent.envelope().id == stored["id"]);
        let same = serde_json::to_value(same.unwrap()).unwrap();
        for (field, value) in stored.as_object().unwrap() {
            assert_eq!(same.get(field), Some(value), "{field}");
        }
    }
}

#[test]
fn a_damaged_outbox_is_set_aside_and_a_new_one_works() {
    let (dir, path) = scratch();
    let spoilers: [fn(&mut Vec<u8>); 3] = [
        |bytes| bytes[..16].fill(b'x'),
        |bytes| bytes[1024..].fill(0xff),
        |bytes| bytes.truncate(9000),
    ];
    for (count, spoil) in (1..).zip(spoilers) {
        run(&path, (0..50).map(|n| summary(n.into())).collect(), false);
        let mut bytes = fs::read(&path).unwrap();
        spoil(&mut bytes);
        fs::write(&path, &bytes).unwrap();
        run(&path, vec![summary(100.0)], false);
        assert_eq!(run(&path, vec![], true), ["s/100000/summary"]);
        assert_eq!(
            fs::read(dir.path().join(format!("outbox.db.damaged-{count}"))).unwrap(),
            bytes
        );
    }
}

#[test]
fn an_unreadable_row_costs_only_itself() {
    let (_dir, path) = scratch();
    run(&path, vec![summary(5.0), clear(6.0), summary(10.0)], false);
    let spoil = "UPDATE message SET json = '{' WHERE position > 1";
    Database::create(&path)
        .unwrap()
        .execute(spoil, &[])
        .unwrap();
    assert_eq!(run(&path, vec![], true), ["s/5000/summary"]);
}

#[test]
fn an_outbox_from_a_newer_version_is_left_untouched_and_messages_still_go_out() {
    let (_dir, path) = scratch();
    run(&path, vec![summary(5.0)], false);
    Database::create(&path)
        .unwrap()
        .execute("PRAGMA user_version = 2", &[])
        .unwrap();
    let before = fs::read(&path).unwrap();
    assert_eq!(run(&path, vec![summary(10.0)], true), ["s/10000/summary"]);
    assert_eq!(fs::read(&path).unwrap(), before);
}

#[test]
fn messages_go_out_when_the_outbox_cannot_be_made() {
    let (_dir, path) = scratch();
    fs::write(&path, "a file where a directory should be").unwrap();
    assert_eq!(
        run(&path.join("outbox.db"), vec![summary(5.0)], true),
        ["s/5000/summary"]
    );
}
