// The fine page: what each button and key does.

import { call } from "../../studyapp/api.js";
import { byId } from "../../studyapp/dom.js";
import { bindKeys } from "../keys.js";
import { showPlaying } from "../play_button.js";
import { Shift } from "../shift.js";
import { Display } from "./display.js";
import { lanesOf, placeLanes, showLanes } from "./lanes.js";
import { Marks } from "./marks.js";
import { placeLine, showMarks, tool, valuesOf } from "./panels.js";
import { followPointer } from "./pointer.js";
import { hasMotion } from "./sensors.js";
import { followTickStrip, showTicks } from "./tick_strip.js";
import { Ticks } from "./ticks.js";

const USUAL = { source: "participant", confidence: "high", noise: "none" };
const NUDGE = 0.01;

const display = new Display();
let next;
let speed = 1;
let saved;
let lanes = [];

const page = {
  display,
  marks: null,
  ticks: null,
  cursor: 0,
  begunAt: null,
  /** Those of the selected event, or those that the next one will get. */
  details() {
    const { label, source, confidence, noise } = page.marks.selected ?? next;
    return { label, source, confidence, noise };
  },
  update() {
    if (!page.marks) return;
    showMarks(page);
    if (page.ticks.counting) showTicks(page);
    placeLanes(lanes, display);
    shift.drafts.update(shift.task, { events: page.marks.events });
  },
  /** Removes the tick, if one is given, or else adds one at the time. */
  toggleTick(time, tick) {
    const episode = page.ticks.episodeAt(time);
    advise(tick || episode >= 0 ? "" : "A tick goes inside a cough episode. Mark the episode first.");
    if (!tick && episode < 0) return;
    page.marks.remember();
    if (tick) page.ticks.remove(tick);
    else page.ticks.add(episode, time);
  },
  used: (name) => shift.used(name),
};

const proposalsOf = ({ proposals = [] }) => proposals.map((one, proposal) => ({ ...USUAL, ...one, proposal, undecided: true }));
const decided = () => page.marks.events.filter((event) => !event.undecided);
const advise = (text) => (byId("advice").textContent = text);

const shift = new Shift({
  show(task, sound, undoneAnswer) {
    const earlier = undoneAnswer?.events?.length ? undoneAnswer.events : task.standing;
    const events = shift.drafts.get(task).events ?? structuredClone(earlier) ?? proposalsOf(task);
    Object.assign(page, { marks: new Marks(task.duration_s, events), cursor: 0, begunAt: null });
    page.ticks = new Ticks(page.marks, sound.samples, shift.setup.countCoughs);
    page.marks.onChange = (event, before) => page.ticks.follow(event, before);
    for (const event of events) if (event.undecided && !event.onsets_s) page.ticks.follow(event);
    page.marks.selectedIndex = page.marks.undecided[0] ?? null;
    next = { ...USUAL, label: shift.setup.target.key };
    saved = JSON.stringify(earlier);
    display.load(sound, shift.setup.highestKhz);
    applyGain();
    advise("");
    setLanes(lanesOf(task, shift.setup.target));
    if (shift.setup.sensors) showSensors(task);
    if (task.reason) {
      byId("reason").textContent = task.reason;
      byId("gold").checked = undoneAnswer?.gold ?? task.gold;
    }
    page.update();
    if (player.allowed) player.play(sound, { speed });
  },
  // After a flag the draft stays, in case the flag is undone.
  answered: (task, answer) => answer.events && shift.drafts.update(task, { events: undefined }),
  playContext: (sound) => player.play(sound, { speed }),
  explain({ events }) {
    setLanes([{ title: "The reviewer's answer", events }]);
    page.update();
  },
  hasUnsavedWork: () => page.marks && decided().length > 0 && JSON.stringify(page.marks.events) !== saved,
  clear: () => (page.marks = null),
});
const { player } = shift;

byId("sensors").hidden = !shift.setup.sensors;

async function showSensors(task) {
  const sensors = await call("GET", `/api/v1/tasks/${task.id}/sensors/`).catch(() => ({ failed: true }));
  if (task !== shift.task) return;
  display.sensors = sensors;
  byId("sensors").classList.toggle("without-motion", !hasMotion(sensors));
  display.draw();
}

function setLanes(shown) {
  lanes = shown;
  showLanes(lanes, { play: playEvent, use: whileMarking(useLane, "use answer") });
}

