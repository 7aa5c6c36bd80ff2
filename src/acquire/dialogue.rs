//! What is said to one module, and when.

use std::collections::VecDeque;

use crate::device::Commands;
use crate::signal::{SessionTime, Span};

/// How long a module that was streaming gets to show, on a new link, that it still is.
/// It outlasts most stalls. Any longer, and a linked pair that rebooted could miss its 10 s.
const LISTENING: Span = Span::from_millis(600);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Phase {
    Closed,
    /// Nothing is sent, so that a module that kept counting is not interrupted.
    Listening,
    /// Being halted, and set up if it needs that.
    Configuring,
    /// Waiting for its turn to start.
    Ready,
    Starting,
    Started,
    Stopping,
    Stopped,
}

pub struct Dialogue {
    commands: Commands,
    phase: Phase,
    /// When the phase began.
    since: SessionTime,
    queue: VecDeque<Vec<u8>>,
    /// When the pause after the last command ends.
    free_at: SessionTime,
    /// It has had all its settings and a start since it was last halted.
    is_set_up: bool,
    started_in_pair: bool,
    /// Starts in a row that brought no samples.
    fruitless_starts: u32,
}

impl Dialogue {
    pub fn new(commands: Commands) -> Self {
        Self {
            commands,
            phase: Phase::Closed,
            since: SessionTime::ZERO,
            queue: VecDeque::new(),
            free_at: SessionTime::ZERO,
            is_set_up: false,
            started_in_pair: false,
            fruitless_starts: 0,
        }
    }

    pub fn phase(&self) -> Phase {
        self.phase
    }

    pub fn is_busy(&self) -> bool {
        !matches!(self.phase, Phase::Closed | Phase::Started | Phase::Stopped)
    }

    /// Whether settings are still to be sent, after the halt that precedes them.
    pub fn is_setting_up(&self) -> bool {
        self.phase == Phase::Configuring && !self.queue.is_empty()
    }

    pub fn is_ending(&self) -> bool {
        matches!(self.phase, Phase::Stopping | Phase::Stopped)
    }

    pub fn ready_since(&self) -> Option<SessionTime> {
        (self.phase == Phase::Ready).then_some(self.since)
    }

    pub fn started_since(&self) -> Option<SessionTime> {
        (self.phase == Phase::Started).then_some(self.since)
    }

    pub fn started_in_pair(&self) -> bool {
        self.started_in_pair
    }

    pub fn fruitless_starts(&self) -> u32 {
        self.fruitless_starts
    }

    pub fn keeps_failing(&self) -> bool {
        self.fruitless_starts >= 2
    }

    pub fn opened(&mut self, now: SessionTime) {
        if self.is_ending() {
            return;
        }
        if self.is_set_up && self.fruitless_starts == 0 {
            (self.phase, self.since) = (Phase::Listening, now);
        } else {
            self.configure();
        }
    }

    pub fn closed(&mut self) {
        self.queue.clear();
        self.phase = if self.is_ending() {
            Phase::Stopped
        } else {
            Phase::Closed
        };
    }

    pub fn samples_came(&mut self, now: SessionTime) {
        match self.phase {
            Phase::Listening => (self.phase, self.since) = (Phase::Started, now),
            Phase::Started => self.fruitless_starts = 0,
            _ => {}
        }
    }

    pub fn configure(&mut self) {
        self.halt();
        self.queue.extend(self.commands.setup.iter().cloned());
    }

    /// Makes it ready to be started again with the settings that it has.
    pub fn halt(&mut self) {
        self.queue = [self.commands.halt.clone()].into();
        (self.phase, self.is_set_up) = (Phase::Configuring, false);
    }

    pub fn start_if_ready(&mut self, at: SessionTime, in_pair: bool) {
        if self.phase == Phase::Ready {
            self.queue = [self.commands.start.clone()].into();
            (self.phase, self.free_at, self.started_in_pair) = (Phase::Starting, at, in_pair);
        }
    }

    pub fn stop(&mut self) {
        match self.phase {
            Phase::Stopping | Phase::Stopped => {}
            Phase::Closed => self.phase = Phase::Stopped,
            _ => {
                self.halt();
                self.queue.extend(self.commands.farewell.iter().cloned());
                self.phase = Phase::Stopping;
            }
        }
    }

    pub fn next_command(&self) -> Option<SessionTime> {
        let is_talking = matches!(
            self.phase,
            Phase::Configuring | Phase::Starting | Phase::Stopping
        );
        is_talking.then_some(self.free_at)
    }

    /// Moves on as time passes. Returns a command if one is due.
    pub fn advance(&mut self, now: SessionTime) -> Option<Vec<u8>> {
        if self.phase == Phase::Listening && now - self.since >= LISTENING {
            self.configure();
        }
        if now < self.free_at {
            return None;
        }
        let command = self.queue.pop_front();
        if command.is_some() {
            self.free_at = now + self.commands.pause;
        }
        let next = match self.phase {
            Phase::Configuring if command.is_none() => Phase::Ready,
            Phase::Stopping if command.is_none() => Phase::Stopped,
            Phase::Starting => {
                self.is_set_up = true;
                self.fruitless_starts += 1;
                Phase::Started
            }
            _ => return command,
        };
        (self.phase, self.since) = (next, now);
        command
    }
}
