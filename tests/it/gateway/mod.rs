//! The service as a whole, and the commands that steer it.

mod control;
#[cfg(feature = "embedded-broker")]
mod demo;
mod isolation;
mod real_person;
mod replay;
mod run;

use std::path::Path;

use serde_json::Value;

use crate::support::hub::Hub;
use crate::support::session::SessionFile;
use crate::support::{Outcome, binary};

/// Replays a session, and checks that every verdict and workload alert comes out the same to the bit.
fn assert_replay_agrees(hub: &Hub, session: &Path) {
    let out = hub.path("replayed.db");
    binary()
        .arg("replay")
        .arg(session)
        .arg("--out")
        .arg(&out)
        .succeeds();
    let [live, replayed] = [session, &out].map(SessionFile::open);
    for query in [
        "SELECT time_ns, probability, level, reason, quality, heart_rate_bpm FROM verdicts ORDER BY time_ns",
        "SELECT time_ns FROM alerts WHERE kind = 'high_workload' AND state = 'raised' ORDER BY time_ns",
        "SELECT stream, sum(samples) FROM blocks GROUP BY stream",
    ] {
        assert_eq!(replayed.query(query), live.query(query));
    }
}

fn time_s(status: &Value) -> f64 {
    status["workload"]["time_s"].as_f64().unwrap_or(0.0)
}
