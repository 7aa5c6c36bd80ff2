//! Which samples are there, and which are not.

use std::ops::Range;

use maud::{Markup, html};

use super::bins::{Grid, Shares, length, overlap};
use super::figure::{Figure, Style, legend};
use super::table::table;
use super::words;
use crate::signal::{Block, Channel, Gap, GapCause, Holes, Layout, Record, Stream};

/// Modules connect and stop one after another. This much at either end is not loss.
const GRACE_S: f64 = 30.0;
const NOT_IN_SOURCE: &str = "not in the source file";
const MAX_STRIPS: usize = 24;
const BINS: usize = 350;
const STYLES: [Style; 2] = [("good", "recorded"), ("bad", "missing")];

struct Account {
    stream: Stream,
    coverage: Shares,
    samples: u64,
    recorded_s: f64,
    /// Of its latest sample or gap.
    end_s: Option<f64>,
    gaps: usize,
    longest_gap_s: f64,
    /// Seconds for each cause.
    missing: Vec<(&'static str, f64)>,
}

impl Account {
    fn missing_s(&self) -> f64 {
        self.missing.iter().map(|(_, seconds)| seconds).sum()
    }

    fn missing_share(&self) -> f64 {
        match self.samples {
            0 => 1.0,
            _ => self.missing_s() / (self.missing_s() + self.recorded_s),
        }
    }

    fn share_of(&self, cause: &str) -> f64 {
        let seconds = self.missing.iter().find(|(known, _)| *known == cause);
        seconds.map_or(0.0, |(_, seconds)| {
            seconds / (self.missing_s() + self.recorded_s)
        })
    }

    fn miss(&mut self, stretch: Range<f64>, cause: &'static str) {
        let seconds = length(&stretch);
        if seconds <= 0.0 {
            return;
        }
        self.coverage.add(&stretch, 1);
        self.gaps += 1;
        self.longest_gap_s = self.longest_gap_s.max(seconds);
        match self.missing.iter_mut().find(|(known, _)| *known == cause) {
            Some((_, sum)) => *sum += seconds,
            None => self.missing.push((cause, seconds)),
        }
    }

    fn extend_to(&mut self, stretch: &Range<f64>, span: &Range<f64>) {
        if self.end_s.is_none() && stretch.start - span.start > GRACE_S {
            self.miss(span.start..stretch.start, "started late");
        }
        self.end_s = Some(self.end_s.map_or(stretch.end, |end| end.max(stretch.end)));
    }
}

pub struct Loss {
    span: Range<f64>,
    accounts: Vec<Account>,
    holes: Holes,
}

impl Loss {
    pub fn new(layout: &Layout, span: &Range<f64>) -> Self {
        let grid = Grid::new(span, 0.01, BINS);
        let account = |stream: &Stream| Account {
            stream: stream.clone(),
            coverage: Shares::new(&grid),
            samples: 0,
            recorded_s: 0.0,
            end_s: None,
            gaps: 0,
            longest_gap_s: 0.0,
            missing: Vec::new(),
        };
        Self {
            span: span.clone(),
            accounts: layout.streams.iter().map(account).collect(),
            holes: Holes::default(),
        }
    }

    pub fn add(&mut self, record: &Record) {
        for hole in self.holes.ended_by(record) {
            self.add_gap(&hole, "not in the files");
        }
        match record {
            Record::Block(block) => self.add_block(block),
            Record::Gap(gap) => self.add_gap(gap, words_for(gap.cause)),
            _ => {}
        }
    }

    fn add_block(&mut self, block: &Block) {
        let account = &mut self.accounts[block.stream.0];
        let stretch = block.start.secs()..block.end().secs();
        // Sample numbers that run on across a jump in time leave neither a gap nor a hole.
        if let Some(due) = account.end_s.filter(|due| stretch.start - due > GRACE_S) {
            account.miss(due..stretch.start, "jump in time");
        }
        account.extend_to(&stretch, &self.span);
        account.coverage.add(&stretch, 0);
        account.samples += block.len() as u64;
        account.recorded_s += length(&stretch);
    }

    fn add_gap(&mut self, gap: &Gap, cause: &'static str) {
        let account = &mut self.accounts[gap.stream.0];
        let stretch = overlap(&(gap.start.secs()..gap.end.secs()), &self.span);
        account.extend_to(&stretch, &self.span);
        account.miss(stretch, cause);
    }

    pub fn finish(&mut self) {
        for account in &mut self.accounts {
            match account.end_s {
                None => account.miss(self.span.clone(), "never started"),
                Some(due) if self.span.end - due > GRACE_S => {
                    account.miss(due..self.span.end, "ended early");
                }
                Some(_) => {}
            }
        }
    }

