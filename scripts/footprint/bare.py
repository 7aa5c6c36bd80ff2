"""What this machine charges, just now, for doing no more than read four links burst by burst."""

import os
import random
import subprocess
import time
import tty
from contextlib import ExitStack

from live import cpu_seconds, running

LINKS = 4
SECONDS = 20
BURST = bytes(120)


def measure_bare_reading() -> None:
    with ExitStack() as stack:
        masters, readers = [], []
        for _ in range(LINKS):
            master, slave = os.openpty()
            stack.callback(os.close, master)
            tty.setraw(slave)
            cat = running("cat", stdin=slave, stdout=subprocess.DEVNULL)
            readers.append(stack.enter_context(cat).pid)
            masters.append(master)
            os.close(slave)
        time.sleep(1)

        before, began = sum(map(cpu_seconds, readers)), time.monotonic()
        due, bursts = dict.fromkeys(masters, began), 0
        while time.monotonic() < began + SECONDS:
            master = min(due, key=due.__getitem__)
            time.sleep(max(0, due[master] - time.monotonic()))
            os.write(master, BURST)
            due[master] += random.uniform(0.005, 0.025)
            bursts += 1
        spent = sum(map(cpu_seconds, readers)) - before
    print(
        f"for comparison, `cat` on four ptys with {bursts / SECONDS:.0f} bursts a second:"
    )
    print(
        f"  {100 * spent / SECONDS:.2f} % of one core, {1e6 * spent / bursts:.0f} µs a burst"
    )
