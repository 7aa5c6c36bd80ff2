//! Signal quality, artifact rejection and haemoglobin.
//!
//! Work is done a whole second of the axis at a time, so the result cannot
//! depend on how the input was cut into blocks.

mod accel;
mod contact;
mod eeg;
mod electrodes;
mod eog;
mod grid;
mod haemoglobin;
mod heart;
mod jolts;
mod light;
mod loaded;
mod movement;
pub mod offline;
mod optical;
mod optodes;
pub mod pairs;
mod quality;
mod rejection;
mod short;
mod slips;
#[cfg(test)]
mod tests;
mod whole;
mod window;

use std::collections::VecDeque;

use ndarray::Array2;

pub use window::WINDOW_S;

use crate::config::cleaning::CleaningSettings;
use crate::signal::{
    Block, Body, ChannelQuality, Layout, SessionTime, Span, VERDICT_STEP, VERDICT_WINDOW,
};

/// Samples a second in [`Epoch::eeg`]. Whatever the filters leave of 50 Hz, 60 Hz
/// and 33.3 Hz and their first harmonics folds to 0 Hz or to 20 Hz and above.
pub const EEG_RATE: usize = 100;
/// Samples a second of haemoglobin.
pub const OPTICAL_RATE: usize = 5;

const SECOND: Span = Span::from_secs(1);

/// What the rows of an [`Epoch`] are.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Montage {
    /// The EEG electrodes of all modules, without those that serve as EOG.
    pub eeg: Vec<String>,
    /// The long source-detector pairs.
    pub optical: Vec<String>,
    /// The input is haemoglobin, whose zero is its baseline. From light, zero is arbitrary.
    pub optical_is_referenced: bool,
    /// For each row, its index in [`Assessment::quality`].
    pub eeg_quality: Vec<usize>,
    pub optical_quality: Vec<usize>,
}

/// One second, as channels × samples. NaN marks what is lost, rejected, bad or warming up.
#[derive(Clone, Debug)]
pub struct Epoch {
    pub end: SessionTime,
    /// µV, 1 to 35 Hz.
    pub eeg: Array2<f64>,
    /// One row like those of `eeg`: the vertical EOG, NaN also while the eyes move.
    pub eog: Array2<f64>,
    /// µM, up to 0.5 Hz.
    pub hbo: Array2<f64>,
    pub hbr: Array2<f64>,
    /// Without artifact rejection, and NaN only where there is no light to convert.
    pub hbo_before: Array2<f64>,
    pub hbr_before: Array2<f64>,
    /// On multiples of [`VERDICT_STEP`].
    pub assessment: Option<Assessment>,
    /// See [`Cleaner::keep_cleaned_blocks`].
    pub cleaned: Vec<Block>,
}

/// About the last [`VERDICT_WINDOW`].
#[derive(Clone, Debug, PartialEq)]
pub struct Assessment {
    pub quality: Vec<ChannelQuality>,
    pub body: Body,
}

pub struct Cleaner {
    /// For each stream, the samples that lie beyond the last epoch.
    waiting: Vec<VecDeque<Block>>,
    next_end: SessionTime,
    keeps_blocks: bool,
    accelerometers: accel::Accelerometers,
    eeg: eeg::Eeg,
    optical: optical::Optical,
    montage: Montage,
    notes: Vec<String>,
}

impl Cleaner {
    /// What it cannot use it leaves out, and says so in its notes.
    pub fn new(layout: &Layout, settings: &CleaningSettings) -> Self {
        let (mut montage, mut notes) = (Montage::default(), Vec::new());
        let accelerometers = accel::Accelerometers::new(layout, &mut notes);
        let eeg = eeg::Eeg::new(layout, settings, &mut montage, &mut notes);
        let optical = optical::Optical::new(
            layout,
            settings,
            accelerometers.axis_count(),
            &mut montage,
            &mut notes,
        );
        // Pairs follow electrodes in an assessment.
        let electrodes = eeg.quality().count();
        for index in &mut montage.optical_quality {
            *index += electrodes;
        }
        Self {
            waiting: vec![VecDeque::new(); layout.streams.len()],
            next_end: SessionTime::ZERO + SECOND,
            keeps_blocks: false,
            accelerometers,
            eeg,
            optical,
            montage,
            notes,
        }
    }

