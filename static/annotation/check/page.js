// The quick check: hear an excerpt, and say with one key whether it holds the target.
import { byId, element } from "../../studyapp/dom.js";
import { paint } from "../fine/picture.js";
import { spectrogram } from "../fine/spectrum.js";
import { bindKeys } from "../keys.js";
import { playOrPause, showPlaying } from "../play_button.js";
import { Shift } from "../shift.js";
import { Coughs } from "./coughs.js";
import { followDrawing } from "./drawing.js";
import { Episodes } from "./episodes.js";

const CONTRAST_DB = 15;
// In a longer excerpt the loudest sound is too often not the one that was meant.
const LONGEST_TO_GUESS_IN = 4;
// A key this soon was meant for the excerpt before.
const TOO_SOON_MS = 300;
const UNFINISHED = "A mark is unfinished. Press O to end it, or Esc to drop it.";

let excerpt = null;

const shift = new Shift({
  needsSound: true,
  show(task, sound, undoneAnswer) {
    const proposals = task.proposals ?? [];
    const earlier = undoneAnswer?.events?.filter((event) => event.label === target.key);
    const marked = earlier?.length ? earlier : proposals.map((one, proposal) => ({ ...one, proposal }));
    // B and V give every sound to someone else. Once that is undone, Yes must mean the participant's again.
    const isMixed = marked.some((event) => event.source === "participant");
    const events = isMixed ? marked : marked.map((event) => ({ ...event, source: "participant" }));
    const marks = target.isCough
      ? new Coughs(sound.samples, task.duration_s, events, proposals, episodeGap)
      : new Episodes(target.key, events, proposals);
    excerpt = { sound, marks, duration: task.duration_s, shownAt: performance.now(), isHeard: Boolean(undoneAnswer), waiting: null };
    paint(byId("picture"), spectrogram(sound.samples, highestKhz), 0, CONTRAST_DB);
    draw();
    play();
  },
  playContext: (wider) => play(wider),
  explain: () => say("Replay it, or go on."),
  clear: () => (excerpt = null),
});
const { countCoughs, episodeGap, highestKhz, target, yesKey } = shift.setup;

const say = (text) => (byId("state").textContent = text);
const place = (start, end = start) => `left: ${(100 * start) / excerpt.duration}%; width: ${(100 * (end - start)) / excerpt.duration}%`;

function marker(className, start, end) {
  const made = element("div", { className });
  made.style.cssText = place(start, end);
  return made;
}

function draw() {
  if (target.isCough) drawCoughs();
  else drawEpisodes();
  byId("length").textContent = `${excerpt.duration.toFixed(1)} s`;
}

function drawEpisodes() {
  const { marks: { events }, drawing, cursor } = excerpt;
  const isOwn = (event) => event.source === "participant";
  const regions = events.map((event) => {
    const region = marker("region episode", event.start_s, event.end_s);
    region.append(element("span", {}, isOwn(event) ? target.one : "someone else's"));
    return region;
  });
  if (drawing) regions.push(marker("region episode", Math.min(drawing.from, drawing.to), Math.max(drawing.from, drawing.to)));
  if (cursor !== undefined) regions.push(marker("onset", cursor));
  byId("regions").replaceChildren(...regions);
  const own = events.filter(isOwn).length, others = events.length - own;
  const counted = `${own} ${own === 1 ? target.one : target.many}${others ? `, and ${others} by someone else` : ""}`;
  byId("count").textContent = events.length ? counted : "Nothing is marked";
}

