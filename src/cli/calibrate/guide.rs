//! Leads the wearer through the rounds, at the pace of the session's clock.

use std::time::Duration;

use anyhow::{Result, bail, ensure};

use super::screen::{Key, Screen, board, painted};
use crate::control::Command;
use crate::control::socket::Client;
use crate::signal::Fault;
use crate::status::Status;
use crate::workload::nback::{Colour, INSTRUCTION_S, Round, TRIAL_S, Trial};
use crate::workload::window::BASELINE_S;

const TICK: Duration = Duration::from_millis(50);
/// Room for a few rejected seconds.
const BASELINE_WAIT_S: f64 = BASELINE_S as f64 + 5.0;

pub struct Guide<'a> {
    client: &'a Client,
    session: &'a str,
    screen: Screen,
    status: Status,
    time_s: f64,
    shown: String,
}

/// For each level from 0-back up, the right answers and the trials.
pub type Tally = [(usize, usize); 4];

impl<'a> Guide<'a> {
    pub fn open(client: &'a Client, session: &'a str) -> Result<Self> {
        Ok(Self {
            client,
            session,
            status: client.status()?,
            screen: Screen::open()?,
            time_s: 0.0,
            shown: String::new(),
        })
    }

    /// Shows `text`, waits a moment for a key, and reads the session's clock.
    fn tick(&mut self, text: String) -> Result<Option<Key>> {
        if text != self.shown {
            self.screen.show(&text)?;
            self.shown = text;
        }
        let key = self.screen.key(TICK)?;
        self.status = self.client.status()?;
        match &self.status.session {
            Some(session) if session.id == self.session => self.time_s = session.time_s,
            _ => bail!("the session ended during the calibration; start again"),
        }
        Ok(key)
    }

    /// `text` is given the whole seconds that are left.
    fn hold(&mut self, until_s: f64, text: impl Fn(f64) -> String) -> Result<()> {
        while self.time_s < until_s {
            self.tick(text((until_s - self.time_s).ceil()))?;
        }
        Ok(())
    }

    fn command(&mut self, command: &Command) -> Result<f64> {
        self.time_s = self.client.command(command)?.time_s;
        Ok(self.time_s)
    }

    pub fn mark(&mut self, label: String, duration_s: f64) -> Result<f64> {
        self.command(&Command::Mark { label, duration_s })
    }

    fn faults(&self) -> impl Iterator<Item = Option<Fault>> {
        let quality = self
            .status
            .workload
            .iter()
            .flat_map(|workload| &workload.quality);
        quality.map(|channel| channel.fault)
    }

    pub fn welcome(&mut self, rounds: &[Round]) -> Result<()> {
        let seconds: f64 = rounds
            .iter()
            .map(|round| round.duration_s() + INSTRUCTION_S)
            .sum();
        let text = format!(
            "\nCalibration takes about {:.0} minutes.\n\n\
             Eight tiles change colour every {TRIAL_S} seconds. Each time, pick\n\
             one with its key (or on the number pad). Speed does not count.\n\n\
             0-back:  pick the dark tile.\n\
             1-back:  watch one colour. If it is where it was 1 trial ago,\n         \
             pick it. If not, pick the dark tile.\n\
             2-, 3-back: the same, with 2 or 3 trials ago.\n\n\
             Sit still, and do not talk.\n\n\
             Press Enter to begin, or Esc at any time to stop.",
            (seconds + BASELINE_WAIT_S) / 60.0
        );
        while self.tick(text.clone())? != Some(Key::Enter) {}
        while self.faults().any(|fault| fault == Some(Fault::WarmingUp)) {
            let text = "\nThe fNIRS lights are warming up, which takes a few minutes.\n\n\
                        Wait, or press Enter to begin without them.";
            if self.tick(text.into())? == Some(Key::Enter) {
                break;
            }
        }
        Ok(())
    }

    /// Returns when it began.
    pub fn take_baseline(&mut self) -> Result<f64> {
        let start_s = self.command(&Command::Baseline)?;
        self.hold(start_s + BASELINE_WAIT_S, |left| {
            format!("\nBaseline\n\nRelax with your eyes open: {left} s")
        })?;
        // The latest verdict must be about this minute.
        let is_behind = |status: &Status| {
            status
                .workload
                .as_ref()
                .is_none_or(|latest| latest.time_s < start_s + BASELINE_S as f64)
        };
        while is_behind(&self.status) {
            self.tick("\nBaseline\n\nWaiting for the analysis.".into())?;
        }
        ensure!(
            self.faults().any(|fault| fault.is_none()),
            "no channel has a good signal; fit the headset with `m3ba-gateway status --watch`, and start again"
        );
        Ok(start_s)
    }

    /// Returns the answers, and when the last round ended.
    pub fn play(&mut self, rounds: &[Round]) -> Result<(Tally, f64)> {
        let mut tally = Tally::default();
        for (index, round) in rounds.iter().enumerate() {
            let title = format!(
                "\nRound {} of {}: {}",
                index + 1,
                rounds.len(),
                round.label()
            );
            let instruction = format!("{title}\n\n{}", instruction(round));
            self.hold(self.time_s + INSTRUCTION_S, |left| {
                format!("{instruction}\n\nIt starts in {left} s.")
            })?;
            let start_s = self.mark(round.label(), round.duration_s())?;
            let Round::Task { n, target, trials } = round else {
                self.hold(start_s + round.duration_s(), |left| {
                    format!("{instruction}\n\n{left} s to go.")
                })?;
                continue;
            };
            let title = match n {
                0 => title,
                _ => format!(
                    "{title}, watch {}",
                    painted(*target, &format!(" {target} "))
                ),
            };
            let mut right = 0;
            for (trial, number) in trials.iter().zip(1..) {
                let title = format!("{title}\nTrial {number} of {}", trials.len());
                right +=
                    usize::from(self.ask(trial, &title, start_s + f64::from(number) * TRIAL_S)?);
            }
            self.mark(
                format!("{}: {right} of {} right", round.label(), trials.len()),
                0.0,
            )?;
            tally[*n] = (tally[*n].0 + right, tally[*n].1 + trials.len());
        }
        Ok((tally, self.time_s))
    }

    /// The first key counts, and the trial lasts as long whenever it comes.
    fn ask(&mut self, trial: &Trial, title: &str, until_s: f64) -> Result<bool> {
        let mut is_right = None;
        while self.time_s < until_s {
            let middle = is_right.map_or("+", |is_right| if is_right { "right" } else { "wrong" });
            if let Some(Key::Tile(tile)) =
                self.tick(format!("{title}\n\n{}", board(&trial.tiles, middle)))?
            {
                is_right.get_or_insert(tile == trial.answer);
            }
        }
        Ok(is_right == Some(true))
    }

    /// So that a late key does not answer the question that follows.
    pub fn finish(mut self) -> Result<()> {
        self.hold(self.time_s + INSTRUCTION_S, |_| {
            "\nThat was the last round.".into()
        })
    }
}

fn instruction(round: &Round) -> String {
    match round {
        Round::Rest => "Relax with your eyes open.".into(),
        Round::Task { n: 0, .. } => format!("Pick the {} tile.", painted(Colour::Dark, " dark ")),
        Round::Task { n, target, .. } => format!(
            "Watch {}. If it is where it was {n} trial{} ago, pick it.\nIf not, pick the dark tile.",
            painted(*target, &format!(" {target} ")),
            if *n == 1 { "" } else { "s" }
        ),
    }
}
