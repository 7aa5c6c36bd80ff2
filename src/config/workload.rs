//! The `[workload]` section.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::Invalid;

const MAX_WAIT_S: f64 = 3600.0;

/// `docs/workload.md` gives the measurements behind the defaults.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct WorkloadSettings {
    /// ONNX files. None means the built-in models.
    pub models: Vec<PathBuf>,
    pub alert_above: f64,
    pub alert_after_s: f64,
    pub clear_below: f64,
    pub clear_after_s: f64,
    pub poor_signal_after_s: f64,
}

impl Default for WorkloadSettings {
    fn default() -> Self {
        Self {
            models: Vec::new(),
            alert_above: 0.7,
            alert_after_s: 15.0,
            clear_below: 0.4,
            clear_after_s: 10.0,
            poor_signal_after_s: 60.0,
        }
    }
}

impl WorkloadSettings {
    pub(super) fn settle(&mut self, base: &Path) -> Result<(), Invalid> {
        let invalid = |key, problem| Err(Invalid::new(format!("workload.{key}"), problem));
        for model in &mut self.models {
            if model.as_os_str().is_empty() {
                return invalid("models", "a path is empty; name an ONNX file".into());
            }
            *model = base.join(&*model);
        }
        for (key, value) in [
            ("alert_above", self.alert_above),
            ("clear_below", self.clear_below),
        ] {
            if !(value > 0.0 && value < 1.0) {
                return invalid(
                    key,
                    format!("{value} is not between 0 and 1; give a probability"),
                );
            }
        }
        if self.clear_below >= self.alert_above {
            let problem = format!(
                "{} would let alerts flicker; choose a value below alert_above, which is {}",
                self.clear_below, self.alert_above
            );
            return invalid("clear_below", problem);
        }
        for (key, value) in [
            ("alert_after_s", self.alert_after_s),
            ("clear_after_s", self.clear_after_s),
            ("poor_signal_after_s", self.poor_signal_after_s),
        ] {
            if !(0.0..=MAX_WAIT_S).contains(&value) {
                return invalid(
                    key,
                    format!("{value} is out of range; give 0 to {MAX_WAIT_S} seconds"),
                );
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn impossible_alert_rules_are_refused_by_key() {
        let refused = |change: fn(&mut WorkloadSettings)| {
            let mut settings = WorkloadSettings::default();
            change(&mut settings);
            settings.settle(Path::new("")).unwrap_err().key
        };
        assert_eq!(refused(|s| s.alert_above = 70.0), "workload.alert_above");
        assert_eq!(
            refused(|s| s.alert_above = f64::NAN),
            "workload.alert_above"
        );
        assert_eq!(refused(|s| s.clear_below = 0.95), "workload.clear_below");
        assert_eq!(
            refused(|s| s.alert_after_s = -1.0),
            "workload.alert_after_s"
        );
    }
}