    /// Makes the first epoch the one that ends next after `time`.
    pub fn starting_at(mut self, time: SessionTime) -> Self {
        self.next_end = second_after(time);
        self
    }

    /// Makes each epoch carry its EEG and optical samples in their raw scale, less
    /// eye and movement artifacts and plain slips, and otherwise unfiltered.
    pub fn keep_cleaned_blocks(mut self) -> Self {
        self.keeps_blocks = true;
        self
    }

    pub fn montage(&self) -> &Montage {
        &self.montage
    }

    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    pub fn push(&mut self, block: Block) {
        if let Some(waiting) = self.waiting.get_mut(block.stream.0)
            && !block.is_empty()
        {
            waiting.push_back(block);
        }
    }

    /// Every sample before `until` has been pushed. Epochs are made as they are
    /// taken, so that a gap of hours takes no memory.
    #[must_use = "nothing is cleaned until the epochs are taken"]
    pub fn advance(&mut self, until: SessionTime) -> impl Iterator<Item = Epoch> {
        std::iter::from_fn(move || (self.next_end <= until).then(|| self.next_epoch()))
    }

    /// The epochs up to the one that holds the last sample, which may be only partly
    /// filled. Of a gap that is longer than a window it gives only the end.
    pub fn finish(mut self) -> impl Iterator<Item = Epoch> {
        std::iter::from_fn(move || {
            let due = self
                .waiting
                .iter()
                .filter_map(|waiting| Some(waiting.front()?.start))
                .min()?;
            self.next_end = self.next_end.max(second_after(due - VERDICT_WINDOW));
            Some(self.next_epoch())
        })
    }

    fn next_epoch(&mut self) -> Epoch {
        let end = self.next_end;
        self.next_end += SECOND;
        let second = Second {
            start: end - SECOND,
            blocks: self
                .waiting
                .iter_mut()
                .map(|waiting| take_before(waiting, end))
                .collect(),
        };
        let mut cleaned = Vec::new();
        let movement_g = self.accelerometers.read(&second);
        let (eeg, eog) = self.eeg.clean(&second, movement_g);
        if self.keeps_blocks {
            cleaned = self.eeg.cleaned_blocks(&second);
        }
        let kept = self.keeps_blocks.then_some(&mut cleaned);
        let [hbo, hbr, hbo_before, hbr_before] =
            self.optical.clean(&second, &self.accelerometers, kept);
        Epoch {
            end,
            eeg,
            eog,
            hbo,
            hbr,
            hbo_before,
            hbr_before,
            assessment: (end.nanos() % VERDICT_STEP.nanos() == 0).then(|| self.assess()),
            cleaned,
        }
    }

    fn assess(&mut self) -> Assessment {
        let movement_g = self.accelerometers.level();
        let from_ecg = self.eeg.heart_rate();
        Assessment {
            quality: self.eeg.quality().chain(self.optical.quality()).collect(),
            body: Body {
                heart_rate_bpm: from_ecg.or_else(|| self.optical.heart_rate(movement_g)),
                blinks_per_min: self.eeg.blink_rate(),
                movement_g,
            },
        }
    }
}

/// The input of one epoch.
struct Second {
    start: SessionTime,
    /// For each stream of the layout.
    blocks: Vec<Vec<Block>>,
}

/// The next whole second of the axis, and at least the first.
fn second_after(time: SessionTime) -> SessionTime {
    SessionTime::ZERO + SECOND * (time.nanos().max(0) / SECOND.nanos() + 1)
}

fn take_before(waiting: &mut VecDeque<Block>, end: SessionTime) -> Vec<Block> {
    let mut taken = Vec::new();
    while let Some(block) = waiting.pop_front_if(|block| block.start < end) {
        let count = block.count_before(end);
        if count == block.len() {
            taken.push(block);
        } else {
            taken.push(block.slice(0..count));
            waiting.push_front(block.slice(count..block.len()));
        }
    }
    taken
}
