// Recording from a participant's browser, in takes, on the study's duty cycle.

import { byId, showProblem } from "../studyapp/dom.js";
import { describeTake, send, startOutbox } from "./outbox.js";
import { keep, whileRecording } from "./takes.js";

// These are made for speech, and would squash a cough.
const RAW = { audio: { echoCancellation: false, noiseSuppression: false, autoGainControl: false, channelCount: 1 } };
const SLICE_MS = 5000;
const { take: takeSeconds, rest: restSeconds } = byId("recorder")?.dataset ?? {};

let running = false;
let interrupt = () => {};

const say = (text) => (byId("recording-state").textContent = text);
const wait = (seconds) => new Promise((done) => setTimeout((interrupt = done), 1000 * seconds));

async function recordOne() {
  // Asked for each time, so that the microphone is off during a break.
  const stream = await navigator.mediaDevices.getUserMedia(RAW);
  try {
    if (!running) return;
    const recorder = new MediaRecorder(stream, { audioBitsPerSecond: 64_000 }), slices = [];
    const stopped = new Promise((done) => (recorder.onstop = done));
    recorder.start(SLICE_MS);
    const take = describeTake(new Date().toISOString());
    let kept = Promise.resolve();
    // Kept as it grows, so that a closed page loses seconds and not the take.
    recorder.ondataavailable = ({ data }) => {
      take.type ||= data.type;
      slices.push(data);
      const whole = new Blob(slices);
      const save = async () => keep(take, await whole.arrayBuffer());
      kept = kept.then(save, save);
    };
    say("● Recording");
    const ended = Promise.race([wait(takeSeconds), stopped]).then(async () => {
      if (recorder.state !== "inactive") recorder.stop();
      await stopped;
      await kept;
    });
    whileRecording(take, ended);
    try {
      await ended;
    } finally {
      if (slices.some(({ size }) => size)) send(take);
      else if (running) showProblem("The microphone gave no sound, so there was nothing to keep.");
    }
  } finally {
    for (const track of stream.getTracks()) track.stop();
  }
}

async function run() {
  showProblem("");
  byId("record").textContent = "Stop recording";
  const awake = await navigator.wakeLock?.request().catch(() => null);
  try {
    if (!navigator.mediaDevices) throw new Error("This address is not secure (https). Please tell the study team.");
    if (!window.MediaRecorder) throw new Error("This browser is too old. Please update it, or use another.");
    while (running) {
      await recordOne();
      if (running && Number(restSeconds)) {
        say("In a break. It starts again by itself.");
        await wait(restSeconds);
      }
    }
  } catch (error) {
    showProblem(error.name === "NotAllowedError" ? "Please allow the microphone, and try again." : `It cannot record. ${error.message}`);
  }
  running = false;
  awake?.release();
  say("");
  Object.assign(byId("record"), { textContent: "Start recording", disabled: false });
}

function stop() {
  if (!running) return;
  running = false;
  byId("record").disabled = true;
  interrupt();
}

if (byId("recorder")) {
  byId("record").onclick = () => (running ? stop() : ((running = true), run()));
  addEventListener("beforeunload", (event) => running && event.preventDefault());
}
startOutbox({ onClosed: stop });
