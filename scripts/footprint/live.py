"""Four simulated modules on ptys, recorded, analysed and published in real time."""

import json
import os
import socket
import subprocess
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import pairwise
from pathlib import Path
from typing import Any

ELECTRODES = {
    "a": ["Fp1", "F7", "Fz", "Cz"],
    "b": ["Fp2", "F8", "Pz", "ECG"],
    "c": ["P3", "P4", "C3", "C4"],
    "d": ["F3", "F4", "O1", "O2"],
}
PATIENCE_S = 200


def write_config(work: Path, rate: int, port: int) -> Path:
    text = f'data_dir = "card/data"\n[mqtt]\nurl = "mqtt://127.0.0.1:{port}"\n'
    for name, labels in ELECTRODES.items():
        text += f'[[module]]\nname = "{name}"\nport = "{name}.pty"\neeg = {json.dumps(labels)}\n'
        text += f"eeg_rate = {rate}\nnirs_warm_up_s = 0\n"
    config = work / "config.toml"
    config.write_text(text)
    return config


@contextmanager
def running(*command: str | Path, **options: Any) -> Iterator[subprocess.Popen[bytes]]:
    process = subprocess.Popen(command, stderr=subprocess.DEVNULL, **options)
    try:
        yield process
    finally:
        process.terminate()
        process.wait()


@contextmanager
def card(work: Path) -> Iterator[Path | None]:
    """A file system of its own, and the kernel's statistics for its device. Only root gets one."""
    image, mount = work / "card.img", work / "card"
    mount.mkdir()
    # Initialised now, or the kernel would do it during the measurement.
    eager = "lazy_itable_init=0,lazy_journal_init=0"
    steps = [
        ["mkfs.ext4", "-q", "-b", "4096", "-E", eager, str(image), "2G"],
        ["mount", "-o", "loop,noatime", str(image), str(mount)],
    ]
    if os.geteuid() != 0 or any(
        subprocess.run(s, check=False, capture_output=True).returncode for s in steps
    ):
        yield None
        return
    try:
        device = mount.stat().st_dev
        yield Path(f"/sys/dev/block/{os.major(device)}:{os.minor(device)}/stat")
    finally:
        subprocess.run(["umount", mount], check=True)


def field(path: Path, name: str) -> int:
    lines = (line.split() for line in path.read_text().splitlines())
    return next(int(words[1]) for words in lines if words[0] == f"{name}:")


def cpu_seconds(process: int) -> float:
    threads = Path(f"/proc/{process}/task").iterdir()
    return sum(int((t / "schedstat").read_text().split()[0]) for t in threads) / 1e9


def counters(gateway: int, simulator: int, device: Path | None) -> dict[str, float]:
    threads = list(Path(f"/proc/{gateway}/task").iterdir())
    return {
        "time": time.monotonic(),
        "cpu": cpu_seconds(gateway),
        "wake-ups": sum(
            field(thread / "status", "voluntary_ctxt_switches") for thread in threads
        ),
        "written": field(Path(f"/proc/{gateway}/io"), "write_bytes"),
        "sent": field(Path(f"/proc/{simulator}/io"), "wchar"),
        "device": int(device.read_text().split()[6]) * 512 if device else 0,
    }


def wait_until_everything_is_on(binary: Path, config: Path) -> None:
    for _ in range(PATIENCE_S):
        time.sleep(1)
        answer = subprocess.check_output(
            [binary, "status", "--json", "--config", config]
        )
        status = json.loads(answer)
        workload = status["workload"]
        if workload and len(workload["models"]) == 2 and status["uplink"]["connected"]:
            return
    raise SystemExit(f"both models and the uplink should be at work by now: {status}")


def between_checkpoints(
    readings: list[dict[str, float]], session_sizes: list[int]
) -> dict[str, float]:
    """A checkpoint writes half a minute's pages at once, so only whole cycles give the true rate."""
    steps = enumerate(pairwise(session_sizes), start=1)
    grown = [index for index, (earlier, size) in steps if size > earlier]
    # A second later the checkpoint is over.
    ends = [index + 1 for index in grown if index + 1 < len(readings)]
    if len(ends) < 2 or ends[-1] - ends[0] < 5:
        raise SystemExit("there were too few checkpoints; give more --seconds")
    return difference(readings[ends[0]], readings[ends[-1]])


def difference(before: dict[str, float], after: dict[str, float]) -> dict[str, float]:
    return {name: after[name] - before[name] for name in before}


def measure_live(binary: Path, work: Path, rate: int, seconds: int) -> None:
    work.mkdir()
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    config = write_config(work, rate, port)
    with ExitStack() as stack:
        device = stack.enter_context(card(work))
        stack.enter_context(running("mosquitto", "-p", str(port)))
        simulator = stack.enter_context(
            running(
                binary,
                "simulate",
                "--stalls",
                "--config",
                config,
                stdout=subprocess.PIPE,
            )
        )
        assert simulator.stdout
        simulator.stdout.readline()

        systemd = stack.enter_context(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
        systemd.bind(str(work / "notify"))
        systemd.settimeout(PATIENCE_S)
        began = time.monotonic()
        environment = {**os.environ, "NOTIFY_SOCKET": str(work / "notify")}
        gateway = stack.enter_context(
            running(binary, "run", "--simulated", "--config", config, env=environment)
        )
        while not systemd.recv(64).startswith(b"READY"):
            pass
        ready_s = time.monotonic() - began
        systemd.close()

        wait_until_everything_is_on(binary, config)
        session = next(work.glob("card/data/sessions/*.db"))
        readings, session_sizes = [], []
        for _ in range(seconds + 1):
            time.sleep(1)
            readings.append(counters(gateway.pid, simulator.pid, device))
            session_sizes.append(session.stat().st_size)
        resident = field(Path(f"/proc/{gateway.pid}/status"), "VmHWM") * 1024

    rise = difference(readings[0], readings[-1])
    print(
        f"four modules at {rate} Hz, sending {rise['sent'] / rise['time'] / 1e3:.1f} kB/s:"
    )
    print(f"  ready after {ready_s:.3f} s (target: 0.5)")
    print(f"  {100 * rise['cpu'] / rise['time']:.2f} % of one core (target: 1)")
    print(f"  {resident / 1e6:.1f} MB resident at the peak (target: 30)")
    print(f"  {rise['wake-ups'] / rise['time']:.0f} wake-ups a second")
    cycles = between_checkpoints(readings, session_sizes)
    print(
        f"  pages written to files: {cycles['written'] / cycles['sent']:.2f} times the bytes sent"
    )
    if device:
        ratio = cycles["device"] / cycles["sent"]
        print(f"  sectors written, with ext4's journal: {ratio:.2f} times (target: 4)")
