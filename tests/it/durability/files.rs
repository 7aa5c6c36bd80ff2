use std::process::Command;

use super::disk::Tmpfs;
use super::*;
use crate::support::assert_says;

#[test]
fn a_long_session_rolls_over_without_losing_a_sample_and_closed_files_never_change() {
    let hub = hub_with("[storage]\nrollover_hours = 0.002");
    let _simulator = hub.simulate(&["--counting", "--speed", "5"]);
    let gateway = hub.run(&["--speed", "5"]);
    let first = wait_for("three parts", || {
        Some(hub.sessions()).filter(|parts| parts.len() >= 3)
    })[0]
        .clone();
    // Byte 18 of an SQLite file is 1 once it needs no log.
    let sealed = wait_for("the first to be sealed", || {
        fs::read(&first).ok().filter(|bytes| bytes[18] == 1)
    });
    let status = hub.wait_for_samples(20 * RATE_HZ);
    gateway.stop();

    let parts = hub.sessions();
    let tally = account_for_samples(&parts);
    assert!(tally.stored >= received(&status) && tally.in_storage_gaps == 0);
    let states: Vec<_> = parts
        .iter()
        .map(|part| SessionFile::open(part).state())
        .collect();
    assert_eq!(
        states,
        [vec!["continued"; parts.len() - 1], vec!["closed"]].concat()
    );
    assert_says(
        &verify(&parts[1]),
        &[&format!("left/eeg: {} samples", tally.stored)],
    );

    // As `verify *.db` in their directory.
    let mut verify_all = binary();
    verify_all
        .current_dir(hub.path("data/sessions"))
        .arg("verify");
    verify_all.args(parts.iter().filter_map(|part| part.file_name()));
    assert_eq!(verify_all.succeeds().matches("Readable:").count(), 1);

    let session = &listed(&hub)[0];
    assert_eq!(session["files"].as_array().unwrap().len(), parts.len());
    assert_eq!(
        (&session["state"], &session["modules"][0]),
        (&"closed".into(), &"left".into())
    );
    assert_eq!(session["id"], status["session"]["id"]);
    let size: u64 = parts
        .iter()
        .map(|part| fs::metadata(part).unwrap().len())
        .sum();
    assert_eq!(session["size_bytes"], size);
    assert!(session["length_s"].as_f64() > Some(19.0));
    let table = hub.command(&["sessions"]).succeeds();
    assert_says(
        &table,
        &["START", "closed", &format!("({} parts)", parts.len())],
    );

    let before: Vec<_> = parts.iter().map(|part| fs::read(part).unwrap()).collect();
    hub.run(&[]).stop();
    assert!(parts.iter().map(|part| fs::read(part).unwrap()).eq(before));
    assert!(fs::read(first).unwrap() == sealed);
    assert!(is_tidy(&hub.path("data/sessions")));
}

#[test]
fn a_snapshot_is_a_whole_session_and_the_beginning_of_the_real_one() {
    let hub = hub_with("");
    let snapshot =
        |force: &[&str]| hub.command(&[&["snapshot", "--out", "pulled/now?.db"], force].concat());
    assert_says(
        &snapshot(&[]).is_refused(),
        &["no session is being recorded"],
    );
    let _simulator = hub.simulate(&["--counting", "--speed", "3"]);
    let gateway = hub.run(&["--speed", "3"]);
    let live = SessionFile::open(hub.path("").join(current_file(&hub)));
    wait_for("stored samples", || live.samples("left", "eeg").pop());
    assert_eq!(listed(&hub)[0]["state"], "recording");
    snapshot(&[]).succeeds();
    assert_says(&snapshot(&[]).is_refused(), &["--force"]);

    let copy = hub.path("pulled/now?.db");
    for _ in 0..5 {
        snapshot(&["--force"]).succeeds();
        assert_says(&verify(&copy), &["intact, snapshot"]);
    }
    assert!(is_tidy(&hub.path("pulled")));
    let copied = SessionFile::open(&copy).samples("left", "eeg");
    hub.wait_for_samples(copied.len() as u64 + RATE_HZ);
    gateway.stop();
    let all = live.samples("left", "eeg");
    assert!(!copied.is_empty() && all.starts_with(&copied) && all.len() > copied.len());
    assert_eq!(account_for_samples(&hub.sessions()).in_storage_gaps, 0);
}

/// Returns what `verify` prints about a file that it must find damaged.
fn damage_report(path: &Path) -> String {
    let output = binary().arg("verify").arg(path).output().unwrap();
    assert_eq!(output.status.code(), Some(1), "{output:?}");
    let report = String::from_utf8(output.stdout).unwrap();
    assert_says(&report, &["DAMAGED", "Readable:"]);
    report
}

fn readable_samples(report: &str) -> u64 {
    let lines = report
        .lines()
        .filter(|line| line.contains('/') && line.contains(" samples"));
    lines
        .map(|line| {
            line.split_whitespace()
                .nth(1)
                .unwrap()
                .parse::<u64>()
                .unwrap()
        })
        .sum()
}

