//! Finds words for a module whose data does not fit its config.

use crate::device::{Driver, Item};
use crate::signal::{SessionTime, Stream};
use crate::text::excerpt;

/// Well beyond what an oscillator is off by.
const WRONG_RATE_PPM: f64 = 20_000.0;
const SILENT: &str = "connected, but it sends no samples; \
                      check that it is switched on and is the configured kind of device";

pub struct Diagnosis {
    /// Of the first stream.
    configured_hz: f64,
    /// Each stream's name, and when it last had a packet.
    streams: Vec<(String, SessionTime)>,
    /// A stream that sends nothing while the others do.
    absent: Option<usize>,
    /// The latest bytes since the last samples, and why they are none.
    undecoded: Option<(String, &'static str)>,
    /// Those that were quoted. They stay, or each try would tell of other bytes.
    quoted: Option<(String, &'static str)>,
}

impl Diagnosis {
    pub fn new(streams: &[Stream]) -> Self {
        let unheard = |stream: &Stream| (stream.name.clone(), SessionTime::ZERO);
        Self {
            configured_hz: streams.first().map_or(0.0, |first| first.nominal_rate_hz),
            streams: streams.iter().map(unheard).collect(),
            absent: None,
            undecoded: None,
            quoted: None,
        }
    }

    pub fn note(&mut self, item: &Item, now: SessionTime) {
        match item {
            Item::Packet(packet) => {
                self.streams[packet.stream].1 = now;
                (self.undecoded, self.quoted) = (None, None);
            }
            // Zeros are how some sensors acknowledge a command.
            Item::Undecoded { reason, bytes } if bytes.iter().any(|byte| *byte != 0) => {
                self.undecoded = Some((excerpt(bytes), reason));
            }
            _ => {}
        }
    }

    /// Returns whether that is news.
    pub fn find_absent_stream(&mut self, is_too_long_ago: impl Fn(SessionTime) -> bool) -> bool {
        let absent = (self.streams.iter()).position(|(_, last)| is_too_long_ago(*last));
        std::mem::replace(&mut self.absent, absent) != absent
    }

    /// What is wrong although samples come.
    pub fn problem(&self, driver: &dyn Driver, rate_error_ppm: Option<f64>) -> Option<String> {
        let absent = self.absent.map(|stream| {
            format!(
                "it sends no {} samples of the configured kind; \
                 check its settings, then switch it off and on",
                self.streams[stream].0
            )
        });
        (absent.or_else(|| driver.complaint())).or_else(|| self.wrong_rate(rate_error_ppm?))
    }

    /// After a start that brought none.
    pub fn why_no_samples(&mut self) -> String {
        self.quoted = (self.undecoded.take()).map(|latest| self.quoted.take().unwrap_or(latest));
        let Some((bytes, reason)) = &self.quoted else {
            return SILENT.into();
        };
        format!(
            "connected, but what it sends is no samples ({bytes}: {reason}); \
             check `device`, a serial port's `baud`, and for lines `separator` and `columns`"
        )
    }

    fn wrong_rate(&self, error_ppm: f64) -> Option<String> {
        let measured_hz = self.configured_hz * (1.0 + error_ppm / 1e6);
        let or_loss = if error_ppm < 0.0 {
            ", or if samples get lost on the way, give it a counter"
        } else {
            ""
        };
        (error_ppm.abs() > WRONG_RATE_PPM).then(|| {
            format!(
                "it sends {measured_hz:.1} samples a second, not the configured {}, \
                 which puts their times off; configure the rate that it has{or_loss}",
                self.configured_hz
            )
        })
    }
}
