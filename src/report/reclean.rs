//! Cleans the samples again, as they were cleaned live, because a session stores them only raw.

use std::ops::Range;

use super::body::BodySignals;
use super::haemoglobin::Haemoglobin;
use super::quality::Quality;
use super::spectra::Spectra;
use super::step_before;
use crate::clean::{Cleaner, Epoch};
use crate::config::cleaning::CleaningSettings;
use crate::formats::silence::Silence;
use crate::pipeline::{Playback, Step};
use crate::signal::{ChannelQuality, Layout, Record, Recording, SessionTime, VERDICT_STEP};

pub struct Cleaned {
    pub haemoglobin: Haemoglobin,
    pub spectra: Spectra,
    pub quality: Quality,
    pub body: BodySignals,
}

impl Cleaned {
    fn add(&mut self, epoch: &Epoch) {
        self.haemoglobin.add(epoch);
        self.spectra.add_epoch(epoch);
        if let Some(assessment) = &epoch.assessment {
            let step = step_before(epoch.end);
            self.quality.add(&step, &assessment.quality);
            self.body.add(&step, &assessment.body);
        }
    }
}

pub struct Reclean {
    playback: Playback,
    stage: Stage,
}

struct Stage {
    layout: Layout,
    settings: CleaningSettings,
    cleaner: Cleaner,
    now: SessionTime,
    silence: Silence,
    latest_quality: Vec<ChannelQuality>,
    cleaned: Cleaned,
}

impl Reclean {
    pub fn new(recording: &dyn Recording, settings: CleaningSettings, span: &Range<f64>) -> Self {
        let (layout, now) = (
            &recording.header().layout,
            SessionTime::from_secs_f64(span.start),
        );
        let cleaner = Cleaner::new(layout, &settings).starting_at(now);
        let cleaned = Cleaned {
            haemoglobin: Haemoglobin::new(cleaner.montage(), span),
            spectra: Spectra::new(layout, cleaner.montage()),
            quality: Quality::new(span),
            body: BodySignals::new(span),
        };
        Self {
            playback: Playback::new(recording),
            stage: Stage {
                layout: layout.clone(),
                settings,
                cleaner,
                now,
                silence: Silence::since(now),
                latest_quality: Vec::new(),
                cleaned,
            },
        }
    }

    pub fn notes(&self) -> &[String] {
        self.stage.cleaner.notes()
    }

    pub fn add(&mut self, record: Record) {
        if let Record::Block(block) = &record {
            self.stage.cleaned.spectra.add_block(block);
        }
        self.stage.apply(self.playback.feed(record));
    }

    pub fn finish(mut self) -> Cleaned {
        self.stage.apply(self.playback.finish());
        self.stage.cleaned.haemoglobin.finish();
        self.stage.cleaned
    }
}

impl Stage {
    fn apply(&mut self, steps: Vec<Step>) {
        for step in steps {
            match step {
                Step::Samples(block) => {
                    self.silence.break_with(&block);
                    self.cleaner.push(block);
                }
                Step::Advance(until) => self.advance(until),
                Step::Restart => {
                    self.cleaner = Cleaner::new(&self.layout, &self.settings).starting_at(self.now);
                }
                Step::RetakeBaseline | Step::UseModels(_) => {}
            }
        }
    }

    fn advance(&mut self, until: SessionTime) {
        let settled = self.silence.settled_at();
        for epoch in self.cleaner.advance(until.min(settled)) {
            self.cleaned.add(&epoch);
            if let Some(assessment) = epoch.assessment {
                self.latest_quality = assessment.quality;
            }
        }
        if until > settled {
            let step_s = VERDICT_STEP.secs();
            let last_verdict = |time: SessionTime| (time.secs() / step_s).floor() * step_s;
            let skipped = last_verdict(settled.max(self.now))..last_verdict(until);
            self.cleaned.quality.add(&skipped, &self.latest_quality);
            let idle = Cleaner::new(&Layout::default(), &self.settings);
            self.cleaner = std::mem::replace(&mut self.cleaner, idle).starting_at(until);
        }
        self.now = self.now.max(until);
    }
}
