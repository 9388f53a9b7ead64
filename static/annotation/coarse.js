// The coarse page: listen, then Yes or No. No always waits for the end, and Yes may not have to.

import { byId } from "../studyapp/dom.js";
import { bindKeys } from "./keys.js";
import { playOrPause, showPlaying } from "./play_button.js";
import { Shift } from "./shift.js";

let clip = null;
let playing = null;
// An answer that is undone may have been an early Yes, so it does not show that the clip was heard.
const heardToTheEnd = new WeakSet();

const shift = new Shift({
  needsSound: true,
  show(task, sound) {
    clip = { task, sound, isAnswered: false };
    offerAnswers();
    play();
  },
  playContext: (wider) => play(wider),
  answered() {
    if (clip) clip.isAnswered = true;
    offerAnswers();
  },
  explain: () => (byId("state").textContent = "Replay it, or go on."),
  clear() {
    clip = null;
    offerAnswers();
    byId("state").textContent = "Loading…";
  },
});

function offerAnswers() {
  const isOpen = clip !== null && !clip.isAnswered;
  byId("no").disabled = !(isOpen && heardToTheEnd.has(clip.task));
  byId("yes").disabled = shift.setup.answerEarly ? !isOpen : byId("no").disabled;
}

function play(chosen = clip?.sound) {
  if (!clip) return;
  playing = chosen;
  byId("state").textContent = "Listening…";
  shift.player.play(chosen, {
    onEnd() {
      heardToTheEnd.add(clip.task);
      byId("playing").value = 1;
      byId("state").textContent = clip.isAnswered ? "Replay it, or go on." : "Your answer?";
      offerAnswers();
    },
  });
}

function answer(relevant) {
  if (!byId(relevant ? "yes" : "no").disabled) shift.answer({ relevant }, relevant ? "Yes" : "No");
}

function showPosition() {
  const { position } = shift.player;
  if (clip && position !== null) {
    byId("playing").value = (position + playing.lead) / playing.buffer.duration;
    const state = shift.player.isSounding ? "Listening…" : "Paused";
    if (byId("state").textContent !== state) byId("state").textContent = state;
  }
  showPlaying(byId("play"), shift.player);
  requestAnimationFrame(showPosition);
}

byId("yes").onclick = () => answer(true);
byId("no").onclick = () => answer(false);
byId("replay").onclick = () => play();
byId("play").onclick = () => playOrPause(shift.player, play);
bindKeys({ y: byId("yes").onclick, n: byId("no").onclick, r: () => play(), p: byId("play").onclick, " ": () => byId("open-pause").click() });
showPosition();
shift.start();
