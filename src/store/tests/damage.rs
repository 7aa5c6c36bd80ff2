use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use tempfile::{TempDir, tempdir};

use super::*;
use crate::store::database::{Value, values};
use crate::store::header::Description;
use crate::store::part_writer::PartWriter;
use crate::store::schema::{PAGE_SIZE, Table};
use crate::store::{State, list, salvage, snapshot, verify};

const SAMPLES: u64 = 30_000;

fn two_minutes() -> (TempDir, PathBuf) {
    let dir = tempdir().unwrap();
    let blocks = (0..SAMPLES / 100).flat_map(|n| [0, 1].map(|s| block(s, n * 100..n * 100 + 100)));
    let path = write(&dir.path().join("s.db"), blocks.map(Record::Block));
    (dir, path)
}

fn faults(path: &Path) -> String {
    verify(path, |_| {}).unwrap().files[0].faults.join("\n")
}

#[test]
fn salvage_finds_every_row_of_an_intact_file() {
    let dir = tempdir().unwrap();
    // Every size of row, from well within a page to several pages.
    let kept = (0..3300).map(|size| {
        Record::Undecoded(Undecoded {
            time: at(11.0) + Span::from_nanos(size),
            module: "left".into(),
            reason: String::new(),
            bytes: vec![size as u8; size as usize],
        })
    });
    let path = write(
        &dir.path().join("s.db"),
        every_kind().into_iter().chain(kept),
    );
    let copy = dir.path().join("copy.db");
    salvage::copy_intact_rows(&path, &copy).unwrap();
    assert!(records(&copy) == records(&path));
    assert_eq!(*Session::open(&copy).unwrap().header(), header());
}

#[test]
fn a_file_that_is_cut_short_gives_up_its_beginning() {
    let (_dir, path) = two_minutes();
    let whole = fs::read(&path).unwrap();
    for tenths in [3, 5, 9] {
        fs::write(&path, &whole[..whole.len() * tenths / 10]).unwrap();
        assert!(faults(&path).contains("cut short"));
        let session = Session::open(&path).unwrap();
        assert_eq!(
            (session.header(), session.state()),
            (&header(), State::Closed)
        );
        let read = numbers(&session, 0).len() as u64;
        assert!(
            read > SAMPLES * (tenths as u64 - 2) / 10 && read < SAMPLES,
            "{read}"
        );
    }
}

#[test]
fn a_file_whose_first_pages_are_wiped_gives_up_every_sample() {
    let (_dir, path) = two_minutes();
    let mut bytes = fs::read(&path).unwrap();
    bytes[..4096].fill(0);
    fs::write(&path, bytes).unwrap();
    assert!(faults(&path).contains("first bytes"));
    assert!(
        numbers(&Session::open(&path).unwrap(), 1)
            .into_iter()
            .eq(0..SAMPLES)
    );
}

#[test]
fn random_damage_never_gives_a_wrong_sample_or_an_unreported_loss() {
    let dir = tempdir().unwrap();
    let blocks = (0..60).map(|n| Record::Block(block(0, n * 51..n * 51 + 50)));
    let path = write(&dir.path().join("s.db"), blocks);
    let (whole, all) = (fs::read(&path).unwrap(), records(&path));
    let mut random = StdRng::seed_from_u64(4);
    let (mut noticed, mut refused) = (0, 0);
    for round in 0..120 {
        let mut bytes = whole.clone();
        let page = random.random_range(0..bytes.len() / PAGE_SIZE) * PAGE_SIZE;
        match round % 3 {
            0 => bytes[page..page + PAGE_SIZE].fill_with(|| random.random()),
            1 => bytes[page + random.random_range(0..16)] ^= 1 << random.random_range(0..8),
            _ => {
                bytes[page + random.random_range(900..PAGE_SIZE)] ^= 1 << random.random_range(0..8)
            }
        }
        fs::write(&path, bytes).unwrap();
        // Without its streams and channels a file cannot be read at all.
        let Ok(findings) = verify(&path, |_| {}) else {
            refused += 1;
            continue;
        };
        let read = records(&path);
        assert!(
            read.iter().all(|record| all.contains(record)),
            "round {round}"
        );
        assert!(read.len() + 4 >= all.len(), "round {round}: {}", read.len());
        assert!(read == all || !findings.is_intact(), "round {round}");
        noticed += u32::from(!findings.is_intact());
    }
    assert!(noticed > 60 && refused < 10, "{noticed} {refused}");
}

