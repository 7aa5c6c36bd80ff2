use std::io::Write;
use std::process::Command;

use super::*;
use crate::support::broker::{self, Collector};
use crate::support::hub::Process;
use crate::support::{assert_says, repo};

const SPEED: [&str; 2] = ["--speed", "5"];
const SMALL_BUFFER: &str = "buffer_mb = 0.25";

/// A counting module, a gateway and somebody who listens to its broker.
struct Rig {
    gateway: Process,
    _simulator: Process,
    heard: Collector,
    hub: Hub,
}

fn hub_with_broker(storage: &str) -> (Hub, Collector) {
    let port = broker::embedded();
    let settings = format!("{}\n[storage]\n{storage}", broker::mqtt_section(port));
    (hub_with(&settings), Collector::start(port))
}

impl Rig {
    fn start(hub: Hub, heard: Collector, mut run: Command) -> Self {
        let simulator = hub.simulate(&["--counting", SPEED[0], SPEED[1]]);
        let gateway = Process::spawn(run.args(SPEED));
        hub.wait_for_samples(RATE_HZ);
        Self {
            gateway,
            _simulator: simulator,
            heard,
            hub,
        }
    }

    /// Writes go wrong while the hub's file `fault` exists, as `faulty_disk.c` describes.
    fn with_faulty_disk(storage: &str, at_start: Option<&str>) -> Self {
        let (hub, heard) = hub_with_broker(storage);
        let source = repo("tests/it/durability/faulty_disk.c");
        let library = hub.path("faulty_disk.so");
        Command::new("cc")
            .args(["-shared", "-fPIC", "-o"])
            .args([&library, &source])
            .succeeds();
        if let Some(fault) = at_start {
            fs::write(hub.path("fault"), fault).unwrap();
        }
        let mut run = hub.command(&["run"]);
        run.env("LD_PRELOAD", library)
            .env("DISK_FAULT", hub.path("fault"));
        Self::start(hub, heard, run)
    }

    fn wait_for_alert(&self, state: &str, severity: &str) -> String {
        let alert = self.heard.wait_for("alert", |alert| {
            alert["kind"] == "storage_low"
                && alert["state"] == state
                && alert["severity"] == severity
        });
        alert["cause"].as_str().unwrap().into()
    }

    /// Waits until samples are being lost, and then for a verdict on a later window.
    fn wait_for_loss_and_a_verdict(&self) {
        let is_losing = |status: &Value| status["storage"]["lost_samples"].as_u64() > Some(0);
        let status = self.hub.wait_for_status("loss", is_losing);
        let lost_since = status["session"]["time_s"].as_f64();
        self.heard
            .wait_for("summary", |summary| summary["time_s"].as_f64() > lost_since);
    }

    /// Waits for the gateway to recover, stops it, and checks that nothing went unrecorded.
    fn finish(self) -> Tally {
        let recovered = |status: &Value| status["storage"]["problem"].is_null();
        let before = received(&self.hub.wait_for_status("writing to resume", recovered));
        let status = self.hub.wait_for_samples(before + 2 * RATE_HZ);
        self.heard.wait_for("alert", |alert| {
            alert["kind"] == "storage_low" && alert["state"] == "cleared"
        });
        let log = self.gateway.stop();
        assert!(log.lines().count() < 40, "{log}");

        let parts = self.hub.sessions();
        assert!(is_tidy(&self.hub.path("data/sessions")));
        assert_eq!(listed(&self.hub).len(), 1);
        assert_says(&verify(&parts[0]), &["intact, closed"]);
        let tally = account_for_samples(&parts);
        assert!(tally.stored + tally.in_storage_gaps >= received(&status));
        assert!(tally.last_ns as f64 / 1e9 > status["session"]["time_s"].as_f64().unwrap() - 2.0);

        let files = || parts.iter().map(SessionFile::open);
        let sql = "SELECT total(samples) AS lost FROM gaps WHERE cause = 'storage'";
        let in_gaps: f64 = files()
            .map(|file| file.query(sql)[0]["lost"].as_f64().unwrap())
            .sum();
        assert_eq!(Some(in_gaps), status["storage"]["lost_samples"].as_f64());
        let verdicts = files().flat_map(|file| file.verdicts());
        for (step, verdict) in (1i64..).zip(verdicts) {
            assert_eq!(verdict["time_ns"], step * 5_000_000_000);
        }
        tally
    }
}

#[test]
fn a_write_that_stalls_for_seconds_costs_nothing() {
    let rig = Rig::with_faulty_disk("", None);
    fs::write(rig.hub.path("fault"), "hang").unwrap();
    assert_says(&rig.wait_for_alert("raised", "critical"), &["stalled"]);
    fs::remove_file(rig.hub.path("fault")).unwrap();
    assert_eq!(rig.finish().in_storage_gaps, 0);
}

#[test]
fn a_stall_that_outlasts_the_buffer_leaves_a_gap_while_verdicts_go_on() {
    let rig = Rig::with_faulty_disk(SMALL_BUFFER, None);
    fs::write(rig.hub.path("fault"), "hang").unwrap();
    rig.wait_for_loss_and_a_verdict();
    rig.wait_for_alert("raised", "critical");
    fs::remove_file(rig.hub.path("fault")).unwrap();
    assert!(rig.finish().in_storage_gaps > 0);
}

