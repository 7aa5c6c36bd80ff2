//! Gives packets their numbers: counters wrap, and packets get lost or forged by garbage.
//!
//! The fastest stream, the *lead*, defines module time. The others, the *followers*,
//! wrap at other times and so help to count the lead's wraps. Items leave in the
//! order in which they came, each as soon as its number is certain.

mod counter;
mod follower;
mod held;
mod judge;
mod survey;

use std::collections::VecDeque;

use self::counter::{SMALL_SKIP, Sequel, off_by};
use self::follower::Follower;
use self::judge::Finding;
use super::envelope::Line;
use crate::device::{Item, Packet, Values};

pub use counter::Counter;

/// How long an item waits for later ones while they keep coming.
const PATIENCE_S: f64 = 0.3;
/// How long a packet whose counter jumped waits if nothing comes. It outlasts an ordinary stall.
const STALL_S: f64 = 1.0;
/// How far ahead the lead's next packet, and a follower's next three, are looked for.
const NEAR: usize = 64;
const FAR: usize = 256;
/// A pause between arrivals that bursts do not explain.
const BREAK_S: f64 = 0.15;
/// How long a start command can take to show.
const START_S: f64 = 5.0;
/// A lead that is silent for this long, while others are not, is replaced.
const ABDICATION_S: f64 = 10.0;

pub struct Numbered {
    pub stream: usize,
    /// Equal to the counter, modulo its wrap.
    pub number: i64,
    /// The module time of the packet's last sample.
    pub module_s: f64,
    /// Module time from one packet to the next.
    pub period_s: f64,
    /// Given for the lead, whose arrivals set the clock.
    pub arrival_s: Option<f64>,
    pub values: Values,
}

pub enum Released {
    Packet(Numbered),
    Other {
        item: Item,
        arrival_s: f64,
        /// Its place among the samples, if it came among samples.
        module_s: Option<f64>,
    },
}

/// What is known of time when items are released.
#[derive(Clone, Copy)]
pub struct Moment {
    /// Absent for a file, which has no arrival times.
    pub now_s: Option<f64>,
    pub line: Option<Line>,
    /// Nothing more will come, so waiting is useless.
    pub is_last: bool,
}

/// Why [`Sequencer::release`] returned.
#[derive(Clone, Copy, PartialEq)]
pub enum Pause {
    NeedsMore,
    /// The items that are still held belong to a new run, with a new module time.
    Restarted,
}

struct Held {
    item: Item,
    arrival_s: f64,
}

struct Lead {
    stream: usize,
    counter: Counter,
    last: i64,
    arrival_s: f64,
    values: Values,
}

impl Lead {
    fn at(&self, number: i64) -> f64 {
        (number + 1) as f64 * self.counter.period_s
    }

    /// How finely its packets tell the place of another's, which may overtake one.
    fn grain_s(&self) -> f64 {
        1.5 * self.counter.period_s
    }
}

pub struct Sequencer {
    counters: Vec<Counter>,
    held: VecDeque<Held>,
    /// This and the followers last for one run of the module.
    lead: Option<Lead>,
    followers: Vec<Option<Follower>>,
    /// When the last start commands were sent, until a run begins. Held packets may answer the earlier.
    starts_s: [Option<f64>; 2],
    /// Whether the latest run answered a start command, and how many did not.
    pub run_was_commanded: bool,
    pub uncommanded_runs: u64,
    /// The link broke, and no packet has since arrived when the old run had it due.
    reconnected: bool,
}

impl Sequencer {
    pub fn new(counters: Vec<Counter>) -> Self {
        Self {
            followers: counters.iter().map(|_| None).collect(),
            counters,
            held: VecDeque::new(),
            lead: None,
            starts_s: [None; 2],
            run_was_commanded: false,
            uncommanded_runs: 0,
            reconnected: false,
        }
    }

    pub fn push(&mut self, item: Item, arrival_s: f64) {
        self.held.push_back(Held { item, arrival_s });
    }

    pub fn is_holding(&self) -> bool {
        !self.held.is_empty()
    }

    pub fn shortest_period_s(&self) -> f64 {
        let periods = self.counters.iter().map(|counter| counter.period_s);
        periods.reduce(f64::min).unwrap_or(0.0)
    }

    pub fn start_sent(&mut self, now_s: f64) {
        self.starts_s = [self.starts_s[1], Some(now_s)];
    }

    pub fn link_broke(&mut self) {
        self.reconnected = true;
    }

