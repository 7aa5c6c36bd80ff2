//! What is known of one hub, from messages that may be late, out of order or long retained.

use std::ops::RangeInclusive;

use super::card::{Card, HubCondition, clipped};
use super::track::Track;
use crate::signal::{AlertState, HubTime, Level, Origin, Span};
use crate::uplink::HEARTBEAT;
use crate::uplink::message::{
    AlertMessage, Departure, Envelope, Heartbeat, ModuleState, Presence, StandingAlert, rounded,
};
use crate::uplink::subscriber::Content;

/// Four summaries.
const DATA_STALE_AFTER: Span = Span::from_secs(20);
/// One heartbeat may be lost, and the next be late.
const SILENT_AFTER_HEARTBEATS: f64 = 2.5;
/// A shorter one would drown in the network's delays, and a longer one hide a dead hub for hours.
const HEARTBEATS_S: RangeInclusive<f64> = 2.0..=600.0;
const MAX_SESSIONS: usize = 4;
const MAX_ALERTS: usize = 24;
const MAX_MODULES: usize = 16;

#[derive(Default)]
pub struct Hub {
    departure: Option<Departure>,
    /// When it was last known to be alive.
    alive_at: Option<HubTime>,
    /// As its latest status promised.
    heartbeat_s: Option<f64>,
    /// The session of the latest status, and its time then.
    reported: Option<(String, f64)>,
    /// The reported session; without one, that of the latest message that was not late.
    current: Option<String>,
    wearer: Option<String>,
    origin: Option<Origin>,
    modules: Vec<ModuleState>,
    alerts: Vec<StandingAlert>,
    tracks: Vec<Track>,
    summaries: u64,
    unreadable: u64,
}

impl Hub {
    pub fn receive(&mut self, content: Content, now: HubTime) {
        match content {
            Content::Status { presence, retained } => match presence {
                Presence::Online(heartbeat) => self.take_status(*heartbeat, retained, now),
                Presence::Offline { reason } => {
                    self.departure = Some(reason);
                    if reason == Departure::Stopped {
                        self.alerts.clear();
                    }
                }
            },
            Content::Summary(summary) => {
                self.summaries += 1;
                self.take_envelope(&summary.envelope, now).add(&summary);
            }
            Content::Alert(alert) => {
                self.take_envelope(&alert.envelope, now);
                self.take_alert(alert);
            }
            Content::Unreadable => self.unreadable += 1,
            Content::Retired => {}
        }
    }

    fn take_status(&mut self, heartbeat: Heartbeat, retained: bool, now: HubTime) {
        // After a crash a broker can come back with a status from long before.
        if retained && self.alive_at.is_some() {
            return;
        }
        self.heartbeat_s = Some(heartbeat.heartbeat_s);
        let state = heartbeat.hub;
        let session = state.session.as_deref().map(clipped);
        if let Some((earlier, _)) = self.reported.take() {
            self.track(&earlier, now).ended = Some(&earlier) != session.as_ref();
        }
        self.reported = session.clone().zip(state.time_s);
        self.current = session;
        self.departure = None;
        if !retained {
            self.alive_at = match self.reported.clone() {
                Some((session, time_s)) => {
                    let track = self.track(&session, now);
                    track.observe(time_s, 0.0, now);
                    track.moment_of(time_s)
                }
                None => Some(now),
            };
        }
        self.wearer = state.wearer.as_deref().map(clipped);
        self.origin = state.origin;
        let clip_module = |module: ModuleState| ModuleState {
            name: clipped(&module.name),
            ..module
        };
        self.modules = state
            .modules
            .into_iter()
            .take(MAX_MODULES)
            .map(clip_module)
            .collect();
        self.modules.shrink_to_fit();
        self.alerts.clear();
        state.alerts.iter().for_each(|alert| self.activate(alert));
    }

    fn take_envelope(&mut self, envelope: &Envelope, now: HubTime) -> &mut Track {
        let session = clipped(&envelope.session);
        let track = self.track(&session, now);
        if let Some(age_s) = envelope.age_s {
            track.observe(envelope.time_s, age_s, now);
        }
        let (moment, ended) = (track.moment_of(envelope.time_s), track.ended);
        self.alive_at = self.alive_at.max(moment);
        if self.reported.is_none() && !envelope.late && !ended {
            self.current = Some(session.clone());
            self.wearer = envelope.wearer.as_deref().map(clipped);
            self.origin = Some(envelope.origin);
        }
        self.track(&session, now)
    }

    /// A raise counts only if it is newer than the status, which lists the active alerts, and
    /// than every clear. One that is wrongly held back follows in the next status.
    fn take_alert(&mut self, message: AlertMessage) {
        let (session, time_s) = (clipped(&message.envelope.session), message.envelope.time_s);
        let (kind, module) = (
            clipped(&message.kind),
            message.module.as_deref().map(clipped),
        );
        let is_it = |active: &StandingAlert| active.kind == kind && active.module == module;
        let superseded = |active: &StandingAlert| is_it(active) && active.since_s > time_s;
        let current = self
            .tracks
            .iter_mut()
            .find(|track| track.session == session);
        let Some(track) = current.filter(|_| self.current == Some(session)) else {
            return;
        };
        if self.alerts.iter().any(superseded) {
            return;
        }
        if message.state == AlertState::Cleared {
            track.last_clear_s = track.last_clear_s.max(time_s);
            return self.alerts.retain(|active| !is_it(active));
        }
        let after_status =
            (self.reported.as_ref()).is_none_or(|(_, reported_s)| time_s > *reported_s);
        if after_status && time_s > track.last_clear_s && !message.envelope.late {
            self.alerts.retain(|active| !is_it(active));
            self.activate(&StandingAlert {
                kind: message.kind,
                module: message.module,
                severity: message.severity,
                cause: message.cause,
                since_s: time_s,
            });
        }
    }

