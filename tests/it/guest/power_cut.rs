//! The guest loses power while the gateway writes to ext4 on a disk image.

use std::path::Path;
use std::process::Command;

use serde_json::Value;

use super::machine::{CONFIG, Guest, SESSIONS};
use crate::support::Outcome;
use crate::support::counting::{Modules, assert_every_sample_is_right};
use crate::support::hub::TWO_MODULES;
use crate::support::session::SessionFile;

const LOSS_LIMIT_S: f64 = 1.0;
/// Spread over the cycle of the gateway's commits.
const RECORDING_S: [f64; 3] = [2.1, 2.45, 2.8];
/// Until the guest asks for a flush, QEMU keeps the map of newly written blocks in its own memory,
/// so a cut loses them as a disk's cache would. `unsafe` only spares the host a sync.
const DISK: [&str; 2] = ["-drive", "file=disk.qcow2,if=virtio,cache=unsafe"];
const UNSYNCED: &str = "/var/lib/m3ba-gateway/never-synced";

#[test]
#[ignore = "needs root and QEMU"]
fn a_power_cut_costs_at_most_a_second_and_the_next_start_closes_the_session() {
    let dir = tempfile::tempdir().unwrap();
    make_disk(dir.path());
    let mut guest = boot_and_record(dir.path());
    for (cut, seconds) in RECORDING_S.into_iter().enumerate() {
        let last_words = guest.run(&format!(
            "echo text >{UNSYNCED}{cut}; sleep {seconds}; m3ba-gateway status --json"
        ));
        guest.cut_power();
        let status: Value = serde_json::from_str(&last_words).unwrap();

        guest = boot_and_record(dir.path());
        // The cut is one that loses what was not synced.
        guest.fails(&format!("test -s {UNSYNCED}{cut}"));
        let file = status["storage"]["file"].as_str().unwrap();
        guest.wait_until(&format!("[[ ! -e {file}-wal ]]"));
        guest.run(&format!("cp {file} /host/{cut}.db"));
        let sessions = guest.run(&format!("ls {SESSIONS}/*.db"));
        assert_eq!(sessions.lines().count(), cut + 2, "{sessions}");

        let path = dir.path().join(format!("{cut}.db"));
        assert_every_sample_is_right(&path, Modules::Idle);
        let session = SessionFile::open(path);
        assert_eq!(session.state(), "interrupted");
        let end_s = |(module, stream): &(String, String)| {
            session.samples(module, stream).last().unwrap().time_ns as f64 / 1e9
        };
        let stored_s = session.streams().iter().map(end_s).fold(f64::MAX, f64::min);
        let lost_s = status["session"]["time_s"].as_f64().unwrap() - stored_s;
        println!("power cut {cut}: {lost_s:.2} s lost");
        assert!(lost_s <= LOSS_LIMIT_S);
    }
}

fn make_disk(dir: &Path) {
    Guest::build();
    let script = "/sbin/mke2fs -q -t ext4 -b 4096 disk.raw 1G
        qemu-img convert -O qcow2 -o cluster_size=4096 disk.raw disk.qcow2";
    Command::new("sh")
        .args(["-ec", script])
        .current_dir(dir)
        .succeeds();
}

fn boot_and_record(dir: &Path) -> Guest {
    let mut guest = Guest::boot(dir, &DISK);
    guest.install_binary();
    // The kernel's own periodic writing would cover for a sync that is missing.
    guest.run("echo 0 >/proc/sys/vm/dirty_writeback_centisecs");
    guest.run("mount --mkdir /dev/vda /var/lib/m3ba-gateway");
    guest.write(CONFIG, TWO_MODULES);
    guest.start(
        "modules",
        &format!("m3ba-gateway simulate --config {CONFIG} --counting"),
    );
    guest.start("gateway", "m3ba-gateway run");
    guest.wait_for_status("both modules to stream", |status| {
        let modules = status["modules"].as_array().unwrap();
        modules.iter().all(|module| module["link"] == "streaming")
    });
    guest
}
