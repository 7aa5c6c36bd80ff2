//! The recent past.

use std::collections::VecDeque;

use crate::signal::VERDICT_WINDOW;

pub const WINDOW_S: usize = (VERDICT_WINDOW.nanos() / super::SECOND.nanos()) as usize;

/// The last few values, oldest first.
#[derive(Clone, Debug)]
pub struct Recent<T> {
    values: VecDeque<T>,
    capacity: usize,
}

impl<T: Copy> Recent<T> {
    pub fn new(capacity: usize) -> Self {
        Self {
            values: VecDeque::with_capacity(capacity),
            capacity,
        }
    }

    pub fn push(&mut self, value: T) {
        if self.values.len() == self.capacity {
            self.values.pop_front();
        }
        self.values.push_back(value);
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = T> + Clone {
        self.values.iter().copied()
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }
}

impl Recent<f64> {
    /// `None` unless at least half of the values are known.
    pub fn mean(&self) -> Option<f64> {
        let known = self.iter().filter(|x| x.is_finite());
        let count = known.clone().count();
        (count > 0 && 2 * count >= self.len()).then(|| known.sum::<f64>() / count as f64)
    }
}
