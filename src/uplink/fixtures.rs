//! Messages for tests.

use super::message::{Message, Notice, SessionTag};
use super::queued::Moment;
use crate::signal::{
    Alert, AlertKind, AlertState, Body, Level, Origin, SessionTime, Severity, Span, Verdict,
    WallClock,
};

pub fn session(id: &str) -> SessionTag {
    SessionTag {
        id: id.into(),
        wearer: Some("p07".into()),
        origin: Origin::Simulated,
        wall_clock: WallClock {
            time: SessionTime::ZERO,
            utc: jiff::Timestamp::UNIX_EPOCH,
            synchronised: false,
        },
    }
}

pub fn verdict(time_s: f64, probability: f64) -> Notice {
    Notice::Summary(Verdict {
        time: SessionTime::from_secs_f64(time_s),
        probability: Some(probability),
        level: if probability > 0.5 {
            Level::High
        } else {
            Level::Low
        },
        reason: None,
        models: vec!["alice".into()],
        quality: Vec::new(),
        body: Body::default(),
    })
}

pub fn summary(time_s: f64) -> Message {
    Message::new("hub", &session("s"), verdict(time_s, 0.25))
}

pub fn alert(time_s: f64, kind: AlertKind, state: AlertState) -> Message {
    let alert = Alert {
        time: SessionTime::from_secs_f64(time_s),
        kind,
        module: None,
        state,
        severity: Severity::Warning,
        cause: "a cause".into(),
    };
    Message::new("hub", &session("s"), Notice::Alert(alert))
}

pub fn raise(time_s: f64) -> Message {
    alert(time_s, AlertKind::HighWorkload, AlertState::Raised)
}

pub fn clear(time_s: f64) -> Message {
    alert(time_s, AlertKind::HighWorkload, AlertState::Cleared)
}

pub fn moment(uptime_s: f64) -> Moment {
    Moment {
        boot: 1,
        uptime_ns: Span::from_secs_f64(uptime_s).nanos(),
        utc: None,
    }
}
