//! Which samples are there, and which are not.

use std::ops::Range;

use maud::{Markup, html};

use super::bins::{Grid, Shares, length, overlap};
use super::figure::{Figure, Style, legend};
use super::table::table;
use super::words;
use crate::signal::{Block, Gap, GapCause, Layout, Stream};

/// Modules connect and stop one after another. This much at either end is not loss.
const GRACE_S: f64 = 30.0;
const MAX_STRIPS: usize = 24;
const BINS: usize = 350;
const STYLES: [Style; 2] = [("good", "recorded"), ("bad", "missing")];

struct Account {
    stream: Stream,
    coverage: Shares,
    samples: u64,
    recorded_s: f64,
    /// The next sample's number and time.
    next: Option<(u64, f64)>,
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

    /// Samples that are neither stored nor in a gap lay in a damaged or a missing file.
    fn go_on(&mut self, numbers: Range<u64>, stretch: &Range<f64>, span: &Range<f64>) {
        match self.next {
            Some((number, due)) if numbers.start > number => {
                self.miss(due..stretch.start, "not in the files");
            }
            None if stretch.start - span.start > GRACE_S => {
                self.miss(span.start..stretch.start, "started late");
            }
            _ => {}
        }
        self.next = self.next.filter(|(number, _)| *number > numbers.end);
        self.next.get_or_insert((numbers.end, stretch.end));
    }
}

pub struct Loss {
    span: Range<f64>,
    accounts: Vec<Account>,
}

impl Loss {
    pub fn new(layout: &Layout, span: &Range<f64>) -> Self {
        let grid = Grid::new(span, 0.01, BINS);
        let account = |stream: &Stream| Account {
            stream: stream.clone(),
            coverage: Shares::new(&grid),
            samples: 0,
            recorded_s: 0.0,
            next: None,
            gaps: 0,
            longest_gap_s: 0.0,
            missing: Vec::new(),
        };
        Self {
            span: span.clone(),
            accounts: layout.streams.iter().map(account).collect(),
        }
    }

    pub fn add_block(&mut self, block: &Block) {
        let account = &mut self.accounts[block.stream.0];
        let stretch = block.start.secs()..block.end().secs();
        account.go_on(block.first..block.next(), &stretch, &self.span);
        account.coverage.add(&stretch, 0);
        account.samples += block.len() as u64;
        account.recorded_s += length(&stretch);
    }

    pub fn add_gap(&mut self, gap: &Gap) {
        let account = &mut self.accounts[gap.stream.0];
        let stretch = overlap(&(gap.start.secs()..gap.end.secs()), &self.span);
        let numbers = gap.first..gap.first.saturating_add(gap.count);
        account.go_on(numbers, &stretch, &self.span);
        let cause = match gap.cause {
            GapCause::Lost => "lost on the link",
            GapCause::Interrupted => "module interrupted",
            GapCause::Storage => "disk could not write",
            GapCause::Source => "not in the source file",
        };
        account.miss(stretch, cause);
    }

    pub fn finish(&mut self) {
        for account in &mut self.accounts {
            match account.next {
                None => account.miss(self.span.clone(), "never started"),
                Some((_, due)) if self.span.end - due > GRACE_S => {
                    account.miss(due..self.span.end, "ended early");
                }
                Some(_) => {}
            }
        }
    }

    pub fn has_samples(&self) -> bool {
        self.accounts.iter().any(|account| account.samples > 0)
    }

    /// The mean over the streams, so that a slow stream counts as much as a fast one.
    pub fn missing_share(&self) -> f64 {
        let shares = self.accounts.iter().map(Account::missing_share);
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
