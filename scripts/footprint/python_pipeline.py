"""The steps of `replay`, written as a researcher would with MNE and SciPy: whole arrays, no frills.

It reads a session without gaps, stores its raw samples again, checks and cleans
EEG and light, runs the two built-in models every 5 s and stores the results.
It is a yardstick for speed: its thresholds are simpler, so its verdicts differ.
It prints the seconds that it took after its imports.
"""

import argparse
import json
import sqlite3
import time
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import mne
import numpy as np
import onnxruntime
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import signal

Array = NDArray[np.float64]
MODELS = Path(__file__).resolve().parents[2] / "models"
REGIONS = {"frontal": ["Fz"], "central": ["Cz"], "parietal": ["Pz", "P3", "P4"]}
EEG_RATE, STEP_S, WINDOW_S, BASELINE_S = 100, 5, 30, 60


class Signal(NamedTuple):
    channels: list[sqlite3.Row]
    rate: float
    values: Array


def read(db: sqlite3.Connection, name: str) -> Signal:
    channels, columns = [], []
    for stream in db.execute("SELECT * FROM streams WHERE name = ?", [name]).fetchall():
        own = db.execute(
            "SELECT * FROM channels WHERE stream = ?", [stream["id"]]
        ).fetchall()
        blocks = db.execute("SELECT data FROM blocks WHERE stream = ?", [stream["id"]])
        data = np.frombuffer(b"".join(row[0] for row in blocks), "u1")
        if stream["encoding"] == "int24":
            counts = np.pad(data.reshape(-1, 3), [(0, 0), (1, 0)]).view("<i4") >> 8
        else:
            counts = data.view(stream["encoding"])
        columns.append((counts.reshape(-1, len(own)) * [row["scale"] for row in own]).T)
        channels += own
        rate = stream["nominal_rate_hz"]
    return Signal(channels, rate, np.vstack(columns))


def causal(values: Array, rate: float, low: float | None, high: float | None) -> Array:
    design = {"order": 4, "ftype": "butter", "output": "sos"}
    filtered: Array = mne.filter.filter_data(
        values,
        rate,
        low,
        high,
        method="iir",
        iir_params=design,
        phase="forward",
        verbose="error",
    )
    return filtered


def windows(values: Array, rate: float) -> Array:
    """Channels, windows, samples."""
    length = round(WINDOW_S * rate)
    starts = np.arange(0, values.shape[-1] - length + 1, STEP_S * rate).astype(int)
    return sliding_window_view(values, length, axis=-1)[..., starts, :]


def clean_eeg(eeg: Signal, movement: Array) -> tuple[dict[str, Array], Array]:
    labels = [channel["label"] for channel in eeg.channels]
    per_second = eeg.values.reshape(len(labels), -1, int(eeg.rate))
    phases = 2j * np.pi * np.arange(eeg.rate) / eeg.rate
    hum = [abs(per_second @ np.exp(hz * phases)) * 2 / eeg.rate for hz in (50, 60)]
    swing = np.ptp(per_second, axis=-1)
    good = (swing > 0.5) & (swing < 1e5) & (np.maximum(*hum) < 50)

    band = causal(eeg.values - eeg.values[:, :1], eeg.rate, 1, 35)
    row = dict(
        zip(
            labels,
            signal.resample_poly(band, EEG_RATE, int(eeg.rate), axis=1),
            strict=True,
        )
    )
    eog = np.array([(row["Fp1"] + row["Fp2"]) / 2, row["F7"] - row["F8"]])
    sites = [label for region in REGIONS.values() for label in region]
    brain = np.array([row[label] for label in sites])
    brain -= np.linalg.solve(eog @ eog.T, eog @ brain.T).T @ eog
    seconds = brain.reshape(len(sites), -1, EEG_RATE)
    muscle = causal(brain, EEG_RATE, 22, 38).reshape(seconds.shape).std(axis=-1)
    good = good[[labels.index(label) for label in sites]]
    good &= (abs(seconds).max(axis=-1) < 100) & (muscle < 25) & (movement < 0.15)

    density, hz = mne.time_frequency.psd_array_welch(
        brain, EEG_RATE, 4, 13, n_fft=200, n_overlap=100, average=None, verbose="error"
    )
    features = {}
    for name, bins in (("theta", hz < 8), ("alpha", hz >= 8)):
        power = np.where(
            good[:, 1:] & good[:, :-1], np.log(density[:, bins].sum(axis=1)), np.nan
        )
        power -= np.nanmean(power[:, :BASELINE_S], axis=1, keepdims=True)
        level = np.nanmean(windows(np.pad(power, [(0, 0), (1, 0)]), 1), axis=-1)
        for region, members in REGIONS.items():
            value = level[[sites.index(label) for label in members]].mean(axis=0)
            features[f"{name}:{region}"] = features[f"{name}_residual:{region}"] = value

    ends = np.arange(WINDOW_S, seconds.shape[1] + 1, STEP_S) * EEG_RATE
    beats, _ = signal.find_peaks(
        causal(row["ECG"], EEG_RATE, 8, 20) ** 2, 2000, distance=30
    )
    blinks, _ = signal.find_peaks(eog[0], 60, distance=20)
    body = [
        2
        * (
            np.searchsorted(peaks, ends)
            - np.searchsorted(peaks, ends - WINDOW_S * EEG_RATE)
        )
        for peaks in (beats, blinks)
    ]
    return features, np.array(body, float)


