// The coarse page: listen, then Yes or No.

import { byId } from "../studyapp/dom.js";
import { bindKeys } from "./keys.js";
import { Shift } from "./shift.js";

let sound = null;
let playing = null;

const shift = new Shift({
  needsSound: true,
  show(task, loaded, undoneAnswer) {
    sound = loaded;
    setAwake(undoneAnswer?.relevant !== undefined); // After an undo, it has been heard already.
    play();
  },
  playContext: (wider) => play(wider),
  answered: () => setAwake(false),
  explain: () => (byId("state").textContent = "Replay it, or go on."),
  clear() {
    sound = null;
    setAwake(false);
    byId("state").textContent = "Loading…";
  },
});

function setAwake(awake) {
  byId("yes").disabled = byId("no").disabled = !awake;
}

function play(chosen = sound) {
  if (!sound) return;
  playing = chosen;
  byId("state").textContent = "Listening…";
  shift.player.play(chosen, {
    onEnd() {
      byId("playing").value = 1;
      const answered = !byId("feedback").hidden;
      byId("state").textContent = answered ? "Replay it, or go on." : "Your answer?";
      setAwake(!answered);
    },
  });
}

function answer(relevant) {
  if (!byId("yes").disabled) shift.answer({ relevant }, relevant ? "Yes" : "No");
}

function showPosition() {
  const { position } = shift.player;
  if (sound && position !== null) byId("playing").value = (position + playing.lead) / playing.buffer.duration;
  requestAnimationFrame(showPosition);
}

byId("yes").onclick = () => answer(true);
byId("no").onclick = () => answer(false);
byId("replay").onclick = () => play();
bindKeys({ y: byId("yes").onclick, n: byId("no").onclick, r: () => play(), " ": () => byId("open-pause").click() });
showPosition();
shift.start();
