//! Haemoglobin before and after cleaning.

use std::ops::Range;

use maud::{Markup, html};

use super::axis::{Axis, round_up};
use super::bins::{Grid, Series, length, overlap, pick};
use super::figure::{Figure, Frame, PAGE_WIDTH, Style, legend};
use super::words;
use crate::clean::{Epoch, Montage, OPTICAL_RATE};
use crate::dsp::stats::{median, quantile};

/// As many as fit a printed page.
const MAX_PAIRS: usize = 12;
const BINS: usize = 300;
const STEP_S: f64 = 1.0 / OPTICAL_RATE as f64;
/// A session of many times this length is too dense to show what cleaning did to a waveform.
const CLOSE_UP_S: f64 = 120.0;
const LANE_HEIGHT: i32 = 140;
const FRAME: Frame = Frame {
    width: PAGE_WIDTH / 2,
    left: 150,
    right: 110,
};
const STYLES: [Style; 2] = [("line hbo", "HbO, above"), ("line hbr", "HbR, below")];
const STAGES: [&str; 2] = ["Before cleaning", "After cleaning"];

#[derive(Clone)]
struct Pair {
    label: String,
    /// In an epoch.
    row: usize,
    /// Before and after cleaning, each as HbO and HbR.
    traces: [[Series; 2]; 2],
}

impl Pair {
    fn add(&mut self, epoch: &Epoch) {
        let values = [&epoch.hbo_before, &epoch.hbr_before, &epoch.hbo, &epoch.hbr];
        let start = epoch.end.secs() - 1.0;
        for (series, values) in self.traces.iter_mut().flatten().zip(values) {
            for (index, value) in values.row(self.row).iter().enumerate() {
                series.add(start + (index as f64 + 0.5) * STEP_S, *value);
            }
        }
    }

    /// How much cleaning changed HbO, apart from moving its level.
    fn removed(&self) -> f64 {
        let [[before, _], [after, _]] = &self.traces;
        let changes: Vec<_> = before
            .means()
            .zip(after.means())
            .map(|(b, a)| b - a)
            .collect();
        let level = median(changes.iter().copied());
        let squares = changes.iter().map(|change| (change - level).powi(2));
        squares.filter(|square| square.is_finite()).sum()
    }

    /// One scale serves all four traces, so that they can be compared. A rare spike may leave it.
    fn half_range(&self) -> f64 {
        let reach = |series: &Series| {
            let zero = median(series.means());
            let spreads = series.spreads();
            quantile(spreads.map(|s| (s.most - zero).max(zero - s.least)), 0.98)
        };
        let reaches = self.traces.iter().flatten().map(reach);
        round_up(reaches.fold(0.01, f64::max).min(1e6))
    }
}

/// Some pairs over a stretch of time.
struct View {
    span: Range<f64>,
    pairs: Vec<Pair>,
}

impl View {
    fn new(span: Range<f64>, rows: &[(usize, String)]) -> Self {
        let series = Series::new(&Grid::new(&span, STEP_S, BINS));
        let pair = |(row, label): &(usize, String)| Pair {
            label: label.clone(),
            row: *row,
            traces: std::array::from_fn(|_| [series.clone(), series.clone()]),
        };
        let pairs = rows.iter().map(pair).collect();
        Self { span, pairs }
    }

    fn figure(&self) -> Markup {
        html! {
            figure {
                div.halves { @for (stage, title) in STAGES.iter().enumerate() {
                    div { h4 { (title) } (self.half(stage)) }
                } }
                (legend(&STYLES))
            }
        }
    }

    fn half(&self, stage: usize) -> Markup {
        let mut figure = Figure::new(FRAME, Axis::time(&self.span, 5));
        for pair in &self.pairs {
            let half = pair.half_range();
            let mut lane = figure.plot(LANE_HEIGHT, Axis::without_ticks(-2.0 * half..2.0 * half));
            lane.label(&[&pair.label])
                .scale_bar(half, &format!("{half} µM"));
            let [hbo, hbr] = &pair.traces[stage];
            lane.series("hbo", hbo, median(hbo.means()) - half);
            lane.series("hbr", hbr, median(hbr.means()) + half);
        }
        figure.finish(&format!("{}: haemoglobin of each pair", STAGES[stage]))
    }
}

pub struct Haemoglobin {
    all_pairs: usize,
    rows: Vec<(usize, String)>,
    whole: View,
    /// The stretch that is being gathered, as a candidate for the close-up.
    recent: View,
    /// With how much cleaning removed from it.
    close_up: Option<(f64, View)>,
}

impl Haemoglobin {
    pub fn new(montage: &Montage, span: &Range<f64>) -> Self {
        let rows = montage.optical.iter().cloned().enumerate().collect();
        let rows = pick(rows, MAX_PAIRS);
        Self {
            all_pairs: montage.optical.len(),
            whole: View::new(span.clone(), &rows),
            recent: View::new(span.start..span.start, &rows),
            close_up: None,
            rows,
        }
    }

    pub fn add(&mut self, epoch: &Epoch) {
        let start = epoch.end.secs() - 1.0;
        if start >= self.recent.span.end {
            self.finish();
            let span = overlap(&(start..start + CLOSE_UP_S), &self.whole.span);
            self.recent = View::new(span, &self.rows);
        }
        for pair in self.whole.pairs.iter_mut().chain(&mut self.recent.pairs) {
            pair.add(epoch);
        }
    }

    pub fn finish(&mut self) {
        for pair in self.recent.pairs.drain(..) {
            let removed = pair.removed();
            if removed > self.close_up.as_ref().map_or(1e-6, |(most, _)| *most) {
                let (span, pairs) = (self.recent.span.clone(), vec![pair]);
                self.close_up = Some((removed, View { span, pairs }));
            }
        }
    }

    pub fn section(&self) -> Markup {
        let mut traces = self
            .whole
            .pairs
            .iter()
            .flat_map(|pair| pair.traces.iter().flatten());
        if traces.all(|series| series.extent().is_none()) {
            return html! { p.remark { "This session has no fNIRS that gives haemoglobin." } };
        }
        let is_dense = length(&self.whole.span) > 3.0 * CLOSE_UP_S;
        html! {
            (self.whole.figure())
            p.remark {
                "Changes in concentration, each drawn around its own median. A pair has one scale "
                "on both sides. After cleaning, a line breaks where the pair was bad or warming up."
                @if self.rows.len() < self.all_pairs {
                    " These are " (self.rows.len()) " of " (self.all_pairs) " pairs, picked evenly."
                }
            }
            @if let Some((_, close_up)) = self.close_up.as_ref().filter(|_| is_dense) {
                h3 { "The " (words::duration(length(&close_up.span))) " that cleaning changed most" }
                (close_up.figure())
            }
        }
    }
}
