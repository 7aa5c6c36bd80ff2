use jiff::Timestamp;

use super::*;
use crate::support::hub::Process;

const DAY_S: i64 = 86_400;

/// From now on the gateway's wall clock is this far ahead of the machine's.
fn set_clock(hub: &Hub, ahead_s: i64) {
    fs::write(hub.path("offset.new"), format!("{ahead_s:+}\n")).unwrap();
    fs::rename(hub.path("offset.new"), hub.path("offset")).unwrap();
}

fn run_with_false_clock(hub: &Hub) -> Process {
    let architecture = std::env::consts::ARCH;
    let library = format!("/usr/lib/{architecture}-linux-gnu/faketime/libfaketimeMT.so.1");
    assert!(Path::new(&library).exists(), "this test needs {library}");
    let mut run = hub.command(&["run"]);
    run.env("LD_PRELOAD", library)
        .env("FAKETIME_TIMESTAMP_FILE", hub.path("offset"))
        .env("FAKETIME_NO_CACHE", "1")
        .env("FAKETIME_DONT_FAKE_MONOTONIC", "1");
    let gateway = Process::spawn(&mut run);
    current_file(hub);
    gateway
}

fn seconds(utc: &Value) -> i64 {
    utc.as_str()
        .unwrap()
        .parse::<Timestamp>()
        .unwrap()
        .as_second()
}

#[test]
#[ignore = "needs libfaketime"]
fn sessions_keep_their_true_order_whatever_the_clock_says_at_the_start() {
    let hub = hub_with("");
    let now = Timestamp::now().as_second();
    let starts = [now, 10, now - DAY_S, 10];
    let mut ids = Vec::new();
    for start in starts {
        set_clock(&hub, start - Timestamp::now().as_second());
        let gateway = run_with_false_clock(&hub);
        ids.push(hub.status().unwrap()["session"]["id"].clone());
        gateway.stop();
    }
    let sessions = listed(&hub);
    assert_eq!(sessions.len(), starts.len());
    for ((session, id), start) in sessions.iter().zip(ids).zip(starts) {
        assert_eq!(session["id"], id);
        assert!(
            (seconds(&session["start_utc"]) - start).abs() < 120,
            "{session}"
        );
    }
}

#[test]
fn numbering_goes_on_after_the_files_have_been_taken_away() {
    let hub = hub_with("");
    for expected in ["000001-", "000002-"] {
        hub.run(&[]).stop();
        let [file] = hub.sessions().try_into().unwrap();
        assert!(
            file.file_name()
                .unwrap()
                .to_str()
                .unwrap()
                .starts_with(expected)
        );
        fs::remove_file(file).unwrap();
    }
}

#[test]
#[ignore = "needs libfaketime"]
fn steps_of_the_clock_either_way_move_no_sample_and_the_last_reading_dates_the_export() {
    let hub = hub_with("");
    let _simulator = hub.simulate(&["--counting"]);
    let began = Timestamp::now().as_second();
    set_clock(&hub, 10 - began);
    let gateway = run_with_false_clock(&hub);
    let file = SessionFile::open(hub.path("").join(current_file(&hub)));
    let mut status = hub.wait_for_samples(RATE_HZ);
    // To the middle of the day, so that the export's date is certain.
    let noon = 1_000_036_800;
    for utc in [began + 400 * DAY_S, noon] {
        set_clock(&hub, utc - Timestamp::now().as_second());
        wait_for("the step to be stored", || {
            let best = file.query("SELECT utc FROM best_wall_clock");
            ((seconds(&best[0]["utc"]) - utc).abs() < 120).then_some(())
        });
        status = hub.wait_for_samples(received(&hub.status().unwrap()) + RATE_HZ);
    }
    gateway.stop();

    let tally = account_for_samples(&hub.sessions());
    assert!(tally.stored >= received(&status));
    assert!(tally.last_ns / 1_000_000_000 <= Timestamp::now().as_second() - began);
    assert_eq!(file.gaps("left", "eeg"), []);
    for pair in file.samples("left", "eeg").windows(2) {
        let step_ms = (pair[1].time_ns - pair[0].time_ns) as f64 / 1e6;
        assert!((3.5..4.5).contains(&step_ms), "{pair:?}");
    }
    let first = file.query("SELECT utc FROM wall_clock ORDER BY id LIMIT 1");
    assert!(seconds(&first[0]["utc"]) < DAY_S);
    let session = &listed(&hub)[0];
    assert!((seconds(&session["start_utc"]) - noon).abs() < 300);
    assert_eq!(
        session["clock_synchronised"],
        status["session"]["clock_synchronised"]
    );

    let mut export = binary();
    export
        .args(["export", "--format", "bdf", "--out"])
        .arg(hub.path("bdf"));
    export.args(hub.sessions()).succeeds();
    let mut files = fs::read_dir(hub.path("bdf"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let bdf = files.find(|path| path.extension().is_some_and(|ext| ext == "bdf"));
    assert_eq!(&fs::read(bdf.unwrap()).unwrap()[168..176], b"09.09.01");
}
