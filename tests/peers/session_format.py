"""Runs the Python of docs/session-format.md on a session of a counting module.

Usage: session_format.py PAGE DIRECTORY SAMPLES
"""

import os
import re
import struct
import sys
import zlib
from pathlib import Path

import numpy as np

page, directory, samples = sys.argv[1:]
samples_code, tables_code = re.findall(
    r"```python\n(.*?)```", Path(page).read_text(), re.DOTALL
)
assert len(samples_code.splitlines()) <= 10
os.chdir(directory)
names = {}
exec(samples_code + tables_code, names)  # noqa: S102 (our own page)
db, values, time_s = names["db"], names["values"], names["time_s"]

# An ADS1299 at gain 24 spans 4.5 V / 24 in 2**23 counts.
counts = values / (4.5e6 / 24 / 2**23)
assert names["labels"] == ("Fz", "Cz", "P3", "P4")
assert values.shape == (int(samples), 4) and time_s.shape == (int(samples),)
np.testing.assert_allclose(counts[:100], np.arange(1600).reshape(-1, 16)[:, :4], 1e-6)
np.testing.assert_allclose(np.median(np.diff(time_s)), 1 / 250, 0.06)
assert list(names["decode"]("int24", b"\x00\x00\x80\xfe\xff\xff")) == [-(2**23), -2]
assert list(names["decode"]("int16", b"\xfe\xff")) == [-2]

workload = names["workload"]
assert workload.time_s[0] == 5 and workload.level[0] == "unknown"
assert abs(workload.utc[0].timestamp() - os.stat("session.db").st_mtime) < 600
assert {"Fz", "P4"} <= set(names["faults"].channel)


def checksum(table, row):
    """As the page describes it."""
    message = table.encode() + struct.pack("<q", row[0])
    for position, value in list(enumerate(row))[2:]:
        if value is None:
            continue
        if isinstance(value, str):
            encoded = b"t" + value.encode()
        elif isinstance(value, bytes):
            encoded = b"b" + value
        elif value == int(value):
            encoded = b"i" + struct.pack("<q", int(value))
        else:
            encoded = b"r" + struct.pack("<d", value)
        message += bytes([position]) + encoded
    return zlib.crc32(message)


for table in ["session", "channels", "models", "blocks", "verdicts"]:
    rows = db.execute(f"SELECT * FROM {table}").fetchall()
    assert rows and all(row[1] == checksum(table, row) for row in rows), table
