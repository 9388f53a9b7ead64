// The player on a recording's page: it joins the view, the sound, the lanes and the controls.
import { request } from "../../studyapp/api.js";
import { byId, showProblem } from "../../studyapp/dom.js";
import { Clock, RATE, elapsed } from "./clock.js";
import { drawLanes, drawOverview, drawTicks, keyOf, nameOf } from "./lanes.js";
import { Lists, lengthOf } from "./lists.js";
import { listenToPointer } from "./pointer.js";
import { Tiles } from "./tiles.js";
import { Transport } from "./transport.js";
import { View } from "./view.js";

const CLOSE_UP = 20 * RATE;
// A sound is played with this much on each side, since its edges may be tight.
const MARGIN = RATE / 5;
const FETCH_AFTER_MS = 120;

const player = byId("player"), stage = byId("stage"), settings = player.dataset;
const samples = Number(settings.samples);
const { start_ms: startMs, offsets } = JSON.parse(byId("player-clock").textContent);
const clock = new Clock(startMs, offsets);
const view = new View(samples, viewChanged);
const transport = new Transport(settings.audio, samples, transportChanged);
const tiles = new Tiles(byId("tiles"), settings.spectrogram, view, explainTile);
const lists = new Lists(clock, play);

let contents = { items: [], kept: [], withheld: [], scores: [] };
let fetched = { start: 0, end: 0 };
let chosen = null;
let fetchTimer = 0, frame = 0;
// The view turns its page with the playhead, unless the user has moved it elsewhere.
let playheadWasInView = true;
let stepping = Promise.resolve();

const report = (error) => showProblem(error.message);

async function fetchJson(url, query = {}) {
  const reply = await request(`${url}?${new URLSearchParams(query)}`);
  if (reply.redirected) throw new Error("You are signed out. Reload the page to sign in.");
  return reply.json();
}

// A picture's error says nothing, so its address is asked again for the reason.
function explainTile(address) {
  request(address).then(() => showProblem("Part of the spectrogram could not be loaded. Reload the page."), report);
}

function viewChanged() {
  playheadWasInView = isInView(transport.position);
  draw();
  clearTimeout(fetchTimer);
  fetchTimer = setTimeout(() => fetchView().catch(report), FETCH_AFTER_MS);
}

async function fetchView() {
  tiles.load();
  if (fetched.start <= view.start && fetched.end >= view.end) return;
  // A view's length on each side, so that a small move needs nothing new.
  const span = { start: Math.max(0, view.start - view.length), end: Math.min(samples, view.end + view.length) };
  const found = await fetchJson(settings.lanes, span);
  if (span.start > view.start || span.end < view.end) return; // The view has moved on, and will ask again.
  [contents, fetched] = [found, span];
  draw();
}

const isInView = (sample) => sample >= view.start && sample <= view.end;

function draw() {
  const isLoaded = fetched.start <= view.start && fetched.end >= view.end;
  tiles.draw();
  drawTicks(byId("axis"), clock, view.start, view.end);
  drawLanes(view, contents, chosen);
  // An empty lane must not pass for one with no sounds.
  player.classList.toggle("loading", !isLoaded);
  if (isLoaded) {
    lists.show(contents.items.filter((item) => view.overlaps(item)), chosen);
    const whole = view.length === samples;
    for (const range of document.querySelectorAll("[data-range]")) {
      range.textContent = whole ? "" : `from ${clock.time(view.start)} to ${clock.time(view.end)}`;
    }
  }
  Object.assign(byId("overview-view").style, { left: `${(100 * view.start) / samples}%`, width: `${(100 * view.length) / samples}%` });
  player.classList.toggle("all-in-view", view.length === samples);
  byId("zoom-in").ariaDisabled = String(view.length === view.shortest);
  byId("zoom-out").ariaDisabled = String(view.length === view.longest);
  drawPlayhead();
}

function drawPlayhead() {
  const at = transport.position;
  view.place(byId("playhead"), at).hidden = !isInView(at);
  byId("overview-playhead").style.left = `${(100 * at) / samples}%`;
  byId("elapsed").textContent = `${elapsed(at, 1)} of ${elapsed(samples)}`;
  if (clock.isLocal) byId("moment").textContent = clock.moment(at);
  if (transport.playing) return; // Or a screen reader would talk over the sound.
  stage.setAttribute("aria-valuenow", (at / RATE).toFixed(1));
  stage.setAttribute("aria-valuetext", clock.time(at, 1));
}

function transportChanged() {
  byId("play-word").textContent = transport.playing ? "Pause" : "Play";
  cancelAnimationFrame(frame);
  playheadWasInView = isInView(transport.position);
  const advance = () => {
    const at = transport.position;
    if (transport.playing && playheadWasInView && at > view.end) view.show(at - view.length / 50);
    playheadWasInView = isInView(at);
    drawPlayhead();
    if (transport.playing) frame = requestAnimationFrame(advance);
  };
  advance();
}

function start(from, until) {
  showProblem("");
  transport.play(from, until).catch(report);
}

function togglePlaying() {
  if (transport.playing) return transport.pause();
  const from = transport.position < samples ? transport.position : 0;
  view.reveal(from);
  start(from);
}

