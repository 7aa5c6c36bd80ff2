"""What the judges of import and export share. The first argument is always the binary."""

import subprocess
import sys
import warnings

import mne
import pandas as pd

mne.set_log_level("error")
warnings.simplefilter("ignore")


def gateway(*args):
    subprocess.run(
        [sys.argv[1], "--log", "error", *map(str, args)],
        check=True,
        stdout=subprocess.DEVNULL,
    )


def export(session, kind, out, *flags):
    gateway("export", session, "--format", kind, "--out", out, *flags)
    return out


def table(path, **options):
    return pd.read_csv(path, float_precision="round_trip", **options)


def annotations(raw):
    found = raw.annotations
    return list(zip(found.onset, found.duration, found.description))


def assert_same_events(found, expected, tolerance=1e-6):
    """Both hold (onset, duration, text)."""
    found, expected = (
        sorted(it, key=lambda row: (row[2], row[0])) for it in (found, expected)
    )
    assert [row[2] for row in found] == [row[2] for row in expected], (found, expected)
    for got, wanted in zip(found, expected):
        assert abs(got[0] - wanted[0]) <= tolerance, (got, wanted)
        assert abs(got[1] - wanted[1]) <= tolerance, (got, wanted)
