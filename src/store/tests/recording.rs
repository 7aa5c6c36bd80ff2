use std::time::{Duration, Instant};

use tempfile::tempdir;

use super::*;
use crate::config::storage::StorageSettings;
use crate::host::clock::SessionClock;
use crate::store::backlog::Backlog;
use crate::store::database::beside;
use crate::store::{DataDir, Recorder, State, list, snapshot, verify};

fn start(data_dir: &DataDir, speed: f64) -> Recorder {
    let clock = wall_clock(0.0, "1970-01-01T00:00:09Z", false);
    Recorder::start(data_dir, header(), clock, SessionClock::start(speed))
}

#[track_caller]
fn wait_for<T>(mut probe: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + Duration::from_secs(120);
    loop {
        if let Some(found) = probe() {
            return found;
        }
        assert!(Instant::now() < deadline, "gave up waiting");
        std::thread::sleep(Duration::from_millis(50));
    }
}

/// Sends the samples, and returns the file once they are in it.
fn record(recorder: &Recorder, samples: std::ops::Range<u64>) -> PathBuf {
    let last = samples.end - 1;
    recorder.sender().send(Record::Block(block(0, samples)));
    let has_them = |path: &PathBuf| {
        Session::open(path).is_ok_and(|session| numbers(&session, 0).last() == Some(&last))
    };
    wait_for(|| recorder.status().file.filter(has_them))
}

#[test]
fn a_live_session_holds_every_kind_of_record_in_one_file() {
    let dir = tempdir().unwrap();
    let data_dir = DataDir::open(dir.path(), &StorageSettings::default()).unwrap();
    let mut sent = every_kind();
    let Record::WallClock(first) = sent[0] else {
        unreachable!()
    };
    let recorder = Recorder::start(&data_dir, header(), first, SessionClock::start(1.0));
    sent.drain(..)
        .for_each(|record| recorder.sender().send(record));
    let paths = recorder.close().unwrap();
    assert_eq!(paths, [dir.path().join("sessions/000001-hub-01-test.db")]);
    assert_eq!(records(&paths[0]), every_kind());
    assert_eq!(contents(&dir.path().join("sessions")).len(), 1);
}

#[test]
fn the_parts_of_a_session_read_as_one_and_each_stands_alone() {
    let dir = tempdir().unwrap();
    let data_dir = DataDir::open(dir.path(), &StorageSettings::default()).unwrap();
    // A day passes between commits.
    let recorder = start(&data_dir, 400_000.0);
    let synchronised = wall_clock(1.0, "2026-12-20T10:00:00Z", true);
    recorder.sender().send(models(0.0, &["eeg"]));
    recorder.sender().send(Record::WallClock(synchronised));
    for n in 0..3 {
        record(&recorder, n * 100..n * 100 + 100);
    }
    let copies = snapshot(
        &dir.path().join("sessions"),
        &dir.path().join("copy.db"),
        false,
    )
    .unwrap();
    let paths = recorder.close().unwrap();
    drop(data_dir);
    assert!(paths.len() >= 3 && copies.len() >= 3);
    for path in [&paths[0], &paths[2], &copies[0]] {
        let session = Session::open(path).unwrap();
        assert!(numbers(&session, 0).into_iter().eq(0..300));
        assert_eq!(session.analysis_changes().unwrap().len(), 1);
        assert!(verify(path, |_| {}).unwrap().is_intact());
    }
    let listed = list(&dir.path().join("sessions")).unwrap();
    assert_eq!((listed.len(), listed[0].files.len()), (1, paths.len()));

    let alone = dir.path().join("alone.db");
    fs::copy(&paths[paths.len() - 2], &alone).unwrap();
    let session = Session::open(&alone).unwrap();
    assert_eq!(
        (session.state(), session.wall_clock()),
        (State::Continued, Some(synchronised))
    );
    assert!(records(&alone).contains(&models(0.0, &["eeg"])));
    assert_eq!(session.omissions().len(), 2);
}

#[test]
fn an_unclosed_session_opens_unchanged_with_or_without_its_side_files() {
    let dir = tempdir().unwrap();
    let data_dir = DataDir::open(dir.path(), &StorageSettings::default()).unwrap();
    let recorder = start(&data_dir, 1.0);
    let live = record(&recorder, 0..1000);
    assert_eq!(Session::open(&live).unwrap().state(), State::Recording);
    for (suffixes, samples) in [
        (&["", "-wal", "-shm"][..], 1000),
        (&["", "-wal"], 1000),
        (&[""], 0),
    ] {
        let pulled = tempdir().unwrap();
        let path = pulled.path().join("s.db");
        for suffix in suffixes {
            fs::copy(beside(&live, suffix), beside(&path, suffix)).unwrap();
        }
        let before = contents(pulled.path());
        let session = Session::open(&path).unwrap();
        assert_eq!(session.state(), State::Interrupted);
        assert!(numbers(&session, 0).into_iter().eq(0..samples));
        assert_eq!(session.omissions().is_empty(), samples > 0);
        assert!(verify(&path, |_| {}).unwrap().is_intact());
        drop(session);
        assert!(contents(pulled.path()) == before, "{suffixes:?}");

        let salvaged = pulled.path().join("salvaged.db");
        crate::store::salvage::copy_intact_rows(&path, &salvaged).unwrap();
        assert!(
            numbers(&Session::open(&salvaged).unwrap(), 0)
                .into_iter()
                .eq(0..samples)
        );
    }
}

