"""Exports a simulated session of mixed sensors. Every format must agree with its tables.

Arguments: the binary, a scratch directory, and configs whose modules are all played.
"""

import sys
from pathlib import Path

import mne
import numpy as np
import pyxdf
from formats_export import validate_bids
from formats_tools import export, gateway, table
from mne.preprocessing.nirs import beer_lambert_law, optical_density
from numpy.testing import assert_allclose

M3BA = """
[[module]]
name = "left"
port = "left"
eeg = ["Fp1", "F7", "P3", "P4"]
eeg_rate = 250
"""


def main():
    scratch = Path(sys.argv[2])
    configs = [Path(it).read_text() for it in sys.argv[3:]]
    config, session = scratch / "hub.toml", scratch / "mixed.db"
    config.write_text("".join(it[it.index("[[module]]") :] for it in configs) + M3BA)
    gateway("simulate", "--config", config, "--seconds", 8, "--out", session)
    out = scratch / "out"
    for kind in ("csv", "xdf"):
        export(session, kind, out)

    streams, _ = pyxdf.load_xdf(out / "mixed.xdf")
    assert len(streams) == 7
    for stream in streams:
        found = np.c_[stream["time_stamps"], stream["time_series"]]
        assert_allclose(found, table(out / f"{stream['info']['name'][0]}.csv"))

    study = export(session, "bids", scratch / "study")
    validate_bids(study)
    eeg = mne.io.read_raw_bdf(next(study.rglob("*.bdf")))
    for module in ("unicorn", "left"):
        rows = table(out / f"{module}_eeg.csv", index_col=0)
        values = eeg.get_data(list(rows), stop=len(rows)).T * 1e6
        assert_allclose(values, rows, rtol=0, atol=0.05)

    light = mne.io.read_raw_snirf(next(study.rglob("*.snirf")))
    for module in ("opennirs", "left"):
        rows = table(out / f"{module}_nirs.csv", index_col=0)
        for label in rows:
            values = np.interp(rows.index, light.times, light.get_data(label)[0])
            assert_allclose(values, rows[label], rtol=0.005)
    assert np.isfinite(beer_lambert_law(optical_density(light)).get_data()).all()


main()