function drawCoughs() {
  const { events, ticks } = excerpt.marks;
  const regions = events.map(({ start_s, end_s }) => marker("region", start_s, end_s));
  const marks = countCoughs ? ticks.map(({ time, ofAnother }) => marker(ofAnother ? "onset of-another" : "onset", time)) : [];
  byId("regions").replaceChildren(...regions, ...marks);
  const others = ticks.filter((tick) => tick.ofAnother).length, own = ticks.length - others;
  const counted = `${own} ${own === 1 ? "cough" : "coughs"}${others ? `, and ${others} by someone else` : ""}`;
  byId("count").textContent = !events.length ? "Nothing is marked" : !countCoughs ? "Marked" : ticks.length ? counted : "The end of a cough";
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

/** An early key is kept until the end, since a sound may come in the last moment. */
function submit(events, summary) {
  if (excerpt.drawing) return say(UNFINISHED);
  if (excerpt.isHeard) return shift.answer({ events }, summary);
  excerpt.waiting = [{ events }, summary];
  say(`Listening… then: ${summary}`);
}

/** In a cough study, marks the loudest sound if nothing is marked. Returns whether there is now something. */
function findSound(what) {
  if (excerpt.marks.events.length) return true;
  excerpt.waiting = null;
  if (!target.isCough) return void say(excerpt.drawing ? UNFINISHED : `Drag across ${what}, and press the key again.`);
  if (excerpt.duration > LONGEST_TO_GUESS_IN) return void say(`Click where ${what} begins, and press the key again.`);
  excerpt.marks.tickLoudest();
  draw();
  return true;
}

const withoutTicks = ({ onsets_s, ...event }) => event;

function answerYes(source) {
  const wasMarked = excerpt.marks.events.length > 0;
  if (!findSound(`each ${target.one}`)) return;
  if (!wasMarked && countCoughs) return say("Check the count, and press the key again.");
  const events = excerpt.marks.events.map((event) => ({ ...(countCoughs ? event : withoutTicks(event)), ...(source && { source }) }));
  submit(events, source ? `someone else's ${target.one}` : byId("count").textContent.toLowerCase());
}

function answerOther({ label, name }) {
  if (!findSound("the sound")) return;
  submit(excerpt.marks.events.map(({ start_s, end_s, proposal }) => ({ start_s, end_s, proposal, label })), name);
}

function change(edit) {
  edit(excerpt.marks);
  excerpt.waiting = null;
  shift.used(target.isCough ? "ticks" : "drag");
  say(excerpt.isHeard ? "Your answer?" : "Listening…");
  draw();
}

function setCount(count) {
  if (count && !findSound("the first cough")) return;
  change((coughs) => coughs.setCount(count));
  if (excerpt.marks.ticks.length < count) say(`There is no room for ${count} from here on. Click where the others begin.`);
}

const whileShown = (action) => (event) => (excerpt && performance.now() - excerpt.shownAt >= TOO_SOON_MS ? void action(event) : undefined);
const actions = {
  cough: () => answerYes(),
  nothing: () => submit([], `no ${target.one}`),
  bystander: () => answerYes("second_person"),
  television: () => answerYes("tv_or_radio"),
  replay: () => play(),
  play: () => playOrPause(shift.player, play),
};
for (const [id, action] of Object.entries(actions)) byId(id).onclick = whileShown(action);
const keys = { [yesKey]: "cough", n: "nothing", b: "bystander", v: "television", r: "replay", " ": "play" };
bindKeys(Object.fromEntries(Object.entries(keys).map(([key, id]) => [key, byId(id).onclick])));
for (const button of document.querySelectorAll("[data-label]")) {
  button.onclick = whileShown(() => answerOther(button.dataset));
  if (button.dataset.key) bindKeys({ [button.dataset.key]: button.onclick });
}
if (countCoughs) bindKeys(Object.fromEntries([...Array(10).keys()].map((count) => [count, whileShown(() => setCount(count))])));

function toggleTick({ clientX, shiftKey }) {
  const { left, width } = byId("editor").getBoundingClientRect();
  const time = Math.max(0, ((clientX - left) / width) * excerpt.duration);
  change((coughs) => (shiftKey ? coughs.toggleSource(time) : coughs.toggle(time)));
}

if (target.isCough) byId("editor").onclick = whileShown(toggleTick);
else followDrawing({ get excerpt() { return excerpt; }, player: shift.player, change, draw, say, whileShown });

function showPlayhead() {
  const { position } = shift.player;
  byId("playhead").hidden = !excerpt || position === null;
  if (!byId("playhead").hidden) byId("playhead").style.left = `${(100 * position) / excerpt.duration}%`;
  showPlaying(byId("play"), shift.player);
  requestAnimationFrame(showPlayhead);
}

showPlayhead();
shift.start();
