//! Counters to sample numbers, and sample numbers to session time. `docs/clock.md` explains the method.

mod envelope;
mod floor;
mod sequence;
mod stamper;
#[cfg(test)]
mod tests;
mod timebase;

use self::envelope::{Envelope, Line, Point};
use self::sequence::{Counter, Moment, Numbered, Pause, Released, Sequencer};
use self::stamper::Stamper;
use self::timebase::{Piece, Timebase};
use crate::device::{Driver, Item};
use crate::signal::{
    Arrival, ClockFit, Event, EventKind, Record, SessionTime, Span, Stream, StreamId, Undecoded,
};
use crate::status::StreamStatus;

const FIT_INTERVAL: Span = Span::from_secs(10);
/// A pair whose clocks are further apart than links' delays differ did not start together.
const IN_STEP_S: f64 = 0.06;
/// After this long without news of the master, the slave's arrivals steer the pair.
const MASTER_SILENT_S: f64 = 3.0;
/// A file does not say for how long a module was stopped.
const PAUSE_IN_FILE: Span = Span::from_secs(1);
/// More than an ordinary stall brings. The room that a longer backlog took is given back.
const USUAL_ITEMS: usize = 512;

/// The other module of a linked pair.
#[derive(Clone, Copy)]
pub struct Partner<'a> {
    pub timeline: &'a Timeline,
    pub is_master: bool,
}

/// Turns the items of one module into records.
pub struct Timeline {
    module: String,
    names: Vec<String>,
    sequencer: Sequencer,
    envelope: Envelope,
    timebase: Timebase,
    stampers: Vec<Stamper>,
    released: Vec<Released>,
    next_fit: SessionTime,
    undecoded_bytes: u64,
}

impl Timeline {
    /// `first` is the first of the module's `streams` in the session's layout.
    pub fn new(streams: &[Stream], first: StreamId, driver: &dyn Driver) -> Self {
        let (mut counters, mut stampers) = (Vec::new(), Vec::new());
        for (index, stream) in streams.iter().enumerate() {
            let cadence = driver.cadence(index);
            let samples = cadence.samples_per_packet;
            let period_s = samples as f64 / stream.nominal_rate_hz;
            counters.push(Counter { cadence, period_s });
            let id = StreamId(first.0 + index);
            stampers.push(Stamper::new(id, stream.channels.len(), samples));
        }
        Self {
            module: streams
                .first()
                .map(|s| s.module.clone())
                .unwrap_or_default(),
            names: streams.iter().map(|stream| stream.name.clone()).collect(),
            sequencer: Sequencer::new(counters),
            envelope: Envelope::default(),
            timebase: Timebase::default(),
            stampers,
            released: Vec::new(),
            next_fit: SessionTime::ZERO,
            undecoded_bytes: 0,
        }
    }

    /// An item from a file has no arrival time.
    pub fn push(&mut self, item: Item, arrival: Option<SessionTime>) {
        self.sequencer
            .push(item, arrival.map_or(0.0, SessionTime::secs));
    }

    /// Makes records of the items whose place is certain by `now`, or with `is_last` of all.
    pub fn release(
        &mut self,
        now: Option<SessionTime>,
        is_last: bool,
        partner: Option<Partner>,
        records: &mut Vec<Record>,
    ) {
        let mut released = std::mem::take(&mut self.released);
        loop {
            let moment = Moment {
                now_s: now.map(SessionTime::secs),
                line: self.envelope.line(),
                is_last,
            };
            let pause = self.sequencer.release(moment, &mut released);
            // Every arrival so far informs the times of the first of these samples.
            let earliest = now.map_or_else(Vec::new, |_| self.observe(&released));
            for item in released.drain(..) {
                self.stamp(item, now.is_some(), partner, records);
            }
            for stamper in &mut self.stampers {
                stamper.flush(records);
            }
            records.extend(earliest.into_iter().filter_map(|point| self.arrival(point)));
            self.note_clock(now, is_last, records);
            if pause == Pause::NeedsMore {
                break;
            }
            let pause = now.map_or(PAUSE_IN_FILE, |_| Span::ZERO);
            self.timebase = Timebase::from(self.last_time() + pause);
            self.envelope.restart();
            self.stampers.iter_mut().for_each(Stamper::restart);
        }
        released.shrink_to(USUAL_ITEMS);
        self.released = released;
    }

