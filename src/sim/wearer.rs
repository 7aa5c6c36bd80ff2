//! A synthetic wearer: rhythms and haemodynamics that follow workload, pulse, blinks and movement.
//!
//! The sizes are plausible, not fitted to anyone. It exercises the gateway and proves nothing about people.

use std::f64::consts::{LN_10, TAU};

use super::Sensors;
use super::noise::Noise;
use super::script::Script;
use crate::signal::{ChannelKind, Layout};

pub const HEART_RATE_BPM: f64 = 72.0;
const BLINKS_PER_MIN: f64 = 15.0;
const STEPS_PER_S: f64 = 1.9;
/// Centimetres of tissue that the light crosses: 3 cm apart, times a pathlength factor of 6.
const LIGHT_PATH_CM: f64 = 18.0;

#[derive(Clone, Debug)]
pub struct Wearer {
    script: Script,
    noise: Noise,
}

impl Wearer {
    pub fn new(script: Script, seed: u64) -> Self {
        Self {
            script,
            noise: Noise::new(seed),
        }
    }

    /// What the sensors of one module of `layout` pick up from this wearer.
    pub fn wear(&self, layout: &Layout, module: &str) -> Worn {
        let streams = layout
            .streams
            .iter()
            .filter(|stream| stream.module == module);
        let channels: Vec<_> = streams.flat_map(|stream| &stream.channels).collect();
        let electrodes = channels
            .iter()
            .filter(|channel| channel.kind.is_electrical());
        let paths = channels
            .iter()
            .filter_map(|channel| channel.optical.as_ref());
        Worn {
            sites: electrodes
                .map(|channel| Site::new(&channel.label, channel.kind, self.noise))
                .collect(),
            paths: paths
                .map(|path| LightPath {
                    noise: self
                        .noise
                        .named(&path.source.label)
                        .named(&path.detector.label),
                    long_wave: path.wavelength_nm > Some(800.0),
                })
                .collect(),
            own: self.noise.named(module),
            wearer: self.clone(),
        }
    }

    /// Heartbeats so far. Breathing quickens and slows the heart a little.
    fn beats(&self, time_s: f64) -> f64 {
        time_s * HEART_RATE_BPM / 60.0 + 0.03 * (TAU * 0.25 * time_s).sin()
    }

    fn ecg_uv(&self, time_s: f64) -> f64 {
        let phase = self.beats(time_s).rem_euclid(1.0);
        let waves = [
            (60.0, 0.12, 0.03),
            (-80.0, 0.27, 0.012),
            (700.0, 0.30, 0.012),
            (-150.0, 0.33, 0.012),
            (140.0, 0.58, 0.05),
        ];
        waves
            .iter()
            .map(|(uv, at, width)| uv * bump((phase - at) / width))
            .sum()
    }

    /// One blink at a random moment in each interval.
    fn blink_uv(&self, time_s: f64) -> f64 {
        let interval_s = 60.0 / BLINKS_PER_MIN;
        let interval = (time_s / interval_s).floor();
        let at = interval + 0.15 + 0.7 * self.noise.branch(1).uniform(interval as i64);
        180.0 * bump((time_s - at * interval_s) / 0.07)
    }

    fn gaze_uv(&self, time_s: f64) -> f64 {
        15.0 * self.noise.branch(2).smooth(time_s / 1.5)
    }

    /// Pitch and roll of the head, in radians.
    fn tilt(&self, time_s: f64) -> [f64; 2] {
        let reach = 0.004 + 0.25 * self.script.movement(time_s);
        [3, 4].map(|key| reach * self.noise.branch(key).smooth(time_s / 3.0))
    }
}

fn bump(x: f64) -> f64 {
    if x.abs() > 5.0 {
        0.0
    } else {
        (-0.5 * x * x).exp()
    }
}

/// A rhythm about 2 Hz wide and of about unit RMS, partly shared with the rest of the head.
fn rhythm(shared: Noise, local: Noise, hz: f64, time_s: f64) -> f64 {
    let envelope = |key| {
        0.8 * (shared.branch(key).smooth(2.0 * time_s) + local.branch(key).smooth(2.0 * time_s))
    };
    let (sin, cos) = (TAU * hz * time_s).sin_cos();
    envelope(hz as u64) * cos + envelope(hz as u64 + 100) * sin
}

/// How strongly each source shows at an electrode.
struct Site {
    kind: ChannelKind,
    noise: Noise,
    theta_uv: f64,
    /// Under load theta rises at the front, and falls a little elsewhere.
    theta_change: f64,
    alpha_uv: f64,
    blink: f64,
    gaze: f64,
}

