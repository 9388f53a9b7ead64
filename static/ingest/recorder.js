// Recording from a participant's browser, in takes, on the study's duty cycle.

import { call } from "../studyapp/api.js";
import { byId, formData, showProblem } from "../studyapp/dom.js";
import { forget, keep, waitingFor } from "./takes.js";

// These are made for speech, and would squash a cough.
const RAW = { audio: { echoCancellation: false, noiseSuppression: false, autoGainControl: false, channelCount: 1 } };
const SLICE_MS = 5000;
const RETRY_MS = 5000;
const { send: address, take: takeSeconds, rest: restSeconds } = byId("recorder")?.dataset ?? {};

let running = false;
let interrupt = () => {};
let unfinished = null;
let sending = Promise.resolve();
let sent = 0;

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
    const startedAt = new Date().toISOString();
    unfinished = address + startedAt;
    let kept;
    // Kept as it grows, so that a closed page loses seconds and not the take.
    recorder.ondataavailable = ({ data }) => {
      slices.push(data);
      kept = keep({ key: address + startedAt, address, startedAt, audio: new Blob(slices, { type: slices[0].type }) });
    };
    say("● Recording");
    await Promise.race([wait(takeSeconds), stopped]);
    if (recorder.state !== "inactive") recorder.stop();
    await stopped;
    await kept;
  } finally {
    unfinished = null;
    for (const track of stream.getTracks()) track.stop();
  }
}

async function run() {
  showProblem("");
  byId("record").textContent = "Stop recording";
  const awake = await navigator.wakeLock?.request().catch(() => null);
  try {
    if (!navigator.mediaDevices) throw new Error("This address is not secure (https). Please tell the study team.");
    while (running) {
      await recordOne();
      sendWaiting();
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

function sendWaiting() {
  sending = sending.then(async () => {
    const takes = (await waitingFor(address)).filter((take) => take.key !== unfinished);
    for (const [index, take] of takes.entries()) {
      try {
        await call("POST", address, formData({ file: take.audio, started_at: take.startedAt }));
        byId("sending").textContent = `Sent: ${++sent}. Reload this page to hear ${sent > 1 ? "them" : "it"}.`;
      } catch (error) {
        if (!error.final) {
          byId("sending").textContent = `Not sent yet: ${takes.length - index}. They are kept on this phone, and tried again.`;
          return void setTimeout(sendWaiting, RETRY_MS);
        }
        showProblem(error.message);
        if (error.status !== 400) stop();
      }
      await forget(take);
    }
  });
}

if (address) {
  byId("record").onclick = () => (running ? stop() : ((running = true), run()));
  addEventListener("beforeunload", (event) => running && event.preventDefault());
  sendWaiting();
}
