use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use strum::IntoEnumIterator;
use tempfile::tempdir;

use super::*;
use crate::store::schema::{FORMAT_VERSION, Table};
use crate::store::{State, is_session, verify};

#[test]
fn the_header_and_every_kind_of_record_come_back_exactly() {
    let dir = tempdir().unwrap();
    let path = write(&dir.path().join("s.db"), every_kind().into_iter().rev());
    assert_eq!(records(&path), every_kind());
    let session = Session::open(&path).unwrap();
    assert_eq!(*session.header(), header());
    assert_eq!(session.state(), State::Closed);
    assert_eq!(session.span(), at(0.25)..at(10.0));
    assert!(is_session(&fs::read(&path).unwrap()));
    assert!(verify(&path, |_| {}).unwrap().is_intact());
    assert_eq!(contents(dir.path()).len(), 1);
}

#[test]
fn a_session_without_records_opens() {
    let dir = tempdir().unwrap();
    let session = Session::open(&write(&dir.path().join("s.db"), [])).unwrap();
    assert!(session.span().is_empty());
    assert_eq!(session.wall_clock(), None);
}

#[test]
fn any_file_name_works() {
    let dir = tempdir().unwrap();
    for name in [
        &b"a b?mode=memory#c%41.db"[..],
        b"file:x",
        b":memory:",
        b"caf\xe9.DB",
    ] {
        let path = write(&dir.path().join(OsStr::from_bytes(name)), every_kind());
        assert_eq!(records(&path), every_kind());
    }
    assert_eq!(contents(dir.path()).len(), 4);
}

#[test]
fn a_synchronised_clock_beats_a_later_one_that_is_not() {
    let dir = tempdir().unwrap();
    let best = wall_clock(5.0, "2026-12-20T10:00:00Z", true);
    let readings = [
        wall_clock(0.0, "1970-01-01T00:00:00Z", false),
        wall_clock(2.0, "2026-12-20T11:00:00Z", true),
        best,
        wall_clock(9.0, "2030-01-01T00:00:00Z", false),
    ];
    let path = write(&dir.path().join("s.db"), readings.map(Record::WallClock));
    assert_eq!(Session::open(&path).unwrap().wall_clock(), Some(best));
    let mut database = Database::open(&path, "mode=ro").unwrap();
    let mut row = database
        .row("SELECT utc FROM best_wall_clock", &[])
        .unwrap();
    assert_eq!(row.text().unwrap(), "2026-12-20T10:00:00.000000000Z");
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 24, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn a_range_holds_exactly_its_samples_however_they_were_cut(
        cuts in prop::collection::vec((1..1500u64, 0..3u64), 1..20),
        from in 0.0..20.0,
        length in 0.0..20.0,
    ) {
        let (mut blocks, mut next) = (Vec::new(), 0);
        for (samples, skipped) in cuts {
            blocks.extend([0, 1].map(|stream| block(stream, next..next + samples)));
            next += samples + skipped / 2;
        }
        let dir = tempdir().unwrap();
        let path = write(&dir.path().join("s.db"), blocks.iter().cloned().map(Record::Block));
        let range = at(from)..at(from + length);
        let read = Session::open(&path).unwrap().blocks(StreamId(0), range.clone());
        let read: Vec<_> = read.map(Result::unwrap).collect();
        let written = blocks.iter().step_by(2).flat_map(Block::samples);
        let expected = written.filter(|(time, _)| range.contains(time));
        prop_assert!(read.iter().flat_map(Block::samples).eq(expected));
        prop_assert!(records(&path).is_sorted_by_key(Record::time));
    }
}

#[test]
fn the_code_and_the_documentation_name_every_column() {
    let dir = tempdir().unwrap();
    let mut database = Database::open(&write(&dir.path().join("s.db"), []), "mode=ro").unwrap();
    let documentation = include_str!("../../../docs/session-format.md");
    for table in Table::iter() {
        let sql = "SELECT group_concat(name, ', ') FROM pragma_table_info(?)";
        let columns = database
            .row(sql, &[table.to_string().into()])
            .unwrap()
            .text();
        assert_eq!(
            columns.unwrap(),
            format!("id, checksum, {}", table.columns())
        );
        let (_, section) = documentation.split_once(&format!("### `{table}`")).unwrap();
        let section = section.split("\n#").next().unwrap();
        for column in table.columns().split(", ") {
            assert!(section.contains(&format!("`{column}`")), "{table}.{column}");
        }
    }
    let version = database.row("PRAGMA user_version", &[]).unwrap().count();
    assert_eq!(version.unwrap(), u64::from(FORMAT_VERSION));
}
