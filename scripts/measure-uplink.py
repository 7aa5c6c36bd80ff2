#!/usr/bin/env python3
"""Measures the uplink with simulated hubs and a real Mosquitto, in real time.

link   traffic on the wire and latency of the reference headset, over TLS
fleet  many gateways publishing to one `monitor`

It runs in a network namespace of its own, whose loopback carries nothing else.
"""

import argparse
import json
import os
import shutil
import sqlite3
import statistics
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Callable
from contextlib import ExitStack, closing
from datetime import datetime
from pathlib import Path
from typing import Any

HEADSET = Path(__file__).resolve().parent.parent / "examples/reference-headset.toml"
ABSENT = '[[module]]\nname = "left"\nport = "absent"\neeg = ["Fz", "Cz", "P3", "P4"]\n'
PORT = 18883
PAGE = "127.0.0.1:18722"
Process = subprocess.Popen[bytes]


def start(stack: ExitStack, log: str, *command: str) -> Process:
    with Path(log).open("w") as output:
        process = subprocess.Popen(command, stdout=output, stderr=output)
    stack.callback(process.wait)
    stack.callback(process.terminate)
    return process


def wait_for(what: str, holds: Callable[[], bool]) -> None:
    deadline = time.monotonic() + 180
    while not holds():
        if time.monotonic() > deadline:
            sys.exit(f"gave up waiting for {what}")
        time.sleep(0.2)


def wait_for_words(log: str, words: str) -> None:
    wait_for(f"{words!r} in {log}", lambda: words in Path(log).read_text())


def start_broker(stack: ExitStack, settings: str) -> Process:
    common = "user root\nallow_anonymous true\nset_tcp_nodelay true\n"
    Path("broker.conf").write_text(f"{common}listener {PORT} 127.0.0.1\n{settings}\n")
    program = shutil.which("mosquitto") or "/usr/sbin/mosquitto"
    broker = start(stack, "broker.log", program, "-c", "broker.conf")
    wait_for_words("broker.log", " running")
    return broker


def wire_bytes() -> int:
    """Both directions, with TCP and IP headers."""
    lines = Path("/proc/net/dev").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.split()[0] == "lo:")


def cpu_seconds(process: Process) -> float:
    fields = Path(f"/proc/{process.pid}/stat").read_text().rsplit(")", 1)[1].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def peak_mb(process: Process) -> float:
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def headset_on_ptys() -> str:
    lines = ["[[module]]", *HEADSET.read_text().split("\n[[module]]", 1)[1].split("\n")]
    return "\n".join(
        f'port = "pty-{number}"' if line.startswith("address") else line
        for number, line in enumerate(lines)
    )


def link(stack: ExitStack, args: argparse.Namespace) -> None:
    certificate = (
        "openssl req -x509 -newkey rsa:2048 -nodes -keyout key -out crt -subj /CN=broker "
        "-addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE"
    )
    subprocess.run(certificate.split(), check=True, capture_output=True)
    # The subscriber uses a Unix socket, so that its traffic is not counted.
    start_broker(stack, "certfile crt\nkeyfile key\nlistener 0 broker.sock")
    subscribe = ["--unix", "broker.sock", "-t", "m3ba/#", "-F", "%U %p"]
    start(stack, "heard", "mosquitto_sub", *subscribe)
    Path("hub.toml").write_text(
        f'hub = "hub-01"\nwearer = "p07"\ndata_dir = "data"\n{headset_on_ptys()}\n'
        f'[mqtt]\nurl = "mqtts://127.0.0.1:{PORT}"\nca_file = "crt"\nallow_commands = true\n'
    )
    if not args.all_bad:
        start(stack, "simulate.log", args.binary, "simulate", "-c", "hub.toml")
        wait_for_words("simulate.log", "Playing")
    start(stack, "run.log", args.binary, "run", "-c", "hub.toml")
    wait_for_words("heard", "/summary")
    before = wire_bytes()
    time.sleep(args.seconds)
    print(f"{(wire_bytes() - before) * 3600 / args.seconds / 1e6:.2f} MB an hour")

    delays: dict[str, list[float]] = {}
    bad = []
    for line in Path("heard").read_text().splitlines():
        arrival, payload = line.split(" ", 1)
        message = json.loads(payload)
        if "id" in message:
            due = datetime.fromisoformat(message["time"]).timestamp()
            kind = message.get("kind", "summary")
            delays.setdefault(kind, []).append((float(arrival) - due) * 1000)
        if "quality" in message:
            bad.append(message["quality"]["channels"] - message["quality"]["good"])
    print(f"{statistics.mean(bad):.1f} bad channels in the mean summary")
    for kind, ms in delays.items():
        spread = f"median {statistics.median(ms):.0f} ms, worst {max(ms):.0f} ms"
        print(f"{kind}: {len(ms)} messages at the subscriber after {spread}")


