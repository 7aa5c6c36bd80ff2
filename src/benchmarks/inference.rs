//! The `inference` benchmark: how long tract takes to load and to run each built-in model.

use std::hint::black_box;
use std::time::Instant;

use anyhow::{Result, ensure};

use crate::dsp::stats::quantile;
use crate::workload::built_in_models;
use crate::workload::model::Model;

const RUNS: usize = 20_000;
const LIMIT_US: f64 = 1000.0;

pub fn run() -> Result<()> {
    println!("model  load (ms)  median (µs)  99th percentile (µs)");
    for file in built_in_models() {
        let start = Instant::now();
        let model = Model::load(&file.onnx)?;
        let load_ms = 1e3 * start.elapsed().as_secs_f64();
        let mut micros = Vec::with_capacity(RUNS);
        for run in 0..RUNS {
            let columns = 0..model.declaration.features.len();
            let features: Vec<_> = columns
                .map(|column| ((run + column) as f32).sin())
                .collect();
            let start = Instant::now();
            black_box(model.run(&features)?);
            micros.push(1e6 * start.elapsed().as_secs_f64());
        }
        let [median, slow] = [0.5, 0.99].map(|share| quantile(micros.iter().copied(), share));
        println!(
            "{:<6} {load_ms:>9.1} {median:>12.1} {slow:>21.1}",
            file.name
        );
        ensure!(
            slow < LIMIT_US,
            "an inference must take under {LIMIT_US} µs"
        );
    }
    Ok(())
}
