//! Streams of bytes from a simulated module, cut, spoilt and delivered at odd paces.

use super::Timeline;
use crate::acquire::tests::ledger::Ledger;
use crate::acquire::{Acquisition, Output, layout};
use crate::config::Config;
use crate::config::module::ModuleSettings;
use crate::device;
use crate::signal::GapCause::{Interrupted, Lost};
use crate::signal::{EventKind, Layout, SessionTime, Span, StreamId};
use crate::sim::Feed;
use crate::sim::m3ba::{Cable, SimModule};
use crate::sim::oscillator::Oscillator;

/// Each packet with the time at which it is made.
type Packets = Vec<(f64, Vec<u8>)>;

fn packets(commands: &str, seconds: f64) -> Packets {
    let mut module = SimModule::new(Feed::Counting, Oscillator::default(), Cable::default());
    module.receive(format!("FD\r{commands}S\r").as_bytes(), SessionTime::ZERO);
    let mut packets = Vec::new();
    module.poll(SessionTime::from_secs_f64(seconds), |time, packet| {
        packets.push((time.secs(), packet.to_vec()));
    });
    packets
}

/// Live, each packet arrives at its time. A file has no times.
fn decode(packets: &Packets, is_live: bool) -> Ledger {
    let settings = ModuleSettings::default();
    let (streams, mut driver) = (device::streams(&settings), device::driver(&settings));
    let mut timeline = Timeline::new(&streams, StreamId(0), driver.as_ref());
    let (mut items, mut records) = (Vec::new(), Vec::new());
    for (index, (time_s, bytes)) in packets.iter().enumerate() {
        let now = is_live.then(|| SessionTime::from_secs_f64(*time_s));
        driver.decode(bytes, &mut items);
        items.drain(..).for_each(|item| timeline.push(item, now));
        let next_s = packets.get(index + 1).map(|next| next.0);
        if next_s != Some(*time_s) {
            timeline.release(now, next_s.is_none(), None, &mut records);
        }
    }
    let mut ledger = Ledger::new(Layout { streams });
    records.into_iter().for_each(|record| ledger.enter(record));
    ledger
}

fn count(packets: &Packets, kind: u8) -> u64 {
    let samples = if kind == b'E' { 2 } else { 1 };
    samples * packets.iter().filter(|packet| packet.1[0] == kind).count() as u64
}

/// The ledger has checked that each sample has the right number.
#[track_caller]
fn assert_all_stored(ledger: &Ledger, packets: &Packets) {
    let stored: Vec<_> = ledger.streams.iter().map(|s| s.samples).collect();
    assert_eq!(stored, b"ENA".map(|kind| count(packets, kind)));
}

/// Without the packets from the `first` `E` packet up to the one `lost` later.
fn cut(whole: &Packets, first: usize, lost: usize) -> Packets {
    let span = 0.004 * first as f64 + 0.001..0.004 * (first + lost) as f64 + 0.001;
    whole
        .iter()
        .filter(|packet| !span.contains(&packet.0))
        .cloned()
        .collect()
}

#[test]
fn a_loss_of_any_size_is_exact_with_or_without_arrival_times() {
    let whole = packets("", 27.0);
    let sizes = [
        1, 2, 5, 15, 33, 100, 254, 255, 256, 257, 300, 512, 1279, 1280, 2560, 3000, 3800,
    ];
    for (shift, lost) in sizes.into_iter().enumerate() {
        for (is_live, first) in [(false, 100), (true, 100), (true, 2500)] {
            let rest = cut(&whole, first + shift, lost);
            let ledger = decode(&rest, is_live);
            let eeg = &ledger.streams[0];
            assert_eq!(eeg.losses(), [(Lost, 2 * lost as u64)], "{is_live} {first}");
            assert_all_stored(&ledger, &rest);
        }
    }
}

#[test]
fn a_loss_that_brings_all_three_counters_round_shows_in_the_arrival_times() {
    let ledger = decode(&cut(&packets("", 45.0), 2500, 2 * 3840), true);
    let losses: Vec<_> = ledger.streams.iter().map(|s| s.losses()).collect();
    assert_eq!(losses, [[(Lost, 15360)], [(Lost, 512)], [(Lost, 1536)]]);
}

#[test]
fn one_stream_can_lose_whole_wraps_while_the_others_lose_nothing() {
    for (kind, stream, lost) in [
        (b'E', 0, 256),
        (b'E', 0, 700),
        (b'A', 2, 256),
        (b'N', 1, 300),
    ] {
        let mut rest = packets("", 25.0);
        let mut seen = 0;
        rest.retain(|packet| {
            seen += u64::from(packet.1[0] == kind);
            packet.1[0] != kind || !(50..50 + lost).contains(&seen)
        });
        for is_live in [false, true] {
            let ledger = decode(&rest, is_live);
            assert_all_stored(&ledger, &rest);
            let samples = if kind == b'E' { 2 * lost } else { lost };
            assert_eq!(ledger.streams[stream].losses(), [(Lost, samples)]);
            assert_eq!(
                ledger.streams.iter().map(|s| s.gaps.len()).sum::<usize>(),
                1
            );
        }
    }
}

