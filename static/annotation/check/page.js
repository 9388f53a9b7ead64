// The quick check: hear an excerpt, and say with one key whether it holds a cough.
import { byId, element } from "../../studyapp/dom.js";
import { paint } from "../fine/picture.js";
import { spectrogram } from "../fine/spectrum.js";
import { bindKeys } from "../keys.js";
import { playOrPause, showPlaying } from "../play_button.js";
import { Shift } from "../shift.js";
import { Coughs } from "./coughs.js";

const CONTRAST_DB = 15;
// In a longer excerpt the loudest sound is too often not the one that was meant.
const LONGEST_TO_GUESS_IN = 4;
// A key this soon was meant for the excerpt before.
const TOO_SOON_MS = 300;

let excerpt = null;

const shift = new Shift({
  needsSound: true,
  show(task, sound, undoneAnswer) {
    const proposals = task.proposals ?? [];
    const earlier = undoneAnswer?.events?.filter((event) => event.label === "cough");
    const marked = earlier?.length ? earlier : proposals.map((one, proposal) => ({ ...one, proposal }));
    // B and V give every cough to someone else. Once that is undone, C must mean the participant's again.
    const isMixed = marked.some((event) => event.source === "participant");
    const events = isMixed ? marked : marked.map((event) => ({ ...event, source: "participant" }));
    const coughs = new Coughs(sound.samples, task.duration_s, events, proposals);
    excerpt = { sound, coughs, duration: task.duration_s, shownAt: performance.now(), isHeard: Boolean(undoneAnswer), waiting: null };
    paint(byId("picture"), spectrogram(sound.samples), 0, CONTRAST_DB);
    draw();
    play();
  },
  playContext: (wider) => play(wider),
  explain: () => say("Replay it, or go on."),
  clear: () => (excerpt = null),
});
const { countCoughs } = shift.setup;

const say = (text) => (byId("state").textContent = text);
const place = (start, end = start) => `left: ${(100 * start) / excerpt.duration}%; width: ${(100 * (end - start)) / excerpt.duration}%`;

function marker(className, start, end) {
  const made = element("div", { className });
  made.style.cssText = place(start, end);
  return made;
}

function draw() {
  const { events, ticks } = excerpt.coughs;
  const regions = events.map(({ start_s, end_s }) => marker("region", start_s, end_s));
  const marks = countCoughs ? ticks.map(({ time, ofAnother }) => marker(ofAnother ? "onset of-another" : "onset", time)) : [];
  byId("regions").replaceChildren(...regions, ...marks);
  const others = ticks.filter((tick) => tick.ofAnother).length, own = ticks.length - others;
  const counted = `${own} ${own === 1 ? "cough" : "coughs"}${others ? `, and ${others} by someone else` : ""}`;
  byId("count").textContent = !events.length ? "Nothing is marked" : !countCoughs ? "Marked" : ticks.length ? counted : "The end of a cough";
  byId("length").textContent = `${excerpt.duration.toFixed(1)} s`;
}

function play(sound = excerpt?.sound) {
  if (!excerpt) return;
  excerpt.waiting = null;
  say("Listening…");
  shift.player.play(sound, {
    onEnd() {
      excerpt.isHeard = true;
      if (excerpt.waiting) shift.answer(...excerpt.waiting);
      else if (byId("feedback").hidden) say("Your answer?");
    },
  });
}

/** An early key is kept until the end, since a cough may come in the last moment. */
function submit(events, summary) {
  if (excerpt.isHeard) return shift.answer({ events }, summary);
  excerpt.waiting = [{ events }, summary];
  say(`Listening… then: ${summary}`);
}

/** Marks the loudest sound if nothing is marked. Returns whether there is now something. */
function findSound(what) {
  if (excerpt.coughs.events.length) return true;
  excerpt.waiting = null;
  if (excerpt.duration > LONGEST_TO_GUESS_IN) return void say(`Click where ${what} begins, and press the key again.`);
  excerpt.coughs.tickLoudest();
  draw();
  return true;
}

const withoutTicks = ({ onsets_s, ...event }) => event;

function answerCough(source) {
  const wasMarked = excerpt.coughs.events.length > 0;
  if (!findSound("each cough")) return;
  if (!wasMarked && countCoughs) return say("Check the count, and press the key again.");
  const events = excerpt.coughs.events.map((event) => ({ ...(countCoughs ? event : withoutTicks(event)), ...(source && { source }) }));
  submit(events, source ? "someone else's cough" : byId("count").textContent.toLowerCase());
}

function answerOther({ label, name }) {
  if (!findSound("the sound")) return;
  submit(excerpt.coughs.events.map(({ start_s, end_s, proposal }) => ({ start_s, end_s, proposal, label })), name);
}

function change(edit) {
  edit(excerpt.coughs);
  excerpt.waiting = null;
  shift.used("ticks");
  say(excerpt.isHeard ? "Your answer?" : "Listening…");
  draw();
}

function setCount(count) {
  if (count && !findSound("the first cough")) return;
  change((coughs) => coughs.setCount(count));
  if (excerpt.coughs.ticks.length < count) say(`There is no room for ${count} from here on. Click where the others begin.`);
}

const whileShown = (action) => (event) => (excerpt && performance.now() - excerpt.shownAt >= TOO_SOON_MS ? void action(event) : undefined);
const actions = {
  cough: () => answerCough(),
  nothing: () => submit([], "no cough"),
  bystander: () => answerCough("second_person"),
  television: () => answerCough("tv_or_radio"),
  replay: () => play(),
  play: () => playOrPause(shift.player, play),
};
for (const [id, action] of Object.entries(actions)) byId(id).onclick = whileShown(action);
const keys = { c: "cough", n: "nothing", b: "bystander", v: "television", r: "replay", " ": "play" };
bindKeys(Object.fromEntries(Object.entries(keys).map(([key, id]) => [key, byId(id).onclick])));
for (const button of document.querySelectorAll("[data-label]")) {
  button.onclick = whileShown(() => answerOther(button.dataset));
  if (button.dataset.key) bindKeys({ [button.dataset.key]: button.onclick });
}
if (countCoughs) bindKeys(Object.fromEntries([...Array(10).keys()].map((count) => [count, whileShown(() => setCount(count))])));
byId("editor").onclick = whileShown(({ clientX, shiftKey }) => {
  const { left, width } = byId("editor").getBoundingClientRect();
  const time = Math.max(0, ((clientX - left) / width) * excerpt.duration);
  change((coughs) => (shiftKey ? coughs.toggleSource(time) : coughs.toggle(time)));
});

function showPlayhead() {
  const { position } = shift.player;
  byId("playhead").hidden = !excerpt || position === null;
  if (!byId("playhead").hidden) byId("playhead").style.left = `${(100 * position) / excerpt.duration}%`;
  showPlaying(byId("play"), shift.player);
  requestAnimationFrame(showPlayhead);
}

showPlayhead();
shift.start();
