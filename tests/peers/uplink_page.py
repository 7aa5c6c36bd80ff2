"""Drives the monitor page in Chromium, and leaves screenshots of simulated hubs.

Usage: uplink_page.py M3BA-GATEWAY SCREENSHOT-DIRECTORY
"""

import json
import math
import os
import random
import shutil
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

NOW_S = 1800
HOSTILE = "<img src=x onerror=document.title='run'><b>bold</b>" + "W" * 300
expect.set_options(timeout=60_000)
random.seed(1)
latest = {}


def publish(hub, topic, messages, *flags):
    lines = "".join(
        json.dumps({"v": 1, "hub": hub, **each}) + "\n" for each in messages
    )
    target = ["-h", "127.0.0.1", "-p", str(port), "-t", f"m3ba/{hub}/{topic}"]
    source = ["-l"] if len(messages) > 1 else ["-s"]
    command = ["mosquitto_pub", *target, "-q", "1", *source, *flags]
    subprocess.run(command, input=lines.encode(), check=True)


def common(hub, time_s):
    return {
        "session": "s",
        "wearer": "p" + hub[-2:],
        "origin": "simulated",
        "time": "1970-01-01T00:00:00Z",
        "time_s": time_s,
        "clock_synchronised": False,
    }


def status(hub, alerts=(), battery="ok", **fields):
    module = {"name": "left", "streaming": True, "battery": battery}
    keys = ("kind", "module", "severity", "cause")
    message = common(hub, NOW_S) | {
        "state": "online",
        "heartbeat_s": 20,
        "modules": [module],
        "alerts": [dict(zip(keys, each, strict=True), since_s=1) for each in alerts],
        "backlog": 0,
    }
    publish(hub, "status", [message | fields], "-r")


def summaries(hub, ages, curve, **fields):
    """`curve` gives the probability at an age in seconds."""
    latest[hub] = (time.monotonic(), curve, fields) if 0 in ages else latest.get(hub)
    messages = []
    for age in ages:
        value = curve(age)
        level = "unknown" if value is None else "high" if value > 0.5 else "low"
        message = common(hub, NOW_S - age) | {
            "id": f"s/{age}",
            "age_s": max(age, 0),
            "late": age > 10,
            "probability": value,
            "level": level,
            "quality": {"channels": 20, "good": 20, "faults": {}},
            "heart_rate_bpm": value and 62 + 30 * value,
        }
        messages.append(message | fields)
    publish(hub, "summary", messages)


def calm(age):
    return 0.2 + 0.07 * math.sin(age / 47) + random.uniform(-0.025, 0.025)


def rising(age):
    return calm(age) + 0.68 / (1 + math.exp((age - 150) / 22))


def since(youngest=0):
    return range(595, youngest - 1, -5)


def play_fleet():
    cause = "the probability of high workload has been above 0.7 for 15 s"
    status("hub-04", [("high_workload", None, "critical", cause)])
    summaries("hub-04", since(), rising)
    status("hub-06")
    summaries("hub-06", since(190), calm)
    publish("hub-06", "status", [{"state": "offline", "reason": "connection_lost"}])
    status("hub-05")
    summaries("hub-05", since(95), calm)
    status("hub-03")
    faults = {"flat": ["left/Fz", "left/Cz"], "movement": ["left/P3", "right/P4"]}
    summaries(
        "hub-03",
        since(),
        lambda age: None if age < 45 or 300 < age < 360 else calm(age),
        reason="too few good channels",
        quality={"channels": 20, "good": 16, "faults": faults},
    )
    status("hub-02")
    summaries("hub-02", since(), lambda age: rising(abs(age - 480) + 70))
    for hub in ("hub-08", "hub-09"):
        status(hub)
        summaries(hub, since(), lambda age, hub=hub: calm(age * int(hub[-1]) / 14))
    status("hub-01")
    summaries("hub-01", [age for age in since() if not 200 < age < 300], calm)


