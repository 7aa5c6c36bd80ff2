//! Signal quality by channel and time.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use maud::{Markup, html};

use super::bins::{Grid, Shares, length};
use super::figure::{Figure, Style, legend};
use super::table::table;
use super::words;
use crate::signal::{ChannelQuality, Fault, VERDICT_STEP, VERDICT_WINDOW, shared_labels};

const BINS: usize = 280;
/// Of more channels than this, the worst are shown.
const MAX_ROWS: usize = 96;
/// As many as fit a printed page.
const ROWS_PER_FIGURE: usize = 48;
/// Below this share of good time a channel is named in the answer.
const POOR_CHANNEL: f64 = 0.5;

const STYLES: [Style; 5] = [
    ("good", "good"),
    ("warming", "warming up"),
    ("unknown", "no data"),
    ("artifact", "movement or noise"),
    ("bad", "poor contact or interference"),
];

fn class_of(fault: Option<Fault>) -> usize {
    match fault {
        None => 0,
        Some(Fault::WarmingUp) => 1,
        Some(Fault::NoData) => 2,
        Some(Fault::Movement | Fault::Noisy) => 3,
        Some(_) => 4,
    }
}

/// The page is read without the manual at hand.
fn meaning(fault: Fault) -> &'static str {
    match fault {
        Fault::NoData => "The samples are missing, or were not analysed.",
        Fault::Flat => "The signal hardly changes, as with a loose lead.",
        Fault::Railed => "The signal is at the limit of the converter.",
        Fault::Mains => "Strong hum at 50 or 60 Hz, as from a poor contact.",
        Fault::Noisy => "Electrode pops or bursts of muscle activity.",
        Fault::Movement => "The wearer moved enough to spoil the signal, or an optode slipped.",
        Fault::Dark => "Next to no light reaches the detector.",
        Fault::Saturated => "More light reaches the detector than it can measure.",
        Fault::Unstable => "The light varies far more than blood flow explains.",
        Fault::PoorScalpCoupling => "The two wavelengths do not show the same pulse.",
        Fault::WarmingUp => "The LEDs still drift after a start.",
    }
}

struct Row {
    module: String,
    channel: String,
    map: Shares,
    good_s: f64,
    faults_s: Vec<(Fault, f64)>,
    /// With samples that were never analysed.
    unassessed_s: f64,
}

impl Row {
    /// Time without data is counted as loss, and warming up is no fault of the fit.
    fn judged_faults(&self) -> impl Iterator<Item = &(Fault, f64)> {
        let faults = self.faults_s.iter();
        faults.filter(|(fault, _)| !matches!(fault, Fault::NoData | Fault::WarmingUp))
    }

    fn judged_s(&self) -> f64 {
        self.good_s + self.judged_faults().map(|(_, s)| s).sum::<f64>()
    }

    fn warming_s(&self) -> f64 {
        let warming = self.faults_s.iter().find(|it| it.0 == Fault::WarmingUp);
        warming.map_or(0.0, |(_, seconds)| *seconds)
    }

    fn recorded_s(&self) -> f64 {
        self.judged_s() + self.warming_s() + self.unassessed_s
    }

    /// Of the judged time.
    fn good_share(&self) -> Option<f64> {
        (self.judged_s() > 0.0).then(|| self.good_s / self.judged_s())
    }

    fn main_fault(&self) -> Option<Fault> {
        let longest = |a: &&(Fault, f64), b: &&(Fault, f64)| a.1.total_cmp(&b.1);
        let unjudged = || {
            self.faults_s
                .iter()
                .max_by(longest)
                .filter(|_| self.good_s == 0.0)
        };
        let fault = self.judged_faults().max_by(longest).or_else(unjudged);
        (fault.map(|it| it.0)).or((self.warming_s() > 0.0).then_some(Fault::WarmingUp))
    }

    fn note(&self) -> String {
        let share =
            (self.judged_s() > 0.0).then(|| words::percent(self.good_s / self.recorded_s()));
        let fault = self.main_fault().map(|fault| match fault {
            Fault::PoorScalpCoupling => "coupling".into(),
            other => other.to_string(),
        });
        Vec::from_iter(share.into_iter().chain(fault)).join(" · ")
    }
}

/// Shares of all channels' recorded time. The rest had a fault.
pub struct Outcome {
    pub good: f64,
    pub warming: f64,
    pub unassessed: f64,
    /// Of the time that was neither of those two.
    pub good_where_checked: f64,
}

pub struct Quality {
    span: Range<f64>,
    grid: Grid,
    rows: Vec<Row>,
    /// By module and channel.
    places: HashMap<(String, String), usize>,
}

impl Quality {
    pub fn new(span: &Range<f64>) -> Self {
        Self {
            span: span.clone(),
            grid: Grid::new(span, VERDICT_STEP.secs(), BINS),
            rows: Vec::new(),
            places: HashMap::new(),
        }
    }