#[test]
fn the_commits_after_a_damaged_stretch_of_the_log_are_still_read_and_the_log_is_kept() {
    let dir = tempdir().unwrap();
    let data_dir = DataDir::open(dir.path(), &StorageSettings::default()).unwrap();
    let recorder = start(&data_dir, 1.0);
    let live = [0, 100, 200].map(|first| record(&recorder, first..first + 100));
    let log = fs::read(beside(&live[0], "-wal")).unwrap();
    let flipped = |at: usize| [&log[..at], &[!log[at]], &log[at + 1..]].concat();
    // In its header, in its first frame's checksum, and a kill just after the header was written.
    for (log, samples) in [
        (flipped(17), 300),
        (flipped(50), 300),
        (log[..32].to_vec(), 0),
    ] {
        let hub = tempdir().unwrap();
        let sessions = DataDir::sessions_in(hub.path());
        let path = sessions.join("000001-a.db");
        fs::create_dir(&sessions).unwrap();
        fs::copy(&live[0], &path).unwrap();
        fs::write(beside(&path, "-wal"), log).unwrap();
        let before = contents(&sessions);
        let session = Session::open(&path).unwrap();
        assert!(numbers(&session, 0).into_iter().eq(0..samples));
        assert_eq!(session.is_damaged(), samples > 0);
        drop(session);
        assert!(contents(&sessions) == before);
        drop(DataDir::open(hub.path(), &StorageSettings::default()).unwrap());
        assert_eq!(contents(&sessions) == before, samples > 0);
    }
}

#[test]
fn a_reader_sees_a_running_session_as_it_was_when_opened_and_does_not_spoil_its_closing() {
    let dir = tempdir().unwrap();
    let data_dir = DataDir::open(dir.path(), &StorageSettings::default()).unwrap();
    let recorder = start(&data_dir, 1.0);
    let path = record(&recorder, 0..100);
    let lingering = Session::open(&path).unwrap();
    record(&recorder, 100..200);
    assert!(numbers(&lingering, 0).into_iter().eq(0..100));
    recorder.close().unwrap();
    assert_eq!(Session::open(&path).unwrap().state(), State::Closed);
    drop((lingering, data_dir));
    assert_eq!(contents(&dir.path().join("sessions")).len(), 1);
    assert!(
        numbers(&Session::open(&path).unwrap(), 0)
            .into_iter()
            .eq(0..200)
    );
}

#[test]
fn recording_goes_on_in_a_new_part_when_its_file_is_moved_away() {
    let dir = tempdir().unwrap();
    let data_dir = DataDir::open(dir.path(), &StorageSettings::default()).unwrap();
    let recorder = start(&data_dir, 1.0);
    let moved = dir.path().join("moved.db");
    fs::rename(record(&recorder, 0..100), &moved).unwrap();
    record(&recorder, 100..200);
    let paths = recorder.close().unwrap();
    let both = [&moved, &paths[0]].map(|path| numbers(&Session::open(path).unwrap(), 0));
    assert!(both.concat().into_iter().eq(0..200));
    assert_eq!(contents(&dir.path().join("sessions")).len(), 1);
}

/// Each stream's blocks and gaps, as ranges of sample numbers in order.
fn tiles(records: &[Record], stream: usize) -> Vec<(u64, u64)> {
    let tile = |record: &Record| match record {
        Record::Block(block) if block.stream.0 == stream => Some((block.first, block.next())),
        Record::Gap(gap) if gap.stream.0 == stream => Some((gap.first, gap.first + gap.count)),
        _ => None,
    };
    let mut tiles: Vec<_> = records.iter().filter_map(tile).collect();
    tiles.sort_unstable();
    tiles
}

#[test]
fn a_backlog_stays_bounded_and_accounts_for_every_sample() {
    const LIMIT: usize = 100_000;
    for is_closing in [false, true] {
        let (mut backlog, mut taken) = (Backlog::new(LIMIT), Vec::new());
        for n in 0..20_000 {
            let next = block(0, n * 10..n * 10 + 10);
            backlog.push(match n % 7 {
                0 => Record::Gap(Gap {
                    stream: next.stream,
                    first: next.first,
                    count: 10,
                    start: next.start,
                    end: next.end(),
                    cause: GapCause::Lost,
                }),
                _ => Record::Block(next),
            });
            if n % 100 == 0 {
                backlog.push(verdict(n as f64, None));
            }
            if n == 9_000 {
                taken = backlog.take(LIMIT / 2);
            }
            assert!(backlog.bytes() < LIMIT * 3 / 2);
        }
        if is_closing {
            backlog.give_up_samples(std::mem::take(&mut taken));
        }
        taken.extend(backlog.take(usize::MAX));
        assert!(backlog.is_empty());
        let tiles = tiles(&taken, 0);
        assert!(tiles.windows(2).all(|pair| pair[0].1 == pair[1].0));
        assert_eq!((tiles[0].0, tiles[tiles.len() - 1].1), (0, 200_000));
        let kept = taken.iter().map(|record| match record {
            Record::Block(block) => block.len() as u64,
            _ => 0,
        });
        assert_eq!(
            kept.sum::<u64>() + backlog.lost_samples(),
            (20_000 - 2858) * 10
        );
        let is_note = |record: &Record| matches!(record, Record::Event(e) if e.text.contains("not be stored"));
        assert!(taken.iter().any(is_note));
    }
}
