"""Replays files, and compares what comes back out with what MNE, pyedflib and h5py read.

Arguments: the binary, a scratch directory, and the files.
"""

import re
import sys
from pathlib import Path

import h5py
import mne
import numpy as np
import pyedflib
from formats_tools import annotations, assert_same_events, export, gateway, table
from numpy.testing import assert_allclose, assert_array_equal


def events(out, kind):
    rows = table(out / "events.csv", dtype={"text": str}).query("kind == @kind")
    return list(zip(rows.time_s, rows.duration_s, rows.text))


def check_edf(path, session, out):
    columns = {}
    for file in out.glob("file_*.csv"):
        rows = table(file, index_col="time_s")
        columns.update({label: rows[label] for label in rows})
    raw = mne.io.read_raw(path)
    assert len(columns) == len(raw.ch_names)
    bdf = export(session, "bdf", out) / f"{session.stem}.bdf"
    with pyedflib.EdfReader(str(bdf)) as reader:
        for name in raw.ch_names:
            label = re.sub(r"^(EEG|ECG) |-Ref$", "", name)
            # Alone, so that MNE leaves a channel at its own rate.
            alone = mne.io.read_raw(path, include=[name])
            expected = alone.get_data()[0] * (1 if name == "Status" else 1e6)
            assert_allclose(
                columns[label], expected, rtol=1e-9, atol=1e-9, err_msg=name
            )
            assert_allclose(columns[label].index, alone.times, atol=1e-6)
            if name != "Status":
                index = reader.getSignalLabels().index(label)
                unit = {"uV": 1, "mV": 1e3}[reader.getPhysicalDimension(index)]
                header = reader.getSignalHeader(index)
                step = (header["physical_max"] - header["physical_min"]) / 2**24
                assert_allclose(
                    reader.readSignal(index), expected / unit, rtol=0, atol=step / 20
                )
    assert mne.io.read_raw(bdf).info["meas_date"] == raw.info["meas_date"]

    expected = annotations(raw)
    if path.name == "discontinuous.edf":
        # MNE takes the times in this recorder's lists for texts.
        expected = [(0, 0, "Segment: REC START ALLE EEG"), (1.14, 0, "A1+A2 OFF")]
    assert_same_events(events(out, "marker"), expected)
    if "Status" in raw.ch_names:
        found = mne.find_events(raw, consecutive=True, shortest_event=1)
        codes = [
            (sample / raw.info["sfreq"], 0, str(code)) for sample, _, code in found
        ]
        assert_same_events(events(out, "trigger"), codes)


def check_snirf(path, session, out):
    rows, raw = (
        table(out / "file_nirs.csv", index_col="time_s"),
        mne.io.read_raw_snirf(path),
    )
    assert list(rows) == raw.ch_names
    with h5py.File(path) as file:
        nirs = file["nirs"]
        time = nirs["data1/time"][()]
        assert_array_equal(rows, nirs["data1/dataTimeSeries"][()])
        assert_allclose(rows.index, time - time[0], atol=1e-5)
        stimuli = set()
        for name, group in nirs.items():
            label = np.ravel(group["name"])[0].decode() if "name" in group else ""
            if name.startswith("stim"):
                stimuli |= {
                    (row[0] - time[0], row[1], label) for row in group["data"][()]
                }
            elif name.startswith("aux"):
                kind = {"acc": "accel", "gyr": "gyro"}.get(label[:3].lower(), "aux")
                column = table(out / f"file_{kind}.csv", index_col="time_s")[label]
                factor = 9.80665 if kind == "accel" else 1
                assert_allclose(
                    column * factor, np.ravel(group["dataTimeSeries"]), rtol=1e-12
                )
                assert_allclose(column.index, group["time"][()] - time[0], atol=1e-6)
    assert_same_events(events(out, "marker"), stimuli)

    again = mne.io.read_raw_snirf(
        export(session, "snirf", out) / f"{session.stem}.snirf"
    )
    assert again.ch_names == raw.ch_names
    assert again.get_channel_types() == raw.get_channel_types()
    factor = 1e6 if "hbo" in again else 1
    assert_allclose(again.get_data().T * factor, rows, rtol=1e-12)


def main():
    scratch = Path(sys.argv[2])
    for path in map(Path, sys.argv[3:]):
        print(path.name, flush=True)
        session = scratch / f"{path.stem}.db"
        gateway("replay", path, "--out", session)
        check = check_snirf if path.suffix == ".snirf" else check_edf
        check(path, session, export(session, "csv", scratch / path.stem))


main()