function useLane(lane) {
  if (!lane?.usable) return;
  page.marks.remember();
  Object.assign(page.marks, { events: structuredClone(lane.events), selectedIndex: null });
}

function playEvent(event) {
  if (event) player.play(display.sound, { from: event.start_s, to: event.end_s, speed });
}

function applyGain() {
  const decibels = byId("gain").valueAsNumber;
  player.boost = 10 ** (decibels / 20);
  display.shade(decibels, byId("contrast").valueAsNumber);
}

function edit(change) {
  if (!page.marks.selected) return advise("Choose an event first: click it, or press K.");
  page.marks.remember();
  change(page.marks, page.marks.selected);
}

/** Rules on the chosen proposal, or else the first, and moves to the next. */
function decide(change) {
  const { marks } = page;
  if (!marks.undecided.length) return;
  if (!marks.selected?.undecided) marks.selectedIndex = marks.undecided[0];
  edit(change);
  marks.selectedIndex = marks.undecided[0] ?? marks.selectedIndex;
}

function setDetail(name, value) {
  if (value === undefined) return;
  if (page.marks.selected) edit((marks) => marks.change({ [name]: value }));
  else next[name] = value;
}

const cycle = (name) => () => {
  const values = valuesOf(name);
  setDetail(name, values[(values.indexOf(page.details()[name]) + 1) % values.length]);
};

const stride = ({ shiftKey }) => (shiftKey ? 10 : 1);
const nudge = (edge, sign) => (key) =>
  edit((marks, event) => {
    const time = event[edge === "end" ? "end_s" : "start_s"] + sign * NUDGE * stride(key);
    if (edge) marks.setEdge(edge, time);
    else marks.moveTo(time);
    display.reveal(time);
  });

const moveCursor = (sign) => (key) => placeCursor(page.cursor + (sign * stride(key) * display.length) / 200);

function placeCursor(time) {
  page.cursor = Math.max(0, Math.min(display.duration, time));
  display.reveal(page.cursor);
}

const choose = (step) => () => {
  page.marks.selectNext(step);
  if (page.marks.selected) placeCursor(page.marks.selected.start_s);
};

const chooseTick = (step) => () => {
  const times = page.ticks.all.map(({ time }) => time);
  const time = step > 0 ? times.find((one) => one > page.cursor) : times.findLast((one) => one < page.cursor);
  if (time !== undefined) placeCursor(time);
};

const nudgeTick = (sign) => (key) => {
  const tick = page.ticks.near(page.cursor);
  if (!tick) return advise("Put the cursor on a tick first, with comma or full stop.");
  page.marks.remember();
  placeCursor(page.ticks.move(tick, tick.time + sign * NUDGE * stride(key)).time);
};

const changeGain = (steps) => () => {
  byId("gain").stepUp(steps);
  applyGain();
};

const now = () => Math.max(0, Math.min(display.duration, player.position ?? page.cursor));
const zoomPoint = () => (page.marks.selected ? (page.marks.selected.start_s + page.marks.selected.end_s) / 2 : page.cursor);

function submit(events) {
  if (page.begunAt !== null) return advise("An event is unfinished. Press O to end it, or Esc to drop it.");
  shift.answer({ events, gold: byId("gold")?.checked }, events.length ? `${events.length} marked` : "nothing there");
}

const actions = {
  play() {
    if (player.position === null) {
      return player.play(display.sound, { from: page.cursor < display.duration ? page.cursor : 0, speed });
    }
    placeCursor(player.position);
    player.stop();
  },
  playEvent: () => playEvent(page.marks.selected),
  halfSpeed() {
    speed = speed === 1 ? 0.5 : 1;
    tool("halfSpeed").ariaPressed = String(speed !== 1);
    player.changeSpeed(speed);
  },
  zoomIn: () => display.zoom(2, zoomPoint()),
  zoomOut: () => display.zoom(0.5, zoomPoint()),
  zoomFit: () => display.zoom(0, 0),
  undo: () => page.marks.undo(),
  redo: () => page.marks.redo(),
  remove: () => edit((marks) => marks.remove()),
  accept: () => decide((marks, event) => (event.undecided = false)),
  reject: () => decide((marks) => marks.remove()),
  save() {
    if (page.marks.undecided.length) advise("Accept (G), adjust or reject (X) each proposal first.");
    else if (page.marks.events.length) submit(page.marks.events);
    else advise("Nothing is marked. If there is nothing to mark, press N.");
  },
  nothing() {
    if (decided().length) advise("This clip has marks. Save them with Enter, or delete them first.");
    else submit([]);
  },
};

