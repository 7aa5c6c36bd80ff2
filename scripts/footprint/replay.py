"""`replay` of the simulated reference headset, side by side with the same steps in Python."""

import os
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

ROUNDS = 5


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float
    output: str


def cost_of(*command: str | Path) -> Cost:
    began = time.monotonic()
    process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
    assert process.stdout
    output = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise SystemExit(f"{command} failed")
    cpu_seconds = usage.ru_utime + usage.ru_stime
    return Cost(
        time.monotonic() - began, cpu_seconds, usage.ru_maxrss * 1024 / 1e6, output
    )


def middle(costs: list[Cost]) -> Cost:
    return sorted(costs)[len(costs) // 2]


def describe(cost: Cost) -> str:
    return f"{cost.seconds:.2f} s, {cost.cpu_seconds:.2f} s of CPU, {cost.megabytes:.0f} MB"


def measure_replay(binary: Path, work: Path, hours: int) -> None:
    raw, out = work / "raw.db", work / "out.db"

    def simulate(hours: int) -> None:
        cost_of(
            binary, "simulate", "--seconds", str(hours * 3600), "--out", raw, "--force"
        )

    def run(*command: str | Path) -> Cost:
        out.unlink(missing_ok=True)
        return cost_of(*command, raw, "--out", out)

    simulate(1)
    peer = Path(__file__).with_name("python_pipeline.py")
    rounds = [(run(binary, "replay"), run(sys.executable, peer)) for _ in range(ROUNDS)]
    ours, theirs = (middle(list(costs)) for costs in zip(*rounds, strict=True))
    working_s = statistics.median(float(cost.output) for _, cost in rounds)
    print(f"an hour of the reference headset, median of {ROUNDS}:")
    print(
        f"  replay: {describe(ours)}; {3600 / ours.seconds:.0f} times real time (target: 1000)"
    )
    print(
        f"  MNE and SciPy: {describe(theirs)}; {working_s:.2f} s of it after the imports"
    )
    print(
        f"  replay is {theirs.seconds / ours.seconds:.1f} times as fast (target: 3),"
        f" or {working_s / ours.seconds:.1f} times leaving out Python's imports"
    )
    simulate(hours)
    long = run(binary, "replay")
    print(
        f"{hours} hours: {describe(long)}; {long.seconds / ours.seconds:.1f} times as long"
    )
