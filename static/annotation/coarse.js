// The coarse page: listen, then Yes or No.

import { byId } from "../studyapp/dom.js";
import { bindKeys } from "./keys.js";
import { Shift } from "./shift.js";

let sound = null;

const shift = new Shift({
  needsSound: true,
  show(task, loaded, undoneAnswer) {
    sound = loaded;
    setAwake(undoneAnswer?.relevant !== undefined); // After an undo, it has been heard already.
    play();
  },
  clear() {
    sound = null;
    setAwake(false);
    byId("state").textContent = "Loading…";
  },
});

function setAwake(awake) {
  byId("yes").disabled = byId("no").disabled = !awake;
}

function play() {
  if (!sound) return;
  byId("state").textContent = "Listening…";
  shift.player.play(sound, {
    onEnd() {
      byId("playing").value = 1;
      byId("state").textContent = "Your answer?";
      setAwake(true);
    },
  });
}

function answer(relevant) {
  if (!byId("yes").disabled) shift.answer({ relevant }, relevant ? "Yes" : "No");
}

function showPosition() {
  const { position } = shift.player;
  if (sound && position !== null) byId("playing").value = position / sound.buffer.duration;
  requestAnimationFrame(showPosition);
}

byId("yes").onclick = () => answer(true);
byId("no").onclick = () => answer(false);
byId("replay").onclick = play;
bindKeys({ y: byId("yes").onclick, n: byId("no").onclick, r: play });
showPosition();
shift.start();