#[test]
fn verify_finds_each_kind_of_damage_and_says_what_is_left() {
    let hub = hub_with("");
    let path = simulated_session(&hub, "s.db", 30);
    let (whole, file) = (fs::read(&path).unwrap(), SessionFile::open(&path));
    let all = readable_samples(&verify(&path));
    assert_eq!(
        file.query("SELECT sum(samples) AS n FROM blocks")[0]["n"],
        all
    );
    let third = "(SELECT id FROM blocks WHERE stream = 0 ORDER BY time_ns LIMIT 1 OFFSET 2)";
    let row = &file.query(&format!(
        "SELECT *, hex(substr(data, 1, 24)) AS head FROM blocks WHERE id = {third}"
    ))[0];
    let (samples, from_s) = (
        row["samples"].as_u64().unwrap(),
        row["time_ns"].as_f64().unwrap() / 1e9,
    );
    let hole = format!("but not {samples} samples from {from_s:.3} to");

    // The lowest bit of one sample, changed on the disk.
    let head = row["head"].as_str().unwrap();
    let byte = |index: usize| u8::from_str_radix(&head[2 * index..][..2], 16).unwrap();
    let head: Vec<_> = (0..24).map(byte).collect();
    let at = whole.windows(24).position(|bytes| bytes == head);
    let mut changed = whole.clone();
    changed[at.unwrap()] ^= 1;
    fs::write(&path, changed).unwrap();
    let report = damage_report(&path);
    assert_says(&report, &["blocks: 1 of", "changed", &hole]);
    assert_eq!(readable_samples(&report), all - samples);

    fs::write(&path, &whole).unwrap();
    file.execute(&format!("DELETE FROM blocks WHERE id = {third}"));
    assert_says(&damage_report(&path), &["blocks: 1 of", "missing", &hole]);

    let mut wiped = whole.clone();
    wiped[whole.len() / 8192 * 4096..][..4096].fill(0);
    fs::write(&path, wiped).unwrap();
    assert!((all * 9 / 10..all).contains(&readable_samples(&damage_report(&path))));

    fs::write(&path, &whole[..whole.len() / 2]).unwrap();
    let report = damage_report(&path);
    assert_says(&report, &["DAMAGED, closed", "cut short", "missing"]);
    assert!((all / 3..all * 2 / 3).contains(&readable_samples(&report)));

    let export = ["export", "s.db", "--format", "csv", "--out", "csv"];
    let output = binary()
        .current_dir(hub.path(""))
        .args(export)
        .output()
        .unwrap();
    assert!(output.status.success(), "{output:?}");
    assert_says(
        &String::from_utf8_lossy(&output.stderr),
        &["warning", "s.db is damaged"],
    );
}

#[test]
fn damaged_files_do_not_stop_the_service_and_are_left_as_they_are() {
    let hub = hub_with("");
    let whole = fs::read(simulated_session(&hub, "s.db", 5)).unwrap();
    let mut unsealed = whole[..20_000].to_vec();
    unsealed[18..20].fill(2);
    let files = [
        ("000001-a.db", Vec::new()),
        ("000002-b.db", b"not a database".repeat(999)),
        ("000003-c.db", whole[..whole.len() / 2].to_vec()),
        ("000004-d.db", unsealed),
        ("000004-d.db-wal", vec![0xAB; 5000]),
    ];
    let sessions = hub.path("data/sessions");
    fs::create_dir_all(&sessions).unwrap();
    for (name, bytes) in &files {
        fs::write(sessions.join(name), bytes).unwrap();
    }
    fs::write(hub.path("data/last-session-number"), "\0\0\0").unwrap();

    let _simulator = hub.simulate(&["--counting", "--speed", "3"]);
    let gateway = hub.run(&["--speed", "3"]);
    hub.wait_for_samples(RATE_HZ);
    assert_says(
        &gateway.stop(),
        &["000002-b.db is not a session", "000004-d.db is damaged"],
    );
    assert!(account_for_samples(&hub.sessions()[4..]).stored >= RATE_HZ);
    let states: Vec<_> = listed(&hub)
        .iter()
        .map(|session| session["state"].clone())
        .collect();
    assert_eq!(
        states,
        ["unreadable", "unreadable", "damaged", "damaged", "closed"]
    );
    for (name, bytes) in files {
        assert!(fs::read(sessions.join(name)).unwrap() == bytes, "{name}");
    }
}

#[test]
#[ignore = "needs root, to mount a read-only file system, and the sqlite3 program"]
fn closed_and_interrupted_sessions_are_read_from_read_only_media() {
    let hub = hub_with("");
    let medium = Tmpfs::mount(hub.path("data"));
    let _simulator = hub.simulate(&["--counting", "--speed", "3"]);
    for is_killed in [false, true] {
        let gateway = hub.run(&["--speed", "3"]);
        let live = SessionFile::open(hub.path("").join(current_file(&hub)));
        wait_for("stored samples", || live.samples("left", "eeg").pop());
        if !is_killed {
            gateway.stop();
        }
    }
    let [closed, killed] = hub.sessions().try_into().unwrap();
    let with_log_only = hub.path("data/pulled.db");
    fs::copy(&killed, &with_log_only).unwrap();
    fs::copy(
        killed.with_extension("db-wal"),
        hub.path("data/pulled.db-wal"),
    )
    .unwrap();
    medium.make_read_only();

    let state = Command::new("sqlite3")
        .arg(&closed)
        .arg("SELECT state FROM session")
        .succeeds();
    assert_eq!(state, "closed\n");
    for (path, state) in [
        (closed, "closed"),
        (killed, "interrupted"),
        (with_log_only, "interrupted"),
    ] {
        let report = verify(&path);
        assert_says(&report, &[&format!("intact, {state}")]);
        assert!(readable_samples(&report) > 0);
    }
}