def overview() -> Any:
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(f"http://{PAGE}/fleet.json") as response:
        return json.load(response)


def stored_summaries(hub: str) -> int:
    (session,) = Path(hub, "sessions").glob("*.db")
    with closing(sqlite3.connect(session)) as database:
        return int(database.execute("SELECT count(*) FROM verdicts").fetchone()[0])


def fleet(stack: ExitStack, args: argparse.Namespace) -> None:
    broker = start_broker(stack, "max_queued_messages 100000")
    url = f"mqtt://127.0.0.1:{PORT}"
    command = [args.binary, "monitor", "--url", url, "--listen", PAGE]
    monitor = start(stack, "monitor.log", *command)
    wait_for_words("monitor.log", "Showing")
    wait_for("the monitor", lambda: overview()["connected"])
    hubs = [f"hub-{number:03}" for number in range(args.hubs)]
    with ExitStack() as gateways:
        for hub in hubs:
            config = (
                f'hub = "{hub}"\ndata_dir = "{hub}"\n[mqtt]\nurl = "{url}"\n{ABSENT}'
            )
            Path(f"{hub}.toml").write_text(config)
            start(gateways, f"{hub}.log", args.binary, "run", "-c", f"{hub}.toml")
        wait_for("every hub", lambda: len(overview()["hubs"]) == len(hubs))
        watched = {"monitor": monitor, "Mosquitto": broker}
        before = {name: cpu_seconds(process) for name, process in watched.items()}
        began = time.monotonic()
        while time.monotonic() - began < args.seconds:
            overview()  # as an open page does
            time.sleep(1)
        for name, process in watched.items():
            load = (cpu_seconds(process) - before[name]) / (time.monotonic() - began)
            print(f"{name}: {load:.1%} of a core, {peak_mb(process):.0f} MB at most")
    wait_for(
        "every hub to stop",
        lambda: all(card["condition"] == "stopped" for card in overview()["hubs"]),
    )
    heard = {card["hub"]: card["summaries"] for card in overview()["hubs"]}
    stored = {hub: stored_summaries(hub) for hub in hubs}
    print(f"{sum(heard.values())} of {sum(stored.values())} stored summaries arrived")
    if heard != stored:
        sys.exit("the monitor's counts differ from the session files")


def main() -> None:
    formatter = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=formatter)
    parser.add_argument("what", choices=["link", "fleet"])
    parser.add_argument("--binary", default="target/release/m3ba-gateway")
    parser.add_argument("--seconds", type=int, default=600)
    parser.add_argument("--hubs", type=int, default=200)
    parser.add_argument("--all-bad", action="store_true", help="no module answers")
    parser.add_argument("--isolated", action="store_true", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if not args.isolated:
        user = [] if os.getuid() == 0 else ["--map-root-user"]
        again = [sys.executable, *sys.argv, "--isolated"]
        os.execvp("unshare", ["unshare", "--net", *user, *again])
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    args.binary = str(Path(args.binary).resolve())
    with tempfile.TemporaryDirectory() as directory, ExitStack() as stack:
        os.chdir(directory)
        {"link": link, "fleet": fleet}[args.what](stack, args)


if __name__ == "__main__":
    main()
