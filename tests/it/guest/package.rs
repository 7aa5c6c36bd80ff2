//! The Debian package and its systemd unit, from installation to removal.

use std::fs;
use std::path::Path;
use std::process::Command;

use super::headset::*;
use super::machine::{CONFIG, Guest, SESSIONS, guest_binary};
use crate::support::counting::{Modules, assert_every_sample_is_right};
use crate::support::session::SessionFile;
use crate::support::{Outcome, assert_says, repo};

const MODERN: Module = Module::new("modern", 1, false);
const LEGACY: Module = Module::new("legacy", 2, true);
const WIRED: &str = "[[module]]\nname = 'wired'\nport = '/run/wired.pty'\neeg = ['Fz']\n";
const PASSWORD: &str = "correct-horse";

#[test]
#[ignore = "needs root and QEMU"]
fn the_package_records_in_its_sandbox_and_keeps_the_data_through_every_change() {
    let dir = tempfile::tempdir().unwrap();
    for revision in ["1", "2"] {
        make_package(dir.path(), revision);
    }
    let guest = &mut Guest::boot(dir.path(), &[]);
    installs_and_waits_for_a_config(guest);
    paces_its_starts_while_the_config_is_refused(guest);
    records_from_boot_inside_the_sandbox(guest);
    answers_only_its_own_group(guest);
    lets_its_own_user_calibrate(guest);
    lifts_an_rfkill_block(guest);
    is_restarted_by_the_watchdog(guest);
    upgrades_with_its_config_kept(guest);
    is_purged_with_its_sessions_kept(guest);

    let mut sessions: Vec<_> = fs::read_dir(dir.path().join("sessions"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    sessions.sort();
    let states: Vec<_> = sessions
        .iter()
        .map(|path| SessionFile::open(path).state())
        .collect();
    assert_eq!(states, ["interrupted", "closed", "closed"]);
    let modules = [Modules::Idle, Modules::StillStreaming, Modules::Idle];
    for (session, at_first) in sessions.iter().zip(modules) {
        assert_every_sample_is_right(session, at_first);
    }
}

fn make_package(dir: &Path, revision: &str) {
    let mut script = Command::new(repo("scripts/package.sh"));
    script
        .args(["amd64", "--revision", revision, "--binary"])
        .arg(guest_binary());
    // Quicker to unpack under emulation.
    script.env("DPKG_DEB_COMPRESSOR_TYPE", "none");
    let package = script.arg("--out").arg(dir).succeeds();
    let contents = Command::new("dpkg")
        .args(["--contents", package.trim()])
        .succeeds();
    let extras = [
        "man1/m3ba-gateway.1.gz",
        "completions/m3ba-gateway",
        "examples/reference-headset.toml",
        "examples/mosquitto/acl",
        "docs/configuration.md",
    ];
    assert_says(&contents, &extras);
}

fn property(guest: &mut Guest, name: &str) -> String {
    guest
        .run(&format!(
            "systemctl show m3ba-gateway --value --property {name}"
        ))
        .trim()
        .into()
}

fn wait_for_recording(guest: &mut Guest) {
    guest.wait_for_status("every module and the broker", |status| {
        let modules = status["modules"].as_array().unwrap();
        let has_data =
            |module: &serde_json::Value| module["streams"][0]["samples"].as_u64() > Some(500);
        modules.iter().all(has_data) && status["uplink"]["connected"] == true
    });
}

fn installs_and_waits_for_a_config(guest: &mut Guest) {
    guest.run("dpkg --install /host/*-1_amd64.deb");
    assert_eq!(property(guest, "UnitFileState"), "enabled");
    assert_eq!(property(guest, "ActiveState"), "inactive");
    assert_says(
        &guest.run("systemctl cat m3ba-gateway"),
        &["\nWatchdogSec="],
    );
    guest.run("systemd-analyze verify --recursive-errors=no --man=no m3ba-gateway.service");
    let rating =
        guest.run("systemd-analyze security --threshold=20 --no-pager m3ba-gateway | tail -1");
    println!("{rating}");
}

fn paces_its_starts_while_the_config_is_refused(guest: &mut Guest) {
    let refusals = "$(journalctl --unit m3ba-gateway --output cat | grep -c 'no such key')";
    guest.write(CONFIG, "hubb = 'a'");
    guest.fails("systemctl start m3ba-gateway");
    guest.wait_until("test -e /run/m3ba-gateway/held");
    // The guest's own time.
    guest.run(&format!("sleep 4; (({refusals} == 5))"));
    guest.fails("timeout 20 systemctl restart m3ba-gateway");
    guest.run(&format!("sleep 1; (({refusals} > 5))"));
    guest.run("systemctl stop m3ba-gateway; systemctl reset-failed");
}

fn records_from_boot_inside_the_sandbox(guest: &mut Guest) {
    let mqtt = "[mqtt]\nurl = 'mqtt://127.0.0.1'\nusername = 'hub'\n";
    let modules = [MODERN.config_block(), LEGACY.config_block(), WIRED.into()].concat();
    guest.write(
        CONFIG,
        &format!("[bluetooth]\npin = {PIN:?}\n{mqtt}{modules}"),
    );
    guest.write("/etc/credstore/m3ba-gateway.mqtt-password", PASSWORD);
    // Only to shorten the wait for the watchdog.
    guest.write(
        "/etc/systemd/system/m3ba-gateway.service.d/test.conf",
        "[Service]\nWatchdogSec=8",
    );
    guest.run("systemctl daemon-reload");
    // As at boot, and with neither adapter nor broker there yet.
    guest.run("chmod 600 /etc/credstore/*; systemctl start multi-user.target");
    assert_eq!(property(guest, "ActiveState"), "active");
    // So that a crash, however many came before, is followed by a start at once.
    guest.run("test ! -e /run/m3ba-gateway/tries");

    guest.write(
        "/etc/mosquitto/conf.d/test.conf",
        "listener 1883 127.0.0.1\npassword_file /run/passwords",
    );
    guest.run(&format!(
        "mosquitto_passwd -c -b /run/passwords hub {PASSWORD}; chown mosquitto /run/passwords
         systemctl start mosquitto"
    ));
    plug_in_controllers(guest);
    MODERN.switch_on(guest);
    LEGACY.switch_on(guest);
    guest.start(
        "wired",
        &format!("m3ba-gateway simulate --config {CONFIG} --only wired --counting"),
    );
    guest.wait_until("chgrp dialout /run/wired.pty && chmod 660 /run/wired.pty");
    wait_for_recording(guest);

    let process =
        guest.run("cat /proc/$(systemctl show m3ba-gateway --value --property MainPID)/status");
    assert_says(
        &process,
        &["Seccomp:\t2", "NoNewPrivs:\t1", "CapEff:\t0000000000000000"],
    );
    assert_eq!(
        guest.run(&format!("stat --format %U:%G:%a {SESSIONS}/*.db")),
        "m3ba:m3ba:640\n"
    );
}

fn answers_only_its_own_group(guest: &mut Guest) {
    guest.run("runuser --user nobody --group m3ba -- m3ba-gateway status");
    guest.fails("runuser --user nobody -- m3ba-gateway status");
    guest.fails(&format!("runuser --user nobody -- cat {CONFIG}"));
}

/// As far as the first screen, before which the model's place and the session are tried.
fn lets_its_own_user_calibrate(guest: &mut Guest) {
    let calibrate = |user| {
        let command = format!("runuser --user {user} --group m3ba -- m3ba-gateway calibrate");
        format!(
            r"rm -f /run/screen
            (until grep -qsE 'Esc|Script done' /run/screen; do sleep 0.3; done; printf '\003') |
            timeout 20 script --quiet --flush --return --command '{command}' /run/screen"
        )
    };
    assert_says(&guest.fails(&calibrate("nobody")), &["sudo -u m3ba"]);
    let screen = guest.fails(&calibrate("m3ba"));
    assert_says(
        &screen,
        &["Press Enter to begin", "calibration was stopped"],
    );
}

fn lifts_an_rfkill_block(guest: &mut Guest) {
    guest.run("rfkill block 0");
    wait_for_data(guest, &[MODERN, LEGACY]);
}

fn is_restarted_by_the_watchdog(guest: &mut Guest) {
    let fed = property(guest, "WatchdogTimestampMonotonic");
    let last_fed = "systemctl show m3ba-gateway --value --property WatchdogTimestampMonotonic";
    guest.wait_until(&format!("(($({last_fed}) > {fed}))"));
    assert_eq!(property(guest, "NRestarts"), "0");
    guest.run("systemctl kill --signal STOP m3ba-gateway; sleep 11");
    guest.wait_until("journalctl --unit m3ba-gateway --grep 'Scheduled restart'");
    assert_says(&guest.journal("m3ba-gateway"), &["Watchdog timeout"]);
    // The modules are still streaming from the connections of the gateway that was killed.
    wait_for_recording(guest);
}

fn upgrades_with_its_config_kept(guest: &mut Guest) {
    let (config, process) = (
        guest.run(&format!("cat {CONFIG}")),
        property(guest, "MainPID"),
    );
    guest.run("dpkg --install /host/*-2_amd64.deb");
    assert_ne!(property(guest, "MainPID"), process);
    assert_eq!(guest.run(&format!("cat {CONFIG}")), config);
    wait_for_recording(guest);
}

fn is_purged_with_its_sessions_kept(guest: &mut Guest) {
    let journal = guest.run("journalctl --unit m3ba-gateway --output verbose --no-pager");
    assert_says(&journal, &["_TRANSPORT=journal", "CODE_FILE="]);
    assert!(!journal.contains(PASSWORD) && !journal.contains(&format!("{PIN:?}")));
    guest.run("dpkg --purge m3ba-gateway");
    assert_eq!(property(guest, "ActiveState"), "inactive");
    assert_eq!(
        guest.run("find /usr /etc/systemd/system/*.wants -name '*m3ba*'"),
        ""
    );
    guest.run(&format!(
        "test -s {CONFIG}; cp --recursive {SESSIONS} /host"
    ));
}
