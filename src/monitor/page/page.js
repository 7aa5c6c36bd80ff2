"use strict";
// Whatever comes from the broker is put on the page with textContent only.

const POLL_MS = 1000;
const PATIENCE_MS = 4000;
const PLOT_S = 600;
const STEP_S = 5;
const CROWD = 12;
const NONE = "–";

const CONDITIONS = {
  low: "Low", high: "High", unknown: "Unknown", stale: "Stale", offline: "Offline",
  stopped: "Switched off", idle: "Not recording", blind: "No contact",
};

const $ = (selector, within = document) => within.querySelector(selector);
const copyOf = (template) => $(template).content.firstElementChild.cloneNode(true);
const cards = new Map();
let fleet = { connected: false, problem: null, overflowed: false, hubs: [] };
let fetchedAt = Date.now();

function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

function setAttribute(element, name, value) {
  if (element.getAttribute(name) !== value) element.setAttribute(name, value);
}

function duration(seconds) {
  if (seconds < 120) return `${Math.round(seconds)} s`;
  if (seconds < 7200) return `${Math.floor(seconds / 60)} min`;
  if (seconds < 172800) return `${Math.floor(seconds / 3600)} h`;
  return `${Math.floor(Math.min(seconds / 86400, 999))} days`;
}

function battery(modules) {
  const percents = modules.map((module) => module.battery_percent).filter((value) => value !== null);
  const states = modules.map((module) => module.battery);
  if (states.includes("low")) return "Low";
  if (percents.length) return `${Math.min(...percents)} %`;
  if (states.includes("warning")) return "Warning";
  return states.includes("ok") ? "OK" : NONE;
}

// A line where the workload was known, a grey band where it was not, nothing where no data came.
function drawPlot(card, runs, lag) {
  const paths = { line: "", area: "", unsure: "" };
  for (const run of runs) {
    const x = (index) => Math.max(0, Math.round(PLOT_S - run.age_s - lag + index * STEP_S));
    for (let start = 0, end; start < run.percent.length; start = end) {
      const known = run.percent[start] !== null;
      end = start;
      while (end < run.percent.length && (run.percent[end] !== null) === known) end++;
      if (known) {
        const points = run.percent.slice(start, end).map((value, i) => `${x(start + i)} ${100 - value}`);
        paths.line += `M${points.join("L")}h0`;
        paths.area += `M${x(start)} 100L${points.join("L")}V100z`;
      } else {
        paths.unsure += `M${x(start - 1)} 0H${x(end - 1)}V100H${x(start - 1)}z`;
      }
    }
  }
  for (const [name, path] of Object.entries(paths)) setAttribute($(`.${name}`, card), "d", path);
}

// A later hub may send kinds that this page has never heard of.
function kindInWords(kind) {
  return kind.charAt(0).toUpperCase() + kind.slice(1, 64).replaceAll("_", " ");
}

function drawAlerts(list, alerts, live) {
  while (list.children.length > alerts.length) list.lastElementChild.remove();
  alerts.forEach((alert, index) => {
    const item = list.children[index] ?? list.appendChild(copyOf("#alert"));
    const notes = [alert.module?.slice(0, 64), alert.severity === "critical" && "critical", !live && "last known"];
    const note = notes.filter(Boolean).join(", ");
    setAttribute(item, "class", alert.severity);
    setAttribute($("use", item), "href", `#${alert.severity}`);
    setText($("strong", item), kindInWords(alert.kind) + (note ? ` (${note}):` : ":"));
    setText($("span", item), alert.cause);
  });
}

// `lag` is the age of the overview itself, in seconds.
function drawCard(card, hub, blind, lag) {
  const condition = blind ? "blind" : hub.condition;
  const live = ["low", "high", "unknown"].includes(condition);
  const reading = live ? hub.reading : null;
  const unreadable = hub.unreadable ? `unreadable messages: ${hub.unreadable}` : "";
  setAttribute(card, "data-hub", hub.hub);
  setAttribute(card, "data-condition", condition);
  card.classList.toggle("live", live);
  setAttribute($(".state use", card), "href", `#${condition}`);
  const texts = {
    h3: hub.hub,
    ".wearer": hub.wearer ?? "",
    ".origin": hub.origin === "live" ? "" : hub.origin ?? "",
    ".state strong": CONDITIONS[condition],
    ".percent": reading?.probability == null ? "" : `${Math.round(reading.probability * 100)} %`,
    ".detail": blind ? "" : hub.detail ?? "",
    ".heart": reading?.heart_rate_bpm == null ? NONE : `${Math.round(reading.heart_rate_bpm)} bpm`,
    ".signal": reading?.channels ? `${reading.good_channels}/${reading.channels} good` : NONE,
    ".battery": live ? battery(hub.modules) : NONE,
    ".age": hub.data_age_s === null ? "no data" : duration(hub.data_age_s + lag),
    ".faults": [reading?.faults, unreadable].filter(Boolean).join("; "),
  };
  for (const [selector, text] of Object.entries(texts)) setText($(selector, card), text);
  drawAlerts($(".alerts", card), hub.alerts, live);
  drawPlot(card, hub.plot, lag);
}

