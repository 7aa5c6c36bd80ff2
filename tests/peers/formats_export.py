"""Exports a session with known values, and judges the files with other people's readers.

Arguments: the binary, a scratch directory, and the format.
"""

import json
import os
import subprocess
import sys
from datetime import datetime
from pathlib import Path

import h5py
import mne
import mne_bids
import numpy as np
import pyedflib
import pyxdf
from formats_session import FLAT, MARKERS, START_UTC, build, truth
from formats_tools import annotations, assert_same_events, export, gateway, table
from mne.preprocessing.nirs import (
    beer_lambert_law,
    optical_density,
    source_detector_distances,
)
from numpy.testing import assert_allclose, assert_array_equal

EEG = {
    "left": ["Fp1", "F7", "Fz", "Cz", "P3", "ECG"],
    "right": ["Fp2", "F8", "Pz", "P4", "EMG"],
}
UV_PER_COUNT = 4.5e6 / 24 / 2**23
TOLERANCE = {"eeg": UV_PER_COUNT, "nirs": 1e-6, "accel": 0.004}
UTC = datetime.fromisoformat(START_UTC)


def markers(events):
    return [it for it in events if not it[2].startswith(("BAD_gap", "quality"))]


def assert_tracks(
    values, times, events, module, stream, label, column, margin, start=0
):
    """True wherever no annotation says otherwise, a margin for interpolation aside."""
    real = (times > margin) & (times < times[-1] - margin)
    for onset, duration, text in events:
        if text == f"BAD_gap {module}":
            real &= (times < onset - margin) | (times > onset + duration + margin)
    assert real.mean() > 0.5 and np.isfinite(values).all()
    expected = truth(stream, column, label, start + times[real])
    assert_allclose(
        values[real], expected, rtol=0, atol=2 * TOLERANCE[stream], err_msg=label
    )


def check_eeg(raw, start=0):
    assert raw.ch_names == EEG["left"] + EEG["right"] and raw.info["sfreq"] == 250
    events = annotations(raw)
    for module, labels in EEG.items():
        for column, label in enumerate(labels):
            values = raw.get_data(label)[0] * 1e6
            assert_tracks(
                values, raw.times, events, module, "eeg", label, column, 0.07, start
            )
    assert_same_events(
        markers(events), [(t - start, d, text) for t, d, text in MARKERS if t >= start]
    )
    gaps = [
        it for it in events if it[2] == "BAD_gap right" and 20 <= start + it[0] < 20.6
    ]
    assert len(gaps) == 1 and abs(gaps[0][1] - 3) < 0.05, events
    assert any(text.startswith(f"quality {FLAT}: ") for _, _, text in events), events


def check_nirs(raw, spelt=str):
    assert len(raw.ch_names) == 18 and abs(raw.info["sfreq"] - 1 / 0.12) < 1e-9
    events = annotations(raw)
    for index, values in enumerate(raw.get_data()):
        module, column, margin = (
            ("left", index, 2) if index < 10 else ("right", index - 10, 3)
        )
        assert_tracks(values, raw.times, events, module, "nirs", "", column, margin)
    assert_same_events(markers(events), [(t, d, spelt(text)) for t, d, text in MARKERS])
    assert_allclose(source_detector_distances(raw.info), 0.03, rtol=0.02)
    assert raw.info["meas_date"] == UTC


def judge_csv(session, out):
    export(session, "csv", out)
    for name in ("left_eeg", "right_eeg", "left_nirs", "right_nirs", "left_accel"):
        rows, stream = table(out / f"{name}.csv", index_col=0), name.split("_")[1]
        assert rows.index.name == "time_s" and rows.index[-1] > 44
        for column, label in enumerate(rows):
            expected = truth(stream, column, label, rows.index.to_numpy())
            assert_allclose(rows[label], expected, rtol=0, atol=TOLERANCE[stream] / 2)
    eeg = table(out / "right_eeg.csv")
    assert not eeg.time_s.between(20.6, 23).any() and eeg.time_s[0] == -0.01
    assert_allclose(
        eeg.Pz / UV_PER_COUNT, np.round(eeg.Pz / UV_PER_COUNT), rtol=0, atol=1e-6
    )
    assert table(out / "right_accel.csv").shape == (0, 4)

    events = table(out / "events.csv")
    assert_same_events(
        events.query("kind == 'marker'")[
            ["time_s", "duration_s", "text"]
        ].values.tolist(),
        MARKERS,
    )
    assert (events.query("kind == 'gap'").module == "right").sum() > 0
    assert list(table(out / "workload.csv").time_s) == list(range(5, 50, 5))
    assert table(out / "quality.csv")[f"left {FLAT}"].iloc[-1] == "flat"
    assert json.loads((out / "session.json").read_text())["origin"] == "simulated"

    # MNE converts the same light, placed as in our SNIRF file.
    light, ours = (
        table(out / f"left_{it}.csv", index_col=0) for it in ("nirs", "haemoglobin")
    )
    info = (
        mne.io.read_raw_snirf(export(session, "snirf", out) / "walk.snirf")
        .pick(list(light))
        .info
    )
    theirs = beer_lambert_law(
        optical_density(mne.io.RawArray(light.T.values, info)), ppf=6
    )
    assert_allclose(
        ours[theirs.ch_names].T, theirs.get_data() * 1e6, rtol=1e-3, atol=1e-4
    )

    part = table(
        export(session, "csv", out / "part", "--from", 10, "--to", "0:15")
        / "right_eeg.csv"
    )
    assert_array_equal(part, eeg.query("10 <= time_s < 15"))


