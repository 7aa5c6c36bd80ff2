//! Words for a module whose data does not fit its config.

use crate::text::excerpt;

/// Well beyond what an oscillator is off by.
const WRONG_RATE_PPM: f64 = 20_000.0;

pub const SILENT: &str = "connected, but it sends no samples; \
                          check that it is switched on and is the configured kind of device";

pub fn not_samples(reason: &str, bytes: &[u8]) -> String {
    format!(
        "connected, but what it sends is no samples ({}: {reason}); \
         check `device`, a serial port's `baud`, and for lines `separator` and `columns`",
        excerpt(bytes)
    )
}

pub fn wrong_rate(configured_hz: f64, error_ppm: f64) -> Option<String> {
    let measured_hz = configured_hz * (1.0 + error_ppm / 1e6);
    (error_ppm.abs() > WRONG_RATE_PPM).then(|| {
        format!(
            "it sends {measured_hz:.1} samples a second, not the configured {configured_hz}, \
             which puts their times off; configure the rate that it has"
        )
    })
}