    pub fn is_holding(&self) -> bool {
        self.sequencer.is_holding()
    }

    /// Whether its rate is known, and no packet's number is in doubt.
    pub fn is_settled(&self) -> bool {
        self.envelope.line().is_some_and(|line| line.trusted) && !self.is_holding()
    }

    /// Nominal, of the fastest stream.
    pub fn packet_period_s(&self) -> f64 {
        self.sequencer.shortest_period_s()
    }

    /// The module has been told to start, so its counters may begin anew.
    pub fn start_sent(&mut self, now: SessionTime) {
        self.sequencer.start_sent(now.secs());
    }

    pub fn link_broke(&mut self) {
        self.sequencer.link_broke();
    }

    /// Records a gap from each stream's last sample to `end`, where that is longer than `least`.
    pub fn close_gaps(&mut self, end: SessionTime, least: Span, records: &mut Vec<Record>) {
        for stamper in &mut self.stampers {
            if stamper.last_time().is_some_and(|last| end - last > least) {
                stamper.fall_silent(end, records);
            }
        }
    }

    pub fn streams(&self) -> Vec<StreamStatus> {
        let slope = self.envelope.pace();
        let status = |(name, stamper): (&String, &Stamper)| StreamStatus {
            name: name.clone(),
            rate_hz: slope
                .zip(stamper.position())
                .map(|(slope, last)| 1.0 / (slope * last.period_s)),
            samples: stamper.samples,
            lost: stamper.lost,
        };
        self.names.iter().zip(&self.stampers).map(status).collect()
    }

    pub fn rate_error_ppm(&self) -> Option<f64> {
        self.envelope.pace().map(|slope| (1.0 / slope - 1.0) * 1e6)
    }

    pub fn uncertainty(&self) -> Option<Span> {
        let line = self.envelope.line()?;
        let module_time = Span::from_secs_f64(line.module_s);
        let stamped = self
            .timebase
            .fixed(module_time)
            .map(|piece| piece.at(module_time));
        // While samples come at a pace that the stamps do not follow, that is the larger doubt.
        let unfollowed_s = stamped.map_or(0.0, |time| (time.secs() - line.session_s).abs());
        Some(Span::from_secs_f64(line.uncertainty_s.max(unfollowed_s)))
    }

    pub fn undecoded_bytes(&self) -> u64 {
        self.undecoded_bytes
    }

    /// How often the module was found to have started anew without being told to.
    pub fn uncommanded_runs(&self) -> u64 {
        self.sequencer.uncommanded_runs
    }

    fn last_time(&self) -> SessionTime {
        let times = self.stampers.iter().filter_map(Stamper::last_time);
        times.max().unwrap_or_default()
    }

    /// Returns the earliest arrival of each completed bin, with its stream.
    fn observe(&mut self, released: &[Released]) -> Vec<(usize, Point)> {
        let mut earliest = Vec::new();
        for item in released {
            if let Released::Packet(packet) = item
                && let Some(arrival_s) = packet.arrival_s
            {
                let module_s = packet.module_s;
                let closed = self.envelope.observe(Point {
                    module_s,
                    arrival_s,
                });
                earliest.extend(closed.map(|point| (packet.stream, point)));
            }
        }
        // After a stall, the packets that were least late are the ones still held.
        self.envelope.glimpse(self.sequencer.held_arrivals());
        earliest
    }

    fn arrival(&self, (stream, point): (usize, Point)) -> Option<Record> {
        let stamper = &self.stampers[stream];
        let last = stamper.position()?;
        let since = ((last.module_s - point.module_s) / last.period_s).round();
        Some(Record::Arrival(Arrival {
            time: SessionTime::from_secs_f64(point.arrival_s),
            stream: stamper.stream(),
            sample: last.sample.checked_sub(since as u64)?,
        }))
    }

