//! `evaluate`

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use serde::Serialize;

use super::progress::Progress;
use super::shared::say;
use super::train::input::{Design, Input};
use crate::config::workload::WorkloadSettings;
use crate::dsp::stats::mean;
use crate::workload::estimate::{Estimate, Estimator};
use crate::workload::load_models;
use crate::workload::training::evaluation::{self, Outcomes};
use crate::workload::training::score::{Accuracy, AlertScore, Confusion, Reliability};
use crate::workload::training::{Case, LeaveOut, Method, Size, Trainer};

const THRESHOLDS: [f64; 4] = [0.6, 0.7, 0.8, 0.9];
const DURATIONS_S: [f64; 4] = [0.0, 5.0, 15.0, 25.0];

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    design: Design,
    /// Score this model as it is, and train nothing; repeat it to fuse several
    #[arg(long, value_name = "MODEL.onnx", conflicts_with = "method")]
    model: Vec<PathBuf>,
    /// Take these electrodes away from the data that is scored, but not from training
    #[arg(long, value_delimiter = ',', value_name = "ELECTRODES")]
    without: Vec<String>,
    /// Also evaluate this many times with each subject's labels shuffled
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=10_000))]
    permutations: Option<u64>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Report {
    /// Absent for given models.
    method: Option<Method>,
    leave_out: LeaveOut,
    data: Size,
    accuracy: Accuracy,
    confusion: Confusion,
    calibration: Reliability,
    alerts: AlertScore,
    other_alert_rules: Vec<AlertScore>,
    permuted: Option<Permuted>,
}

#[derive(Serialize)]
struct Permuted {
    runs: u64,
    mean_accuracy: f64,
    /// How likely shuffled labels are to score as well as the true ones.
    p_value: f64,
}

pub fn run(args: Args) -> Result<()> {
    let config = args.input.config()?;
    let given = match &args.model[..] {
        [] => None,
        paths => Some(Estimator::new(&load_models(paths)?)?),
    };
    let dataset = args.input.dataset(&config, &[])?;
    let reduced = (!args.without.is_empty())
        .then(|| args.input.dataset(&config, &args.without))
        .transpose()?;
    let scored = reduced.as_ref().unwrap_or(&dataset);
    ensure!(
        scored.size() == dataset.size(),
        "without those electrodes the periods differ; leave at least one, and use sessions that are closed"
    );
    let (method, leave_out) = args.design.settle(&dataset);
    let trainer = Trainer::new(method, &dataset);
    let progress = Progress::new("Evaluating");
    let runs = args.permutations.unwrap_or(0);
    let judge = |cases: &[Case], run: u64| match &given {
        Some(estimator) => Ok(evaluation::apply(scored, cases, leave_out, estimator)),
        None => evaluation::cross_validate(&trainer, scored, cases, leave_out, |done| {
            progress.show((run as f64 + done) / (runs + 1) as f64);
        }),
    };
    let outcomes = judge(&dataset.cases(), 0)?;
    let accuracy = Accuracy::of(&outcomes);
    let shuffled =
        |run| Ok(Accuracy::of(&judge(&evaluation::permuted(&dataset, run), run)?).balanced);
    let by_chance: Vec<f64> = (1..=runs).map(shuffled).collect::<Result<_>>()?;
    drop(progress);
    let as_good = by_chance
        .iter()
        .filter(|chance| **chance >= accuracy.balanced)
        .count();
    let report = Report {
        method: given.is_none().then_some(method),
        leave_out,
        data: dataset.size(),
        accuracy,
        confusion: Confusion::of(outcomes.iter().flatten()),
        calibration: Reliability::of(&outcomes),
        alerts: AlertScore::of(&outcomes, &config.workload),
        other_alert_rules: other_rules(&outcomes, &config.workload),
        permuted: args.permutations.map(|runs| Permuted {
            runs,
            mean_accuracy: mean(&by_chance),
            p_value: (as_good + 1) as f64 / (runs + 1) as f64,
        }),
    };
    if args.json {
        return say!("{}", serde_json::to_string_pretty(&report)?);
    }
    print_accuracy(&report)?;
    print_unknown(&outcomes)?;
    print_calibration(&report.calibration)?;
    print_alerts(&report)
}