    pub fn has_samples(&self) -> bool {
        self.accounts.iter().any(|account| account.samples > 0)
    }

    /// For how long an electrode or an optical pair has samples.
    pub fn recorded_s(&self, module: &str, channel: &str) -> f64 {
        let is_of_it = |it: &Channel| {
            let rest = it.label.strip_prefix(channel);
            rest.is_some_and(|rest| {
                rest.is_empty() || it.kind.is_optical() && rest.starts_with(' ')
            })
        };
        let has_it =
            |it: &&Account| it.stream.module == module && it.stream.channels.iter().any(is_of_it);
        self.accounts
            .iter()
            .find(has_it)
            .map_or(0.0, |it| it.recorded_s)
    }

    /// The mean over the streams, so that a slow stream counts as much as a fast one.
    pub fn missing_share(&self) -> f64 {
        let shares = self.accounts.iter().map(Account::missing_share);
        shares.sum::<f64>() / self.accounts.len() as f64
    }

    /// The part of that which a replayed file did not have either.
    pub fn source_share(&self) -> f64 {
        let shares = self.accounts.iter().map(|it| it.share_of(NOT_IN_SOURCE));
        shares.sum::<f64>() / self.accounts.len() as f64
    }

    /// The streams that never gave a sample. A wholly silent module is named once.
    pub fn silent(&self) -> Vec<String> {
        let mut names = Vec::new();
        let of_one_module = |a: &Account, b: &Account| a.stream.module == b.stream.module;
        for module in self.accounts.chunk_by(of_one_module) {
            let silent = module.iter().filter(|account| account.samples == 0);
            if silent.clone().count() == module.len() {
                names.push(words::name(&module[0].stream.module));
            } else {
                names.extend(silent.map(|account| name_of(&account.stream)));
            }
        }
        names
    }

    /// The module with the longest gap among the streams that gave samples, and its seconds.
    pub fn longest_gap(&self) -> Option<(String, f64)> {
        let accounts = self.accounts.iter();
        let with_gaps = accounts.filter(|account| account.samples > 0 && account.gaps > 0);
        let worst = with_gaps.max_by(|a, b| a.longest_gap_s.total_cmp(&b.longest_gap_s))?;
        Some((words::name(&worst.stream.module), worst.longest_gap_s))
    }

    pub fn section(&self) -> Markup {
        let mut figure = Figure::timeline(&self.span);
        for account in self.accounts.iter().take(MAX_STRIPS) {
            let note = format!("{} missing", words::percent(account.missing_share()));
            let mut lane = figure.strip(&account.coverage, &STYLES);
            lane.label(&[&name_of(&account.stream)]).note(&note);
        }
        let headings = [
            "Module",
            "Stream",
            "Channels>",
            "Rate>",
            "Samples>",
            "Gaps>",
            "Longest>",
            "Missing",
        ];
        html! {
            figure {
                (figure.finish("Recorded and missing samples of each stream over time"))
                (legend(&STYLES))
                figcaption { "A mark's height is the share that is missing there. Even one lost sample leaves a mark." }
            }
            @if self.accounts.len() > MAX_STRIPS {
                p.remark { "The figure shows the first " (MAX_STRIPS) " streams." }
            }
            (table(headings, self.accounts.iter().map(row)))
        }
    }
}

fn words_for(cause: GapCause) -> &'static str {
    match cause {
        GapCause::Lost => "lost on the link",
        GapCause::Interrupted => "module interrupted",
        GapCause::Storage => "disk could not write",
        GapCause::Source => NOT_IN_SOURCE,
    }
}

fn name_of(stream: &Stream) -> String {
    words::name(&format!("{} {}", stream.module, stream.name))
}

fn row(account: &Account) -> [String; 8] {
    let stream = &account.stream;
    let cause = |(cause, seconds): &(_, f64)| format!("{} {cause}", words::duration(*seconds));
    let causes: Vec<_> = account.missing.iter().map(cause).collect();
    let (longest, causes) = match account.gaps {
        0 => ("–".into(), "nothing".into()),
        _ => (words::duration(account.longest_gap_s), causes.join("; ")),
    };
    [
        stream.module.clone(),
        stream.name.clone(),
        stream.channels.len().to_string(),
        format!("{} Hz", (stream.nominal_rate_hz * 100.0).round() / 100.0),
        words::number(account.samples),
        words::number(account.gaps as u64),
        longest,
        causes,
    ]
}