#[test]
fn damage_to_an_index_alone_hides_no_record() {
    let dir = tempdir().unwrap();
    let blocks = (0..3).flat_map(|n| [0, 1].map(|s| block(s, n * 600..n * 600 + 400)));
    let events = [1.0, 2.0].map(|secs| Event {
        time: at(secs),
        duration: Span::ZERO,
        kind: EventKind::Marker,
        module: None,
        text: "go".into(),
    });
    let written = (blocks.map(Record::Block)).chain(events.map(Record::Event));
    let path = write(&dir.path().join("s.db"), written);
    let read = || {
        let session = Session::open(&path).unwrap();
        let samples = [0, 1].map(|stream| numbers(&session, stream));
        (samples, session.events().unwrap())
    };
    let (whole, all) = (fs::read(&path).unwrap(), read());
    assert_eq!((all.0[1].len(), all.1.len()), (1200, 2));
    for index in ["blocks_by_time", "events_by_time"] {
        fs::write(&path, &whole).unwrap();
        let sql = "SELECT rootpage - 1 FROM sqlite_schema WHERE name = ?";
        let root = Database::open(&path, "mode=ro").and_then(|mut it| it.row(sql, &values![index]));
        let page = root.unwrap().count().unwrap() as usize * PAGE_SIZE;
        // The number of entries, and every byte of the last two.
        let cells = usize::from(u16::from_be_bytes([whole[page + 5], whole[page + 6]]));
        let last_two = cells..PAGE_SIZE.min(cells + 30);
        for place in last_two.chain([4]) {
            for change in [1, 255] {
                let mut bytes = whole.clone();
                bytes[page + place] = bytes[page + place].wrapping_add(change);
                fs::write(&path, bytes).unwrap();
                assert!(read() == all, "{index}: byte {place} + {change}");
            }
        }
    }
}

#[test]
fn a_row_that_makes_no_sense_is_left_out_even_with_the_right_checksum() {
    let (dir, whole) = two_minutes();
    let sound = values![
        at(500.0),
        0u64,
        1u64 << 40,
        2u64,
        PERIOD,
        "int16",
        vec![0; 8]
    ];
    let absurdities: [(usize, Value, &str); 10] = [
        (0, (i64::MAX - 1).into(), "more than ten years"),
        (1, 2u64.into(), "there is no stream 2"),
        (2, (-1i64).into(), "negative"),
        (2, 5u64.into(), "overlap"),
        (3, i64::MAX.into(), "8 bytes are not"),
        (4, 0u64.into(), "period of 0 ns"),
        (4, 2u64.into(), "period of 2 ns"),
        (4, i64::MAX.into(), "cannot have a period"),
        (5, "int9".into(), "not a known value"),
        (6, vec![0; 7].into(), "7 bytes are not"),
    ];
    for (column, absurdity, complaint) in absurdities {
        let path = dir.path().join("altered.db");
        fs::copy(&whole, &path).unwrap();
        let mut values = sound.clone();
        values[column] = absurdity;
        let mut database = Database::open(&path, "mode=rw").unwrap();
        database
            .insert("blocks", &[Table::Blocks.row(9999, values)])
            .unwrap();
        assert!(faults(&path).contains(complaint), "{}", faults(&path));
        assert!(
            numbers(&Session::open(&path).unwrap(), 0)
                .into_iter()
                .eq(0..SAMPLES)
        );
    }
}

#[test]
fn an_endless_view_in_place_of_a_table_is_not_run() {
    let (_dir, path) = two_minutes();
    let endless = "DROP TABLE models; CREATE VIEW models AS WITH RECURSIVE n(id) AS \
        (SELECT 0 UNION ALL SELECT id + 1 FROM n) SELECT id, 0 checksum, '' name, '' sha256, x'' onnx FROM n";
    tamper(&path, endless);
    assert!(faults(&path).contains("the table models is missing"));
}

