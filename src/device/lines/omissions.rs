//! Notices what keeps being left out of the samples that do come.

use crate::config::module::lines::LinesSettings;

/// Of the last 32 lines. Noise on a link seldom leaves a line with the right number of fields.
const UNREADABLE_LINES: u32 = 8;
const ABSENCES: u32 = 16;

pub struct Omissions {
    /// A bit for each recent line, set if it had an unreadable number.
    unreadable: u32,
    /// For each channel, in how many samples in a row it was missing.
    absences: Vec<u32>,
}

impl Omissions {
    pub fn new(channels: usize) -> Self {
        Self {
            unreadable: 0,
            absences: vec![0; channels],
        }
    }

    pub fn note_line(&mut self, is_unreadable: bool) {
        self.unreadable = self.unreadable << 1 | u32::from(is_unreadable);
    }

    pub fn note_sample(&mut self, values: &[f64]) {
        for (absences, value) in self.absences.iter_mut().zip(values) {
            *absences = u32::from(value.is_nan()) * absences.saturating_add(1);
        }
    }

    pub fn complaint(&self, settings: &LinesSettings) -> Option<String> {
        if self.unreadable.count_ones() >= UNREADABLE_LINES {
            let words = "many of its lines have an unreadable number; check each column's `format`";
            return Some(words.into());
        }
        let absent = self.absences.iter().position(|count| *count >= ABSENCES)?;
        let key = &settings.channels.get(absent)?.key;
        Some(format!(
            "no line has the key {key:?}; correct it in `channels`, or remove that channel"
        ))
    }
}
