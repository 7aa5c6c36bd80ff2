use serde_json::json;

use super::*;

fn at(seconds: i64) -> HubTime {
    HubTime::ZERO + Span::from_secs(seconds)
}

/// A gate, and a `stop` that it would carry out.
fn gate_and_stop() -> (Gate, Value) {
    let mut gate = Gate::default();
    let token = gate.issue_token(0xabc, at(0));
    (
        gate,
        json!({"v": 1, "id": "c1", "token": token, "command": "stop"}),
    )
}

fn decide(gate: &mut Gate, command: &Value, seconds: i64) -> Decision {
    gate.decide(command.to_string().as_bytes(), false, at(seconds))
}

fn with(mut command: Value, changes: Value) -> Value {
    let changes = changes.as_object().unwrap().clone();
    command.as_object_mut().unwrap().extend(changes);
    command
}

#[track_caller]
fn assert_refused(decision: Decision, words: &str) {
    let Decision::Reply(ReplyMessage {
        result: Answer::Refused { reason },
        ..
    }) = &decision
    else {
        panic!("{decision:?}");
    };
    assert!(reason.contains(words), "{reason}");
}

#[test]
fn the_four_commands_are_carried_out() {
    for (fields, command) in [
        (json!({}), Command::Stop),
        (json!({"command": "baseline"}), Command::Baseline),
        (
            json!({"command": "start", "wearer": "p07"}),
            Command::Start {
                wearer: Some("p07".into()),
            },
        ),
        (
            json!({"command": "mark", "label": "x"}),
            Command::Mark {
                label: "x".into(),
                duration_s: 0.0,
            },
        ),
    ] {
        let (mut gate, stop) = gate_and_stop();
        let id = "c1".into();
        assert_eq!(
            decide(&mut gate, &with(stop, fields), 60),
            Decision::CarryOut { id, command }
        );
    }
}

#[test]
fn a_token_expires_after_a_minute_and_with_the_process() {
    let (mut gate, stop) = gate_and_stop();
    assert_refused(decide(&mut gate, &stop, 61), "expired");
    let mut restarted = Gate::default();
    restarted.issue_token(0xdef, at(0));
    assert_refused(decide(&mut restarted, &stop, 1), "expired");
}

#[test]
fn a_repeat_does_nothing_and_gets_the_first_reply_again() {
    let (mut gate, stop) = gate_and_stop();
    decide(&mut gate, &stop, 1);
    assert_eq!(decide(&mut gate, &stop, 1), Decision::Ignore);
    let first = gate.carried_out(
        "c1".into(),
        Reply::Done {
            session: "s".into(),
            time_s: 3.0,
        },
    );
    let again = ReplyMessage {
        repeated: true,
        ..first
    };
    assert_eq!(decide(&mut gate, &stop, 2), Decision::Reply(again));
}

#[test]
fn a_flood_cannot_push_an_id_out_of_memory_while_its_token_lives() {
    let (mut gate, stop) = gate_and_stop();
    let numbered = |n: usize| with(stop.clone(), json!({"id": format!("c{n}")}));
    (0..REMEMBERED).for_each(|n| drop(decide(&mut gate, &numbered(n), 1)));
    assert_refused(decide(&mut gate, &numbered(REMEMBERED), 2), "too many");
    assert_eq!(decide(&mut gate, &numbered(0), 3), Decision::Ignore);
    let fresh = json!({"id": "later", "token": gate.issue_token(1, at(70))});
    let decision = decide(&mut gate, &with(stop.clone(), fresh), 70);
    assert!(matches!(decision, Decision::CarryOut { .. }));
    assert_eq!(gate.admitted.len(), REMEMBERED);
}

#[test]
fn models_and_the_full_status_are_out_of_reach_and_malformed_commands_do_nothing() {
    let (mut gate, stop) = gate_and_stop();
    for (fields, words) in [
        (
            json!({"command": "model", "paths": []}),
            "unknown variant `model`",
        ),
        (json!({"command": "status"}), "unknown variant `status`"),
        (json!({"command": "mark"}), "missing field `label`"),
        (
            json!({"command": "start", "waerer": "p07"}),
            "unknown field `waerer`",
        ),
        (json!({"label": "x"}), "unknown field `label`"),
        (json!({"v": 2}), "`v` must be 1"),
        (json!({"id": 7}), "`id` must be text"),
        (json!({"token": null}), "`token` must be"),
        (
            json!({"command": "mark", "label": "x".repeat(MAX_BYTES)}),
            "oversized",
        ),
    ] {
        assert_refused(decide(&mut gate, &with(stop.clone(), fields), 1), words);
    }
    for payload in [&b"stop"[..], b"[1]", b"\xff\xfe\x00", &[b'['; 4000]] {
        assert_refused(gate.decide(payload, false, at(1)), "JSON object");
    }
    assert_refused(
        gate.decide(stop.to_string().as_bytes(), true, at(1)),
        "retained",
    );
}