    pub fn release(&mut self, moment: Moment, out: &mut Vec<Released>) -> Pause {
        while !self.held.is_empty() {
            let step = match self.lead.take() {
                None => self.begin_run(moment, out),
                Some(mut lead) => {
                    let step = self.release_first(&mut lead, moment, out);
                    self.lead = Some(lead);
                    step
                }
            };
            if let Err(pause) = step {
                if pause == Pause::Restarted {
                    self.lead = None;
                    self.followers.fill_with(|| None);
                }
                return pause;
            }
        }
        self.held.shrink_to(super::USUAL_ITEMS);
        Pause::NeedsMore
    }

    fn begin_run(&mut self, moment: Moment, out: &mut Vec<Released>) -> Result<(), Pause> {
        if self.packet(0).is_none() {
            self.release_other(None, out);
            return Ok(());
        }
        let period = |packet: &Packet| self.counters[packet.stream].period_s;
        let near = (0..NEAR).filter_map(|index| Some((index, self.packet(index)?)));
        let fastest = near.min_by(|a, b| period(a.1).total_cmp(&period(b.1)));
        let (index, first) = fastest.ok_or(Pause::NeedsMore)?;
        if self.shortest_period_s() < period(first) {
            self.wait_for_near(moment)?;
        }
        let (stream, counter) = (first.stream, first.counter);
        match self.sequel(index, None) {
            Sequel::Missing if !self.is_overdue(index, moment) => return Err(Pause::NeedsMore),
            Sequel::Unrelated => self.disown(index),
            _ => {
                let arrival_s = self.held[index].arrival_s;
                self.run_was_commanded = self.expects_start(arrival_s);
                self.uncommanded_runs += u64::from(!self.run_was_commanded);
                self.starts_s = self.starts_s.map(|sent| sent.filter(|s| *s > arrival_s));
                self.reconnected = false;
                self.lead = Some(Lead {
                    stream,
                    counter: self.counters[stream],
                    last: counter - 1,
                    arrival_s,
                    values: Values::new(),
                });
            }
        }
        Ok(())
    }

    fn release_first(
        &mut self,
        lead: &mut Lead,
        moment: Moment,
        out: &mut Vec<Released>,
    ) -> Result<(), Pause> {
        let arrival_s = self.held[0].arrival_s;
        let first = self.packet(0).map(|first| (first.stream, first.counter));
        if let Some((stream, counter)) = first {
            if stream == lead.stream {
                if let Some(number) = self.number_of_lead(lead, 0, moment)? {
                    self.release_lead(lead, number, moment, out);
                }
                return Ok(());
            }
            if let Some(follower) = &self.followers[stream]
                && follower.nearest(counter, lead.at(lead.last)) == follower.last + 1
                && arrival_s - lead.arrival_s < BREAK_S
            {
                self.release_follower(follower.last + 1, out);
                return Ok(());
            }
        }
        // Anything else lies just after the lead's last packet or just before its next.
        let mut module_s = lead.at(lead.last);
        let is_lead = |index: &usize| self.packet(*index).is_some_and(|p| p.stream == lead.stream);
        let next = (1..NEAR.min(self.held.len())).find(is_lead);
        if let Some(index) = next {
            let is_before_next =
                self.held[index].arrival_s - arrival_s <= arrival_s - lead.arrival_s;
            match self.number_of_lead(lead, index, moment) {
                Ok(None) => return Ok(()),
                Ok(Some(number)) if is_before_next => module_s = lead.at(number - 1),
                Ok(Some(_)) => {}
                // It is the last of the old run.
                Err(Pause::Restarted) if !is_before_next => {}
                Err(Pause::Restarted) if first.is_none() => {
                    self.release_other(None, out);
                    return Ok(());
                }
                Err(pause) => return Err(pause),
            }
        } else {
            self.wait_for_near(moment)?;
        }
        match first {
            None => self.release_other(next.map(|_| module_s), out),
            Some(_) if next.is_none() && arrival_s - lead.arrival_s > ABDICATION_S => {
                return Err(Pause::Restarted);
            }
            Some((stream, counter)) => {
                match self.number_of_follower(lead, stream, counter, module_s, moment)? {
                    Some(number) => self.release_follower(number, out),
                    None => self.disown(0),
                }
            }
        }
        Ok(())
    }

    /// `None` if it was no packet, and has been disowned.
    fn number_of_lead(
        &mut self,
        lead: &Lead,
        index: usize,
        moment: Moment,
    ) -> Result<Option<i64>, Pause> {
        match self.judge(lead, index, moment) {
            Finding::Number(number) => Ok(Some(number)),
            Finding::Forged => {
                self.disown(index);
                Ok(None)
            }
            Finding::Undecided => Err(Pause::NeedsMore),
            Finding::Restarted => Err(Pause::Restarted),
        }
    }

