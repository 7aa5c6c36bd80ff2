#!/usr/bin/env python3
"""Measures the gateway's footprint with simulated modules, and prints it beside the targets.

Needs Mosquitto and the packages of tests/peers/requirements.txt. As root it also
counts the sectors written to an ext4 image. Run it on an otherwise idle machine.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from bare import measure_bare_reading
from live import measure_live
from replay import measure_replay

PARTS = ("size", "live", "replay")


def measure_size(binary: Path, work: Path) -> None:
    stripped = work / "stripped"
    subprocess.run(["strip", "-o", stripped, binary], check=True)
    print(f"stripped binary: {stripped.stat().st_size / 1e6:.1f} MB (target: under 30)")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path, help="a release build of m3ba-gateway")
    parser.add_argument(
        "--only", choices=PARTS, action="append", help="may be repeated"
    )
    parser.add_argument(
        "--seconds", type=int, default=120, help="of each live measurement"
    )
    parser.add_argument("--hours", type=int, default=10, help="of the long replay")
    args = parser.parse_args()
    parts = args.only or PARTS
    binary = args.binary.resolve()
    if not binary.is_file():
        sys.exit(f"{args.binary} does not exist; build it with `cargo build --release`")
    if "live" in parts and not shutil.which("mosquitto"):
        sys.exit("mosquitto is not on PATH; install it, and add /usr/sbin to PATH")
    # /tmp may be memory, where writes cost nothing.
    with tempfile.TemporaryDirectory(dir="/var/tmp") as name:
        work = Path(name)
        if "size" in parts:
            measure_size(binary, work)
        if "live" in parts:
            for rate in (500, 250):
                measure_live(binary, work / f"live-{rate}", rate, args.seconds)
            measure_bare_reading()
        if "replay" in parts:
            measure_replay(binary, work, args.hours)


if __name__ == "__main__":
    main()
