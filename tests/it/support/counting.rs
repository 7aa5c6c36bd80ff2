//! Checks every sample that `simulate --counting` sent.

use std::path::Path;

use super::session::SessionFile;
use super::{Outcome, binary};

/// The state of the modules when a session began.
#[derive(Clone, Copy, PartialEq)]
pub enum Modules {
    Idle,
    /// For a gateway that was killed. Until they are started again, the count is anywhere.
    StillStreaming,
}

/// The file is intact, and from each start of a module it holds the whole count and nothing else.
/// Returns the number of samples.
#[track_caller]
pub fn assert_every_sample_is_right(path: &Path, at_first: Modules) -> usize {
    binary().arg("verify").arg(path).succeeds();
    let session = SessionFile::open(path);
    let streams = session.streams();
    let check =
        |(module, stream): &(String, String)| check_stream(&session, module, stream, at_first);
    streams.iter().map(check).sum()
}

/// Every sample is right, and none is missing. Returns how many the shortest EEG stream has.
#[track_caller]
pub fn assert_complete(session: &SessionFile) -> usize {
    let mut shortest = usize::MAX;
    for (module, stream) in session.streams() {
        assert_eq!(session.gaps(&module, &stream), [], "{module}/{stream}");
        let samples = check_stream(session, &module, &stream, Modules::Idle);
        if stream == "eeg" {
            shortest = shortest.min(samples);
        }
    }
    shortest
}

fn check_stream(session: &SessionFile, module: &str, stream: &str, at_first: Modules) -> usize {
    let (samples, gaps) = (
        session.samples(module, stream),
        session.gaps(module, stream),
    );
    assert!(!samples.is_empty(), "{module}/{stream} has no samples");
    let modulus = if stream == "accel" { 1 << 15 } else { 1 << 23 };
    let (mut number, mut last_ns) = (samples[0].number, i64::MIN);
    let mut was_started = at_first == Modules::Idle;
    let mut count = was_started.then_some(0);
    for sample in &samples {
        let place = || format!("{module}/{stream}: {sample:?} among {gaps:?}");
        while let Some(gap) = gaps.iter().find(|gap| gap.first == number && gap.count > 0) {
            number += gap.count;
            let restarted = gap.cause == "interrupted";
            was_started |= restarted;
            let resumed = count.map(|count| count + 16 * gap.count);
            count = if restarted {
                Some(0)
            } else {
                resumed.filter(|_| was_started)
            };
        }
        assert_eq!(sample.number, number, "{}", place());
        assert!(sample.time_ns > last_ns, "{}", place());
        let first = count.unwrap_or(sample.raw[0] as u64);
        let expected = (first..).map(|value| (value % modulus) as f64);
        let expected: Vec<_> = expected.take(sample.raw.len()).collect();
        assert_eq!(sample.raw, expected, "{}", place());
        (number, last_ns, count) = (number + 1, sample.time_ns, Some(first + 16));
    }
    samples.len()
}
