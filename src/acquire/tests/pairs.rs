use std::collections::HashMap;

use super::rig::Rig;
use crate::signal::GapCause::Lost;
use crate::signal::Span;

pub const PAIR: &str = "
[[module]]
name = 'master'
address = '00:00:00:00:00:01'
eeg = ['1', '2', '3', '4', '5', '6']
[[module]]
name = 'slave'
address = '00:00:00:00:00:02'
eeg_rate = 250
slave_of = 'master'
";
const MASTER: usize = 0;
const SLAVE: usize = 1;

impl Rig {
    /// The last start was in order, and since then equal counts have equal times, in EEG and light.
    #[track_caller]
    fn assert_in_step(&self) {
        let last = |module, command| *self.times_of(module, command).last().unwrap();
        let started = last(MASTER, "S");
        assert!(last(MASTER, "MMM").max(last(SLAVE, "MMS")) < last(SLAVE, "S"));
        assert!(last(MASTER, "P") < last(SLAVE, "S") && last(SLAVE, "S") < started);
        for stream in [0, 1] {
            let since = |stream: usize| {
                let samples = self.ledger.streams[stream].counted();
                samples.filter(|(time, _)| *time > started + Span::from_millis(5))
            };
            let master: HashMap<_, _> = since(stream).map(|(time, count)| (count, time)).collect();
            let both =
                since(stream + 3).filter_map(|(time, count)| Some((time, *master.get(&count)?)));
            assert!(
                both.inspect(|(slave, master)| assert_eq!(slave, master))
                    .count()
                    > 40
            );
        }
    }
}

#[test]
fn a_pair_starts_slave_first_and_shares_every_sample_time() {
    for seed in 0..8 {
        let mut rig = Rig::new(PAIR, seed);
        rig.assert_flows_within(60.0);
        rig.assert_in_step();
        assert!(
            rig.ledger
                .streams
                .iter()
                .all(|stream| stream.gaps.is_empty())
        );
        let light_hz = rig.acquisition.status()[MASTER].streams[1].rate_hz.unwrap();
        assert!((light_hz - 8.33).abs() < 0.05);
    }
}

#[test]
fn after_either_reboots_both_start_again_in_order() {
    for (seed, module) in (0..8).zip([MASTER, SLAVE].into_iter().cycle()) {
        let mut rig = Rig::new(PAIR, seed);
        rig.run(20.0);
        let off_s = 3.0 * seed as f64;
        rig.power_cycle(module, off_s);
        rig.assert_flows_within(off_s + 8.0);
        rig.run(10.0);
        rig.assert_in_step();
        assert_eq!(rig.remotes[1 - module].reconnects, 0);
    }
}

#[test]
fn one_that_leaves_range_rejoins_in_step_and_the_other_loses_nothing() {
    for module in [MASTER, SLAVE] {
        let mut rig = Rig::new(PAIR, 20);
        rig.run(20.0);
        rig.leave(module, 45.0);
        rig.assert_flows_within(60.0);
        rig.assert_in_step();
        assert_eq!(rig.ledger.streams[3 * module].causes(), [Lost]);
        assert_eq!(rig.ledger.streams[3 - 3 * module].causes(), []);
    }
}

#[test]
fn a_master_records_alone_until_its_slave_appears() {
    let mut rig = Rig::new(PAIR, 21);
    rig.leave(SLAVE, 30.0);
    rig.run(30.0);
    assert!(rig.ledger.streams[0].samples > 6000);
    rig.assert_flows_within(7.0);
    rig.run(10.0);
    rig.assert_in_step();
    assert!(rig.ledger.streams[0].losses()[0].1 < 250);
}

#[test]
fn a_slave_says_that_it_waits_for_its_master() {
    let mut rig = Rig::new(PAIR, 22);
    rig.leave(MASTER, 30.0);
    rig.run(30.0);
    let problem = rig.acquisition.status().remove(SLAVE).problem.unwrap();
    assert!(problem.contains("its master"), "{problem}");
    rig.assert_flows_within(7.0);
    rig.run(10.0);
    rig.assert_in_step();
}

#[test]
fn a_slave_that_never_answers_soon_stops_interrupting_its_master() {
    let mut rig = Rig::new(PAIR, 23);
    rig.remotes[SLAVE].is_deaf = true;
    rig.run(200.0);
    assert!(rig.ledger.streams[0].gaps.len() <= 1);
    rig.remotes[SLAVE].is_deaf = false;
    rig.assert_flows_within(25.0);
    rig.assert_in_step();
}

#[test]
fn a_slave_that_rebooted_while_its_master_was_out_of_range_is_brought_into_step() {
    let mut rig = Rig::new(PAIR, 24);
    rig.run(20.0);
    rig.leave(MASTER, 30.0);
    rig.power_cycle(SLAVE, 1.0);
    rig.assert_flows_within(45.0);
    rig.assert_in_step();
}

#[test]
fn a_master_that_rebooted_unnoticed_gets_its_settings_again_with_the_slave() {
    let mut rig = Rig::new(PAIR, 25);
    rig.run(20.0);
    rig.power_cycle(SLAVE, 0.0);
    rig.run(3.0);
    rig.remotes[MASTER].module.reboot(rig.now);
    rig.assert_flows_within(15.0);
    rig.assert_in_step();
    assert_eq!(rig.times_of(MASTER, "CEAE").len(), 2);
}