const keys = {
  " ": actions.play, p: actions.playEvent, h: actions.halfSpeed,
  "+": actions.zoomIn, "=": actions.zoomIn, "-": actions.zoomOut, 0: actions.zoomFit,
  z: actions.undo, "ctrl+z": actions.undo, y: actions.redo, "ctrl+y": actions.redo, "ctrl+shift+z": actions.redo,
  delete: actions.remove, backspace: actions.remove, enter: actions.save, n: actions.nothing,
  arrowleft: moveCursor(-1), arrowright: moveCursor(1), arrowup: changeGain(1), arrowdown: changeGain(-1),
  home: () => placeCursor(0), end: () => placeCursor(Infinity),
  g: actions.accept, x: actions.reject,
  j: choose(-1), k: choose(1),
  a: nudge(null, -1), d: nudge(null, 1), q: nudge("start", -1), w: nudge("start", 1), e: nudge("end", -1), r: nudge("end", 1),
  l: cycle("label"), s: cycle("source"), c: cycle("confidence"), v: cycle("noise"),
  i() {
    page.begunAt = now();
    page.marks.selectedIndex = null;
  },
  o() {
    if (page.begunAt === null) return advise("Press I at the start of the event first.");
    if (page.begunAt === now()) return advise("Move the cursor to the end of the event, then press O.");
    page.marks.remember();
    page.marks.add(page.begunAt, now(), next);
    page.begunAt = null;
  },
  escape: () => (page.begunAt = page.marks.selectedIndex = null),
};
valuesOf("label").slice(0, 9).forEach((value, index) => (keys[index + 1] = () => setDetail("label", value)));
if (shift.setup.countCoughs) {
  actions.proposeTicks = () =>
    edit((marks, event) => (event.label === "cough" ? page.ticks.propose(event) : advise("Only a cough has ticks.")));
  Object.assign(keys, {
    b: () => page.toggleTick(now(), page.ticks.near(now())),
    ",": chooseTick(-1), ".": chooseTick(1), "[": nudgeTick(-1), "]": nudgeTick(1), "{": nudgeTick(-1), "}": nudgeTick(1),
    "/": actions.proposeTicks,
  });
  followTickStrip(byId("ticks"), page);
}
if (byId("gold")) {
  keys["shift+g"] = () => byId("gold").click();
  for (let index = 0; index < 9; index++) keys[`shift+${index + 1}`] = () => useLane(lanes[index]);
}

// What a reviewer is told of the tools that were used.
const TOOLS = new Map([
  ...[actions.zoomIn, actions.zoomOut, actions.zoomFit].map((action) => [action, "zoom"]),
  ...[keys.arrowup, keys.arrowdown, applyGain].map((action) => [action, "gain"]),
  ...[..."adqwer"].map((key) => [keys[key], "nudge"]),
  ...[..."b[]"].map((key) => [keys[key], "ticks"]),
  [actions.playEvent, "play event"], [actions.halfSpeed, "half speed"], [actions.undo, "undo"], [keys.o, "mark by key"],
]);

/** An action that does nothing between clips, and redraws after itself. */
function whileMarking(action, name = TOOLS.get(action)) {
  return (event) => {
    if (!page.marks) return false;
    advise("");
    if (name && !event.repeat && event.type !== "input") shift.used(name);
    action(event);
    page.update();
  };
}

bindKeys(
  Object.fromEntries(Object.entries(keys).map(([key, action]) => [key, whileMarking(action)])),
  ["arrowleft", "arrowright", "arrowup", "arrowdown", ..."adqwer[]{}"],
);
for (const [name, action] of Object.entries(actions)) tool(name).onclick = whileMarking(action);
byId("details").onchange = whileMarking(({ target }) => setDetail(target.name, target.value));
byId("gain").oninput = byId("gain").onchange = whileMarking(applyGain);
byId("contrast").oninput = byId("contrast").onchange = whileMarking(applyGain, "contrast");
byId("scroll").oninput = whileMarking(({ target }) => display.scrollTo(target.valueAsNumber * (display.duration - display.length)));
followPointer(byId("editor"), page);
const redraw = () => page.marks && display.draw();
new ResizeObserver(redraw).observe(byId("editor"));
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redraw);

const playButton = tool("play");

function showPlayhead() {
  placeLine("playhead", display, player.position);
  showPlaying(playButton, player);
  requestAnimationFrame(showPlayhead);
}
showPlayhead();
shift.start();