    pub fn add(&mut self, step: &Range<f64>, channels: &[ChannelQuality]) {
        for quality in channels {
            let key = (quality.module.clone(), quality.channel.clone());
            let place = *self.places.entry(key).or_insert(self.rows.len());
            if place == self.rows.len() {
                self.rows.push(Row {
                    module: quality.module.clone(),
                    channel: quality.channel.clone(),
                    map: Shares::new(&self.grid),
                    good_s: 0.0,
                    faults_s: Vec::new(),
                    unassessed_s: 0.0,
                });
            }
            let row = &mut self.rows[place];
            row.map.add(step, class_of(quality.fault));
            let Some(fault) = quality.fault else {
                row.good_s += length(step);
                continue;
            };
            match row.faults_s.iter_mut().find(|(known, _)| *known == fault) {
                Some((_, seconds)) => *seconds += length(step),
                None => row.faults_s.push((fault, length(step))),
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// `recorded_s` tells for how long a module's channel has samples.
    pub fn finish(&mut self, recorded_s: impl Fn(&str, &str) -> f64) {
        for row in &mut self.rows {
            let unassessed_s = recorded_s(&row.module, &row.channel) - row.recorded_s();
            // A verdict judges a whole window, so less than one cannot be told.
            if unassessed_s > VERDICT_WINDOW.secs() {
                row.unassessed_s = unassessed_s;
            }
        }
    }

    /// `None` if no time was judged.
    pub fn outcome(&self) -> Option<Outcome> {
        let sum = |seconds: fn(&Row) -> f64| self.rows.iter().map(seconds).sum::<f64>();
        let recorded_s = sum(Row::recorded_s);
        (sum(Row::judged_s) > 0.0).then(|| Outcome {
            good: sum(|row| row.good_s) / recorded_s,
            warming: sum(Row::warming_s) / recorded_s,
            unassessed: sum(|row| row.unassessed_s) / recorded_s,
            good_where_checked: sum(|row| row.good_s) / sum(Row::judged_s),
        })
    }

    /// Those that were bad most of the time, each with its main fault.
    pub fn poor_channels(&self) -> Vec<String> {
        let shared = shared_labels(self.rows.iter().map(|row| (&*row.module, &*row.channel)));
        let describe = |row: &Row| {
            // Its stream has samples, and it never had a value in them.
            let is_blank = row.unassessed_s > 0.0 && row.unassessed_s == row.recorded_s();
            let share = row.good_share().or(is_blank.then_some(0.0));
            share.filter(|share| *share < POOR_CHANNEL)?;
            let mut name = words::name(&row.channel);
            if shared.contains(&*row.channel) {
                name += &format!(" of {}", words::name(&row.module));
            }
            Some(format!("{name} ({})", row.main_fault()?))
        };
        self.rows.iter().filter_map(describe).collect()
    }

    /// How many channels gave data, but never got past warming up.
    pub fn still_warming(&self) -> usize {
        let rows = self.rows.iter();
        rows.filter(|row| row.judged_s() == 0.0 && row.warming_s() > 0.0)
            .count()
    }

    pub fn section(&self) -> Markup {
        if self.rows.is_empty() {
            return html! { p.remark { "No channel was assessed. That takes 5 s of EEG or fNIRS." } };
        }
        let share = |index: usize| self.rows[index].good_share().unwrap_or(0.0);
        let mut shown: Vec<usize> = (0..self.rows.len()).collect();
        shown.sort_by(|a, b| share(*a).total_cmp(&share(*b)));
        let hidden = shown.split_off(shown.len().min(MAX_ROWS));
        shown.sort_unstable();
        let has_modules = self
            .rows
            .iter()
            .any(|row| row.module != self.rows[0].module);
        html! {
            @for indices in shown.chunks(ROWS_PER_FIGURE) {
                figure { (self.map(indices, has_modules)) (legend(&STYLES)) }
            }
            p.remark {
                "On the right: how much of its recorded time a channel was checked and good, and "
                "its main fault. A mark's height is its share of the time there."
                @if let Some(best_hidden) = hidden.first() {
                    " These are the worst " (shown.len()) " of " (self.rows.len())
                    " channels; each of the others was good for at least "
                    (words::percent(share(*best_hidden))) " of the checked time."
                }
            }
            (table(["Fault", "Channels>", "Meaning"], self.faults().into_iter()))
        }
    }

    /// A row for each that occurs.
    fn faults(&self) -> Vec<[String; 3]> {
        let mut channels = BTreeMap::new();
        for (fault, _) in self.rows.iter().flat_map(|row| &row.faults_s) {
            *channels
                .entry((fault.to_string(), meaning(*fault)))
                .or_default() += 1;
        }
        let row = |((fault, meaning), count): ((_, &str), _)| {
            [fault, words::number(count), meaning.into()]
        };
        channels.into_iter().map(row).collect()
    }

    fn map(&self, indices: &[usize], has_modules: bool) -> Markup {
        let mut figure = Figure::timeline(&self.span);
        for row in indices.iter().map(|index| &self.rows[*index]) {
            let label = match has_modules {
                true => format!("{} · {}", row.channel, row.module),
                false => row.channel.clone(),
            };
            let mut lane = figure.strip(&row.map, &STYLES);
            lane.label(&[&label]).note(&row.note());
        }
        figure.finish("Signal quality of each channel over time")
    }
}