function seek(sample) {
  sample = Math.round(Math.max(0, Math.min(samples, sample)));
  view.reveal(sample);
  if (transport.playing) start(sample);
  else transport.pause(sample);
}

function choose(item) {
  chosen = item;
  const words = [clock.time(item.start, 1), lengthOf(item), item.detail, item.score !== null && `score ${item.score.toFixed(2)}`];
  byId("chosen").replaceChildren(nameOf(item), ` · ${words.filter(Boolean).join(" · ")}`);
  byId("again").hidden = byId("like").hidden = false;
  byId("no-more").textContent = "";
  byId("like").search = new URLSearchParams({ like: `${settings.recording}:${item.start}:${item.end}` });
  draw();
}

function play(item) {
  choose(item);
  const margin = item.lane === "labels" || item.lane === "detections" ? MARGIN : 0;
  view.reveal(item.start, item.end);
  start(Math.max(0, item.start - margin), Math.min(samples, item.end + margin));
}

function select(one, other) {
  const [start, end] = [Math.min(one, other), Math.max(one, other)];
  if (start < end) choose({ lane: "selection", id: 0, start, end, name: "Your selection", colour: "grey", detail: "", score: null });
}

/** Plays the sound after the chosen one, or after the playhead once that has moved elsewhere. */
async function step(backwards) {
  const at = transport.position;
  const isOnChosen = chosen && chosen.lane !== "clips" && at >= chosen.start - MARGIN && at <= chosen.end + MARGIN;
  const from = isOnChosen ? chosen : null;
  const query = { sample: from?.start ?? at, backwards, only_coughs: byId("only-coughs").checked };
  let { items } = await fetchJson(settings.next, query);
  if (from) {
    items = items.slice(items.findIndex((item) => keyOf(item) === keyOf(from)) + 1);
    // A label and a detection of one sound are one stop.
    const isSame = (item) => item.lane !== from.lane && item.name === from.name && item.start < from.end && item.end > from.start;
    items = items.filter((item) => !isSame(item));
  }
  const kind = query.only_coughs ? byId("only-coughs").dataset.sound : "sound";
  if (items.length) play(items[0]);
  else byId("no-more").textContent = `No ${backwards ? "earlier" : "later"} ${kind} is labelled or detected.`;
}

function zoom(factor) {
  view.zoom(factor, isInView(transport.position) ? transport.position : view.sampleAt(0.5));
}

const actions = {
  play: togglePlaying,
  again: () => chosen && play(chosen),
  // One at a time, so that three quick presses go three sounds on.
  next: () => (stepping = stepping.then(() => step(false)).catch(report)),
  previous: () => (stepping = stepping.then(() => step(true)).catch(report)),
  zoomIn: () => zoom(2),
  zoomOut: () => zoom(1 / 2),
};
const KEYS = {
  " ": actions.play,
  r: actions.again,
  n: actions.next,
  p: actions.previous,
  m: () => chosen && byId("like").click(),
  "+": actions.zoomIn,
  "=": actions.zoomIn,
  "-": actions.zoomOut,
  0: () => zoom(1 / Infinity),
  arrowleft: ({ shiftKey }) => seek(transport.position - view.length / (shiftKey ? 1 : 20)),
  arrowright: ({ shiftKey }) => seek(transport.position + view.length / (shiftKey ? 1 : 20)),
};
// Elsewhere these scroll the page.
const STAGE_KEYS = { home: () => seek(0), end: () => seek(samples) };

document.addEventListener("keydown", (event) => {
  const { target, ctrlKey, metaKey, altKey } = event, key = event.key.toLowerCase();
  if (ctrlKey || metaKey || altKey || target.matches("input:not([type=checkbox]), select, textarea")) return;
  if (key === " " && target.matches("button, summary, input")) return;
  const action = KEYS[key] ?? (target === stage && STAGE_KEYS[key]);
  if (!action) return;
  event.preventDefault();
  action(event);
});
player.addEventListener("click", ({ target, detail }) => {
  const button = target.closest("[data-do]");
  if (!button) return;
  actions[button.dataset.do]();
  if (detail) stage.focus({ preventScroll: true }); // After a click, Space is still Play and not that button.
});
byId("brightness").addEventListener("change", ({ target }) => {
  tiles.brightness = target.value;
  tiles.load();
});
listenToPointer(view, { seek, play, select });

async function open() {
  const at = settings.at === undefined ? null : Number(settings.at);
  tiles.brightness = byId("brightness").value;
  if (at !== null) {
    view.centre(at, CLOSE_UP);
    transport.pause(at);
  }
  new ResizeObserver(() => {
    drawTicks(byId("overview-axis"), clock, 0, samples);
    viewChanged();
  }).observe(stage);
  fetchJson(settings.overview).then(drawOverview, report);
  await fetchView();
  if (at === null) return;
  const there = contents.items.filter(({ lane, start, end }) => lane !== "clips" && start - MARGIN <= at && at < end);
  // Of a label and a detection that begin together, the label is chosen.
  const distance = ({ start, lane }) => Math.abs(start - at) + (lane === "labels" ? 0 : 1);
  const nearest = there.sort((one, other) => distance(one) - distance(other))[0];
  if (nearest) choose(nearest);
}
open().catch(report);
