"""Scores `m3ba-gateway clean` from outside, and fails if it misses a target.

usage: cleaning_score.py BINARY FNIRS_MOTION_DIR TASK, one of `tasks` below
"""

import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import h5py
import numpy as np
from scipy import signal

BINARY, DATA, TASK = sys.argv[1], Path(sys.argv[2]), sys.argv[3]
TEMPLATE = DATA / "run01-moving.snirf"


@dataclass
class Run:
    time: np.ndarray
    light: np.ndarray
    accel_time: np.ndarray
    accel: np.ndarray
    label: str = ""  # of processed data, such as dOD


def read(name):
    with h5py.File(DATA / f"{name}.snirf") as file:
        nirs = file["nirs"]
        axes = [nirs[f"aux{n}/dataTimeSeries"][:].ravel() for n in (1, 2, 3)]
        data, accel_time = nirs["data1"], nirs["aux1/time"][:]
        return Run(data["time"][:], data["dataTimeSeries"][:], accel_time, np.c_[*axes])


def write(run, path):
    def put(group, name, value):
        group.pop(name, None)
        group[name] = value

    shutil.copyfile(TEMPLATE, path)
    with h5py.File(path, "r+") as file:
        nirs, data = file["nirs"], file["nirs/data1"]
        put(data, "time", run.time)
        put(data, "dataTimeSeries", run.light)
        for column in range(18):
            name = f"measurementList{column + 1}"
            if column >= run.light.shape[1]:
                del data[name]
            elif run.label:
                put(data[name], "dataType", 99999)
                put(data[name], "dataTypeLabel", run.label)
        for n in (1, 2, 3):
            del nirs[f"aux{n}"]
        for n, axis in enumerate(run.accel.T):
            aux = nirs.create_group(f"aux{n + 1}")
            aux["name"] = f"ACCEL_{'XYZ'[n % 3]}" + ("_2" if n > 2 else "")
            aux["dataUnit"] = "m/s^2"
            aux["time"], aux["dataTimeSeries"] = run.accel_time, axis


def clean(run, mode="live", says=""):
    with tempfile.TemporaryDirectory() as scratch:
        source, cleaned = Path(scratch, "in.snirf"), Path(scratch, "out.snirf")
        write(run, source)
        command = [BINARY, "clean", source, "--out", cleaned, "--mode", mode]
        done = subprocess.run(command, text=True, capture_output=True, check=False)
        assert done.returncode == 0 and says in done.stdout, done
        with h5py.File(cleaned) as file:
            return file["nirs/data1/dataTimeSeries"][:]


def band(run, light, skip_s=120):
    sos = signal.butter(3, [0.01, 0.5], "band", fs=1 / run.time[1], output="sos")
    return signal.sosfiltfilt(sos, -np.log(light), axis=0)[run.time >= skip_s]


def gain(run, truth, cleaned, skip_s=120):
    before, after = (band(run, x / truth, skip_s) for x in (run.light, cleaned))
    return np.median(10 * np.log10((before**2).mean(0) / (after**2).mean(0)))


def likeness(run, cleaned):
    pairs = zip(band(run, run.light).T, band(run, cleaned).T)
    return np.median([np.corrcoef(a, b)[0, 1] for a, b in pairs])


def response_kept(run, cleaned, mode):
    """The share that comes through of a response to 20 s of task in every 50 s."""
    kernel = run.time[:250] ** 5 * np.exp(-run.time[:250])
    response = signal.lfilter(kernel / kernel.sum(), 1, run.time % 50 < 20)
    factor = np.exp(-0.02 * response)[:, None]
    found = band(run, clean(replace(run, light=run.light * factor), mode) / cleaned)
    added = band(run, factor)
    return np.median((found * added).sum(0) / (added**2).sum())


def recordings():
    for name in ("run01", "run06"):
        moving, truth = read(f"{name}-moving"), read(f"{name}-truth")
        for mode, least_db in (("live", 20), ("block", 10)):
            says = "also removes brain signal" if mode == "block" else ""
            cleaned = clean(moving, mode, says)
            db = gain(moving, truth.light, cleaned)
            harmless = likeness(truth, clean(truth, mode))
            kept = response_kept(moving, cleaned, mode)
            print(
                f"{name} {mode}: {db:.1f} dB, r = {harmless:.4f}, response {kept:.3f}"
            )
            assert db >= least_db and harmless >= 0.99
            assert mode == "block" or abs(kept - 1) <= 0.1


def head(random, time, style):
    """Pitch and roll, and the acceleration that goes with them."""

    def smooth(x, hz):
        sos = signal.butter(3, hz, fs=1 / time[1], output="sos")
        return signal.sosfiltfilt(sos, x, axis=0)

    if style == "holds":
        stretch = np.searchsorted(np.cumsum(random.uniform(3, 25, 400)), time)
        tilt = smooth(random.normal(0, 0.2, (400, 2))[stretch], 0.5)
    else:
        tilt = smooth(random.normal(size=(len(time), 2)), 0.3)
        tilt *= 0.2 / tilt.std()
    pitch, roll = tilt.T
    bounce = 0.25 * np.sin(2 * np.pi * 1.9 * time) * (style == "walks")
    up = np.cos(pitch) * np.cos(roll) + bounce
    accel = np.c_[np.sin(pitch), np.sin(roll) * np.cos(pitch), up]
    return tilt, 9.81 * (accel + random.normal(0, 0.004, accel.shape))


