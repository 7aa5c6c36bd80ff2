//! Movement, heart rate and blinks.

use std::ops::Range;

use maud::{Markup, html};

use super::axis::Axis;
use super::bins::{Grid, Series};
use super::figure::{Figure, TRACK_HEIGHT};
use crate::dsp::stats::median;
use crate::signal::{Body, VERDICT_STEP};

const BINS: usize = 600;

struct Measure {
    name: &'static str,
    unit: &'static str,
    decimals: usize,
    /// The axis is at least this long, so that noise does not look like an event.
    least_range: f64,
    starts_at_zero: bool,
    of: fn(&Body) -> Option<f64>,
}

const MEASURES: [Measure; 3] = [
    Measure {
        name: "Movement",
        unit: "g",
        decimals: 3,
        least_range: 0.1,
        starts_at_zero: true,
        of: |body| body.movement_g,
    },
    Measure {
        name: "Heart rate",
        unit: "a minute",
        decimals: 0,
        least_range: 20.0,
        starts_at_zero: false,
        of: |body| body.heart_rate_bpm,
    },
    Measure {
        name: "Blinks",
        unit: "a minute",
        decimals: 0,
        least_range: 20.0,
        starts_at_zero: true,
        of: |body| body.blinks_per_min,
    },
];

pub struct BodySignals {
    span: Range<f64>,
    series: [Series; MEASURES.len()],
}

impl BodySignals {
    pub fn new(span: &Range<f64>) -> Self {
        let grid = Grid::new(span, VERDICT_STEP.secs(), BINS);
        Self {
            span: span.clone(),
            series: std::array::from_fn(|_| Series::new(&grid)),
        }
    }

    pub fn add(&mut self, step: &Range<f64>, body: &Body) {
        for (series, measure) in self.series.iter_mut().zip(&MEASURES) {
            series.add(step.start.midpoint(step.end), (measure.of)(body));
        }
    }

    pub fn section(&self) -> Markup {
        let (mut figure, mut unmeasured) = (Figure::timeline(&self.span), Vec::new());
        for (series, measure) in self.series.iter().zip(&MEASURES) {
            let Some(mut extent) = series.extent() else {
                unmeasured.push(measure.name.to_lowercase());
                continue;
            };
            if measure.starts_at_zero {
                extent = 0.0..extent.end.max(measure.least_range);
            }
            let usual = format!("median {:.*}", measure.decimals, median(series.means()));
            let mut lane = figure.plot(TRACK_HEIGHT, Axis::around(&extent, measure.least_range));
            lane.label(&[measure.name, measure.unit]).note(&usual);
            lane.series("ink", series, 0.0);
        }
        html! {
            @if unmeasured.len() < MEASURES.len() {
                figure {
                    (figure.finish("Movement, heart rate and blink rate over time"))
                    figcaption {
                        "Movement is RMS acceleration without gravity. A line breaks where its "
                        "value could not be measured with confidence."
                    }
                }
            }
            @if !unmeasured.is_empty() {
                p.remark { "Not measured in this session: " (unmeasured.join(", ")) "." }
            }
        }
    }
}