fn other_rules(outcomes: &Outcomes, settings: &WorkloadSettings) -> Vec<AlertScore> {
    let with_threshold = |alert_above: f64| {
        DURATIONS_S.map(|alert_after_s| {
            let clear_below = settings.clear_below.min(alert_above);
            let rule = WorkloadSettings {
                alert_above,
                alert_after_s,
                clear_below,
                ..settings.clone()
            };
            AlertScore::of(outcomes, &rule)
        })
    };
    THRESHOLDS.into_iter().flat_map(with_threshold).collect()
}

fn print_accuracy(report: &Report) -> Result<()> {
    say!("Data: {}", report.data)?;
    match report.method {
        Some(method) => say!(
            "Model: {method}, trained anew leaving out one {} at a time",
            report.leave_out
        )?,
        None => say!("Model: as given; the figures hold only if it was trained on other data")?,
    }
    say!("\nBalanced accuracy: {}", report.accuracy)?;
    if !report.accuracy.beats_chance() {
        say!("These data do not show that it beats chance.")?;
    }
    if let Some(Permuted {
        runs,
        mean_accuracy,
        p_value,
    }) = report.permuted
    {
        let percent = 100.0 * mean_accuracy;
        say!(
            "With permuted labels: {percent:.1} % on average over {runs} runs (p = {p_value:.3})"
        )?;
    }
    say!("\nWindows by verdict; unknown counts as wrong")?;
    say!("  {:<10} {:>6} {:>6} {:>8}", "", "low", "high", "unknown")?;
    for (level, counts) in [
        ("low", report.confusion.low),
        ("high", report.confusion.high),
    ] {
        say!(
            "  truly {level:<4} {:>6} {:>6} {:>8}",
            counts.low,
            counts.high,
            counts.unknown
        )?;
    }
    Ok(())
}

fn print_unknown(outcomes: &Outcomes) -> Result<()> {
    let mut counts = BTreeMap::new();
    for (_, estimate) in outcomes.iter().flatten().flat_map(|it| &it.scored) {
        if let Estimate::Unknown(lack) = estimate {
            *counts.entry(lack).or_insert(0) += 1;
        }
    }
    (counts.iter()).try_for_each(|(lack, count)| say!("  {count} unknown: {lack}"))
}

fn print_calibration(calibration: &Reliability) -> Result<()> {
    let Reliability {
        brier_score,
        expected_error,
        bins,
    } = calibration;
    if bins.is_empty() {
        return Ok(());
    }
    say!(
        "\nCalibration, with both levels equally common: Brier score {brier_score:.3}, expected error {expected_error:.3}"
    )?;
    say!("  probability  windows  predicted  observed")?;
    for bin in bins {
        let [from, to] = bin.range;
        say!(
            "  {from:.1} to {to:.1} {:>9} {:>10.2} {:>9.2}",
            bin.windows,
            bin.predicted,
            bin.observed
        )?;
    }
    Ok(())
}

fn print_alerts(report: &Report) -> Result<()> {
    let (hours, periods) = (report.alerts.low_hours, report.alerts.high_periods);
    say!(
        "\nAlerts in {hours:.2} h of low load and {periods} periods of high load; * is the rule in force"
    )?;
    say!("  above   for   false alerts an hour   high periods alerted   median delay")?;
    let others = report
        .other_alert_rules
        .iter()
        .filter(|rule| **rule != report.alerts);
    for (mark, rule) in [('*', &report.alerts)]
        .into_iter()
        .chain(others.map(|rule| (' ', rule)))
    {
        let per_hour = rule
            .false_alerts_per_hour
            .map_or("-".into(), |rate| format!("{rate:.1}"));
        let delay = rule
            .median_delay_s
            .map_or("-".into(), |delay| format!("{delay:.0} s"));
        let share = 100.0 * rule.high_periods_alerted as f64 / periods as f64;
        say!(
            "{mark} {:>5.2} {:>3} s {per_hour:>22} {share:>20.0} % {delay:>14}",
            rule.alert_above,
            rule.alert_after_s
        )?;
    }
    Ok(())
}
