//! Other people's readers judge what we read and write. The checks are in `tests/peers`.

use std::ffi::OsStr;
use std::fs;
use std::path::Path;
use std::process::Command;

use super::simulated_session;
use crate::support::{Outcome, binary, peer, python, recording, repo};

fn judge(script: &str, args: &[impl AsRef<OsStr>]) {
    let (binary, scratch) = (binary(), tempfile::tempdir().unwrap());
    let (binary, scratch) = (binary.get_program(), scratch.path());
    let mut all: Vec<&dyn AsRef<OsStr>> = vec![&binary, &scratch];
    all.extend(args.iter().map(|arg| arg as &dyn AsRef<OsStr>));
    peer(script, &all);
}

#[test]
#[ignore = "needs Python and ../shared/data"]
fn other_programs_files_come_back_out_as_mne_and_h5py_read_them() {
    let entries = fs::read_dir(recording("formats")).unwrap();
    let mut files: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    assert!(files.len() >= 11);
    files.sort();
    judge("formats_import.py", &files);
}

#[test]
#[ignore = "needs Python"]
fn every_way_of_storing_snirf_is_read_and_absurd_sizes_are_refused_under_a_memory_cap() {
    judge("formats_vendors.py", &[repo("docs/import.md")]);
}

#[test]
#[ignore = "needs Python"]
fn pandas_reads_the_true_values_and_mne_agrees_on_haemoglobin() {
    judge("formats_export.py", &["csv"]);
}

#[test]
#[ignore = "needs Python"]
fn mne_and_pyedflib_read_the_true_values_from_bdf() {
    judge("formats_export.py", &["bdf"]);
}

#[test]
#[ignore = "needs Python"]
fn snirf_is_valid_and_mne_takes_it_through_to_haemoglobin() {
    judge("formats_export.py", &["snirf"]);
}

#[test]
#[ignore = "needs Python"]
fn pyxdf_reads_every_stream_with_its_own_times() {
    judge("formats_export.py", &["xdf"]);
}

#[test]
#[ignore = "needs Python"]
fn a_bids_data_set_stays_valid_as_sessions_are_added() {
    judge("formats_export.py", &["bids"]);
}

#[test]
#[ignore = "needs Python"]
fn a_unicorn_and_a_line_sensor_open_everywhere_beside_an_m3ba_module() {
    let examples = ["unicorn", "opennirs"].map(|name| repo(&format!("examples/{name}.toml")));
    judge("formats_sensors.py", &examples);
}

#[test]
#[ignore = "needs Python and rsync"]
fn the_code_of_the_analysis_guide_runs() {
    let guide = fs::read_to_string(repo("docs/analysis-guide.md")).unwrap();
    let code = |language: &str| -> String {
        let blocks = guide.split("```").skip(1).step_by(2);
        blocks
            .filter_map(|block| block.strip_prefix(language))
            .collect()
    };
    let (hub, desk) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    simulated_session(hub.path(), 40);

    // A directory stands in for the hub.
    let remote = "pi@hub-01:/var/lib/m3ba-gateway/sessions";
    assert!(guide.contains(remote));
    let commands = code("sh\n").replace(remote, hub.path().to_str().unwrap());
    let program = binary();
    let programs = Path::new(program.get_program()).parent().unwrap();
    let path = format!("{}:{}", programs.display(), std::env::var("PATH").unwrap());
    let mut shell = Command::new("sh");
    shell.args(["-ec", &commands]).env("PATH", path);
    shell.current_dir(&desk).succeeds();
    let mut script = python();
    script
        .args(["-c", &code("python\n")])
        .env("MPLBACKEND", "agg");
    script.current_dir(&desk).succeeds();

    for plot in ["eeg.png", "haemoglobin.png"] {
        assert!(desk.path().join(plot).metadata().unwrap().len() > 10_000);
    }
}