def reject_movement(density: Array, accel: Array, rate: float) -> Array:
    """Ridge regression on delayed accelerations, refitted at every step from running covariances."""
    delays = np.round(np.arange(6) * 0.36 * rate).astype(int)
    delayed = np.vstack([np.roll(accel, delay, axis=1) for delay in delays])
    slow, target = causal(delayed, rate, 0.01, 0.5), causal(density, rate, 0.01, 0.5)
    own, cross = np.eye(len(delayed)) * 1e-2, np.zeros((len(delayed), len(density)))
    cleaned, step = density.copy(), round(STEP_S * rate)
    for start in range(0, density.shape[1], step):
        now = slice(start, start + step)
        cleaned[:, now] -= np.linalg.solve(own, cross).T @ delayed[:, now]
        own += slow[:, now] @ slow[:, now].T
        cross += slow[:, now] @ target[:, now].T
    return cleaned


def clean_light(nirs: Signal, accel: Signal) -> dict[str, Array]:
    names = [
        f"{c['source']}_{c['detector']} {c['wavelength_nm']:.0f}" for c in nirs.channels
    ]
    info = mne.create_info(names, nirs.rate, "fnirs_cw_amplitude")
    for channel, row in zip(info["chs"], nirs.channels, strict=True):
        ends = [
            row[f"{end}_{axis}_mm"] / 1e3
            for end in ("source", "detector")
            for axis in "xyz"
        ]
        channel["loc"][:10] = [0, 0, 0, *ends, row["wavelength_nm"]]
    light = windows(nirs.values, nirs.rate)
    is_steady = light.std(axis=-1) < 0.075 * light.mean(axis=-1)

    optics = mne.preprocessing.nirs
    density = optics.optical_density(mne.io.RawArray(nirs.values, info))
    pulse = windows(causal(density.get_data(), nirs.rate, 0.7, 1.5), nirs.rate)
    coupling = (
        (pulse[::2] * pulse[1::2]).mean(axis=-1)
        / pulse[::2].std(-1)
        / pulse[1::2].std(-1)
    )
    good = is_steady[::2] & is_steady[1::2] & (coupling > 0.5)

    at = (np.arange(density.n_times) * accel.rate / nirs.rate).astype(int)
    tilt = causal(accel.values - accel.values[:, :1], accel.rate, None, 2)[:, at]
    cleaned = mne.io.RawArray(
        reject_movement(density.get_data(), tilt, nirs.rate), density.info
    )
    cleaned = optics.temporal_derivative_distribution_repair(cleaned)
    haemoglobin = optics.beer_lambert_law(cleaned, ppf=6)
    features = {}
    for kind in ("hbo", "hbr"):
        recent = windows(
            causal(haemoglobin.get_data(kind) * 1e6, nirs.rate, 0.002, 0.5), nirs.rate
        )
        for name, value in (
            ("mean", recent.mean(axis=-1)),
            ("range", np.ptp(recent, axis=-1)),
        ):
            features[f"{kind}_{name}:all"] = np.nanmean(
                np.where(good, value, np.nan), axis=0
            )
    return features


def log_odds(model: str, features: dict[str, Array]) -> Array:
    session = onnxruntime.InferenceSession(MODELS / model)
    names = json.loads(session.get_modelmeta().custom_metadata_map["m3ba.features"])
    table = np.nan_to_num(np.array([features[name] for name in names], np.float32).T)
    probability: Any = session.run(None, {"features": table})[0]
    clipped = probability.astype(float).ravel().clip(1e-6, 1 - 1e-6)
    odds: Array = np.log(clipped / (1 - clipped))
    return odds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("session", type=Path)
    parser.add_argument("--out", type=Path, required=True)
    args = parser.parse_args()
    mne.set_log_level("error")
    # Windows in which everything was rejected have no mean.
    warnings.filterwarnings("ignore", "Mean of empty slice")
    began = time.monotonic()

    db, out = sqlite3.connect(args.session), sqlite3.connect(args.out)
    db.backup(out)
    db.row_factory = sqlite3.Row
    eeg, nirs, accel = (read(db, name) for name in ("eeg", "nirs", "accel"))
    movement = (
        accel.values.reshape(len(accel.values), -1, int(accel.rate))
        .std(axis=-1)
        .max(axis=0)
    )
    eeg_features, body = clean_eeg(eeg, movement)
    odds = [
        log_odds("eeg.onnx", eeg_features),
        log_odds("fnirs.onnx", clean_light(nirs, accel)),
    ]
    count = min(map(len, odds))
    probability = 1 / (1 + np.exp(-odds[0][:count] - odds[1][:count]))

    out.execute("CREATE TABLE results (probability, heart_rate, blink_rate)")
    out.executemany(
        "INSERT INTO results VALUES (?, ?, ?)", zip(probability, *body, strict=False)
    )
    out.commit()
    print(time.monotonic() - began)


if __name__ == "__main__":
    main()
