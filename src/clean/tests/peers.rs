//! Against SciPy and MNE, and on real recordings.

use std::path::{Path, PathBuf};

use serde_json::Value;

use super::*;
use crate::clean::contact::Contact;
use crate::clean::grid::Join;
use crate::clean::light::Light;
use crate::dsp::filter::Filter;
use crate::dsp::spectrum::Periodogram;
use crate::dsp::stats::{median, rms};

fn shared(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../shared/data")
        .join(path)
}

fn reference(what: &str, files: &[PathBuf]) -> Value {
    crate::peer::ask("cleaning_reference.py", what, files)
}

fn numbers(value: &Value) -> Vec<f64> {
    serde_json::from_value(value.clone()).unwrap()
}

fn largest_difference(left: &[f64], right: &[f64]) -> f64 {
    assert_eq!(left.len(), right.len());
    let differences = left.iter().zip(right).map(|(a, b)| (a - b).abs());
    differences.max_by(f64::total_cmp).unwrap()
}

fn load(path: &Path) -> Take {
    let recording = crate::formats::open(path, None).unwrap();
    let (layout, end) = (recording.header().layout.clone(), recording.end().unwrap());
    let blocks = recording.filter_map(|record| match record.unwrap() {
        Record::Block(block) => Some(block),
        _ => None,
    });
    Take {
        layout,
        blocks: blocks.collect(),
        seconds: end.secs() as u32,
    }
}

fn eeg_files() -> Vec<PathBuf> {
    let entries = std::fs::read_dir(shared("eeg-arithmetic")).unwrap();
    let mut files: Vec<PathBuf> = entries.map(|entry| entry.unwrap().path()).collect();
    files.sort();
    files
}

#[test]
#[ignore = "needs Python"]
fn filters_and_spectra_agree_with_scipy() {
    let scipy = reference("filters", &[]);
    let input = numbers(&scipy["input"]);
    let filters = [
        ("low", Filter::low_pass(6, 35.0, 250.0)),
        ("odd_low", Filter::low_pass(3, 0.5, 250.0)),
        ("high", Filter::high_pass(2, 1.0, 250.0)),
        ("odd_high", Filter::high_pass(1, 0.3, 250.0)),
        ("band", Filter::band_pass(4, 8.0, 13.0, 250.0)),
        ("odd_band", Filter::band_pass(3, 0.7, 2.5, 250.0)),
        ("notch", Filter::notch(50.0, 4.0, 250.0)),
    ];
    for (name, mut filter) in filters {
        let both_ways = filter.zero_phase(&input, 100);
        let causal: Vec<f64> = input.iter().map(|&x| filter.step(x)).collect();
        for (ours, way) in [(causal, "causal"), (both_ways, "zero_phase")] {
            let difference = largest_difference(&ours, &numbers(&scipy[name][way]));
            assert!(difference < 1e-9, "{name}, {way}: {difference}");
        }
    }
    let mut periodogram = Periodogram::new(input.len(), 250.0);
    assert!(largest_difference(periodogram.density(&input), &numbers(&scipy["density"])) < 1e-12);
}

