//! The seven-source simulation of von Lühmann's thesis (TU Berlin 2018, appendix B.3).

use std::f64::consts::TAU;

use rand_distr::StandardNormal;

use super::*;

const RATE_HZ: f64 = 8.0;
const SAMPLES: usize = 801;

fn series(value: impl FnMut(f64) -> f64) -> Vec<f64> {
    (0..SAMPLES)
        .map(|n| n as f64 / RATE_HZ)
        .map(value)
        .collect()
}

fn bells(centres: &[f64], deviation_s: f64, half_width_s: f64) -> Vec<f64> {
    series(|time| {
        let near = centres
            .iter()
            .map(|centre| time - centre)
            .filter(|d| d.abs() <= half_width_s);
        near.map(|distance| (-0.5 * (distance / deviation_s).powi(2)).exp())
            .sum()
    })
}

fn seven_sources(normal: &mut impl FnMut() -> f64) -> Vec<Vec<f64>> {
    let wave = |period_s: f64, time: f64| (TAU * time / period_s).sin();
    // A first-order Savitzky-Golay filter is a moving mean.
    let evoked = |time: f64| {
        let frame = (-20..=20).map(|n| wave(20.0, time + f64::from(n) / RATE_HZ).max(0.0));
        frame.sum::<f64>() / 41.0
    };
    let jolts: Vec<f64> = series(|time| time)
        .into_iter()
        .filter(|_| normal() > 2.0)
        .collect();
    let echoes: Vec<f64> = (0..5)
        .map(|n| f64::from(20 * n + 5) + 1.0 + 4.0 * normal())
        .collect();
    vec![
        series(|time| wave(7.0, time)),
        series(|time| (1.0 - 0.3 * wave(7.0, time)).abs() * wave(1.0, time)),
        series(|time| wave(10.0, time)),
        series(evoked),
        series(|_| normal()),
        bells(&jolts, 5.0 / RATE_HZ, 2.5),
        bells(&echoes, 20.0 / RATE_HZ, 5.0),
    ]
}

fn standardised(rows: &[Vec<f64>]) -> DMatrix<f64> {
    let mut matrix = DMatrix::from_fn(rows.len(), rows[0].len(), |row, n| rows[row][n]);
    for mut row in matrix.row_iter_mut() {
        let (mean, deviation) = (row.mean(), row.variance().sqrt());
        row.apply(|x| *x = (*x - mean) / deviation);
    }
    matrix
}

/// Inter-symbol interference: 0 for a scaled permutation, 1 for equal entries.
fn interference(gains: &DMatrix<f64>) -> f64 {
    let excess = |gains: DMatrix<f64>| -> f64 {
        gains
            .row_iter()
            .map(|row| row.sum() / row.max() - 1.0)
            .sum()
    };
    let count = gains.nrows() as f64;
    (excess(gains.abs()) + excess(gains.abs().transpose())) / (2.0 * count * (count - 1.0))
}

#[test]
fn the_seven_simulated_sources_of_the_thesis_are_separated() {
    const RUNS: u64 = 20;
    let mut means = [0.0; 3];
    for seed in 0..RUNS {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut normal = || random.sample(StandardNormal);
        let sources = standardised(&seven_sources(&mut normal));
        let mixing = DMatrix::from_fn(7, 7, |_, _| normal());
        let gains = unmix(&(&mixing * &sources), 15, 7).unwrap() * mixing;
        let (found, sources) = ((&gains * &sources).transpose(), sources.transpose());
        let likeness = |source: usize| {
            // Both have zero means, so this is their correlation.
            let own = found.column(gains.column(source).iamax()).normalize();
            own.dot(&sources.column(source).normalize()).abs()
        };
        for (mean, value) in means
            .iter_mut()
            .zip([interference(&gains), likeness(3), likeness(6)])
        {
            *mean += value / RUNS as f64;
        }
    }
    let [interference, evoked, dependent] = means;
    println!("interference {interference:.3}, S4 {evoked:.3}, S7 {dependent:.3}");
    assert!(
        interference <= 0.05 && evoked >= 0.95 && dependent >= 0.90,
        "{means:?}"
    );
}

#[test]
fn white_sources_are_separated_by_their_densities_alone() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let shapes: [fn(f64) -> f64; 4] = [
        |p| p,
        |p| p.ln(),
        |p| (p - 0.5).powi(5),
        |p| (TAU * p).sin(),
    ];
    let rows = shapes.map(|shape| (0..3000).map(|_| shape(random.random())).collect());
    let mixing = DMatrix::from_fn(4, 4, |_, _| random.sample(StandardNormal));
    let gains = unmix(&(&mixing * standardised(&rows)), 15, 4).unwrap() * mixing;
    assert!(interference(&gains) < 0.03, "{gains}");
}
