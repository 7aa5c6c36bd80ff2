//! Serial links against real ptys. Bluetooth links are tested in the guest.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};

use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use rustix::termios::{OptionalActions, tcgetattr, tcsetattr};
use tempfile::TempDir;

use super::*;

const PATIENCE: Duration = Duration::from_secs(60);

/// The module's end of a pty, whose other end is at `path`.
fn plug_in(path: &Path) -> File {
    let module = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
    grantpt(&module).unwrap();
    unlockpt(&module).unwrap();
    let port = ptsname(&module, Vec::new()).unwrap();
    symlink(port.to_str().unwrap(), path).unwrap();
    module.into()
}

struct Rig {
    links: Links,
    events: mpsc::Receiver<LinkEvent>,
    clock: SessionClock,
}

impl Rig {
    fn start(ports: &[&Path]) -> Self {
        let serial = |port: &&Path| Endpoint::Serial {
            port: port.into(),
            baud: 230_400,
        };
        let clock = SessionClock::start(1.0);
        let endpoints = ports.iter().map(serial).collect();
        let (links, events) = Links::start(endpoints, &BluetoothSettings::default(), clock);
        Self {
            links,
            events,
            clock,
        }
    }

    async fn next(&mut self) -> LinkEvent {
        let event = tokio::time::timeout(PATIENCE, self.events.recv()).await;
        event.unwrap().unwrap()
    }

    async fn opens(&mut self) {
        assert_eq!(self.next().await.change, LinkChange::Opened);
    }

    async fn closes(&mut self) -> String {
        match self.next().await.change {
            LinkChange::Closed { reason } => reason,
            other => panic!("{other:?}"),
        }
    }

    async fn receives(&mut self, expected: &[u8]) {
        let mut received = Vec::new();
        while received.len() < expected.len() {
            match self.next().await.change {
                LinkChange::Bytes(bytes) => received.extend(bytes),
                other => panic!("{other:?}"),
            }
        }
        assert!(received == expected);
    }
}

fn port() -> (TempDir, PathBuf) {
    let dir = tempfile::tempdir().unwrap();
    let path = dir.path().join("port");
    (dir, path)
}

fn every_byte(times: usize) -> Vec<u8> {
    (0..=255).cycle().take(256 * times).collect()
}

async fn read(module: &File, count: usize) -> Vec<u8> {
    let (mut module, mut bytes) = (module.try_clone().unwrap(), vec![0; count]);
    let read = tokio::task::spawn_blocking(move || module.read_exact(&mut bytes).map(|()| bytes));
    read.await.unwrap().unwrap()
}

#[tokio::test]
async fn every_byte_value_passes_unchanged_both_ways_and_is_not_echoed() {
    let (_dir, path) = port();
    let mut module = plug_in(&path);
    let mut rig = Rig::start(&[&path]);
    rig.opens().await;
    module.write_all(&every_byte(1)).unwrap();
    rig.receives(&every_byte(1)).await;
    let backwards: Vec<u8> = (0..=255).rev().collect();
    rig.links.send(0, backwards.clone());
    assert_eq!(read(&module, 256).await, backwards);
}

#[tokio::test]
async fn bytes_that_wait_in_a_pty_before_it_is_opened_all_arrive() {
    let (_dir, path) = port();
    let mut module = plug_in(&path);
    let mut raw = tcgetattr(&module).unwrap();
    raw.make_raw();
    tcsetattr(&module, OptionalActions::Now, &raw).unwrap();
    // More than the 4095 bytes that one read can return.
    module.write_all(&every_byte(30)).unwrap();
    let mut rig = Rig::start(&[&path]);
    rig.opens().await;
    rig.receives(&every_byte(30)).await;
}

#[tokio::test]
async fn a_reader_that_falls_behind_loses_nothing() {
    let (_dir, path) = port();
    let mut module = plug_in(&path);
    let mut rig = Rig::start(&[&path]);
    rig.opens().await;
    let flood = every_byte(20 * MAX_EVENTS);
    let sent = flood.clone();
    let writer = std::thread::spawn(move || module.write_all(&sent).map(|()| module));
    while rig.events.len() < MAX_EVENTS {
        tokio::time::sleep(Duration::from_millis(10)).await;
    }
    rig.receives(&flood).await;
    writer.join().unwrap().unwrap();
}

