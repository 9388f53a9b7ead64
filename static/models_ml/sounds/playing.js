// Plays one tile at a time, with a playhead over its picture.
import { request } from "../../studyapp/api.js";
import { element } from "../../studyapp/dom.js";

// Sounds from across a room are faint, so each is brought up to this peak, but not by more than that.
const PEAK = 0.7;
const MOST_GAIN = 20;

let context = null;
let playing = null;

export function stop(isFinished = false) {
  const was = playing;
  playing = null;
  was?.source?.stop();
  was?.picture.classList.remove("playing");
  was?.onStop?.(isFinished);
}

export function togglePlaying(picture) {
  if (playing?.picture === picture) stop();
  else play(picture);
}

/** `onStop` is told whether the sound played to its end. */
export async function play(picture, onStop) {
  stop();
  if (!picture.dataset.audio) return;
  context ??= new AudioContext();
  context.resume();
  const mine = (playing = { picture, onStop });
  try {
    const response = await request(picture.dataset.audio);
    const buffer = await context.decodeAudioData(await response.arrayBuffer());
    if (playing === mine) start(buffer);
  } catch (error) {
    if (playing === mine) stop();
    showFailure(picture, error.message);
  }
}

function start(buffer) {
  const mine = playing, began = context.currentTime;
  const peak = buffer.getChannelData(0).reduce((most, sample) => Math.max(most, Math.abs(sample)), 0);
  mine.source = new AudioBufferSourceNode(context, { buffer });
  mine.source.connect(new GainNode(context, { gain: Math.min(PEAK / peak, MOST_GAIN) })).connect(context.destination);
  mine.source.onended = () => playing === mine && stop(true);
  mine.source.start();
  showFailure(mine.picture, "");
  mine.picture.classList.add("playing");
  (function showPlayhead() {
    if (playing !== mine) return;
    mine.picture.style.setProperty("--played", `${(100 * (context.currentTime - began)) / buffer.duration}%`);
    requestAnimationFrame(showPlayhead);
  })();
}

function showFailure(picture, why) {
  const tile = picture.closest(".tile");
  tile.querySelector(".errorlist")?.remove();
  if (why) tile.append(element("p", { className: "errorlist", role: "alert" }, `Could not play. ${why}`));
}

// An image's error does not bubble, so it is caught on its way down.
document.addEventListener("error", ({ target }) => {
  if (target.matches?.(".picture img")) target.replaceWith(element("span", { className: "instead" }, "No picture"));
}, true);
