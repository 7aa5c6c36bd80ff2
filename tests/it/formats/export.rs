//! `export` as its user meets it.

use std::fs::{self, File};
use std::io::Read;
use std::path::Path;
use std::process::Command;

use rustix::process::Signal;
use rustix::pty::{self, OpenptFlags};

use super::{export, simulated_session};
use crate::support::hub::{Hub, TWO_MODULES};
use crate::support::session::SessionFile;
use crate::support::{Outcome, assert_says, wait_for};

fn column(path: &Path, name: &str) -> Vec<f64> {
    let mut table = csv::Reader::from_path(path).unwrap();
    let index = table.headers().unwrap().iter().position(|it| it == name);
    let cell = |row: csv::Result<csv::StringRecord>| row.unwrap()[index.unwrap()].parse().unwrap();
    table.records().map(cell).collect()
}

fn names_in(directory: &Path) -> Vec<String> {
    let entries = fs::read_dir(directory).unwrap();
    let mut names: Vec<_> =
        (entries.map(|it| it.unwrap().file_name().into_string().unwrap())).collect();
    names.sort();
    names
}

#[track_caller]
fn warnings_of(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn modules_of_unlike_wavelengths_are_told_of_and_can_be_exported_one_by_one() {
    let hub = Hub::new(
        "[[module]]\nname = 'a'\nport = 'a'\nnirs_wavelengths_nm = [690, 830]
        [[module]]\nname = 'b'\nport = 'b'",
    );
    hub.command(&["simulate", "--out", "s.db", "--seconds", "1"])
        .succeeds();
    let command = |format, out| export(&hub.path("s.db"), format, &hub.path(out));
    assert_says(&warnings_of(&mut command("snirf", "both")), &["--only"]);
    assert_eq!(warnings_of(command("snirf", "a").args(["--only", "A"])), "");
    command("csv", "b").args(["--only", "b"]).succeeds();
    let names = names_in(&hub.path("b"));
    assert!(names.contains(&"b_eeg.csv".into()) && !names.iter().any(|it| it.starts_with("a_")));
    let refusal = command("csv", "c").args(["--only", "c"]).is_refused();
    assert_says(&refusal, &[r#"one of ["a", "b"]"#]);
}

#[test]
fn a_simulated_session_is_exported_under_the_configs_wearer() {
    let hub = Hub::new(&format!("wearer = \"p07\"\n{TWO_MODULES}"));
    hub.command(&["simulate", "--out", "raw.db", "--seconds", "1"])
        .succeeds();
    export(&hub.path("raw.db"), "bids", &hub.path("study")).succeeds();
    assert!(hub.path("study/sub-p07").is_dir());
}

#[test]
fn two_wearers_become_one_subject_only_when_asked_and_a_changed_pseudonym_is_told() {
    let [hyphen, plain] = ["p-01", "p01"].map(|wearer| {
        let hub = Hub::new(&format!("wearer = \"{wearer}\"\n{TWO_MODULES}"));
        hub.command(&["simulate", "--out", "raw.db", "--seconds", "1"])
            .succeeds();
        hub
    });
    let study = plain.path("study");
    let command = |hub: &Hub| export(&hub.path("raw.db"), "bids", &study);
    let warnings = |hub: &Hub, flags: &[&str]| warnings_of(command(hub).args(flags));
    assert_says(&warnings(&hyphen, &[]), &["p-01 is exported as sub-p01"]);
    assert!(!warnings(&hyphen, &["--session", "2"]).contains("also holds"));

    fs::write(study.join("participants.tsv"), "participant_id\nsub-p01\n").unwrap();
    for flags in [&[][..], &["--force"], &["--cleaned"]] {
        assert_says(
            &command(&plain).args(flags).is_refused(),
            &["is the wearer p-01", "is of p01", "--subject"],
        );
    }
    assert_eq!(names_in(&study.join("sub-p01")).len(), 2);

    let shouted = command(&plain).args(["--subject", "P01"]).is_refused();
    assert_says(&shouted, &["only in letter case"]);
    assert_eq!(warnings(&plain, &["--subject", "02"]), "");
    assert_says(
        &warnings(&plain, &["--subject", "p01"]),
        &["sub-p01 also holds recordings of p-01"],
    );
}

#[test]
fn an_interrupted_session_in_several_parts_exports_every_stored_sample() {
    let hub = Hub::new(&format!("[storage]\nrollover_hours = 0.001\n{TWO_MODULES}"));
    let _modules = hub.simulate(&["--counting", "--speed", "3"]);
    let mut gateway = hub.run(&["--speed", "3"]);
    hub.wait_for_samples(1000);
    let parts = hub.sessions().len();
    wait_for("two more parts", || {
        (hub.sessions().len() >= parts + 2).then_some(())
    });
    gateway.signal(Signal::KILL);
    gateway.wait();

    let (parts, out) = (hub.sessions(), hub.path("out"));
    for format in ["csv", "bdf", "snirf", "xdf", "bids"] {
        export(&parts[1], format, &out).succeeds();
    }
    let stored: Vec<_> = (parts.iter())
        .flat_map(|part| SessionFile::open(part).samples("right", "eeg"))
        .collect();
    assert!(stored.len() >= 1000);
    let table = out.join("right_eeg.csv");
    let times = stored.iter().map(|sample| sample.time_ns as f64 / 1e9);
    assert_eq!(column(&table, "time_s"), times.collect::<Vec<_>>());
    let counts = column(&table, "Pz").into_iter();
    let counts = counts.map(|microvolts| (microvolts * 24.0 * 8_388_608.0 / 4.5e6).round());
    assert!(counts.eq(stored.iter().map(|sample| sample.raw[2])));
}

#[test]
fn nothing_is_written_when_one_file_is_in_the_way() {
    let dir = tempfile::tempdir().unwrap();
    let (session, out) = (simulated_session(dir.path(), 2), dir.path().join("out"));
    fs::create_dir(&out).unwrap();
    fs::write(out.join("events.csv"), "mine").unwrap();

    let refusal = export(&session, "CSV", &out).arg("--cleaned").is_refused();
    assert_says(&refusal, &["events.csv already exists", "--force"]);
    assert_eq!(names_in(&out), ["events.csv"]);
    assert_eq!(fs::read_to_string(out.join("events.csv")).unwrap(), "mine");

    let listed = export(&session, "csv", &out).arg("--force").succeeds();
    assert_eq!(listed.lines().count(), 12);
    assert_eq!(
        names_in(&out).join(" "),
        "events.csv left_accel.csv left_eeg.csv left_haemoglobin.csv left_nirs.csv quality.csv \
         right_accel.csv right_eeg.csv right_haemoglobin.csv right_nirs.csv session.json \
         workload.csv"
    );
}

#[test]
fn a_killed_export_leaves_no_file() {
    let dir = tempfile::tempdir().unwrap();
    let (session, out) = (simulated_session(dir.path(), 60), dir.path().join("out"));
    let mut command = export(&session, "csv", &out);
    let mut child = command.arg("--cleaned").spawn().unwrap();
    let is_in_out =
        |file: fs::DirEntry| fs::read_link(file.path()).is_ok_and(|it| it.starts_with(&out));
    wait_for("a file being written", || {
        let open = fs::read_dir(format!("/proc/{}/fd", child.id())).ok()?;
        (open.flatten().any(is_in_out) || out.join("session.json").exists()).then_some(())
    });
    child.kill().unwrap();
    child.wait().unwrap();
    // On a busy machine it may have finished first.
    let names = names_in(&out);
    assert!(names.iter().all(|it| !it.starts_with('.')), "{names:?}");
}

#[test]
fn mistakes_are_refused_with_their_cure() {
    let dir = tempfile::tempdir().unwrap();
    let (session, out) = (simulated_session(dir.path(), 2), dir.path().join("out"));
    for (format, flags, words) in [
        ("csv", &["--from", "5"][..], "runs from 0.000 to 2."),
        ("csv", &["--from", "1", "--to", "1"], "later than --from"),
        ("csv", &["--to", "soon"], "give seconds"),
        ("bdf", &["--subject", "01"], "--format bids"),
        ("bids", &["--subject", "../x"], "letters"),
        ("EDF", &[], "use bdf"),
    ] {
        assert_says(
            &export(&session, format, &out).args(flags).is_refused(),
            &[words],
        );
    }
    assert_says(
        &export(&session, "csv", &session).is_refused(),
        &["is a file"],
    );
    assert!(!out.exists());
}

#[test]
fn cleaning_takes_out_blinks_and_keeps_every_sample() {
    let dir = tempfile::tempdir().unwrap();
    let session = simulated_session(dir.path(), 60);
    let run = |name: &str, flags: &[&str]| {
        let out = dir.path().join(name);
        export(&session, "csv", &out).args(flags).succeeds();
        out
    };
    let (raw, cleaned) = (run("raw", &[]), run("cleaned", &["--cleaned"]));
    for name in ["left_eeg.csv", "right_nirs.csv", "right_accel.csv"] {
        assert_eq!(
            column(&raw.join(name), "time_s"),
            column(&cleaned.join(name), "time_s")
        );
    }

    let [raw_fz, cleaned_fz] = [&raw, &cleaned].map(|out| column(&out.join("left_eeg.csv"), "Fz"));
    // A blink rises within a tenth of a second.
    let steepest = |fz: &[f64]| {
        let means: Vec<f64> = fz[5000..]
            .chunks(25)
            .map(|it| it.iter().sum::<f64>() / 25.0)
            .collect();
        means
            .windows(2)
            .map(|pair| pair[1] - pair[0])
            .fold(0.0, f64::max)
    };
    let (before, after) = (steepest(&raw_fz), steepest(&cleaned_fz));
    assert!(after < 0.7 * before, "{before} µV, then {after} µV");

    let part = run("part", &["--cleaned", "--from", "40", "--to", "50"]);
    assert_eq!(
        column(&part.join("left_eeg.csv"), "Fz"),
        cleaned_fz[10_000..12_500]
    );
}

#[test]
fn progress_shows_on_a_terminal_and_nowhere_else() {
    let dir = tempfile::tempdir().unwrap();
    let session = simulated_session(dir.path(), 10);
    let piped = export(&session, "xdf", &dir.path().join("a"))
        .output()
        .unwrap();
    assert!(
        piped.status.success() && piped.stderr.is_empty(),
        "{piped:?}"
    );

    let flags = OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC;
    let screen = pty::openpt(flags).unwrap();
    pty::unlockpt(&screen).unwrap();
    let terminal = pty::ioctl_tiocgptpeer(&screen, flags).unwrap();
    let mut command = export(&session, "xdf", &dir.path().join("b"));
    command.env("TERM", "xterm").env_remove("NO_COLOR");
    command.stderr(terminal);
    let watcher = std::thread::spawn(move || {
        let mut shown = Vec::new();
        // A terminal ends with an error once it is closed.
        let _ = File::from(screen).read_to_end(&mut shown);
        String::from_utf8_lossy(&shown).into_owned()
    });
    command.succeeds();
    drop(command);
    assert_says(&watcher.join().unwrap(), &["Reading", "Writing", "%"]);
}

#[test]
fn a_wild_value_and_a_channel_without_any_are_told_of_in_a_bdf_export() {
    let hub = Hub::new(
        "[[module]]\nname = 'a'\nport = 'a'\ndevice = 'lines'\n[module.lines]\nrate_hz = 10
        columns = [{ kind = 'key' }, { kind = 'value' }]
        channels = [
          { key = ['a'], kind = 'eeg', label = 'Fz' },
          { key = ['b'], kind = 'eeg', label = 'Cz' },
          { key = ['typo'], kind = 'eeg', label = 'Pz' },
        ]",
    );
    let lines = "a,3.5\nb,1\n".repeat(50) + "a,51251234\nb,1\n";
    fs::write(hub.path("lines.bin"), lines).unwrap();
    let replayed = warnings_of(&mut hub.command(&["replay", "lines.bin", "--out", "s.db"]));
    assert_says(&replayed, &[r#"no line has the key ["typo"]"#]);
    let exported = warnings_of(&mut export(&hub.path("s.db"), "bdf", &hub.path("out")));
    assert_says(&exported, &["Fz spans", "9.2e0 uV", "Pz has no value"]);
    assert!(!exported.contains("Cz"), "{exported}");
}
