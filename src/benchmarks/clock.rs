//! Skew between two simulated modules: the gateway's stamps beside three simpler methods.

use std::collections::VecDeque;

use anyhow::{Result, ensure};

use crate::acquire::{Acquisition, Output};
use crate::config::Config;
use crate::signal::{Record, SessionTime};
use crate::sim::Feed;
use crate::sim::m3ba::{Cable, SimModule};
use crate::sim::oscillator::Oscillator;
use crate::sim::radio::{MINIMUM_DELAY, Radio};
use crate::sim::reader::Reader;

const HOURS: usize = 10;
const SETTLING_S: f64 = 30.0;
const TARGET_MS: f64 = 0.5;
/// Skew is compared once in each such stretch of true time.
const PROBE_S: f64 = 0.1;
const METHODS: [&str; 4] = [
    "first arrival + nominal rate",
    "on arrival",
    "one least-squares line",
    "m3ba-gateway",
];

/// The first EEG packet of a stretch. Times are those of its last sample.
#[derive(Clone, Copy)]
struct Probe {
    sample: u64,
    true_s: f64,
    arrival_s: f64,
    stamp_s: f64,
    uncertainty_s: f64,
}

struct Remote {
    module: SimModule,
    radio: Radio,
    rate_hz: f64,
    samples: u64,
    unstamped: VecDeque<Probe>,
    probes: Vec<Probe>,
    next_probe_s: f64,
    uncertainty_s: f64,
}

pub fn run() -> Result<()> {
    println!("Simulated: {HOURS} h a run. Skew in ms, 99th percentile after {SETTLING_S} s.");
    let mut worst_ms = 0.0_f64;
    for modules in [4, 2] {
        println!("\nOn a hub with {modules} modules:");
        worst_ms = worst_ms.max(print_table(modules)?);
        print_short_runs(modules)?;
    }
    ensure!(worst_ms <= TARGET_MS, "skew exceeds {TARGET_MS} ms");
    Ok(())
}

/// Returns the gateway's worst skew.
fn print_table(modules: usize) -> Result<f64> {
    let cases = [
        ("500+500 Hz", [500, 500], false),
        ("500+250 Hz", [500, 250], false),
        ("250+250 Hz", [250, 250], false),
        ("linked pair", [250, 250], true),
    ];
    let (mut columns, mut covered) = (Vec::new(), Vec::new());
    for (seed, (_, rates, linked)) in (1..).zip(cases) {
        let [a, b] = record(seed, modules, rates, linked, 3600.0 * HOURS as f64)?;
        columns.push(skews_ms(&a, &b));
        covered.extend([a, b].iter().flat_map(settled).map(is_within_uncertainty));
    }
    let heading: String = cases.iter().map(|case| format!("{:>14}", case.0)).collect();
    println!("{:30}{heading}", "stamping");
    for (row, method) in METHODS.iter().enumerate() {
        let cells: String = columns
            .iter()
            .map(|ms| format!("{:14.3}", ms[row]))
            .collect();
        println!("{method:30}{cells}");
    }
    let share = covered.iter().filter(|within| **within).count() as f64 / covered.len() as f64;
    println!(
        "Stamps within their stored uncertainty: {:.2} %",
        100.0 * share
    );
    Ok(columns.iter().map(|ms| ms[3]).fold(0.0, f64::max))
}

/// Warm-up makes the first minutes the hardest, and ten hours dilute them.
fn print_short_runs(modules: usize) -> Result<()> {
    let skew_ms = |seed| {
        let [a, b] = record(seed, modules, [500, 250], false, 300.0)?;
        Ok(skews_ms(&a, &b)[3])
    };
    let mut skews_ms = (100..150).map(skew_ms).collect::<Result<Vec<_>>>()?;
    skews_ms.sort_by(f64::total_cmp);
    let (median, worst) = (skews_ms[25], skews_ms[49]);
    println!("50 runs of 5 minutes, 500+250 Hz: median {median:.3}, worst {worst:.3}");
    Ok(())
}

