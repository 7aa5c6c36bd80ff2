//! Finds packets in the byte stream.
//!
//! The terminator can occur inside data, so a packet is told by its type byte
//! and a terminator at the right distance. Nothing is decided before the bytes
//! that it depends on have come, so how the stream is cut makes no difference.

pub const TERMINATOR: [u8; 3] = [0x09, 0x0d, 0x0a];
const IMPEDANCE_BYTES: usize = 49 + TERMINATOR.len();
/// Bounds what is held for a text that never ends.
pub const MAX_TEXT_BYTES: usize = 1024;
const KNOWN_EVENTS: [&[u8]; 5] = [b"#TRG1", b"#TRG2", b"#BATW", b"#BATL", b"#CNCT"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Eeg,
    Nirs,
    Accel,
}

impl Kind {
    fn of(type_byte: u8) -> Option<Self> {
        match type_byte {
            b'E' => Some(Self::Eeg),
            b'N' => Some(Self::Nirs),
            b'A' => Some(Self::Accel),
            _ => None,
        }
    }

    pub fn samples(self) -> usize {
        if self == Self::Eeg { 2 } else { 1 }
    }

    pub fn value_bytes(self) -> usize {
        if self == Self::Accel { 2 } else { 3 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shape {
    pub kind: Kind,
    /// Channels in a sample.
    pub width: usize,
}

impl Shape {
    /// With type byte, counter and terminator.
    fn bytes(self) -> usize {
        2 + self.kind.samples() * self.width * self.kind.value_bytes() + TERMINATOR.len()
    }

    /// The other width that packets of this kind come in, if there is one.
    fn other(self) -> Self {
        let width = match (self.kind, self.width) {
            (Kind::Eeg, 4) => 6,
            (Kind::Eeg, _) => 4,
            (Kind::Nirs, 8) => 10,
            (Kind::Nirs, _) => 8,
            (Kind::Accel, width) => width,
        };
        Self { width, ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Frame {
    Samples(Shape),
    Impedance,
    Text,
    Garbage,
}

/// What the bytes at some place are.
enum Guess {
    Is(Frame, usize),
    No,
    TooEarly,
}

pub fn counter(packet: &[u8]) -> u8 {
    packet[packet.len() - TERMINATOR.len() - 1]
}

pub struct Framer {
    /// What the settings lead us to expect. This and the next are indexed by [`Kind`].
    shapes: [Shape; 3],
    counters: [Option<u8>; 3],
    pending: Vec<u8>,
    after_garbage: bool,
}

impl Framer {
    pub fn new(shapes: [Shape; 3]) -> Self {
        Self {
            shapes,
            counters: [None; 3],
            pending: Vec::new(),
            after_garbage: false,
        }
    }

    /// Emits every frame that is certain by now, with its bytes. With `is_last`, that is all.
    pub fn scan(&mut self, more: &[u8], is_last: bool, mut emit: impl FnMut(Frame, &[u8])) {
        let mut bytes = std::mem::take(&mut self.pending);
        bytes.extend_from_slice(more);
        let mut done = 0;
        while done < bytes.len() {
            let rest = &bytes[done..];
            let (frame, len) = match self.guess(rest, is_last) {
                Guess::Is(frame, len) if !self.swallows_packet(frame, &rest[..len]) => (frame, len),
                Guess::TooEarly => break,
                _ => (Frame::Garbage, 1),
            };
            if let Frame::Samples(shape) = frame {
                self.counters[shape.kind as usize] = Some(counter(&rest[..len]));
            }
            self.after_garbage = frame == Frame::Garbage;
            emit(frame, &rest[..len]);
            done += len;
        }
        bytes.drain(..done);
        self.pending = bytes;
        self.after_garbage &= !is_last;
    }

    fn guess(&self, bytes: &[u8], is_last: bool) -> Guess {
        let short = || if is_last { Guess::No } else { Guess::TooEarly };
        let sized = |frame, len: usize| match bytes.get(..len) {
            Some(packet) if packet.ends_with(&TERMINATOR) => Guess::Is(frame, len),
            Some(_) => Guess::No,
            None => short(),
        };
        let shaped = |shape: Shape| sized(Frame::Samples(shape), shape.bytes());
        if let Some(kind) = Kind::of(bytes[0]) {
            let expected = self.shapes[kind as usize];
            return match shaped(expected) {
                Guess::No => shaped(expected.other()),
                guess => guess,
            };
        }
        match bytes[0] {
            b'I' => sized(Frame::Impedance, IMPEDANCE_BYTES),
            // The tail of a cut packet can read as text, so there only known words count.
            b'#' if self.after_garbage => match bytes.get(..KNOWN_EVENTS[0].len()) {
                Some(word) if KNOWN_EVENTS.contains(&word) => text(bytes).unwrap_or_else(short),
                Some(_) => Guess::No,
                None => short(),
            },
            b'#' | b'*' if !self.after_garbage => text(bytes).unwrap_or_else(short),
            _ => Guess::No,
        }
    }

    /// Garbage that begins with a type byte can end on the terminator of a true packet.
    fn swallows_packet(&self, frame: Frame, bytes: &[u8]) -> bool {
        let doubtful = frame == Frame::Text || !self.starts_with_due_packet(bytes);
        doubtful && (1..bytes.len()).any(|at| self.starts_with_due_packet(&bytes[at..]))
    }

    /// Of the expected shape, and with the next counter.
    fn starts_with_due_packet(&self, bytes: &[u8]) -> bool {
        let Some(kind) = Kind::of(bytes[0]) else {
            return false;
        };
        let due = self.counters[kind as usize].map(|last| last.wrapping_add(1));
        bytes
            .get(..self.shapes[kind as usize].bytes())
            .is_some_and(|packet| packet.ends_with(&TERMINATOR) && Some(counter(packet)) == due)
    }
}

/// `None` while the text may still end.
fn text(bytes: &[u8]) -> Option<Guess> {
    for (at, byte) in bytes.iter().enumerate() {
        if at == MAX_TEXT_BYTES || !(byte.is_ascii_graphic() || byte.is_ascii_whitespace()) {
            return Some(Guess::No);
        }
        if *byte == b'\n' && bytes[..=at].ends_with(&TERMINATOR) {
            return Some(Guess::Is(Frame::Text, at + 1));
        }
    }
    None
}