#[test]
fn failing_writes_leave_a_gap_while_verdicts_go_on() {
    let rig = Rig::with_faulty_disk(SMALL_BUFFER, None);
    fs::write(rig.hub.path("fault"), "error").unwrap();
    assert_says(&rig.wait_for_alert("raised", "critical"), &["fails"]);
    rig.wait_for_loss_and_a_verdict();
    fs::remove_file(rig.hub.path("fault")).unwrap();
    assert!(rig.finish().in_storage_gaps > 0);
}

#[test]
fn a_gateway_that_starts_without_space_records_from_its_first_sample_once_there_is_some() {
    let rig = Rig::with_faulty_disk("", Some("no space"));
    assert_says(&rig.wait_for_alert("raised", "critical"), &["full"]);
    assert_eq!(rig.hub.sessions(), [] as [PathBuf; 0]);
    fs::remove_file(rig.hub.path("fault")).unwrap();
    assert_eq!(rig.finish().in_storage_gaps, 0);
}

/// A small file system in memory, unmounted when dropped.
pub struct Tmpfs(PathBuf);

impl Tmpfs {
    pub fn mount(path: PathBuf) -> Self {
        fs::create_dir(&path).unwrap();
        Command::new("mount")
            .args(["-t", "tmpfs", "-o", "size=12m", "tmpfs"])
            .arg(&path)
            .succeeds();
        Self(path)
    }

    pub fn make_read_only(&self) {
        Command::new("mount")
            .args(["-o", "remount,ro"])
            .arg(&self.0)
            .succeeds();
    }

    /// Takes up this much, or all that is left.
    fn fill(&self, megabytes: usize) {
        let mut options = fs::File::options();
        let mut filler = options
            .create(true)
            .append(true)
            .open(self.0.join("filler"))
            .unwrap();
        if let Err(error) = filler.write_all(&vec![1; megabytes * 1_000_000]) {
            assert_eq!(error.kind(), std::io::ErrorKind::StorageFull);
        }
    }
}

impl Drop for Tmpfs {
    fn drop(&mut self) {
        let _ = Command::new("umount").arg("--lazy").arg(&self.0).status();
    }
}

fn fill_a_real_disk() -> (Rig, Tmpfs) {
    let (hub, heard) = hub_with_broker(&format!("{SMALL_BUFFER}\nwarn_free_mb = 5"));
    let disk = Tmpfs::mount(hub.path("data"));
    let run = hub.command(&["run"]);
    let rig = Rig::start(hub, heard, run);
    assert_eq!(rig.hub.status().unwrap()["storage"]["low"], false);
    disk.fill(6);
    assert_says(&rig.wait_for_alert("raised", "warning"), &["left"]);
    disk.fill(20);
    assert_says(&rig.wait_for_alert("raised", "critical"), &["full"]);
    rig.wait_for_loss_and_a_verdict();
    (rig, disk)
}

#[test]
#[ignore = "needs root, to mount a small file system"]
fn a_disk_that_fills_up_is_announced_and_recording_resumes_when_there_is_room() {
    let (rig, _disk) = fill_a_real_disk();
    fs::remove_file(rig.hub.path("data/filler")).unwrap();
    assert!(rig.finish().in_storage_gaps > 0);
}

#[test]
#[ignore = "needs root, to mount a small file system"]
fn a_session_that_ends_on_a_full_disk_is_closed_with_its_loss_recorded() {
    let (rig, _disk) = fill_a_real_disk();
    let status = rig.hub.status().unwrap();
    rig.gateway.stop();
    assert!(is_tidy(&rig.hub.path("data/sessions")));
    assert_says(&verify(&rig.hub.sessions()[0]), &["intact, closed"]);
    let tally = account_for_samples(&rig.hub.sessions());
    assert!(tally.in_storage_gaps > 0);
    assert!(tally.stored + tally.in_storage_gaps >= received(&status));
    assert!(listed(&rig.hub)[0]["loss_percent"].as_f64() > Some(1.0));
}

#[test]
fn old_sessions_are_deleted_only_when_retention_asks_and_oldest_first() {
    let hub = hub_with("[storage]\nwarn_free_mb = 1e12");
    let old = simulated_session(&hub, "old.db", 60);
    let megabytes = fs::metadata(&old).unwrap().len() as f64 / 1e6;
    let names = [
        "000001-a.db",
        "000002-b.db",
        "000003-c.db",
        "000-copy-of-my-own.db",
    ];
    let paths = names.map(|name| hub.path("data/sessions").join(name));
    fs::create_dir_all(hub.path("data/sessions")).unwrap();
    for path in &paths {
        fs::copy(&old, path).unwrap();
    }
    let remaining = || paths.each_ref().map(|path| path.exists());

    let gateway = hub.run(&[]);
    hub.wait_for_status("low space", |status| status["storage"]["low"] == true);
    gateway.stop();
    assert_eq!(remaining(), [true; 4]);

    let mut run = hub.command(&["run"]);
    let gateway =
        Process::spawn(run.env("M3BA_STORAGE__RETENTION_MB", (megabytes * 1.9).to_string()));
    gateway.wait_for_output("000002-b.db, as storage.retention_mb asks");
    hub.wait_for_status("the gateway to answer", |_| true);
    gateway.stop();
    assert_eq!(remaining(), [false, false, true, true]);
}
