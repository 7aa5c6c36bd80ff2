//! Decides what number a packet of the lead has, or that the module started anew.

use super::counter::{SMALL_SKIP, Sequel};
use super::survey::{Survey, Witness};
use super::{BREAK_S, Lead, Moment, PATIENCE_S, STALL_S, Sequencer};
use crate::clock::envelope::{ASTRAY_S, Line};

/// How far from the line the earliest packet of a settled stream may arrive.
const ON_TIME_S: f64 = 0.06;
/// The same when witnesses rule out the neighbouring numbers, and no restart is suspected.
const WITNESSED_ON_TIME_S: f64 = 0.4;
/// All counters are back where they were after fewer wraps of the lead than this.
const JOINT_WRAPS: i64 = 64;
/// A stream that has counted no further than this may just have been started.
const FRESH_S: f64 = 0.25;

/// A long counter that leaps further than this, and not with the time, has been reset.
const LONGEST_LOSS_S: f64 = 3600.0;

pub enum Finding {
    Number(i64),
    /// Garbage that looks like a packet, or a repeat.
    Forged,
    Restarted,
    Undecided,
}

/// A packet of the lead that needs a closer look.
struct Case<'a> {
    lead: &'a Lead,
    index: usize,
    counter: i64,
    /// Its number if no wrap went unseen.
    least: i64,
    /// The fewest unseen wraps that bring it level with the followers' packets before it.
    overtaken: i64,
    /// Since the lead's last packet arrived.
    pause_s: f64,
    /// A start command was sent in that pause. It may or may not have reached the module.
    follows_start: bool,
    survey: Survey<'a>,
}

/// The most unseen wraps that do not put the packet in the future.
#[derive(Clone, Copy)]
struct Timing {
    wraps: i64,
    is_on_time: bool,
}

impl Sequencer {
    pub(super) fn judge(&self, lead: &Lead, index: usize, moment: Moment) -> Finding {
        let Some(counter) = self.packet(index).map(|packet| packet.counter) else {
            return Finding::Forged;
        };
        let arrival_s = self.held[index].arrival_s;
        let (skip, wrap_s) = (
            lead.counter.ahead(lead.last, counter),
            lead.counter.wrap_s(),
        );
        let (least, pause_s) = (lead.last + skip, arrival_s - lead.arrival_s);
        let may_be_start = counter == 0 && pause_s >= BREAK_S && self.expects_start(arrival_s);

        // Nearly always: the next packet, too early for a whole wrap to have passed.
        let is_timely = |line: Line| {
            line.trusted
                && (-ASTRAY_S..wrap_s / 2.0).contains(&(arrival_s - line.at(lead.at(least))))
        };
        if skip == 1 && !may_be_start && moment.line.is_some_and(is_timely) {
            return Finding::Number(least);
        }

        let mut is_confirmed = true;
        if skip > 1 {
            match self.sequel(index, Some(lead.last)) {
                Sequel::Refutes => return Finding::Forged,
                Sequel::Missing if !self.is_overdue(index, moment) => return Finding::Undecided,
                Sequel::Confirms => {}
                _ => is_confirmed = skip <= SMALL_SKIP && pause_s < STALL_S,
            }
        }
        let followers = self
            .followers
            .iter()
            .flatten()
            .filter(|f| f.is_dependable());
        let reached_s = followers.map(|f| f.at(f.last)).fold(f64::MIN, f64::max);
        let overtaken = ((reached_s - lead.at(least)) / wrap_s).round().max(0.0) as i64;
        let is_suspect = skip != 1 || overtaken > 0 || may_be_start || pause_s >= wrap_s / 2.0;
        let case = Case {
            lead,
            index,
            counter,
            least,
            overtaken,
            pause_s,
            follows_start: self.start_was_sent(lead.arrival_s, arrival_s),
            survey: self.survey(lead, index, least, moment.line, is_suspect),
        };
        if is_suspect || case.objection().is_some() {
            self.weigh(&case, is_confirmed, moment)
        } else if case.survey.is_complete || self.has_waited(index, PATIENCE_S, moment) {
            Finding::Number(least)
        } else {
            Finding::Undecided
        }
    }

