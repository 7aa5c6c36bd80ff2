//! A pipeline that survives its own failure, at the cost of a new baseline.

use std::panic::{AssertUnwindSafe, catch_unwind};

use anyhow::{Result, anyhow};

use crate::config::Config;
use crate::pipeline::{Pipeline, Step};
use crate::signal::{AnalysisChange, Layout, ModelFile, Record, SessionTime};

/// A failure on purpose, to show that it costs no samples.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Drill {
    Panic,
    Hang,
}

const DRILL_TIME_S: f64 = 12.0;

pub struct Analyser {
    layout: Layout,
    config: Config,
    models: Vec<ModelFile>,
    /// Absent from a failure until the next `Advance`.
    pipeline: Option<Pipeline>,
    failures: u64,
    drill: Option<Drill>,
}

impl Analyser {
    pub fn new(
        layout: Layout,
        config: Config,
        models: Vec<ModelFile>,
        drill: Option<Drill>,
    ) -> Self {
        let mut analyser = Self {
            layout,
            config,
            models,
            pipeline: None,
            failures: 0,
            drill,
        };
        analyser.guarded(|analyser| {
            let pipeline = analyser.fresh_pipeline()?;
            log_notes(&pipeline);
            analyser.pipeline = Some(pipeline);
            Ok(Vec::new())
        });
        analyser
    }

    pub fn models(&self) -> &[ModelFile] {
        &self.models
    }

    pub fn apply(&mut self, step: Step) -> Vec<Record> {
        let advanced_to = match &step {
            Step::Advance(until) => Some(*until),
            Step::UseModels(models) => {
                self.models.clone_from(models);
                None
            }
            _ => None,
        };
        let records = self.guarded(|analyser| analyser.step(step));
        match advanced_to {
            Some(time) if self.pipeline.is_none() => {
                self.guarded(|analyser| analyser.restart(time))
            }
            _ => records,
        }
    }

    fn step(&mut self, step: Step) -> Result<Vec<Record>> {
        if matches!(step, Step::Advance(until) if until.secs() >= DRILL_TIME_S) {
            match self.drill.take() {
                Some(Drill::Panic) => panic!("this is a drill"),
                Some(Drill::Hang) => loop {
                    std::thread::park();
                },
                None => {}
            }
        }
        let Some(pipeline) = &mut self.pipeline else {
            return Ok(Vec::new());
        };
        let changes_models = matches!(step, Step::UseModels(_));
        let records = pipeline.apply(step)?;
        if changes_models {
            log_notes(pipeline);
        }
        Ok(records)
    }

    fn restart(&mut self, time: SessionTime) -> Result<Vec<Record>> {
        let mut pipeline = self.fresh_pipeline()?;
        pipeline.apply(Step::Advance(time))?;
        pipeline.apply(Step::Restart)?;
        self.pipeline = Some(pipeline);
        Ok(vec![Record::Analysis(AnalysisChange::Restarted { time })])
    }

    fn fresh_pipeline(&self) -> Result<Pipeline> {
        Pipeline::new(
            &self.layout,
            &self.config.cleaning,
            &self.config.workload,
            &self.models,
        )
    }

    fn guarded(&mut self, work: impl FnOnce(&mut Self) -> Result<Vec<Record>>) -> Vec<Record> {
        // Unwinding can only leave the pipeline broken, and that is thrown away.
        let outcome = catch_unwind(AssertUnwindSafe(|| work(self)));
        outcome
            .unwrap_or_else(|_| Err(anyhow!("it panicked")))
            .unwrap_or_else(|error| {
                self.pipeline = None;
                self.failures += 1;
                if self.failures.is_power_of_two() {
                    log::error!(
                        "analysis failed and starts again with a new baseline; no sample is lost \
                     (failure {}: {error:#})",
                        self.failures
                    );
                }
                Vec::new()
            })
    }
}

fn log_notes(pipeline: &Pipeline) {
    for note in pipeline.notes() {
        log::warn!("{note}");
    }
}