#[test]
#[ignore = "needs Python and ../shared/data"]
fn optical_density_haemoglobin_and_scalp_coupling_agree_with_mne() {
    let path = shared("formats/nirx-271s.snirf");
    let (take, mne) = (load(&path), reference("optical", &[path]));
    let stream = &take.layout.streams[0];
    let rows = || {
        take.blocks
            .iter()
            .filter(|b| b.stream.0 == 0)
            .flat_map(Block::samples)
    };
    // MNE counts from the mean intensity, which is not known in time; the two differ by a constant.
    let from_first =
        |values: Vec<f64>| -> Vec<f64> { values.iter().map(|x| x - values[0]).collect() };
    let density = |column: usize| -> Vec<f64> {
        let mut light = Light::new(column, &stream.channels[column]);
        rows()
            .map(|(_, row)| light.level(row[column]).unwrap())
            .collect()
    };
    let mut coupling_errors = Vec::new();
    let pairs = pairs::find(&stream.channels, 6.0, &mut Vec::new());
    assert_eq!(pairs.len(), 22);
    for pair in pairs {
        let [(first, of_first), (last, of_last)] = pair.channels[..] else {
            panic!()
        };
        let densities = [first, last].map(density);
        for (column, ours) in [first, last].into_iter().zip(&densities) {
            let theirs = from_first(numbers(&mne["density"][&stream.channels[column].label]));
            assert!(largest_difference(ours, &theirs) < 1e-12);
        }
        let samples = || densities[0].iter().zip(&densities[1]);
        for (index, kind) in ["hbo", "hbr"].into_iter().enumerate() {
            let ours: Vec<f64> = samples()
                .map(|(a, b)| of_first[index] * a + of_last[index] * b)
                .collect();
            let theirs = from_first(numbers(
                &mne["haemoglobin"][format!("{} {kind}", pair.label)],
            ));
            // MNE rounds ln 10 to 2.303.
            assert!(
                distance(&ours, &theirs) < 2e-4 * rms(&theirs),
                "{}",
                pair.label
            );
        }
        let mut contact = Contact::new(true);
        contact.join(Join::AtNewRate(stream.nominal_rate_hz));
        let mut second = 0;
        for ((time, _), (&a, &b)) in rows().zip(samples()) {
            if time.secs() as usize > second {
                second += 1;
                contact.judge();
                if let Some(theirs) = mne["coupling"][second.to_string()][&pair.label].as_f64() {
                    coupling_errors
                        .push((contact.window().unwrap().scalp_coupling() - theirs).abs());
                }
            }
            contact.step([a, b], [a, b]);
        }
    }
    let (usual, largest) = (
        median(coupling_errors.clone()),
        coupling_errors.iter().copied().fold(0.0, f64::max),
    );
    println!(
        "scalp coupling in {} windows: median {usual:.4}, largest {largest:.4}",
        coupling_errors.len()
    );
    assert!(coupling_errors.len() > 100 && usual < 0.01 && largest < 0.1);
}

#[test]
#[ignore = "needs Python and ../shared/data"]
fn real_eeg_is_kept_and_its_heart_rate_agrees_with_an_independent_detector() {
    let files = eeg_files();
    let rates = reference("heart", &files);
    let (mut errors, mut windows, mut rejected, mut seconds) = (Vec::new(), 0, 0, 0);
    for (index, file) in files.iter().enumerate() {
        let cleaned = load(file).clean();
        for (end, theirs) in (30..).step_by(5).zip(rates[index].as_array().unwrap()) {
            assert_eq!(cleaned.faults(end), [], "{} at {end} s", file.display());
            let ours = cleaned.assessment(end).body.heart_rate_bpm;
            if let Some(theirs) = theirs.as_f64() {
                let error = ours.map(|ours| (ours - theirs).abs());
                if error > Some(2.0) {
                    println!("{} at {end} s: {ours:?}, not {theirs}", file.display());
                }
                errors.extend(error);
                windows += 1;
            }
        }
        for label in &cleaned.montage.eeg {
            rejected += cleaned.rejected(label).len();
            seconds += cleaned.epochs.len();
        }
    }
    let largest = errors.iter().copied().fold(0.0, f64::max);
    println!(
        "{rejected} of {seconds} electrode-seconds rejected; heart rate in {} of {windows} windows, \
         off by {:.2} (median), {largest:.2} (largest)",
        errors.len(),
        median(errors.clone())
    );
    assert!(100 * rejected < seconds);
    assert!(100 * errors.len() > 95 * windows && largest <= 2.0);
}

#[test]
#[ignore = "needs ../shared/data"]
fn dead_channels_of_a_real_file_change_no_other_pair() {
    let take = load(&shared("formats/homer3-dead-channels.snirf"));
    let channels = &take.layout.streams[0].channels;
    let rows = || {
        take.blocks
            .iter()
            .filter(|b| b.stream.0 == 0)
            .flat_map(Block::samples)
    };
    let dead: Vec<&str> = (0..channels.len())
        .filter(|&column| rows().any(|(_, row)| row[column] <= 0.0))
        .map(|column| channels[column].label.as_str())
        .collect();
    assert!(!dead.is_empty());
    let mended = dead
        .iter()
        .fold(take.clone(), |take, label| take.with(label, |_, _| 1.0));
    let (cleaned, mended, all) = (take.clean(), mended.clean(), 0..take.seconds as usize);
    let bits = |values: Vec<f64>| -> Vec<u64> {
        values
            .into_iter()
            .filter(|x| !x.is_nan())
            .map(f64::to_bits)
            .collect()
    };
    let mut compared = 0;
    for (row, pair) in cleaned.montage.optical.iter().enumerate() {
        if !dead.iter().any(|label| label.starts_with(pair)) {
            let ours = bits(cleaned.hbo(row, all.clone()));
            compared += ours.len();
            assert!(ours == bits(mended.hbo(row, all.clone())), "{pair}");
        }
    }
    assert!(compared > 5000, "{compared}");
}