/// Runs two modules through the whole of acquisition. The hub's other modules stay away: they
/// only lessen the share of the time for which these two are watched.
fn record(
    seed: u64,
    modules: usize,
    rates: [u32; 2],
    linked: bool,
    seconds: f64,
) -> Result<[Remote; 2]> {
    let section = |index: usize| {
        let rate = rates[index % 2];
        let link = if linked && index == 1 {
            "slave_of = 'm0'"
        } else {
            ""
        };
        format!(
            "[[module]]\nname = 'm{index}'\nport = 'm{index}'\neeg = ['e{index}']\neeg_rate = {rate}\n{link}\n"
        )
    };
    let toml: String = (0..modules).map(section).collect();
    let settings = Config::from_toml(&toml)?.modules;
    let layout = crate::acquire::layout(&settings);
    let (mut acquisition, cable) = (Acquisition::new(&settings), Cable::default());
    let mut reader = Reader::new(modules);
    let mut remotes = [0, 1].map(|index| {
        acquisition.opened(index, SessionTime::ZERO);
        Remote::new(2 * seed + index as u64, rates[index], cable.clone())
    });
    let mut bursts = remotes.each_mut().map(|remote| remote.radio.next_burst());
    let (mut now, mut bytes) = (SessionTime::ZERO, Vec::new());
    while now.secs() < seconds {
        let index = usize::from(bursts[1].arrival < bursts[0].arrival);
        let (burst, tick) = (bursts[index], acquisition.next_tick().max(now));
        now = tick.min(burst.arrival);
        if tick < burst.arrival {
            reader.tick(&mut acquisition, now);
        } else {
            remotes[index].send(burst.cutoff, now, &mut bytes);
            reader.arrive(&mut acquisition, index, &bytes, now);
            bursts[index] = remotes[index].radio.next_burst();
        }
        for output in acquisition.drain() {
            let eeg_of = |stream| {
                (layout[stream].name == "eeg").then(|| usize::from(layout[stream].module == "m1"))
            };
            match output {
                Output::Send { module, bytes } => remotes[module].module.receive(&bytes, now),
                Output::Record(Record::Block(block)) => {
                    let Some(remote) = eeg_of(block.stream).map(|index| &mut remotes[index]) else {
                        continue;
                    };
                    while let Some(probe) =
                        remote.unstamped.pop_front_if(|p| p.sample < block.next())
                    {
                        remote.probes.push(Probe {
                            stamp_s: block.time_of((probe.sample - block.first) as usize).secs(),
                            uncertainty_s: remote.uncertainty_s,
                            ..probe
                        });
                    }
                }
                Output::Record(Record::ClockFit(fit)) => {
                    if let Some(index) = eeg_of(fit.stream) {
                        remotes[index].uncertainty_s = fit.uncertainty.secs();
                    }
                }
                Output::Record(Record::Gap(gap)) => anyhow::bail!("nothing was lost, but: {gap:?}"),
                _ => {}
            }
        }
    }
    Ok(remotes)
}

impl Remote {
    fn new(seed: u64, rate_hz: u32, cable: Cable) -> Self {
        Self {
            module: SimModule::new(Feed::Counting, Oscillator::random(seed), cable),
            radio: Radio::new(seed, SessionTime::ZERO),
            rate_hz: rate_hz.into(),
            samples: 0,
            unstamped: VecDeque::new(),
            probes: Vec::new(),
            next_probe_s: 0.0,
            uncertainty_s: 0.0,
        }
    }

    fn send(&mut self, cutoff: SessionTime, arrival: SessionTime, bytes: &mut Vec<u8>) {
        bytes.clear();
        self.module.poll(cutoff, |time, packet| {
            bytes.extend_from_slice(packet);
            if packet[0] != b'E' {
                return;
            }
            self.samples += 2;
            if time.secs() >= self.next_probe_s {
                self.next_probe_s = ((time.secs() / PROBE_S).floor() + 1.0) * PROBE_S;
                self.unstamped.push_back(Probe {
                    sample: self.samples - 1,
                    true_s: time.secs(),
                    arrival_s: arrival.secs(),
                    stamp_s: 0.0,
                    uncertainty_s: 0.0,
                });
            }
        });
    }

    /// For each settled probe, how far each method's stamp is from the true time.
    fn errors_s(&self) -> impl Iterator<Item = [f64; 4]> {
        let mean = |of: &dyn Fn(&Probe) -> f64| {
            self.probes.iter().map(of).sum::<f64>() / self.probes.len() as f64
        };
        let (mean_sample, mean_s) = (mean(&|p| p.sample as f64), mean(&|p| p.arrival_s));
        let centred = move |probe: &Probe| probe.sample as f64 - mean_sample;
        let period_s =
            mean(&|p| centred(p) * (p.arrival_s - mean_s)) / mean(&|p| centred(p).powi(2));
        let first = self.probes[0];
        settled(self).map(move |probe| {
            let stamps = [
                first.arrival_s + (probe.sample - first.sample) as f64 / self.rate_hz,
                probe.arrival_s,
                mean_s + period_s * centred(probe),
                probe.stamp_s,
            ];
            stamps.map(|stamp_s| stamp_s - probe.true_s)
        })
    }
}

fn settled(remote: &Remote) -> impl Iterator<Item = &Probe> {
    remote
        .probes
        .iter()
        .filter(|probe| probe.true_s >= SETTLING_S)
}

/// No method can see the link's minimum delay, so that is left out.
fn is_within_uncertainty(probe: &Probe) -> bool {
    (probe.stamp_s - probe.true_s - MINIMUM_DELAY.secs()).abs() <= probe.uncertainty_s
}

fn skews_ms(a: &Remote, b: &Remote) -> [f64; 4] {
    let errors: Vec<_> = a.errors_s().zip(b.errors_s()).collect();
    std::array::from_fn(|method| {
        let mut skews: Vec<_> = errors
            .iter()
            .map(|(a, b)| (a[method] - b[method]).abs())
            .collect();
        skews.sort_by(f64::total_cmp);
        1e3 * skews[skews.len() * 99 / 100]
    })
}