#[tokio::test]
async fn a_port_may_appear_late_vanish_and_come_back() {
    let (_dir, path) = port();
    let mut rig = Rig::start(&[&path]);
    for greeting in [b"first", b"again"] {
        let reason = rig.closes().await;
        assert!(reason.contains("port: it does not exist; plug"), "{reason}");
        rig.links.send(0, b"stale".to_vec());
        let mut module = plug_in(&path);
        rig.opens().await;
        module.write_all(greeting).unwrap();
        rig.receives(greeting).await;
        rig.links.send(0, b"fresh".to_vec());
        assert_eq!(read(&module, 5).await, b"fresh");
        fs::remove_file(&path).unwrap();
        drop(module);
        rig.closes().await;
    }
}

#[tokio::test]
async fn a_fault_that_lasts_is_reported_once_and_leaves_other_links_alone() {
    let ((_dir, file), (_other_dir, path)) = (port(), port());
    fs::write(&file, "a capture").unwrap();
    let mut rig = Rig::start(&[&file, &path]);
    let reasons = [rig.closes().await, rig.closes().await].concat();
    assert!(reasons.contains("it is not a serial port"), "{reasons}");
    // Time for several attempts.
    tokio::time::sleep(Duration::from_secs(1)).await;
    let _module = plug_in(&path);
    let event = rig.next().await;
    assert_eq!((event.module, event.change), (1, LinkChange::Opened));
}

#[tokio::test]
async fn a_port_has_one_reader_at_a_time() {
    let (_dir, path) = port();
    let _module = plug_in(&path);
    let mut first = Rig::start(&[&path]);
    first.opens().await;
    let mut second = Rig::start(&[&path]);
    assert!(second.closes().await.contains("another program"));
    first.links.close().await;
    second.opens().await;
}

#[tokio::test]
async fn what_was_sent_goes_out_before_a_reconnection_and_before_the_end() {
    let (_dir, path) = port();
    let module = plug_in(&path);
    let mut rig = Rig::start(&[&path]);
    rig.opens().await;
    rig.links.send(0, b"P\r".to_vec());
    rig.links.reconnect(0);
    rig.closes().await;
    rig.opens().await;
    rig.links.send(0, b"D\r".to_vec());
    rig.links.close().await;
    assert_eq!(read(&module, 4).await, b"P\rD\r");
}

#[tokio::test]
async fn a_module_that_takes_no_commands_is_still_read_and_then_given_up() {
    let (_dir, path) = port();
    let mut module = plug_in(&path);
    let mut rig = Rig::start(&[&path]);
    rig.opens().await;
    rig.links.send(0, every_byte(4096));
    module.write_all(b"samples").unwrap();
    rig.receives(b"samples").await;
    assert_eq!(rig.closes().await, "the module takes no commands");
}

#[tokio::test]
async fn bytes_are_stamped_when_read_and_not_when_collected() {
    let (_dir, path) = port();
    let mut module = plug_in(&path);
    let mut rig = Rig::start(&[&path]);
    rig.opens().await;
    let written = rig.clock.now();
    module.write_all(b"E").unwrap();
    while rig.events.is_empty() {
        tokio::task::yield_now().await;
    }
    let queued = rig.clock.now();
    tokio::time::sleep(Duration::from_millis(20)).await;
    assert!((written..=queued).contains(&rig.next().await.time));
}

#[tokio::test]
async fn a_link_that_is_not_watched_is_read_when_asked_and_not_before() {
    let (_dir, path) = port();
    let mut module = plug_in(&path);
    let mut rig = Rig::start(&[&path]);
    rig.opens().await;
    rig.links.read(|_| false).await;
    // More than one read gives.
    module.write_all(&every_byte(20)).unwrap();
    tokio::time::sleep(Duration::from_millis(100)).await;
    assert!(rig.events.is_empty());
    rig.links.read(|_| false).await;
    assert!(!rig.events.is_empty());
    rig.links.read(|_| true).await;
    rig.receives(&every_byte(20)).await;
    module.write_all(b"watched again").unwrap();
    rig.receives(b"watched again").await;

    rig.links.read(|_| false).await;
    drop(module);
    // A child of another test can hold the pty for a moment, between its fork and its exec.
    while rig.events.is_empty() {
        rig.links.read(|_| false).await;
    }
    rig.closes().await;
}

#[test]
fn a_port_is_checked_without_being_opened() {
    let (dir, path) = port();
    let problem = |path: &Path| check_port(path).unwrap_err().to_string();
    assert!(problem(&path).contains("does not exist"));
    assert!(problem(dir.path()).contains("not a serial port"));
    let _module = plug_in(&path);
    check_port(&path).unwrap();
}
