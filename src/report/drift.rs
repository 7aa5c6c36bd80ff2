//! How far each module's clock was from its nominal rate.

use std::ops::Range;

use maud::{Markup, html};

use super::axis::Axis;
use super::bins::{Grid, Series};
use super::figure::{Figure, TRACK_HEIGHT};
use super::table::table;
use super::words;
use crate::dsp::stats::{median, quantile};
use crate::signal::{ClockFit, Layout, StreamId};

/// Fits come at least this often while a module streams, so the line breaks only where it did not.
const STEP_S: f64 = 15.0;
const BINS: usize = 350;

struct ModuleClock {
    module: String,
    /// The module's fastest, whose fit is the finest.
    stream: StreamId,
    nominal_rate_hz: f64,
    error_ppm: Series,
    uncertainty_ms: Series,
}

pub struct Drift {
    span: Range<f64>,
    clocks: Vec<ModuleClock>,
}

impl Drift {
    pub fn new(layout: &Layout, span: &Range<f64>) -> Self {
        let grid = Grid::new(span, STEP_S, BINS);
        let clock = |module: &str| {
            let streams = layout.iter().filter(|(_, stream)| stream.module == module);
            let (id, fastest) =
                streams.min_by(|(_, a), (_, b)| b.nominal_rate_hz.total_cmp(&a.nominal_rate_hz))?;
            Some(ModuleClock {
                module: module.into(),
                stream: id,
                nominal_rate_hz: fastest.nominal_rate_hz,
                error_ppm: Series::new(&grid),
                uncertainty_ms: Series::new(&grid),
            })
        };
        Self {
            span: span.clone(),
            clocks: layout.modules().into_iter().filter_map(clock).collect(),
        }
    }

    pub fn add(&mut self, fit: &ClockFit) {
        if let Some(clock) = self.clocks.iter_mut().find(|c| c.stream == fit.stream) {
            // An optical stream may run at half or twice its nominal rate, which is not drift.
            let ratio = fit.rate_hz / clock.nominal_rate_hz;
            let error = ratio / ratio.log2().round().exp2() - 1.0;
            let time = fit.time.secs();
            clock.error_ppm.add(time, error * 1e6);
            clock.uncertainty_ms.add(time, fit.uncertainty.secs() * 1e3);
        }
    }

    pub fn section(&self) -> Markup {
        let is_fitted = |clock: &&ModuleClock| clock.error_ppm.extent().is_some();
        let clocks: Vec<_> = self.clocks.iter().filter(is_fitted).collect();
        if clocks.is_empty() {
            return html! { p.remark { "No clock was fitted: the samples did not come over a link, or not for long enough." } };
        }
        let mut figure = Figure::timeline(&self.span);
        for clock in &clocks {
            // The first fits after a start are rough, and would flatten the rest.
            let [low, high] = [0.05, 0.95].map(|share| quantile(clock.error_ppm.means(), share));
            let mut lane = figure.plot(TRACK_HEIGHT * 3 / 4, Axis::around(&(low..high), 30.0));
            lane.label(&[&clock.module, "ppm"]);
            lane.series("ink", &clock.error_ppm, 0.0);
        }
        let headings = [
            "Module",
            "Rate error>",
            "Drift per hour>",
            "Usual uncertainty>",
            "Worst uncertainty>",
        ];
        html! {
            figure {
                (figure.finish("Each module's sample rate against its nominal rate over time"))
                figcaption {
                    "Each module's measured sample rate against its nominal one. Sample times are "
                    "already corrected for this drift; the uncertainty is the fit's own estimate of what remains."
                }
            }
            (table(headings, clocks.into_iter().map(row)))
        }
    }
}

fn row(clock: &ModuleClock) -> [String; 5] {
    let ppm = median(clock.error_ppm.means());
    let worst = clock.uncertainty_ms.extent().unwrap_or_default().end;
    [
        clock.module.clone(),
        format!("{ppm:+.0} ppm").replace('-', "−"),
        words::duration(ppm.abs() * 3600.0 / 1e6),
        format!("{:.2} ms", median(clock.uncertainty_ms.means())),
        format!("{worst:.2} ms"),
    ]
}