#[test]
fn scattered_losses_cost_only_the_packets_that_were_lost() {
    for every in [2, 3, 7, 40] {
        let whole = packets("", 12.0).into_iter().enumerate();
        let rest = whole
            .filter(|(index, _)| index % every != 1)
            .map(|p| p.1)
            .collect();
        for is_live in [false, true] {
            assert_all_stored(&decode(&rest, is_live), &rest);
        }
    }
}

#[test]
fn garbage_that_looks_like_a_packet_makes_no_sample_and_no_gap() {
    let whole = packets("", 2.0);
    for (kind, len) in [(b'E', 24), (b'N', 24), (b'A', 6)] {
        let before = whole[..300]
            .iter()
            .rfind(|packet| packet.1[0] == kind)
            .unwrap();
        // The one counter that is due cannot be told from the true packet.
        for counter in (0..=255).filter(|c| *c != before.1[len + 1] + 1) {
            let forged = [&[kind], &vec![0x55; len][..], &[counter, 9, 13, 10]].concat();
            let mut spoilt = whole.clone();
            spoilt.insert(300, (whole[299].0, forged.clone()));
            let ledger = decode(&spoilt, counter % 2 == 0);
            assert_all_stored(&ledger, &whole);
            assert!(ledger.streams.iter().all(|stream| stream.gaps.is_empty()));
            assert_eq!(ledger.undecoded, forged);
        }
    }
}

#[test]
fn bytes_at_any_pace_are_spaced_at_the_nominal_rate_without_a_gap() {
    let paces: [fn(f64) -> f64; 8] = [
        |_| 0.01,
        |t| t / 10.0,
        |t| t * 0.97,
        |t| t * 1.3,
        |t| t * 10.0,
        |t| t.ceil(),
        |t| t + if t > 1.5 { 1.024 } else { 0.0 },
        |t| if t > 1.5 { 6.0 } else { 0.5 },
    ];
    for (index, pace) in paces.into_iter().enumerate() {
        let paced = packets("", 3.2)
            .into_iter()
            .map(|(t, bytes)| (pace(t), bytes))
            .collect();
        let ledger = decode(&paced, true);
        assert_all_stored(&ledger, &paced);
        for (stream, period_s) in ledger.streams.iter().zip([0.002, 0.06, 0.02]) {
            let times: Vec<_> = stream.counted().map(|sample| sample.0).collect();
            let is_nominal =
                |w: &[SessionTime]| ((w[1] - w[0]).secs() / period_s - 1.0).abs() < 0.008;
            assert!(
                stream.gaps.is_empty() && times.windows(2).all(is_nominal),
                "{index}"
            );
        }
    }
}

#[test]
fn a_stall_at_the_start_does_not_make_the_first_samples_late() {
    for stall_s in (0..20).map(|step| 0.2 + 0.028 * f64::from(step)) {
        let stalled = packets("MML1\r", 2.0).into_iter();
        let stalled = stalled.map(|(t, bytes)| (5.0 + t.max(stall_s), bytes));
        let ledger = decode(&stalled.collect(), true);
        let (first, _) = ledger.streams[0].counted().next().unwrap();
        assert!((first.secs() - 5.0).abs() < 0.005, "{stall_s}: {first:?}");
    }
}

#[test]
fn streams_that_are_sent_in_batches_of_their_own_have_no_gap() {
    for batch_s in [0.04, 0.1, 0.12, 0.5, 1.0] {
        let mut batched = packets("", 20.0);
        for packet in &mut batched {
            packet.0 = (packet.0 / batch_s).ceil() * batch_s;
        }
        batched.sort_by_key(|(time, bytes)| (time.to_bits(), bytes[0] != b'E', bytes[0]));
        for is_live in [false, true] {
            let ledger = decode(&batched, is_live);
            assert_all_stored(&ledger, &batched);
            assert!(
                ledger.streams.iter().all(|s| s.gaps.is_empty()),
                "{batch_s}"
            );
        }
    }
}

#[test]
fn the_optical_rate_is_measured_from_the_first_sample() {
    for is_live in [false, true] {
        let ledger = decode(&packets("MML1\r", 5.0), is_live);
        let blocks = &ledger.streams[1].blocks;
        assert!(!blocks.is_empty() && blocks.iter().all(|b| (b.period.secs() - 0.12).abs() < 1e-4));
    }
}

#[test]
fn an_accelerometer_with_its_own_oscillator_is_followed() {
    let mut drifting = packets("", 120.0);
    for packet in drifting.iter_mut().filter(|packet| packet.1[0] == b'A') {
        packet.0 *= 0.995;
    }
    drifting.sort_by(|a, b| a.0.total_cmp(&b.0));
    let ledger = decode(&cut(&drifting, 15_000, 5_000), true);
    assert!(
        ledger
            .streams
            .iter()
            .all(|stream| stream.causes() == [Lost])
    );
    let (time, _) = ledger.streams[2].counted().last().unwrap();
    assert!((time.secs() - 120.0 * 0.995).abs() < 0.01, "{time:?}");
}

