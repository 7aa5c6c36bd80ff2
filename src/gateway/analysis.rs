//! Live analysis, on a thread of its own so that it can never hold up recording.

use std::sync::mpsc::{Receiver, SyncSender, TrySendError, sync_channel};

use anyhow::{Result, bail};
use tokio::sync::mpsc;

use super::analyser::Analyser;
use super::gate::Gate;
use crate::pipeline::Step;
use crate::signal::{AnalysisChange, Block, Record, SessionTime};
use crate::store::RecordSender;

/// Seconds of signal that may wait for the thread. Past that, new samples are skipped, and noted as such.
const QUEUED_STRIDES: usize = 30;
/// When full the thread waits, and so stops taking samples.
const QUEUED_RESULTS: usize = 256;

pub struct Analysis {
    gate: Gate,
    /// Absent once the session is ending.
    queue: Option<SyncSender<Vec<Step>>>,
    results: mpsc::Receiver<Record>,
    store: RecordSender,
    overrun: bool,
}

impl Analysis {
    pub fn start(
        gate: Gate,
        store: RecordSender,
        analyser: impl FnOnce() -> Analyser + Send + 'static,
    ) -> Self {
        let (queue, batches) = sync_channel::<Vec<Step>>(QUEUED_STRIDES);
        let (sender, results) = mpsc::channel(QUEUED_RESULTS);
        let own_store = store.clone();
        let work = move || analyse(analyser(), &batches, &sender, &own_store);
        if let Err(error) = std::thread::Builder::new()
            .name("analysis".into())
            .spawn(work)
        {
            log::error!("there will be no verdicts, because analysis cannot start: {error}");
        }
        Self {
            gate,
            queue: Some(queue),
            results,
            store,
            overrun: false,
        }
    }

    pub fn push(&mut self, block: &Block) {
        self.gate.push(block);
    }

    pub fn advance(&mut self, now: SessionTime) {
        if let Some(steps) = self.gate.release(now) {
            self.hand_over(steps);
        }
    }

    /// Hands over the last samples. `next_result` then runs dry.
    pub fn finish(&mut self) {
        let steps = self.gate.release_rest().unwrap_or_default();
        self.hand_over(steps);
        self.queue = None;
    }

    pub async fn next_result(&mut self) -> Option<Record> {
        self.results.recv().await
    }

    /// Retakes the baseline or switches models, from the last released second on.
    pub fn change(&mut self, step: Step) -> Result<()> {
        if self
            .send(vec![Step::Advance(self.gate.advanced_to()), step])
            .is_err()
        {
            bail!("analysis is not keeping up; try again shortly, or start a new session");
        }
        Ok(())
    }

    fn hand_over(&mut self, steps: Vec<Step>) {
        if let Err(steps) = self.send(steps) {
            self.gate.refused(&steps);
            if !std::mem::replace(&mut self.overrun, true) {
                log::error!(
                    "analysis is not keeping up, and skips samples; they are still recorded"
                );
            }
        }
        for skipped in self.gate.take_skipped() {
            self.store.send(Record::Analysis(skipped));
        }
    }

    fn send(&self, steps: Vec<Step>) -> Result<(), Vec<Step>> {
        let Some(queue) = &self.queue else {
            return Err(steps);
        };
        queue.try_send(steps).map_err(|error| match error {
            TrySendError::Full(steps) | TrySendError::Disconnected(steps) => steps,
        })
    }
}

/// Changes are stored from here, so that the session has its first models ahead of any switch.
fn analyse(
    mut analyser: Analyser,
    batches: &Receiver<Vec<Step>>,
    results: &mpsc::Sender<Record>,
    store: &RecordSender,
) {
    let mut time = SessionTime::ZERO;
    let note = |change| store.send(Record::Analysis(change));
    note(AnalysisChange::Models {
        time,
        models: analyser.models().to_vec(),
    });
    for step in batches.iter().flatten() {
        match &step {
            Step::Advance(until) => time = *until,
            Step::RetakeBaseline => note(AnalysisChange::BaselineRetaken { time }),
            Step::UseModels(models) => note(AnalysisChange::Models {
                time,
                models: models.clone(),
            }),
            Step::Samples(_) | Step::Restart => {}
        }
        for record in analyser.apply(step) {
            if results.blocking_send(record).is_err() {
                return;
            }
        }
    }
}
