//! Checks records from modules that count, as they come.

use crate::signal::{
    Alert, Arrival, Block, ClockFit, Encoding, Event, Gap, GapCause, Layout, Record, SessionTime,
};

#[derive(Default)]
pub struct Account {
    pub samples: u64,
    pub gaps: Vec<Gap>,
    /// Joined where they can be. Only if the ledger keeps blocks.
    pub blocks: Vec<Block>,
    pub last_time: Option<SessionTime>,
    next: u64,
    /// The module's own count less the sample's number. It changes only across an interruption.
    offset: Option<u64>,
}

impl Account {
    /// Each gap's cause and size.
    pub fn losses(&self) -> Vec<(GapCause, u64)> {
        self.gaps.iter().map(|gap| (gap.cause, gap.count)).collect()
    }

    pub fn causes(&self) -> Vec<GapCause> {
        self.gaps.iter().map(|gap| gap.cause).collect()
    }

    /// Each sample's time, and its number as the module counted it.
    pub fn counted(&self) -> impl Iterator<Item = (SessionTime, u64)> {
        let samples = self.blocks.iter().flat_map(Block::samples);
        samples.map(|(time, row)| (time, row[0] as u64 / 16))
    }
}

pub struct Ledger {
    layout: Layout,
    pub keeps_blocks: bool,
    pub streams: Vec<Account>,
    pub events: Vec<Event>,
    pub alerts: Vec<Alert>,
    pub fits: Vec<ClockFit>,
    pub arrivals: Vec<Arrival>,
    pub undecoded: Vec<u8>,
}

impl Ledger {
    pub fn new(layout: Layout) -> Self {
        Self {
            streams: layout.iter().map(|_| Account::default()).collect(),
            layout,
            keeps_blocks: true,
            events: Vec::new(),
            alerts: Vec::new(),
            fits: Vec::new(),
            arrivals: Vec::new(),
            undecoded: Vec::new(),
        }
    }

    pub fn enter(&mut self, record: Record) {
        match record {
            Record::Block(block) => self.block(block),
            Record::Gap(gap) => {
                let account = &mut self.streams[gap.stream.0];
                assert_eq!(gap.first, account.next, "{gap:?}");
                assert!(gap.count > 0 && gap.start < gap.end, "{gap:?}");
                account.next += gap.count;
                account
                    .offset
                    .take_if(|_| gap.cause == GapCause::Interrupted);
                account.gaps.push(gap);
            }
            Record::Event(event) => self.events.push(event),
            Record::Alert(alert) => self.alerts.push(alert),
            Record::Undecoded(undecoded) => self.undecoded.extend(undecoded.bytes),
            Record::ClockFit(fit) if self.keeps_blocks => self.fits.push(fit),
            Record::Arrival(arrival) if self.keeps_blocks => self.arrivals.push(arrival),
            _ => {}
        }
    }

    fn block(&mut self, block: Block) {
        let is_narrow = self.layout[block.stream].encoding == Encoding::Int16;
        let wrap: u64 = if is_narrow { 1 << 11 } else { 1 << 19 };
        let account = &mut self.streams[block.stream.0];
        let (stream, start) = (block.stream, block.start);
        assert_eq!(block.first, account.next, "{stream:?} at {start:?}");
        assert!(Some(start) > account.last_time && start >= SessionTime::ZERO);
        assert!(block.period.nanos() > 0 && !block.is_empty());
        for (number, row) in (block.first..).zip(block.values.chunks(block.channels)) {
            let counted = (row[0] as u64 / 16).wrapping_sub(number);
            let expected = number.wrapping_add(*account.offset.get_or_insert(counted)) % wrap * 16;
            assert!(
                (expected..)
                    .zip(row)
                    .all(|(count, value)| count as f64 == *value),
                "{stream:?} at {start:?}: sample {number} is {row:?}, not {expected}, after {:?}",
                account.gaps.last()
            );
        }
        account.next = block.next();
        account.samples += block.len() as u64;
        account.last_time = Some(block.end() - block.period);
        if self.keeps_blocks
            && !account
                .blocks
                .last_mut()
                .is_some_and(|b| b.try_append(&block))
        {
            account.blocks.push(block);
        }
    }
}