impl Site {
    fn new(label: &str, kind: ChannelKind, noise: Noise) -> Self {
        let label = label.to_ascii_lowercase();
        let (theta_uv, alpha_uv, blink, gaze) = match label.as_bytes() {
            _ if kind == ChannelKind::Eog => (1.0, 1.0, 1.3, 0.5),
            [b'f', b'p', ..] | [b'a', b'f', ..] => (2.0, 2.0, 1.0, 0.0),
            b"f7" => (2.0, 2.5, 0.35, 1.0),
            b"f8" => (2.0, 2.5, 0.35, -1.0),
            [b'f', ..] => (5.0, 4.0, 0.3, 0.0),
            [b'p' | b'o', ..] => (3.0, 10.0, 0.05, 0.0),
            _ => (4.0, 6.0, 0.12, 0.0),
        };
        Self {
            kind,
            noise: noise.named(&label),
            theta_uv,
            theta_change: if label.starts_with('f') { 0.6 } else { -0.2 },
            alpha_uv,
            blink,
            gaze,
        }
    }
}

struct LightPath {
    noise: Noise,
    long_wave: bool,
}

/// One module's place on a [`Wearer`].
pub struct Worn {
    wearer: Wearer,
    sites: Vec<Site>,
    paths: Vec<LightPath>,
    own: Noise,
}

impl Sensors for Worn {
    fn electrode_uv(&self, channel: usize, time_s: f64) -> f64 {
        let Some(site) = self.sites.get(channel) else {
            return 0.0;
        };
        let (wearer, noise) = (&self.wearer, site.noise);
        let movement = wearer.script.movement(time_s);
        let hiss = noise.white((time_s * 4000.0) as i64);
        let amplifier = 8000.0 * noise.white(-1) + 1.5 * hiss + 2.0 * (TAU * 50.0 * time_s).sin();
        let body = match site.kind {
            ChannelKind::Ecg => wearer.ecg_uv(time_s),
            ChannelKind::Emg => 0.1 * wearer.ecg_uv(time_s) + (4.0 + 40.0 * movement) * hiss,
            _ => {
                let load = wearer.script.workload(time_s, 3.0);
                let octave = |hz: f64| {
                    7.0 / hz.sqrt() * noise.branch(200 + hz as u64).smooth(2.0 * hz * time_s)
                };
                [1.0, 4.0, 16.0].map(octave).iter().sum::<f64>()
                    + site.theta_uv
                        * (1.0 + site.theta_change * load)
                        * rhythm(wearer.noise, noise, 6.0, time_s)
                    + site.alpha_uv
                        * (1.0 - 0.55 * load)
                        * rhythm(wearer.noise, noise, 10.0, time_s)
                    + site.blink * wearer.blink_uv(time_s)
                    + site.gaze * wearer.gaze_uv(time_s)
            }
        };
        if movement == 0.0 {
            return amplifier + body;
        }
        // Footfalls shake the electrodes, and their third harmonic passes for frontal theta.
        let step = TAU * STEPS_PER_S * time_s + noise.white(-2);
        let shake = 40.0 * step.sin() + 6.0 * site.theta_uv * (3.0 * step).sin() + 8.0 * hiss;
        amplifier + body + movement * shake
    }

    fn light_v(&self, channel: usize, time_s: f64) -> f64 {
        let Some(path) = self.paths.get(channel) else {
            return 0.0;
        };
        let (wearer, noise) = (&self.wearer, path.noise);
        let response = (0.6 + 0.6 * noise.uniform(0)) * wearer.script.workload(time_s - 2.0, 10.0);
        let systemic = 0.2 * (TAU * wearer.beats(time_s)).sin()
            + 0.04 * (TAU * 0.25 * time_s).sin()
            + 0.06 * wearer.noise.branch(5).smooth(time_s / 5.0);
        let hbo_um = 0.6 * response + systemic + 0.03 * noise.branch(1).smooth(time_s / 20.0);
        let hbr_um =
            -0.2 * response + 0.1 * systemic + 0.01 * noise.branch(2).smooth(time_s / 20.0);
        // Extinction per cm and mol/l at 850 and 750 nm, and how far the LED dims as it warms.
        let (of_hbo, of_hbr, dimming) = match path.long_wave {
            true => (1058.0, 691.0, 0.017),
            false => (518.0, 1405.0, 0.005),
        };
        let blood = LN_10 * 1e-6 * LIGHT_PATH_CM * (of_hbo * hbo_um + of_hbr * hbr_um);
        let [pitch, roll] = wearer.tilt(time_s - 0.2 - 1.2 * noise.uniform(1));
        let artifact = (0.08 + 0.1 * noise.uniform(2)) * pitch + 0.04 * noise.white(3) * roll;
        let led = 1.0 + dimming * (-time_s.max(0.0) / 70.0).exp();
        let shot = 2e-4
            * noise
                .branch(channel as u64 + 10)
                .white((time_s * 1000.0) as i64);
        (0.05 + 0.07 * noise.uniform(4)) * led * (shot - blood - artifact).exp()
    }

    fn acceleration_g(&self, time_s: f64) -> [f64; 3] {
        let [pitch, roll] = self.wearer.tilt(time_s);
        let bounce = 0.3 * self.wearer.script.movement(time_s) * (TAU * STEPS_PER_S * time_s).sin();
        let hiss = |axis| 0.004 * self.own.branch(axis).white((time_s * 1000.0) as i64);
        [
            pitch.sin() + hiss(0),
            roll.sin() * pitch.cos() + hiss(1),
            bounce - pitch.cos() * roll.cos() + hiss(2),
        ]
    }
}