#[test]
fn a_column_type_that_is_no_text_is_reported_and_the_samples_are_still_read() {
    let (_dir, path) = two_minutes();
    let mut bytes = fs::read(&path).unwrap();
    let column = bytes.windows(9).position(|it| it == b"data BLOB").unwrap();
    bytes[column + 6] = 0xff;
    fs::write(&path, bytes).unwrap();
    assert!(faults(&path).contains("definition of a table is garbled"));
    let session = Session::open(&path).unwrap();
    assert!(numbers(&session, 0).into_iter().eq(0..SAMPLES));
}

#[test]
fn a_changed_description_is_reported_and_the_samples_are_still_read() {
    let (_dir, path) = two_minutes();
    tamper(&path, "UPDATE session SET wearer = NULL");
    assert!(faults(&path).contains("session: 1 of 1 rows changed"));
    let session = Session::open(&path).unwrap();
    assert!(session.is_damaged());
    assert_eq!(session.header().wearer, None);
    assert!(numbers(&session, 0).into_iter().eq(0..SAMPLES));
}

#[test]
fn a_reader_notices_a_deleted_last_row() {
    let (_dir, path) = two_minutes();
    assert!(!Session::open(&path).unwrap().is_damaged());
    tamper(
        &path,
        "DELETE FROM blocks WHERE id = (SELECT max(id) FROM blocks)",
    );
    assert!(Session::open(&path).unwrap().is_damaged());
}

#[test]
fn a_file_in_place_of_a_directory_is_not_taken_for_an_empty_one() {
    let (dir, path) = two_minutes();
    let refusal = list(&path).err().unwrap().to_string();
    assert!(refusal.contains("name the directory"), "{refusal}");
    let refusal = snapshot(&path, &dir.path().join("copy.db"), false).unwrap_err();
    assert!(refusal.to_string().starts_with("cannot list"), "{refusal}");
}

#[test]
fn other_files_are_refused_by_name() {
    let dir = tempdir().unwrap();
    let [empty, text, other] =
        ["empty.db", "text.db", "other.db"].map(|name| dir.path().join(name));
    fs::write(&empty, "").unwrap();
    fs::write(&text, "time,value\n".repeat(999)).unwrap();
    Database::create(&other)
        .unwrap()
        .execute("CREATE TABLE blocks (id)", &[])
        .unwrap();
    for path in [&empty, &text, &other, dir.path()] {
        let error = Session::open(path).err().unwrap().to_string();
        assert!(
            error.starts_with(&format!("{} is not a session", path.display())),
            "{error}"
        );
    }
}

#[test]
fn samples_that_are_gone_read_as_a_gap_beside_the_recorded_ones() {
    let dir = tempdir().unwrap();
    let gap = |samples: std::ops::Range<u64>, cause| {
        let missing = block(0, samples);
        Gap {
            stream: missing.stream,
            first: missing.first,
            count: missing.len() as u64,
            start: missing.start,
            end: missing.end(),
            cause,
        }
    };
    let blocks = [0..100, 100..200, 300..400, 400..500].map(|samples| block(0, samples));
    let expected = [
        gap(100..200, GapCause::Source),
        gap(200..300, GapCause::Lost),
        gap(300..400, GapCause::Source),
    ];
    let delete = "DELETE FROM blocks WHERE first_sample IN (100, 300)";
    let alter = "UPDATE blocks SET checksum = 0 WHERE first_sample IN (100, 300)";
    for (name, damage, is_closed) in [
        ("a", delete, true),
        ("b", delete, false),
        ("c", alter, true),
    ] {
        let path = dir.path().join(name);
        let mut writer = PartWriter::create(&path, Description::new(&header(), 1)).unwrap();
        let blocks = blocks.clone().map(Record::Block);
        let recorded = Record::Gap(expected[1].clone());
        writer
            .append(blocks.iter().chain([&recorded]).collect())
            .unwrap();
        if is_closed {
            writer.mark(State::Closed).unwrap();
        }
        drop(writer);
        tamper(&path, damage);
        let session = Session::open(&path).unwrap();
        assert_eq!(numbers(&session, 0).len(), 200);
        let gaps = session.gaps_and_holes().unwrap().map(Result::unwrap);
        assert_eq!(Vec::from_iter(gaps), expected, "{name}");
    }
}