def keep_live(stop):
    """However slow the machine, the hubs that have current data go on sending it."""
    while not stop.wait(2):
        for hub, live in list(latest.items()):
            if live and (steps := int(time.monotonic() - live[0]) // 5):
                summaries(hub, [-5 * steps], live[1], **live[2])


def card(hub):
    return page.locator(f'[data-hub="{hub}"]')


def lines(hub):
    return card(hub).locator(".line").get_attribute("d").count("M")


def shoot(name, **options):
    page.screenshot(path=screenshots / f"{name}.png", **options)


def fits_the_screen():
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def look(hub):
    """What sets a card apart when there is no colour."""
    return card(hub).evaluate(
        """card => [card.querySelector('.state strong').textContent,
            card.querySelector('.state use').getAttribute('href'),
            [getComputedStyle(card).borderStyle,
             getComputedStyle(card.querySelector('.head')).background].join()]"""
    )


def start(stack, *command, **options):
    process = subprocess.Popen(command, **options)
    stack.callback(process.wait)
    stack.callback(process.kill)
    return process


binary, screenshots = sys.argv[1], Path(sys.argv[2])
with socket.create_server(("127.0.0.1", 0)) as free:
    port = free.getsockname()[1]
config = screenshots / "mosquitto.conf"
config.write_text(f"listener {port} 127.0.0.1\nallow_anonymous true\nlog_type none\n")
mosquitto = shutil.which("mosquitto", path=os.environ["PATH"] + ":/usr/sbin")

with ExitStack() as stack:
    broker = start(stack, mosquitto, "-c", config)
    arguments = ["--url", f"mqtt://127.0.0.1:{port}", "--listen", "127.0.0.1:0"]
    monitor = start(stack, binary, "monitor", *arguments, stdout=subprocess.PIPE)
    address = monitor.stdout.readline().decode().split()[-1]
    chromium = stack.enter_context(sync_playwright()).chromium
    browser = chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page(viewport={"width": 1480, "height": 800})
    requests, errors = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.goto(address)
    expect(page.locator("#note")).to_contain_text("no hub has published")

    stop = threading.Event()
    sender = threading.Thread(target=keep_live, args=[stop], daemon=True)
    sender.start()
    play_fleet()
    order = {
        "hub-04": "High",
        "hub-06": "Offline",
        "hub-05": "Stale",
        "hub-03": "Unknown",
        "hub-01": "Low",
        "hub-02": "Low",
        "hub-08": "Low",
        "hub-09": "Low",
    }
    expect(page.locator("article .state strong")).to_have_text(list(order.values()))
    expect(page.locator("article h3")).to_have_text(list(order))
    for trait in zip(*map(look, list(order)[:5]), strict=True):
        assert len(set(trait)) == len(trait), trait
    expect(page).to_have_title("(4) M3BA monitor")
    expect(card("hub-04").locator(".alerts")).to_contain_text("High workload")
    expect(card("hub-01").locator("dl")).to_contain_text("bpm")
    expect(card("hub-06").locator("dl")).not_to_contain_text("bpm")
    expect(card("hub-06").locator(".age")).to_contain_text(" min")

    assert lines("hub-01") == 2
    summaries("hub-01", range(205, 300, 5), calm)
    deadline = time.monotonic() + 60
    while lines("hub-01") != 1:
        assert time.monotonic() < deadline, "late summaries did not close the gap"
        page.wait_for_timeout(100)

    shoot("desktop", full_page=True)
    tools = page.context.new_cdp_session(page)
    tools.send("Emulation.setEmulatedVisionDeficiency", {"type": "achromatopsia"})
    shoot("no-colour", full_page=True)
    tools.send("Emulation.setEmulatedVisionDeficiency", {"type": "none"})

    status("hub-07", [(HOSTILE, HOSTILE, "warning", HOSTILE)], wearer=HOSTILE)
    expect(card("hub-07").locator(".alerts")).to_contain_text("<b>bold</b>")
    assert page.locator("main img, main b").count() == 0
    page.set_viewport_size({"width": 360, "height": 1500})
    page.emulate_media(color_scheme="dark")
    assert fits_the_screen()
    shoot("phone")
    page.emulate_media(color_scheme="light")
    page.set_viewport_size({"width": 1480, "height": 800})

    stop.set()
    sender.join()
    for number in range(191):
        status(f"crowd-{number:03}")
    expect(page.locator("article")).to_have_count(200)
    shoot("crowd")
    page.fill("#filter", "HUB-0")
    expect(page.locator("article")).to_have_count(9)

    broker.kill()
    expect(page.locator("#banner")).to_contain_text("The broker is lost")
    expect(page.locator("article .state strong")).to_have_text(["No contact"] * 9)
    shoot("broker-lost")
    monitor.kill()
    expect(page.locator("#banner")).to_contain_text("lost its monitor")

    assert not errors, errors
    assert all(url.startswith(address) for url in requests), requests
