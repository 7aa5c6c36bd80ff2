//! Four modules with random faults, recorded by the store and read back.

use std::cell::RefCell;
use std::process::Command;
use std::rc::Rc;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::pairs::PAIR;
use super::rig::Rig;
use crate::acquire::layout;
use crate::signal::{GapCause, Header, SessionTime, Span};
use crate::store::{Session, SessionWriter};

const OTHERS: &str = "
[[module]]
name = 'fast'
address = '00:00:00:00:00:03'
eeg = ['Fz', 'Cz']
[[module]]
name = 'plain'
port = 'tty'
eeg = ['Pz']
eeg_rate = 250
nirs = false
accel = false
";
/// Set in the process that a soak starts for itself.
const ALONE: &str = "SOAK_IN_OWN_PROCESS";

fn strike(rig: &mut Rig, random: &mut StdRng) {
    let module = random.random_range(0..4);
    let seconds = 90.0 * random.random::<f64>().powi(3);
    let stall_ends = rig.after(random.random_range(0.0..6.0));
    // Nothing shows a reboot behind an open link while commands are under way: the module keeps half its settings.
    let is_left_alone = |index: usize| {
        let last = rig.remotes[index].commands.last();
        rig.is_streaming(index) && last.is_some_and(|(_, command)| command == "S")
    };
    let is_at_rest = is_left_alone(module)
        && rig.settings[module]
            .role
            .partner()
            .is_none_or(is_left_alone);
    let remote = &mut rig.remotes[module];
    match random.random_range(0..9) {
        0 => rig.leave(module, seconds),
        2 if is_at_rest => remote.module.reboot(rig.now),
        1 | 2 => rig.power_cycle(module, seconds),
        3 => remote.is_mute = true,
        4 => remote.stalled_until = stall_ends,
        5 => remote.drops = random.random_range(1..40),
        6 => remote.drops = [256, 512, random.random_range(40..600)][random.random_range(0..3)],
        7 => {
            remote.garbage = (0..random.random_range(1..200))
                .map(|_| random.random())
                .collect()
        }
        // The head of a packet whose tail was lost.
        _ => remote.garbage = [b"E".as_slice(), &[0; 24][..random.random_range(0..24)]].concat(),
    }
}

fn resident_kb() -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status
        .lines()
        .find(|line| line.starts_with("VmRSS:"))
        .unwrap();
    line.split_whitespace().nth(1).unwrap().parse().unwrap()
}

/// Returns the resident memory after each file.
fn soak(seed: u64, files: usize, file_s: f64, calm_s: f64) -> Vec<u64> {
    let mut rig = Rig::new(&format!("{PAIR}{OTHERS}"), seed);
    rig.ledger.keeps_blocks = false;
    let header = Header::of_file(layout(&rig.settings));
    let (mut random, dir) = (StdRng::seed_from_u64(seed), tempfile::tempdir().unwrap());
    let (path, mut memory, mut faults) = (dir.path().join("soak.db"), Vec::new(), 0);
    for file in 1..=files {
        let writer = Rc::new(RefCell::new(
            SessionWriter::create(&path, &header, true).unwrap(),
        ));
        let sink = Rc::clone(&writer);
        rig.sink = Some(Box::new(move |record| {
            sink.borrow_mut().write(record).unwrap()
        }));
        while rig.now < SessionTime::from_secs_f64(file_s * file as f64) {
            rig.run(2.0 * calm_s * random.random::<f64>());
            strike(&mut rig, &mut random);
            faults += 1;
        }
        if file == files {
            rig.run(120.0);
            rig.stop();
        }
        rig.sink = None;
        Rc::into_inner(writer)
            .unwrap()
            .into_inner()
            .finish()
            .unwrap();
        // The ledger checks that samples and gaps leave no number out, and each value against its number.
        for record in Session::open(&path).unwrap().recording().unwrap() {
            rig.ledger.enter(record.unwrap());
        }
        // The rig's own logs of every command and answer would count as the gateway's growth.
        rig.ledger.events.clear();
        for remote in &mut rig.remotes {
            remote.commands.retain(|(_, command)| command == "S");
        }
        memory.push(resident_kb());
    }
    for (module, remote) in rig.remotes.iter().enumerate() {
        let eeg = &rig.ledger.streams[3 * module];
        assert!(
            rig.now - eeg.last_time.unwrap() < Span::from_secs(2),
            "module {module} is not back"
        );
        // A lone packet between two faults cannot be told from garbage. It lies in the gap, and is kept undecoded.
        let unstored = remote.delivered.checked_sub(eeg.samples / 2);
        assert!(
            unstored.is_some_and(|packets| packets <= faults / 50),
            "module {module}: {unstored:?}"
        );
        // An interruption frees the numbers from the values, so it must not be an easy way out.
        // Without a start, one is due only after a long absence on a clock that was not measured yet.
        let interruptions = eeg
            .gaps
            .iter()
            .filter(|gap| gap.cause == GapCause::Interrupted)
            .count();
        let starts = rig.times_of(module, "S").len();
        assert!(
            interruptions <= starts + starts / 10,
            "module {module}: {interruptions} for {starts}"
        );
    }
    let (samples, gaps) = rig
        .ledger
        .streams
        .iter()
        .fold((0, 0), |(samples, gaps), stream| {
            (samples + stream.samples, gaps + stream.gaps.len())
        });
    println!("{faults} faults, {samples} samples, {gaps} gaps; resident kB: {memory:?}");
    memory
}

#[test]
fn under_faults_every_few_seconds_every_sample_is_stored_or_in_a_gap() {
    // Each of these once showed a fault.
    for seed in [1, 9, 15] {
        soak(seed, 2, 300.0, 4.0);
    }
}

#[test]
#[ignore = "needs a few minutes"]
fn over_24_hours_of_faults_every_sample_is_stored_or_in_a_gap_and_memory_is_flat() {
    // Other tests in this process would count as its memory.
    if std::env::var_os(ALONE).is_none() {
        let name = std::thread::current().name().unwrap().to_owned();
        let mut alone = Command::new(std::env::current_exe().unwrap());
        alone.args([&name, "--exact", "--ignored", "--nocapture"]);
        // Reading a file back takes 3 MB in whichever of glibc's arenas its thread is given.
        // With several, that can count a second time, hours into the run.
        alone.env("MALLOC_ARENA_MAX", "1");
        let output = alone.env(ALONE, "1").output().unwrap();
        let said = [output.stdout, output.stderr].concat();
        let said = String::from_utf8_lossy(&said);
        println!("{said}");
        return assert!(output.status.success() && said.contains("1 passed"));
    }
    let memory = soak(24, 24, 3600.0, 60.0);
    let highest = |hours: &[u64]| *hours.iter().max().unwrap();
    assert!(highest(&memory[20..]) < highest(&memory[..4]) + 3000);
}