    fn activate(&mut self, alert: &StandingAlert) {
        self.alerts.push(StandingAlert {
            kind: clipped(&alert.kind),
            module: alert.module.as_deref().map(clipped),
            cause: clipped(&alert.cause),
            ..*alert
        });
        self.alerts
            .sort_by_key(|alert| std::cmp::Reverse(alert.severity));
        self.alerts.truncate(MAX_ALERTS);
    }

    fn track(&mut self, session: &str, now: HubTime) -> &mut Track {
        if let Some(place) = self
            .tracks
            .iter()
            .position(|track| track.session == session)
        {
            return &mut self.tracks[place];
        }
        if self.tracks.len() >= MAX_SESSIONS {
            let others = self.tracks.iter().enumerate();
            let others = others.filter(|(_, track)| Some(&track.session) != self.current.as_ref());
            let oldest = others.min_by_key(|(_, track)| track.moment_of(0.0));
            self.tracks.remove(oldest.map_or(0, |(place, _)| place));
        }
        self.tracks.push(Track::new(session.to_owned(), now));
        let last = self.tracks.len() - 1;
        &mut self.tracks[last]
    }

    pub fn card(&self, name: &str, now: HubTime) -> Card {
        let current =
            (self.tracks.iter()).find(|track| Some(&track.session) == self.current.as_ref());
        let (condition, detail) = self.condition(current, now);
        let is_live = matches!(
            condition,
            HubCondition::Unknown | HubCondition::High | HubCondition::Low
        );
        let latest = current
            .and_then(|track| track.latest.as_ref())
            .filter(|_| is_live);
        let newest_data =
            current
                .and_then(data_moment)
                .or(self.tracks.iter().filter_map(data_moment).max());
        // A replay runs faster than the clock, and would otherwise be drawn over what came before it.
        let current_start = current.and_then(|track| track.moment_of(0.0));
        let runs = self.tracks.iter().flat_map(|track| {
            let is_current = Some(&track.session) == self.current.as_ref();
            track.runs(current_start.filter(|_| !is_current).unwrap_or(now), now)
        });
        Card {
            hub: name.to_owned(),
            wearer: self.wearer.clone(),
            origin: self.origin,
            condition,
            detail,
            reading: latest.map(|latest| latest.reading.clone()),
            data_age_s: newest_data.map(|moment| rounded((now - moment).secs().max(0.0), 0)),
            alerts: self.alerts.clone(),
            modules: if is_live {
                self.modules.clone()
            } else {
                Vec::new()
            },
            plot: runs.collect(),
            summaries: self.summaries,
            unreadable: self.unreadable,
        }
    }

    fn silent_after(&self) -> Span {
        let promised_s = self.heartbeat_s.unwrap_or(HEARTBEAT.secs());
        let heartbeat_s = promised_s.clamp(*HEARTBEATS_S.start(), *HEARTBEATS_S.end());
        Span::from_secs_f64(SILENT_AFTER_HEARTBEATS * heartbeat_s)
    }

    fn condition(&self, current: Option<&Track>, now: HubTime) -> (HubCondition, Option<String>) {
        use HubCondition as Is;
        let (condition, detail) = match (self.departure, self.alive_at, current) {
            (Some(Departure::ConnectionLost), ..) => {
                (Is::Offline, "the broker lost the connection to it")
            }
            (Some(Departure::Stopped), ..) => (Is::Stopped, "the gateway was shut down"),
            (_, None, _) if self.unreadable > 0 => (Is::Stale, "its messages cannot be read"),
            (_, None, _) => (Is::Stale, "no sign of life yet"),
            (_, Some(alive_at), _) if now - alive_at > self.silent_after() => {
                (Is::Stale, "its heartbeat has stopped")
            }
            (.., None) => (Is::Idle, "it is online, but no session is running"),
            (.., Some(track)) => {
                let moment = data_moment(track);
                let is_current = now - moment.unwrap_or(track.first_heard) <= DATA_STALE_AFTER;
                match track.latest.as_ref().filter(|_| moment.is_some()) {
                    _ if !is_current => (Is::Stale, "its summaries have stopped"),
                    None => (Is::Unknown, "waiting for a summary"),
                    Some(latest) => {
                        return match latest.level {
                            Level::Low => (Is::Low, None),
                            Level::High => (Is::High, None),
                            Level::Unknown => (Is::Unknown, latest.reason.clone()),
                        };
                    }
                }
            }
        };
        (condition, Some(detail.to_owned()))
    }
}

fn data_moment(track: &Track) -> Option<HubTime> {
    track.moment_of(track.latest.as_ref()?.time_s)
}