def vary(seed, style="sways", rate=25 / 3, accel_rate=50, channels=12, **options):
    random, real = (
        np.random.default_rng(seed),
        read(("run01", "run06")[seed % 2] + "-truth"),
    )
    time, accel_time = (np.arange(int(490 * r)) / r for r in (rate, accel_rate))
    light = np.c_[*(np.interp(time, real.time, x) for x in real.light.T[:channels])]
    tilt, accel = head(random, accel_time, style)
    size = band(Run(time, light, accel_time, accel), light).std(0)
    if options.get("second_sensor"):
        accel = np.c_[head(random, accel_time, "sways")[1], accel]
    artifact = np.zeros_like(light)
    for channel in range(channels):
        lag, period, phase = random.uniform([0, 200, 0], [1.5, 900, 7])
        x = np.interp(time - lag, accel_time, tilt @ random.normal(size=2))
        x = np.tanh(x / x.std() / 4) * (
            1 + 0.2 * np.sin(2 * np.pi * time / period + phase)
        )
        artifact[:, channel] = x / x.std() * size[channel] * options.get("strength", 4)
    if options.get("flips"):
        artifact[time > 200] *= -1
    return Run(time, light * np.exp(-artifact), accel_time, accel), light


def variations():
    cases = {
        "walking": {"style": "walks"},
        "held postures": {"style": "holds"},
        "weak coupling": {"strength": 1},
        "4 channels at 16.7 Hz": {"channels": 4, "rate": 50 / 3},
        "3.9 Hz, accelerometer at 12.5 Hz": {"rate": 3.9, "accel_rate": 12.5},
        "a second, unrelated accelerometer": {"second_sensor": True},
        "coupling that reverses": {"flips": True},
    }
    for seed, (name, options) in enumerate(cases.items()):
        run, truth = vary(seed, **options)
        db = gain(run, truth, clean(run), 260 if "flips" in options else 120)
        untouched = replace(run, light=truth)
        harmless = likeness(untouched, clean(untouched))
        print(f"{name}: {db:.1f} dB, r = {harmless:.4f}")
        # An artifact that is no larger than the signal leaves less to learn from.
        assert db >= (10 if "strength" in options else 15) and harmless >= 0.99


def causality():
    for run in (read("run06-moving"), vary(1, rate=7.0, accel_rate=7.0)[0]):
        whole = clean(run)
        for cut_s in (61.3, 200.0):
            early, early_accel = run.time < cut_s, run.accel_time < cut_s
            cut = Run(
                run.time[early],
                run.light[early],
                run.accel_time[early_accel],
                run.accel[early_accel],
            )
            changed = replace(
                run,
                light=np.where(early[:, None], run.light, 3 * run.light[::-1]),
                accel=np.where(early_accel[:, None], run.accel, 0),
            )
            assert not np.array_equal(whole[early], run.light[early])
            assert np.array_equal(clean(cut), whole[early])
            assert np.array_equal(clean(changed)[early], whole[early])


def kinds():
    run, truth = read("run06-moving"), read("run06-truth")
    density = replace(run, light=-np.log(run.light), label="dOD")
    assert np.allclose(np.exp(-clean(density)), clean(run), rtol=1e-6)
    assert gain(run, truth.light, np.exp(-clean(density, "block"))) > 10

    for mode in ("live", "block"):
        dying = run.light.copy()
        dying[:, 0], dying[900:1200, 1], dying[1500:1510, 2] = 0, np.nan, -1
        cleaned, is_dead = clean(replace(run, light=dying), mode), ~(dying > 0)
        assert np.array_equal(cleaned[is_dead], dying[is_dead], equal_nan=True)
        assert (cleaned[~is_dead] > 0).all()
        rest = replace(run, light=run.light[:, 3:])
        db = gain(rest, truth.light[:, 3:], cleaned[:, 3:])
        assert db > {"live": 20, "block": 8}[mode], db

    slipped = truth.light.copy()
    slipped[truth.time > 400, 14] *= 0.7
    unaided = replace(truth, light=slipped, accel=truth.accel[:, :0])
    left = np.log(clean(unaided, says="no accelerometer") / truth.light)[:, 14]
    step = left[truth.time > 410][0] - left[truth.time < 399][-1]
    assert abs(step) < 0.2 * -np.log(0.7), step


def jolts():
    import mne  # slow to load, and only this task needs it

    source = DATA.parent / "formats/nirx-271s.snirf"

    def cleaned(says, *flags):
        with tempfile.TemporaryDirectory() as scratch:
            out = Path(scratch, "out.snirf")
            command = [BINARY, "clean", source, "--out", out, *flags]
            printed = subprocess.check_output(command, text=True)
            assert "jolts to the whole headset" in printed and says in printed, printed
            return mne.io.read_raw_snirf(out, preload=True, verbose="error")

    original = mne.io.read_raw_snirf(source, verbose="error")
    plain, marked = cleaned("--mark-jolts"), cleaned("BAD_jolt", "--mark-jolts")
    assert np.array_equal(plain.get_data(), marked.get_data())
    assert list(plain.annotations) == list(original.annotations)
    others = [it for it in marked.annotations if it["description"] != "BAD_jolt"]
    assert others == list(original.annotations)

    def largest_change(light):
        """Of the RMS over channels (GVTD), as a multiple of its median."""
        changes = np.sqrt((np.diff(np.log(light)) ** 2).mean(0))
        return np.nanmax(changes) / np.nanmedian(changes)

    kept = marked.get_data(reject_by_annotation="nan", verbose="error")
    before, after = largest_change(plain.get_data()), largest_change(kept)
    share = np.isnan(kept).mean()
    print(f"{share:.1%} marked; largest change {before:.0f} before, {after:.1f} after")
    assert share < 0.03 and after < before / 10


tasks = (recordings, variations, causality, kinds, jolts)
{task.__name__: task for task in tasks}[TASK]()
