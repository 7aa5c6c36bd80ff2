//! A type for each kind of time, so that they cannot be mixed up.
//!
//! All count whole nanoseconds: integer arithmetic gives a sample the same
//! time however its stream is cut into blocks. It saturates, because times
//! also come from damaged files.

use std::ops::{Add, AddAssign, Div, Mul, Sub};
use std::time::Duration;

use jiff::{SignedDuration, Timestamp};

/// A length of time, which may be negative.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span(i64);

impl Span {
    pub const ZERO: Self = Self(0);

    pub const fn from_nanos(nanos: i64) -> Self {
        Self(nanos)
    }

    pub const fn from_millis(millis: i64) -> Self {
        Self(millis.saturating_mul(1_000_000))
    }

    pub const fn from_secs(secs: i64) -> Self {
        Self(secs.saturating_mul(1_000_000_000))
    }

    pub fn from_secs_f64(secs: f64) -> Self {
        Self((secs * 1e9).round() as i64)
    }

    pub const fn nanos(self) -> i64 {
        self.0
    }

    pub fn secs(self) -> f64 {
        self.0 as f64 / 1e9
    }

    /// A negative span becomes zero.
    pub fn to_duration(self) -> Duration {
        Duration::from_nanos(self.0.max(0).unsigned_abs())
    }
}

impl Add for Span {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl Sub for Span {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

impl Mul<i64> for Span {
    type Output = Self;
    fn mul(self, times: i64) -> Self {
        Self(self.0.saturating_mul(times))
    }
}

impl Div<i64> for Span {
    type Output = Self;
    fn div(self, parts: i64) -> Self {
        Self(self.0 / parts)
    }
}

macro_rules! instant {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(i64);

        impl $name {
            pub const ZERO: Self = Self(0);

            pub const fn from_nanos(nanos: i64) -> Self {
                Self(nanos)
            }

            pub const fn nanos(self) -> i64 {
                self.0
            }
        }

        impl Add<Span> for $name {
            type Output = Self;
            fn add(self, span: Span) -> Self {
                Self(self.0.saturating_add(span.0))
            }
        }

        impl AddAssign<Span> for $name {
            fn add_assign(&mut self, span: Span) {
                *self = *self + span;
            }
        }

        impl Sub<Span> for $name {
            type Output = Self;
            fn sub(self, span: Span) -> Self {
                Self(self.0.saturating_sub(span.0))
            }
        }

        impl Sub for $name {
            type Output = Span;
            fn sub(self, earlier: Self) -> Span {
                Span(self.0.saturating_sub(earlier.0))
            }
        }
    };
}

instant! {
    /// The hub's monotonic clock: it starts at boot and counts through suspend.
    HubTime
}

instant! {
    /// The one axis of a session: hub time since the session began, or for a
    /// file, time since its first sample.
    SessionTime
}

impl SessionTime {
    pub const MIN: Self = Self(i64::MIN);
    pub const MAX: Self = Self(i64::MAX);

    pub fn from_secs_f64(secs: f64) -> Self {
        Self::ZERO + Span::from_secs_f64(secs)
    }

    pub fn secs(self) -> f64 {
        Span(self.0).secs()
    }
}

/// What the wall clock read at one moment of a session.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WallClock {
    pub time: SessionTime,
    pub utc: Timestamp,
    /// A Pi has no real-time clock: until NTP has answered, `utc` can be anything.
    pub synchronised: bool,
}

impl WallClock {
    /// UTC at another moment of the session, going by this reading.
    pub fn utc_at(&self, time: SessionTime) -> Timestamp {
        let since = SignedDuration::from_nanos((time - self.time).nanos());
        self.utc.saturating_add(since).unwrap_or(self.utc)
    }
}