def judge_bdf(session, out):
    path = export(session, "bdf", out) / "walk.bdf"
    raw = mne.io.read_raw_bdf(path)
    check_eeg(raw)
    assert raw.info["meas_date"].replace(microsecond=0) == UTC.replace(microsecond=0)
    with pyedflib.EdfReader(str(path)) as reader:
        assert reader.filetype == pyedflib.FILETYPE_BDFPLUS
        assert reader.getRecordingAdditional() == "simulated"
        assert reader.getPhysicalDimension(2) == "uV"
        assert_allclose(
            reader.readSignal(2), raw.get_data("Fz")[0] * 1e6, rtol=0, atol=1e-6
        )
        found = [(t, max(d, 0), text) for t, d, text in zip(*reader.readAnnotations())]
        assert_same_events(markers(found), MARKERS)
    part = export(session, "bdf", out / "part", "--from", 15, "--to", 40)
    check_eeg(mne.io.read_raw_bdf(part / "walk.bdf"), start=15)


def judge_snirf(session, out):
    # The package writes a log file into the working directory when it is imported.
    os.chdir(session.parent)
    import snirf

    path = export(session, "snirf", out) / "walk.snirf"
    result = snirf.validateSnirf(str(path))
    assert result.is_valid() and not result.warnings, [
        (it.location, it.name) for it in result.errors + result.warnings
    ]
    raw = mne.io.read_raw_snirf(path)
    check_nirs(raw, lambda text: json.dumps(text).strip('"'))
    assert np.isfinite(beer_lambert_law(optical_density(raw)).get_data()).all()
    with h5py.File(path) as file:
        aux = {
            it["name"][()].decode(): it
            for name, it in file["nirs"].items()
            if "aux" in name
        }
        for column, axis in enumerate("XYZ"):
            series = aux[f"ACCEL_{axis}"]
            assert series["dataUnit"][()] == b"m/s^2"
            values, times = series["dataTimeSeries"][:, 0] / 9.80665, series["time"][()]
            assert_tracks(values, times, [], "left", "accel", "", column, 2)
        assert sum(name.startswith("good ") for name in aux) == 9
        assert file["nirs/metaDataTags/origin"][()] == b"simulated"


def judge_xdf(session, out):
    streams, _ = pyxdf.load_xdf(export(session, "xdf", out) / "walk.xdf")
    streams = {it["info"]["name"][0]: it for it in streams}
    export(session, "csv", out)
    for name, unit in [
        ("left_eeg", "microvolts"),
        ("right_eeg", "microvolts"),
        ("right_nirs", "volts"),
        ("left_accel", "g"),
    ]:
        rows, stream = table(out / f"{name}.csv", index_col=0), streams[name]
        channels = stream["info"]["desc"][0]["channels"][0]["channel"]
        assert [(it["label"][0], it["unit"][0]) for it in channels] == [
            (it, unit) for it in rows
        ]
        assert_allclose(stream["time_stamps"], rows.index, rtol=0, atol=1e-9)
        assert_array_equal(stream["time_series"], rows)
        assert int(stream["footer"]["info"]["sample_count"][0]) == len(rows)
    found = zip(streams["markers"]["time_stamps"], streams["markers"]["time_series"])
    assert_same_events(
        [(t, 0, text) for t, (text,) in found], [(t, 0, text) for t, _, text in MARKERS]
    )
    log = table(out / "events.csv", index_col=0, dtype=str, keep_default_na=False)
    assert streams["events"]["time_series"] == log.values.tolist()
    assert "gap" in list(log.kind)
    assert streams["quality"]["time_series"][-1][EEG["left"].index(FLAT)] == "flat"
    assert list(streams["workload"]["time_stamps"]) == list(range(5, 50, 5))


def validate_bids(root):
    validator = [
        sys.executable,
        "-c",
        "import bids_validator_deno as it; it.cli()",
        root,
        "--json",
    ]
    offline = os.environ | {"DENO_NO_UPDATE_CHECK": "1"}
    done = subprocess.run(
        validator, capture_output=True, text=True, check=False, env=offline
    )
    report = json.loads(done.stdout)
    errors = [it for it in report["issues"]["issues"] if it["severity"] == "error"]
    assert done.returncode == 0 and not errors, errors
    assert set(report["summary"]["dataTypes"]) == {"eeg", "nirs"}


def judge_bids(session, out):
    export(session, "bids", out, "--subject", "01", "--session", "1", "--task", "walk")
    (out / "participants.tsv").write_bytes(
        b"\xef\xbb\xbfparticipant_id\tage\r\nsub-01\t31\r\n"
    )
    export(
        session,
        "bids",
        out,
        "--subject",
        "01",
        "--session",
        "1",
        "--task",
        "walk",
        "--cleaned",
    )
    export(session, "bids", out, "--subject", "01", "--session", "2", "--from", 15)
    gateway("simulate", "--out", session.parent / "other.db", "--seconds", 3)
    export(session.parent / "other.db", "bids", out)
    participants = table(out / "participants.tsv", sep="\t")
    assert len(participants) == 2 and participants.age[0] == 31

    derived = out / "derivatives/m3ba-gateway"
    for root in (out, derived):
        validate_bids(root)

    def read(kind, root=out):
        names = {"subject": "01", "session": "1", "task": "walk", "datatype": kind}
        return mne_bids.read_raw_bids(mne_bids.BIDSPath(root=root, **names))

    assert read("eeg", derived).n_times == read("eeg").n_times
    eeg = read("eeg")
    check_eeg(eeg)
    assert eeg.get_channel_types(["Fz", "ECG", "EMG"]) == ["eeg", "ecg", "emg"]
    assert FLAT in eeg.info["bads"] and eeg.info["meas_date"] == UTC
    check_nirs(read("nirs"))


if __name__ == "__main__":
    scratch = Path(sys.argv[2])
    globals()[f"judge_{sys.argv[3]}"](build(scratch), scratch / "out")
