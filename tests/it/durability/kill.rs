use std::thread::{scope, sleep};
use std::time::{Duration, Instant};

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::support::hub::Process;

const HUBS: u64 = 9;
const ROUNDS: usize = 6;

/// Dropping a [`Process`] kills it with SIGKILL.
#[test]
fn over_fifty_kills_at_random_moments_each_cost_under_a_second() {
    let losses_s: Vec<f64> = scope(|threads| {
        let hubs: Vec<_> = (0..HUBS)
            .map(|seed| threads.spawn(move || kill_repeatedly(seed)))
            .collect();
        hubs.into_iter()
            .flat_map(|hub| hub.join().unwrap())
            .collect()
    });
    assert!(losses_s.len() >= 50);
    let worst = losses_s.iter().copied().fold(0.0, f64::max);
    println!(
        "{} kills; the last sample stored was at most {worst:.2} s old",
        losses_s.len()
    );
}

/// Returns the time from the last stored sample to each kill. That includes any lag of the
/// simulator, so the assertion goes by the samples that had reached the gateway.
fn kill_repeatedly(seed: u64) -> Vec<f64> {
    // Some hubs roll over every few seconds, so that kills meet that too.
    let hub = hub_with(["", "[storage]\nrollover_hours = 0.001"][seed as usize % 2]);
    let _simulator = hub.simulate(&["--counting"]);
    let mut random = StdRng::seed_from_u64(seed);
    let mut pause = |most_ms| sleep(Duration::from_millis(random.random_range(0..most_ms)));
    let mut kills = Vec::new();
    for _ in 0..ROUNDS {
        // While it makes its file and closes the last one.
        let starting = Process::spawn(&mut hub.command(&["run"]));
        pause(150);
        drop(starting);

        let gateway = hub.run(&[]);
        pause(500);
        hub.wait_for_samples(RATE_HZ);
        pause(2500);
        let (status, answered) = (hub.status().unwrap(), Instant::now());
        let time_s = status["session"]["time_s"].as_f64().unwrap();
        kills.push((status, time_s + answered.elapsed().as_secs_f64()));
        drop(gateway);
    }
    let last = hub.run(&[]);
    let last_file = current_file(&hub);
    last.stop();

    assert!(is_tidy(&hub.path("data/sessions")));
    let mut sessions = listed(&hub);
    let newest = sessions.pop().unwrap();
    assert_eq!(newest["state"], "closed");
    assert!(last_file.ends_with(newest["files"][0].as_str().unwrap()));
    assert!(
        sessions
            .iter()
            .all(|session| session["state"] == "interrupted")
    );
    binary().arg("verify").args(hub.sessions()).succeeds();

    let loss_s = |(status, killed_s): (Value, f64)| {
        let session = sessions
            .iter()
            .find(|session| session["id"] == status["session"]["id"]);
        let files = session.unwrap()["files"].as_array().unwrap().iter();
        let parts: Vec<_> = files.map(|file| hub.path(file.as_str().unwrap())).collect();
        assert_eq!(
            SessionFile::open(&parts[parts.len() - 1]).state(),
            "interrupted"
        );
        let tally = account_for_samples(&parts);
        assert!(
            tally.stored + RATE_HZ >= received(&status),
            "{tally:?} {status}"
        );
        killed_s - tally.last_ns as f64 / 1e9
    };
    kills.into_iter().map(loss_s).collect()
}
