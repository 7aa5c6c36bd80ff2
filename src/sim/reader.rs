//! How the gateway's main loop reads its links, without the links: for tests and benchmarks.

use crate::acquire::Acquisition;
use crate::signal::SessionTime;

#[derive(Clone, Default)]
struct Link {
    /// What the kernel holds.
    unread: Vec<u8>,
    is_unwatched: bool,
}

pub struct Reader {
    links: Vec<Link>,
    /// For ticks and for watched bursts.
    pub wake_ups: u64,
}

impl Reader {
    pub fn new(modules: usize) -> Self {
        Self {
            links: vec![Link::default(); modules],
            wake_ups: 0,
        }
    }

    pub fn arrive(&mut self, to: &mut Acquisition, module: usize, bytes: &[u8], now: SessionTime) {
        self.links[module].unread.extend_from_slice(bytes);
        if !self.links[module].is_unwatched && !bytes.is_empty() {
            self.wake_ups += 1;
            self.read(to, module, now);
        }
    }

    pub fn tick(&mut self, to: &mut Acquisition, now: SessionTime) {
        self.wake_ups += 1;
        for module in 0..self.links.len() {
            self.links[module].is_unwatched = !to.watches(module, now);
            self.read(to, module, now);
        }
        to.tick(now);
    }

    pub fn read(&mut self, to: &mut Acquisition, module: usize, now: SessionTime) {
        let unread = &mut self.links[module].unread;
        if !unread.is_empty() {
            to.received(module, unread, now);
            unread.clear();
        }
    }
}
