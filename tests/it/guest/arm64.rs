//! The binary from the arm64 package, under qemu-aarch64, beside the one built for this machine.

use std::path::Path;
use std::process::Command;

use crate::support::session::SessionFile;
use crate::support::{Outcome, binary, recording, repo};

/// The two processors round a fused multiply-add differently.
const PROBABILITY_TOLERANCE: f64 = 1e-4;

#[test]
#[ignore = "needs ../shared/data, gcc-aarch64-linux-gnu, libc6-dev-arm64-cross and qemu-user"]
fn the_arm64_package_gives_the_same_samples_and_verdicts() {
    let dir = tempfile::tempdir().unwrap();
    let mut script = Command::new(repo("scripts/package.sh"));
    script.env("DPKG_DEB_COMPRESSOR_TYPE", "none");
    let package = script
        .args(["--debug", "arm64", "--out"])
        .arg(dir.path())
        .succeeds();
    Command::new("dpkg")
        .args(["--extract", package.trim()])
        .arg(dir.path())
        .succeeds();
    let emulated = || {
        let mut qemu = Command::new("qemu-aarch64");
        // A Raspberry Pi 4's.
        qemu.args(["-cpu", "cortex-a72", "-L", "/usr/aarch64-linux-gnu"]);
        qemu.arg(dir.path().join("usr/bin/m3ba-gateway"));
        qemu
    };

    let mut estimates = 0;
    for input in ["m3ba/capture-2017.bin", "eeg-arithmetic/sub-00.edf"] {
        let input = recording(input);
        let ours = replay(binary(), &input, &dir.path().join("ours.db"));
        let arm = replay(emulated(), &input, &dir.path().join("arm.db"));
        assert_eq!(arm.streams(), ours.streams());
        for (module, stream) in ours.streams() {
            let samples = ours.samples(&module, &stream);
            assert!(!samples.is_empty() && arm.samples(&module, &stream) == samples);
        }
        assert_eq!(arm.alerts(), ours.alerts());
        assert_eq!(arm.verdicts().len(), ours.verdicts().len());
        for (arm, ours) in arm.verdicts().iter().zip(ours.verdicts()) {
            assert_eq!(arm["level"], ours["level"]);
            if let Some(probability) = ours["probability"].as_f64() {
                let difference = arm["probability"].as_f64().unwrap() - probability;
                assert!(
                    difference.abs() < PROBABILITY_TOLERANCE,
                    "{arm} against {ours}"
                );
                estimates += 1;
            }
        }
    }
    assert!(estimates >= 10, "only {estimates} estimates were compared");
}

fn replay(mut gateway: Command, input: &Path, out: &Path) -> SessionFile {
    gateway
        .arg("replay")
        .arg(input)
        .args(["--force", "--out"])
        .arg(out)
        .succeeds();
    SessionFile::open(out)
}
