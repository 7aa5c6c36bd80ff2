"""A simulated session whose every value is known, with the faults of a real one.

Its rows are written here from the documented schema, not by the gateway.
"""

import json
import sqlite3
import struct
import zlib

import numpy as np
from formats_tools import gateway

SECONDS = 45
START_UTC = "2027-03-04T05:06:07.250000+00:00"
MARKERS = [
    (2.0004, 0, "start"),
    (21.5, 0, "in the gap"),
    (30.25, 4.5, "Größe <&> 仰卧"),
]
FLAT = "P3"
# The clock's speed, its first sample's time, and the stretch in which samples are lost.
CLOCKS = {"left": (1.005, 1.2345, (0, 0)), "right": (0.996, -0.01, (20, 23))}


def truth(stream, column, label, time):
    """In µV, V or g."""
    if stream == "eeg":
        return 20_000 + (label != FLAT) * 40 * np.sin(
            2 * np.pi * (5 + 7 * column) * time
        )
    if stream == "nirs":
        return 0.2 + 0.002 * np.sin(2 * np.pi * 0.4 * time + column)
    return (column == 2) + 0.2 * np.sin(2 * np.pi * 0.5 * time + column)


def insert(db, name, *values):
    (row,) = db.execute(f"SELECT count(*) FROM {name}").fetchone()
    summed = name.encode() + struct.pack("<q", row)
    for position, value in enumerate(values, start=2):
        if isinstance(value, int):
            summed += bytes([position]) + b"i" + struct.pack("<q", value)
        elif isinstance(value, str):
            summed += bytes([position]) + b"t" + value.encode()
        elif value is not None:
            summed += bytes([position]) + b"b" + value
    marks = ", ".join("?" * (2 + len(values)))
    db.execute(
        f"INSERT INTO {name} VALUES ({marks})", (row, zlib.crc32(summed), *values)
    )


def add_stream(db, number, module, name, rate):
    speed, start, lost = CLOCKS[module]
    if (module, name) == ("right", "nirs"):
        rate /= 2
    channels = db.execute(
        "SELECT label, scale FROM channels WHERE stream = ? ORDER BY id", (number,)
    ).fetchall()
    time_ns, first, size = round(start * 1e9), 0, round(rate / 2)
    while time_ns < SECONDS * 1e9:
        period_ns = round(1e9 / rate / speed * (1 + 1e-4 * np.sin(first)))
        end_ns = time_ns + size * period_ns
        if lost[0] <= time_ns / 1e9 < lost[1]:
            insert(db, "gaps", time_ns, end_ns, number, first, size, "lost")
        else:
            time = (time_ns + period_ns * np.arange(size)) / 1e9
            counts = [
                truth(name, n, label, time) / scale
                for n, (label, scale) in enumerate(channels)
            ]
            data = np.round(counts).T.astype("<i4").tobytes()
            insert(db, "blocks", time_ns, number, first, size, period_ns, "int32", data)
        time_ns, first = end_ns, first + size


def build(scratch):
    """The right module's optics run at half their rate, and its accelerometer is silent."""
    raw, session = scratch / "raw.db", scratch / "walk.db"
    gateway("simulate", "--out", raw, "--seconds", 1)
    with sqlite3.connect(raw) as db:
        for name in ("blocks", "events", "wall_clock"):
            db.execute(f"DELETE FROM {name}")
        for stream in db.execute(
            "SELECT id, module, name, nominal_rate_hz FROM streams"
        ).fetchall():
            if stream[1:3] != ("right", "accel"):
                add_stream(db, *stream)
        for onset, duration, text in MARKERS:
            insert(
                db,
                "events",
                round(onset * 1e9),
                round(duration * 1e9),
                "marker",
                None,
                text,
            )
        insert(db, "wall_clock", 0, "1970-01-01T00:00:30Z", 0)
        insert(db, "wall_clock", 10 * 10**9, "2027-03-04T05:06:17.25Z", 1)

        _, _, *description, counts = db.execute("SELECT * FROM session").fetchone()
        counts = {
            it: db.execute(f"SELECT count(*) FROM {it}").fetchone()[0]
            for it in json.loads(counts)
        }
        db.execute("DELETE FROM session")
        insert(db, "session", *description, json.dumps(counts))
    db.close()
    gateway("verify", raw)
    gateway("replay", raw, "--out", session)
    return session
