use super::*;
use crate::support::assert_says;

#[test]
fn a_second_gateway_on_the_same_data_directory_is_refused_and_disturbs_nothing() {
    let hub = hub_with("");
    let _simulator = hub.simulate(&["--counting", "--speed", "3"]);
    let gateway = hub.run(&["--speed", "3"]);
    let before = hub.wait_for_samples(RATE_HZ);
    let refusal = hub.command(&["run"]).is_refused();
    assert_says(
        &refusal,
        &["another gateway is already running", "data_dir"],
    );
    let after = hub.wait_for_samples(received(&before) + RATE_HZ);
    assert_eq!(after["session"]["id"], before["session"]["id"]);
    gateway.stop();
    assert_eq!(hub.sessions().len(), 1);
    assert!(account_for_samples(&hub.sessions()).stored >= received(&after));
}

#[test]
fn a_session_of_a_newer_format_is_refused_by_name_and_not_a_byte_of_it_changes() {
    let hub = hub_with("[storage]\nretention_mb = 1");
    let closed = simulated_session(&hub, "data/sessions/000001-closed.db", 90);
    SessionFile::open(&closed).execute("PRAGMA user_version = 99");

    // An interrupted one, whose version has so far reached only its log.
    let other = hub_with("");
    let gateway = other.run(&[]);
    let live = other.path("").join(current_file(&other));
    SessionFile::open(&live).execute("PRAGMA user_version = 99");
    drop(gateway);
    let interrupted = hub.path("data/sessions/000002-interrupted.db");
    let mut files = vec![closed.clone()];
    for extension in ["db", "db-wal", "db-shm"] {
        files.push(interrupted.with_extension(extension));
        fs::copy(
            live.with_extension(extension),
            interrupted.with_extension(extension),
        )
        .unwrap();
    }
    let contents = || -> Vec<_> { files.iter().map(|file| fs::read(file).unwrap()).collect() };
    let before = contents();

    let log = hub.run(&[]).stop();
    for path in [closed, interrupted] {
        let name = path.file_name().unwrap().to_str().unwrap();
        let refusal = format!("{name} was written by a newer m3ba-gateway (session format 99");
        assert_says(&log, &[&refusal]);
        for args in [
            &["verify"][..],
            &["export", "--format", "csv", "--out", "csv"],
            &["replay", "--out", "replayed.db"],
        ] {
            let mut command = binary();
            command.current_dir(hub.path("")).args(args).arg(&path);
            assert_says(&command.is_refused(), &[&refusal, "upgrade"]);
        }
    }
    let states: Vec<_> = listed(&hub)
        .iter()
        .map(|session| session["state"].clone())
        .collect();
    assert_eq!(states, ["newer", "newer", "closed"]);
    assert!(contents() == before);
}