function groupOf(hub, blind) {
  if (blind) return "unseen";
  if (hub.alerts.length) return "attention";
  return { low: "calm", stopped: "resting", idle: "resting" }[hub.condition] ?? "attention";
}

// Moves only the cards that are out of place, so that a selection or a scroll survives.
function arrange(section, wanted) {
  const list = $(".cards", section);
  const keep = new Set(wanted);
  [...list.children].filter((card) => !keep.has(card)).forEach((card) => card.remove());
  let place = list.firstElementChild;
  for (const card of wanted) {
    if (card === place) place = place.nextElementSibling;
    else list.insertBefore(card, place);
  }
  section.hidden = wanted.length === 0;
}

function trouble(lag) {
  if (lag * 1000 > PATIENCE_MS) {
    return ["This page has lost its monitor. Nothing here is current.",
      "Check that “m3ba-gateway monitor” is still running and can be reached."];
  }
  if (fleet.connected) return null;
  return fleet.problem === null
    ? ["Connecting to the broker…", ""]
    : ["The broker is lost. Nothing here is current.", fleet.problem];
}

function draw() {
  const lag = Math.abs(Date.now() - fetchedAt) / 1000;
  const banner = trouble(lag);
  const blind = banner !== null;
  $("#banner").hidden = !blind;
  setText($("#banner strong"), banner?.[0] ?? "");
  setText($("#banner span"), banner?.[1] ?? "");

  const filter = $("#filter");
  const sought = filter.value.trim().toLowerCase();
  const groups = { attention: [], resting: [], calm: [], unseen: [] };
  const names = new Set(fleet.hubs.map((hub) => hub.hub));
  [...cards.keys()].filter((name) => !names.has(name)).forEach((name) => cards.delete(name));
  for (const hub of fleet.hubs) {
    if (!`${hub.hub} ${hub.wearer ?? ""}`.toLowerCase().includes(sought)) continue;
    if (!cards.has(hub.hub)) cards.set(hub.hub, copyOf("#card"));
    drawCard(cards.get(hub.hub), hub, blind, lag);
    groups[groupOf(hub, blind)].push(cards.get(hub.hub));
  }
  for (const [name, wanted] of Object.entries(groups)) arrange($(`#${name}`), wanted);

  const total = fleet.hubs.length;
  const urgent = fleet.hubs.filter((hub) => groupOf(hub, blind) === "attention").length;
  const verdict = blind ? "no contact" : `${urgent || "none"} ${urgent > 1 ? "need" : "needs"} attention`;
  setText($("#tally"), total ? `${total} ${total > 1 ? "hubs" : "hub"} · ${verdict}` : "");
  document.title = `${blind ? "No contact · " : urgent ? `(${urgent}) ` : ""}M3BA monitor`;
  document.body.classList.toggle("crowded", total > CROWD);
  filter.hidden = total <= CROWD && !sought;

  let note = "";
  if (fleet.overflowed) note = `This broker has more hubs than the ${total} that one monitor shows.`;
  else if (!total && !blind) note = "The broker is connected, but no hub has published to it yet.";
  else if (sought && Object.values(groups).every((group) => !group.length)) note = "No hub matches.";
  setText($("#note"), note);
  $("#note").hidden = !note;
}

async function poll() {
  try {
    const response = await fetch("fleet.json", { signal: AbortSignal.timeout(PATIENCE_MS) });
    fleet = await response.json();
    fetchedAt = Date.now();
  } catch {
    // `draw` notices that the overview has aged.
  }
  setTimeout(poll, POLL_MS);
  draw();
}

$("#filter").addEventListener("input", draw);
// A phone that wakes must not show what was true when it went to sleep.
document.addEventListener("visibilitychange", draw);
poll();
