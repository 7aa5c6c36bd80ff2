"""Prints, as JSON, what SciPy, MNE and SleepECG make of the cleaner's test inputs."""

import json
import sys

import numpy as np
from scipy import signal


def filters():
    x = 3 + np.random.default_rng(0).normal(size=1000)

    def butter(order, hz, kind):
        return signal.butter(order, hz, kind, fs=250, output="sos")

    designs = {
        "low": butter(6, 35, "low"),
        "odd_low": butter(3, 0.5, "low"),
        "high": butter(2, 1, "high"),
        "odd_high": butter(1, 0.3, "high"),
        "band": butter(4, [8, 13], "band"),
        "odd_band": butter(3, [0.7, 2.5], "band"),
        "notch": signal.tf2sos(*signal.iirnotch(50, 50 / 4, fs=250)),
    }
    return {
        name: {
            "causal": signal.sosfilt(sos, x, zi=signal.sosfilt_zi(sos) * x[0])[0],
            "zero_phase": signal.sosfiltfilt(sos, x, padlen=100),
        }
        for name, sos in designs.items()
    } | {"input": x, "density": signal.periodogram(x, 250, "hann")[1]}


def optical(path):
    import mne
    from mne.preprocessing import nirs

    mne.set_log_level("ERROR")
    density = nirs.optical_density(mne.io.read_raw_snirf(path, preload=True))
    haemoglobin = nirs.beer_lambert_law(density, ppf=6)
    pairs = [name.split()[0] for name in density.ch_names]

    def coupling(end):
        window = density.copy().crop(end - 30, end)
        return dict(zip(pairs, nirs.scalp_coupling_index(window, 0.7, 2.5)))

    return {
        "density": dict(zip(density.ch_names, density.get_data())),
        "haemoglobin": dict(zip(haemoglobin.ch_names, haemoglobin.get_data() * 1e6)),
        "coupling": {end: coupling(end) for end in range(30, 270, 30)},
    }


def heart(*paths):
    """Beats a minute in the 30 s before every multiple of 5 s."""
    from pyedflib.highlevel import read_edf
    from sleepecg import detect_heartbeats

    def rates(path):
        (ecg,), _, _ = read_edf(path, ch_names="ECG ECG")
        beats = detect_heartbeats(ecg, 250) / 250
        for end in range(30, len(ecg) // 250 + 1, 5):
            intervals = np.diff(beats[(beats >= end - 30) & (beats < end)])
            # Each file is two recordings, joined in mid-beat.
            ratios = intervals / np.median(intervals)
            regular = (ratios > 0.5) & (ratios < 1.75)
            # In noise the detector finds beats faster than any of these hearts.
            is_misled = (intervals < 0.3).sum() > 1
            yield None if is_misled else 60 / intervals[regular].mean()

    return [list(rates(path)) for path in paths]


if __name__ == "__main__":
    task = {"filters": filters, "optical": optical, "heart": heart}[sys.argv[1]]
    json.dump(task(*sys.argv[2:]), sys.stdout, default=np.ndarray.tolist)
