//! What a release has stored must open in every later one. Nothing here changes: it only grows.

use std::fmt::{Debug, Display};
use std::str::FromStr;

use sha2::{Digest, Sha256};
use tempfile::tempdir;

use super::*;
use crate::store::schema::{FORMAT_VERSION, MIGRATIONS, Table};
use crate::store::{State, outbox, read_only, verify};

const SESSION_MIGRATIONS: &[&str] =
    &["1cb35a4cc8626752d967adfd3412b324c618dc48fe98252263fb26797f026c0c"];
const OUTBOX_MIGRATIONS: &[&str] =
    &["2140ec419091f726b811267c4b935f2f518189d41b43cc262733512eed150dc2"];

/// sqlx keeps each migration's hash in the file, and refuses a file whose hash differs.
#[test]
fn no_released_migration_has_been_edited() {
    for (migrations, released) in [
        (MIGRATIONS, SESSION_MIGRATIONS),
        (outbox::MIGRATIONS, OUTBOX_MIGRATIONS),
    ] {
        let hash = |(_, sql): &(_, &str)| crate::text::hex(&Sha256::digest(sql));
        assert_eq!(Vec::from_iter(migrations.iter().map(hash)), released);
    }
}

#[test]
fn every_word_that_a_released_session_can_hold_is_still_read_and_written() {
    fn check<T: FromStr<Err: Debug> + Display>(words: &str) {
        for word in words.split(", ") {
            assert_eq!(word.parse::<T>().expect(word).to_string(), word);
        }
    }
    check::<Origin>("live, simulated, replay");
    check::<State>("recording, closed, continued, interrupted, snapshot");
    check::<Encoding>("int16, int24, int32, float64");
    check::<ChannelKind>(
        "eeg, eog, ecg, emg, intensity, optical_density, hbo, hbr, accel, gyro, other",
    );
    check::<GapCause>("lost, interrupted, storage, source");
    check::<EventKind>("marker, trigger, battery, link, feedback, note");
    check::<Level>("low, high, unknown");
    check::<AlertKind>("high_workload, poor_signal, module_lost, battery_low, storage_low");
    check::<AlertState>("raised, cleared");
    check::<Severity>("warning, critical");
    for unit in ["uV", "V", "uM", "g", "deg/s", "a.u."] {
        assert!(!matches!(unit.parse().unwrap(), Unit::Other(_)), "{unit}");
    }
    let faults = "no data, flat, railed, mains, noisy, movement, dark, saturated, unstable, \
                  poor scalp coupling, warming up";
    check::<Fault>(faults);
    // Sessions hold them as JSON.
    for word in faults.split(", ") {
        let fault: Fault = serde_json::from_value(json!(word)).expect(word);
        assert_eq!(json!(fault), word);
    }
}

/// Each file is [`every_kind`], as the release that brought its format wrote it.
#[test]
fn a_session_of_every_released_format_still_opens() {
    for version in 1..=FORMAT_VERSION {
        let name = format!("tests/sessions/format-{version}.db");
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(name);
        assert_eq!(*Session::open(&path).unwrap().header(), header());
        assert_eq!(records(&path), every_kind());
        assert!(verify(&path, |_| {}).unwrap().is_intact());
    }
}

#[test]
fn a_later_migration_is_applied_to_a_copy_and_spoils_no_checksum() {
    let dir = tempdir().unwrap();
    let path = write(&dir.path().join("s.db"), every_kind());
    let before = contents(dir.path());
    let later = [
        MIGRATIONS,
        &[("later", "ALTER TABLE blocks ADD COLUMN note TEXT")],
    ]
    .concat();
    let copy = read_only::upgraded(&mut read_only::connect(&path).unwrap().0, &later).unwrap();
    let mut upgraded = Database::open(&copy, "mode=ro").unwrap();
    let rows = upgraded
        .rows("SELECT * FROM blocks WHERE note IS NULL", &[])
        .unwrap();
    assert_eq!(rows.len(), 2);
    assert!(rows.iter().all(|row| Table::Blocks.vouches_for(row.rest())));
    assert_eq!(records(&copy), every_kind());
    assert_eq!(contents(dir.path()), before);
}
