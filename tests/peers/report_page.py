"""Writes a crowded EDF+ file with pyedflib, and reads its report in Chromium."""

import re
import shutil
import sys
from pathlib import Path

import numpy as np
import pyedflib
from playwright.sync_api import sync_playwright
from scipy.signal import welch

RATE, SECONDS, CHANNELS, MARKERS = 160, 40, 200, 600
HOSTILE = "</text></svg><script>alert(1)</script>"
LABELS = ["<img src=x>&amp;"] + [f"E{n}" for n in range(1, CHANNELS)]
DEAD = 150


def write(edf):
    time = np.arange(RATE * SECONDS) / RATE
    signals = np.random.default_rng(1).normal(0, 4, (CHANNELS, time.size))
    signals += 15 * np.sin(2 * np.pi * 10 * time) + 5 * np.sin(2 * np.pi * 50 * time)
    signals[DEAD] = 0
    headers = pyedflib.highlevel.make_signal_headers(LABELS, sample_frequency=RATE)
    with pyedflib.EdfWriter(edf, CHANNELS) as file:
        file.setSignalHeaders(headers)
        file.set_number_of_annotation_signals(20)
        file.writeAnnotation(10, -1, HOSTILE)
        for n in range(1, MARKERS):
            file.writeAnnotation(20 + n / 40, -1, f"Größe {n}")
        file.writeSamples(signals)


def scale(svg, selector, coordinate, value=float):
    """From drawing units to values, going by the labels that a reader sees."""
    labels = svg.locator(selector).all()
    places = [float(label.get_attribute(coordinate)) for label in labels]
    values = [value(label.text_content().replace("−", "-")) for label in labels]
    return np.poly1d(np.polyfit(places, values, 1))


def points(path):
    numbers = [int(n) for n in re.findall(r"-?\d+", path.get_attribute("d"))]
    return np.cumsum(np.reshape(numbers, (-1, 2)), axis=0)[1:]


def check_spectrum(page, edf):
    panel = page.locator("#spectra figure").first
    assert LABELS[0] in panel.locator("h4").inner_text()
    x, y = points(panel.locator(".raw")).T
    hz = scale(panel, "text.middle", "x")(x)
    # A label's baseline lies 7 units under its tick.
    decibels = scale(panel, "text.end", "y")(y + 7)
    with pyedflib.EdfReader(edf) as file:
        frequencies, power = welch(file.readSignal(0), RATE, "hann", 2 * RATE, 0)
    shown = (frequencies >= 1) & (frequencies <= 65)
    np.testing.assert_allclose(hz, frequencies[shown], atol=0.2)
    np.testing.assert_allclose(decibels, 10 * np.log10(power[shown]), atol=0.3)


def check_markers(page):
    figure = page.locator("#workload figure > svg")
    seconds = scale(figure, "text.middle", "x", lambda clock: int(clock[-2:]))
    flag = figure.locator(".flag").first
    assert flag.locator("title").text_content() == HOSTILE
    first_line = re.match(r"M(\d+)", figure.locator(".moment").get_attribute("d"))
    assert abs(seconds(int(first_line[1])) - 10) < 0.05
    assert page.get_by_role("cell", name=HOSTILE).count() == 1
    assert f"first 500 of {MARKERS}" in page.inner_text("#events")


OVERLAPS = """() => [...document.querySelectorAll('svg')].flatMap(svg => {
    const boxes = [...svg.querySelectorAll('text')].map(t => [t, t.getBoundingClientRect()]);
    return boxes.filter(([, a], i) => boxes.slice(0, i).some(([, b]) =>
        a.left < b.right - 1 && b.left < a.right - 1 && a.top < b.bottom - 2 && b.top < a.bottom - 2
    )).map(([text]) => text.textContent);
})"""


def check(edf, html):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page, requests, complaints = browser.new_page(), [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: complaints.append(message.text))
        page.goto(Path(html).as_uri())
        assert requests == [Path(html).as_uri()] and not complaints, complaints
        assert page.locator("script, img, b").count() == 0
        assert "Replayed from <b>crowded.edf" in page.inner_text("header")
        assert f"E{DEAD} (flat)" in page.inner_text("#answer")
        quality = page.locator("#quality").text_content()
        assert f"worst 96 of {CHANNELS}" in quality and f"E{DEAD}" in quality
        check_markers(page)
        check_spectrum(page, edf)
        assert page.evaluate(OVERLAPS) == []
        for width in [1280, 390]:
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert Path(html).stat().st_size < 300_000


{"write": write, "check": check}[sys.argv[1]](*sys.argv[2:])