    fn weigh(&self, case: &Case, is_confirmed: bool, moment: Moment) -> Finding {
        let Case { lead, survey, .. } = case;
        let arrival_s = self.held[case.index].arrival_s;
        let counts_on = case.least == lead.last + 1;
        let fewest = case.fewest_wraps();
        let timing = moment.line.and_then(|line| case.timing(line));
        let on_time = timing.filter(|timing| timing.is_on_time);
        let expects_start = self.expects_start(arrival_s);
        let is_new_link = self.reconnected || expects_start || case.follows_start;
        let is_fresh = case.is_fresh(fewest, expects_start);

        let gave_up = self.has_waited(
            survey.last,
            if counts_on { PATIENCE_S } else { STALL_S },
            moment,
        );
        let is_steady = survey.steady_s >= PATIENCE_S;
        let is_trusted = moment.line.is_some_and(|line| line.trusted);
        // One number only fits the time, and the packet came when that one was due.
        let is_plain =
            is_trusted && !is_fresh && on_time.is_some_and(|t| t.wraps == case.overtaken);
        let is_time_unclear = match timing {
            Some(timing) if timing.wraps > fewest => true,
            Some(_) => on_time.is_none() && (is_fresh || is_new_link && !counts_on),
            None => false,
        };
        let is_settled = is_steady || survey.is_cut_off || !is_time_unclear;
        if !(is_plain || gave_up || survey.is_complete && is_settled) {
            return Finding::Undecided;
        }
        // A lone packet has only its time to speak for it.
        if !is_confirmed && (on_time.is_none() || !is_trusted) {
            return Finding::Forged;
        }

        // A restart looks like a loss up to where all counters wrap together. Only time tells them apart.
        if is_fresh && (expects_start || on_time.is_none()) {
            return Finding::Restarted;
        }
        let is_from_future = moment.line.is_some_and(|line| {
            line.trusted && survey.lateness_s - case.wrapped_s(fewest) * line.slope < -STALL_S
        });
        // Late packets on a new link can be the last that the old one failed to carry, if witnesses say so.
        let is_leftover = !survey.witnesses.is_empty() && case.least - lead.last <= SMALL_SKIP;
        let is_unsized = !is_leftover && timing.is_some_and(|timing| timing.wraps > fewest);
        let is_early = moment.line.is_some() && timing.is_none();
        let is_another_run =
            is_new_link && (is_steady || is_unsized || is_early) && on_time.is_none();
        let was_reset = case.skipped_s() > LONGEST_LOSS_S && on_time.is_none();
        if !counts_on && (is_from_future || is_another_run || was_reset) {
            return Finding::Restarted;
        }
        // A count that runs on is overruled by the time only if packets kept that time for a while.
        let is_loss = case.least > lead.last + 1 || fewest > 0 || survey.steady_s >= BREAK_S;
        let wraps = match on_time {
            Some(timing) if is_loss => timing.wraps,
            _ => fewest,
        };
        let is_here = || {
            let until = case.objection().unwrap_or(survey.last + 1);
            case.overtaken > 0 || self.is_likeliest_break(lead, case.index, until)
        };
        match case.least + wraps * lead.counter.cadence.modulus {
            number if number == lead.last => Finding::Forged,
            _ if counts_on && wraps > 0 && !is_here() => Finding::Number(case.least),
            _ if counts_on && wraps > 0 && is_from_future => Finding::Restarted,
            number => Finding::Number(number),
        }
    }
}

impl Case<'_> {
    fn wrapped_s(&self, wraps: i64) -> f64 {
        wraps as f64 * self.lead.counter.wrap_s()
    }

    fn skipped_s(&self) -> f64 {
        self.lead.at(self.least) - self.lead.at(self.lead.last)
    }

    /// Where the first witness whose own counter jumped is held.
    fn objection(&self) -> Option<usize> {
        self.survey
            .witnesses
            .iter()
            .filter_map(Witness::jumped_at)
            .min()
    }

    fn support(&self, wraps: i64) -> usize {
        let agrees = |witness: &&Witness| witness.agrees(self.wrapped_s(wraps), self.skipped_s());
        self.survey.witnesses.iter().filter(agrees).count()
    }

    /// The first of these that the most witnesses agree to.
    fn best_supported(&self, wraps: impl Iterator<Item = i64>) -> Option<i64> {
        wraps.min_by_key(|wraps| std::cmp::Reverse(self.support(*wraps)))
    }

    /// The fewest unseen wraps that explain the counters.
    fn fewest_wraps(&self) -> i64 {
        let candidates = self.overtaken..self.overtaken + JOINT_WRAPS;
        let best = self.best_supported(candidates).unwrap_or(self.overtaken);
        // A counter that shows no loss is overruled only by all the witnesses together.
        let is_overruled =
            self.objection().is_some() && self.support(best) == self.survey.witnesses.len();
        if self.least > self.lead.last + 1 || is_overruled {
            best
        } else {
            self.overtaken
        }
    }

    fn timing(&self, line: Line) -> Option<Timing> {
        let (wrap_s, lateness_s) = (
            self.lead.counter.wrap_s() * line.slope,
            self.survey.lateness_s,
        );
        let drift_s = line.drift(self.lead.at(self.least) + lateness_s - line.module_s);
        let most = ((lateness_s + ON_TIME_S + drift_s) / wrap_s).floor() as i64;
        let fewest = self.fewest_wraps();
        let wraps = self.best_supported((fewest.max(most - JOINT_WRAPS)..=most).rev())?;
        let support = self.support(wraps);
        let allowed_s = drift_s
            + if support > 0 && !self.follows_start {
                WITNESSED_ON_TIME_S
            } else {
                ON_TIME_S
            };
        // After very long, drift alone could account for another wrap, and much sooner for a restart.
        let is_unique = if self.follows_start {
            allowed_s
                < if support > 0 {
                    WITNESSED_ON_TIME_S
                } else {
                    wrap_s / 8.0
                }
        } else {
            support > 0 || allowed_s < wrap_s / 2.0
        };
        Some(Timing {
            wraps,
            is_on_time: is_unique && lateness_s - wraps as f64 * wrap_s <= allowed_s,
        })
    }

    /// Whether every counter is near zero, and got there by a jump that no small loss explains.
    fn is_fresh(&self, fewest: i64, expects_start: bool) -> bool {
        let (lead, witnesses) = (self.lead, &self.survey.witnesses);
        let counts_on = self.least == lead.last + 1;
        let is_near_zero = if witnesses.is_empty() && (counts_on || !expects_start) {
            self.counter == 0 && (expects_start || !counts_on)
        } else {
            self.counter as f64 * lead.counter.period_s <= FRESH_S
                && witnesses
                    .iter()
                    .all(|witness| witness.counted_s() <= 2.0 * FRESH_S)
                && (!counts_on
                    || self.counter == 0 && (expects_start || self.objection().is_some()))
        };
        let skipped_s = self.skipped_s() + self.wrapped_s(fewest);
        is_near_zero && (expects_start || skipped_s > STALL_S || self.pause_s >= BREAK_S)
    }
}