    /// For the first item, which lies at `module_s`. `None` if it is no packet.
    fn number_of_follower(
        &mut self,
        lead: &Lead,
        stream: usize,
        counter: i64,
        module_s: f64,
        moment: Moment,
    ) -> Result<Option<i64>, Pause> {
        let follower = self.followers[stream].as_ref();
        let number = follower.map_or(counter, |follower| follower.nearest(counter, module_s));
        let skip = follower.map(|follower| number - follower.last);
        let off_s = match follower {
            Some(follower) => (follower.at(number) - module_s).abs(),
            // All counters start from zero together.
            None => off_by(
                (counter + 1) as f64 * self.counters[stream].period_s - module_s,
                lead.counter.wrap_s(),
            ),
        };
        let in_place = off_s <= lead.grain_s();
        let genuine = match (skip, self.sequel(0, follower.map(|follower| follower.last))) {
            (Some(0), _) => false,
            (Some(skip), _) if skip == 1 || in_place => true,
            (_, Sequel::Confirms) => true,
            (_, Sequel::Refutes) => false,
            (_, Sequel::Missing) if !self.is_overdue(0, moment) => return Err(Pause::NeedsMore),
            (None, sequel) => in_place || sequel == Sequel::Missing,
            (Some(skip), _) => skip <= SMALL_SKIP,
        };
        if genuine && follower.is_none() {
            let nominal = self.counters[stream];
            if nominal.period_s < lead.counter.period_s {
                return Err(Pause::Restarted);
            }
            let spacing_s = self
                .spacing_s(lead)
                .filter(|_| !nominal.cadence.rate_is_set);
            let follower = Follower::new(nominal, counter, module_s, spacing_s, lead.grain_s());
            self.followers[stream] = Some(follower);
        }
        Ok(genuine.then_some(number))
    }

    /// Module time from the first item to the next packet of its stream, if the lead loses none between them.
    fn spacing_s(&self, lead: &Lead) -> Option<f64> {
        let first = self.packet(0)?;
        let mut number = lead.last;
        for packet in (1..FAR).filter_map(|index| self.packet(index)) {
            if packet.stream == lead.stream {
                number += 1;
                (lead.counter.ahead(number, packet.counter) == 0).then_some(())?;
            } else if packet.stream == first.stream {
                let follows = self.counters[first.stream].ahead(first.counter, packet.counter) == 1;
                return follows.then(|| lead.at(number) - lead.at(lead.last));
            }
        }
        None
    }

    fn release_lead(
        &mut self,
        lead: &mut Lead,
        number: i64,
        moment: Moment,
        out: &mut Vec<Released>,
    ) {
        let Some((packet, arrival_s)) = self.pop_packet() else {
            return;
        };
        let previous_s = (number == lead.last + 1).then(|| lead.at(lead.last));
        for follower in self.followers.iter_mut().flatten() {
            follower.place(previous_s, lead.grain_s());
        }
        let module_s = lead.at(number);
        if self.reconnected
            && moment
                .line
                .is_some_and(|line| arrival_s - line.at(module_s) < PATIENCE_S)
        {
            self.reconnected = false;
        }
        (lead.last, lead.arrival_s) = (number, arrival_s);
        lead.values.clone_from(&packet.values);
        out.push(Released::Packet(Numbered {
            stream: lead.stream,
            number,
            module_s,
            period_s: lead.counter.period_s,
            arrival_s: Some(arrival_s),
            values: packet.values,
        }));
    }

    fn release_follower(&mut self, number: i64, out: &mut Vec<Released>) {
        if let Some((packet, _)) = self.pop_packet()
            && let Some(follower) = &mut self.followers[packet.stream]
        {
            follower.advance(number);
            out.push(Released::Packet(Numbered {
                stream: packet.stream,
                number,
                module_s: follower.at(number),
                period_s: follower.counter.period_s,
                arrival_s: None,
                values: packet.values,
            }));
        }
    }

    fn release_other(&mut self, module_s: Option<f64>, out: &mut Vec<Released>) {
        if let Some(Held { item, arrival_s }) = self.held.pop_front() {
            out.push(Released::Other {
                item,
                arrival_s,
                module_s,
            });
        }
    }

    fn expects_start(&self, arrival_s: f64) -> bool {
        self.start_was_sent(arrival_s - START_S, arrival_s)
    }

    fn start_was_sent(&self, from_s: f64, until_s: f64) -> bool {
        let mut sent = self.starts_s.iter().flatten();
        sent.any(|sent_s| (from_s..=until_s).contains(sent_s))
    }
}