    fn stamp(
        &mut self,
        item: Released,
        is_live: bool,
        partner: Option<Partner>,
        records: &mut Vec<Record>,
    ) {
        match item {
            Released::Packet(packet) => {
                let piece = self.piece(&packet, partner);
                self.stampers[packet.stream].push(&packet, piece, records);
            }
            Released::Other {
                item,
                arrival_s,
                module_s,
            } => {
                let placed = module_s.map(Span::from_secs_f64).and_then(|at| {
                    // Past the last piece, as after a gap, the line is all there is.
                    let on_line = || {
                        self.envelope
                            .line()
                            .map(|line| SessionTime::from_secs_f64(line.at(at.secs())))
                    };
                    self.timebase
                        .fixed(at)
                        .map(|piece| piece.at(at))
                        .or_else(on_line)
                });
                let time = match placed {
                    Some(time) => time.max(SessionTime::ZERO),
                    None if is_live => SessionTime::from_secs_f64(arrival_s),
                    None => self.last_time(),
                };
                records.extend(self.record_of(item, time));
            }
        }
    }

    fn piece(&mut self, packet: &Numbered, partner: Option<Partner>) -> Piece {
        let (first, last) = self.stampers[packet.stream].extent(packet);
        if let Some(piece) = self.timebase.fixed(last) {
            return piece;
        }
        let mut line = self.envelope.line();
        if let Some(partner) = partner
            && let Some(shared) = self.shared_line(partner, packet.module_s)
        {
            self.timebase.adopt(&partner.timeline.timebase);
            line = Some(shared);
        }
        self.timebase.piece(first, last, line)
    }

    /// The line for both modules of a pair, if they count the same ticks from the same start.
    fn shared_line(&self, partner: Partner, module_s: f64) -> Option<Line> {
        let line_of = |timeline: &Self| {
            let commanded = timeline.sequencer.run_was_commanded;
            timeline.envelope.line().filter(|_| commanded)
        };
        let (own, other) = (line_of(self)?, line_of(partner.timeline)?);
        let (master, slave) = if partner.is_master {
            (other, own)
        } else {
            (own, other)
        };
        let in_step = (own.at(module_s) - other.at(module_s)).abs() < IN_STEP_S;
        let master_is_silent = slave.module_s - master.module_s > MASTER_SILENT_S;
        in_step.then_some(if master_is_silent { slave } else { master })
    }

    fn record_of(&mut self, item: Item, time: SessionTime) -> Option<Record> {
        match item {
            Item::Packet(_) => None,
            // The bytes of a frame go with its first packet.
            Item::Undecoded { bytes, .. } if bytes.is_empty() => None,
            Item::Event(kind, text) => Some(self.event(time, kind, text)),
            Item::Battery { text, .. } => Some(self.event(time, EventKind::Battery, text)),
            Item::Undecoded { reason, bytes } => {
                self.undecoded_bytes += bytes.len() as u64;
                Some(Record::Undecoded(Undecoded {
                    time,
                    module: self.module.clone(),
                    reason: reason.into(),
                    bytes,
                }))
            }
        }
    }

    fn event(&self, time: SessionTime, kind: EventKind, text: String) -> Record {
        Record::Event(Event {
            time,
            duration: Span::ZERO,
            kind,
            module: Some(self.module.clone()),
            text,
        })
    }

    fn note_clock(&mut self, now: Option<SessionTime>, is_last: bool, records: &mut Vec<Record>) {
        if let Some((time, step)) = self.timebase.take_step() {
            let text = format!(
                "sample times jump forward by {:.3} s: samples kept arriving late, with no sign of a loss",
                step.secs()
            );
            records.push(self.event(time, EventKind::Note, text));
        }
        let Some(now) = now.filter(|now| is_last || *now >= self.next_fit) else {
            return;
        };
        let line = self.envelope.line().filter(|line| line.trusted || is_last);
        let Some((line, uncertainty)) = line.zip(self.uncertainty()) else {
            return;
        };
        self.next_fit = now + FIT_INTERVAL;
        records.extend(self.stampers.iter_mut().filter_map(|stamper| {
            let last = stamper
                .position()
                .filter(|_| stamper.fitted < stamper.samples)?;
            stamper.fitted = stamper.samples;
            Some(Record::ClockFit(ClockFit {
                time: SessionTime::from_secs_f64(line.at(last.module_s)),
                stream: stamper.stream(),
                sample: last.sample,
                rate_hz: 1.0 / (line.slope * last.period_s),
                uncertainty,
            }))
        }));
    }
}