#[test]
fn counters_that_begin_anew_are_an_interruption() {
    // The first run ends on the last counter value too, so that the lead seems to count on.
    for (seconds, pause_s) in [(10.0, 0.0), (10.0, 2.0), (10.24, 2.0), (3.0, 0.5)] {
        let mut twice = packets("", seconds - 0.001);
        let again = packets("", 3.0).into_iter();
        twice.extend(again.map(|(time, bytes)| (time + seconds + pause_s, bytes)));
        for is_live in [false, true] {
            let ledger = decode(&twice, is_live);
            assert_all_stored(&ledger, &twice);
            for stream in &ledger.streams {
                assert_eq!(
                    stream.causes(),
                    [Interrupted],
                    "{seconds} {pause_s} {is_live}"
                );
            }
        }
    }
}

#[test]
fn times_catch_up_with_a_module_that_paused_or_runs_at_half_its_rate() {
    let paces: [fn(f64) -> f64; 2] = [|t| t + if t > 12.0 { 3.0 } else { 0.0 }, |t| 2.0 * t];
    for pace in paces {
        let paced = packets("", 30.0)
            .into_iter()
            .map(|(t, bytes)| (pace(t), bytes))
            .collect();
        let ledger = decode(&paced, true);
        assert!(ledger.streams[0].gaps.is_empty());
        assert!((ledger.streams[0].last_time.unwrap().secs() - pace(30.0)).abs() < 0.01);
        assert_eq!(
            ledger
                .events
                .iter()
                .filter(|e| e.kind == EventKind::Note)
                .count(),
            1
        );
    }
}

#[test]
fn a_backlog_that_drains_slowly_is_no_gap_and_does_not_move_the_clock() {
    let drained = |t: f64| {
        if t < 12.0 {
            t
        } else {
            t.max(32.0 + (t - 12.0) / 2.0)
        }
    };
    let paced = packets("", 60.0)
        .into_iter()
        .map(|(t, bytes)| (drained(t), bytes))
        .collect();
    let ledger = decode(&paced, true);
    assert_all_stored(&ledger, &paced);
    let is_true =
        |(time, count): (SessionTime, u64)| (time.secs() - 0.002 * count as f64).abs() < 1e-4;
    assert!(ledger.streams[0].counted().all(is_true));
}

/// A sensor that prints its count a hundred times a second. Each run is a range of counts and the time of the first.
fn printed(columns: &str, runs: &[(std::ops::Range<u64>, f64)], line: fn(u64) -> String) -> Ledger {
    let toml = format!(
        "[[module]]\nname = 'a'\nport = 'a'\ndevice = 'lines'\n[module.lines]\nrate_hz = 100\n\
         columns = [{columns}{{ kind = 'eeg', label = 'Fz' }}]"
    );
    let settings = Config::from_toml(&toml).unwrap().modules;
    let mut acquisition = Acquisition::new(&settings);
    for (counts, start_s) in runs {
        let mut now = SessionTime::from_secs_f64(*start_s);
        acquisition.opened(0, now);
        for count in counts.clone() {
            acquisition.received(0, line(count).as_bytes(), now);
            now += Span::from_millis(10);
        }
        acquisition.closed(0, "out of range", now);
    }
    let mut ledger = Ledger::new(layout(&settings));
    for output in acquisition.drain() {
        if let Output::Record(record) = output {
            ledger.enter(record);
        }
    }
    ledger
}

#[test]
fn a_long_counter_sizes_a_loss_and_shows_a_restart() {
    let runs = [
        (1..100, 0.0),
        (500..2000, 4.99),
        (90_000..90_200, 899.99),
        (1..200, 950.0),
    ];
    let ledger = printed("{ kind = 'counter' }, ", &runs, |n| {
        format!("{n},{}\n", 16 * n)
    });
    assert_eq!(
        ledger.streams[0].losses(),
        [(Lost, 400), (Lost, 88_000), (Interrupted, 4801)]
    );
    let young = printed(
        "{ kind = 'counter' }, ",
        &[(700..800, 0.0), (300..400, 2.0)],
        |n| format!("{n},{}\n", 16 * n),
    );
    assert_eq!(young.streams[0].causes(), [Interrupted]);
}

#[test]
fn without_a_counter_a_broken_link_is_an_interruption() {
    let ledger = printed("", &[(0..1000, 0.0), (1500..1700, 15.0)], |n| {
        format!("{}\n", 16 * n)
    });
    // The first line on each link may lack its beginning, so it is kept and not read.
    assert_eq!(ledger.streams[0].losses(), [(Interrupted, 501)]);
    assert_eq!(ledger.undecoded, b"0\n24000\n");
}
