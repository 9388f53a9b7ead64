// The upload page: ask the server whose each file is, then send them a few at a time.

import { ApiError, call, csrfToken } from "../studyapp/api.js";
import { byId, element, formData, showProblem } from "../studyapp/dom.js";
import { chosenFiles, droppedFiles } from "./dropped.js";
import { offerToEnroll } from "./enroll_offer.js";

const AT_ONCE = 3;
const SENSOR_NAME = /accel|gyro|heart|pulse|batter|piezo|power_state|motion|sensor|(^|[^a-z])(acc|imu|hr)([^a-z]|$)/i;
const form = byId("upload");
const waiting = [];
const counts = { sending: 0, stored: 0, repeated: 0, refused: 0, skipped: 0 };
// Sensor files and recordings that the server has taken, and may yet have something to say about.
const unread = [];
const undecoded = [];
const quarantined = new Set();
const ASK_EVERY_MS = 1000;

const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

function findTable(files) {
  const tables = files.filter(({ name }) => /\.(csv|tsv|xlsx)$/i.test(name) && !SENSOR_NAME.test(name));
  const named = tables.find(({ name }) => /(^|\/)recordings\.\w+$/i.test(name));
  // Inside a folder, a table of another name is more likely labels or sensor data.
  return named ?? tables.find(({ name }) => !name.includes("/"));
}

async function add(files) {
  showProblem("");
  if (!files.length) return;
  const fields = {
    names: JSON.stringify(files.map(({ name }) => name)),
    table: findTable(files)?.file,
    participant: form.elements.participant.value,
    date_order: form.elements.date_order.value,
  };
  // It is asked for again once someone is enrolled, since times are read in their zone.
  const askForPlan = () => call("POST", form.dataset.plan, formData(fields));
  const plan = await askForPlan();
  if (plan.absent.length) {
    showProblem(`The table lists files that were not dropped with it: ${plan.absent.slice(0, 20).join(", ")}${plan.absent.length > 20 ? "…" : "."}`);
  } else if (!plan.files.some(Boolean)) {
    showProblem("None of those files is a recording or sensor data.");
  }
  const place = (index) => ({ file: files[index].file, index, askForPlan });
  plan.files.forEach((planned, index) => planned && start(addRow(place(index), planned), planned));
  for (const { index, reason, plan: planned } of plan.passed_over) {
    skip(addRow(place(index), planned ?? { name: files[index].name }), reason, planned);
  }
  pump();
}

function addRow({ file, index, askForPlan }, { name, participant = "" }) {
  const [owner, result, details] = [element("td", {}, participant), element("td"), element("td")];
  byId("rows").append(element("tr", {}, element("td", { className: "name" }, name), owner, result, details));
  return { owner, result, details, index, askForPlan, fields: { file, name } };
}

/** Fills in a row: a word for what became of the file, and the sentences and controls that go with it. */
function show(upload, word, tone, ...details) {
  upload.result.replaceChildren(element("span", { className: `tag ${tone}` }, word));
  upload.details.replaceChildren(...details);
}

function start(upload, { participant, started_at, error, error_code, lacks_time, may_hold_time }) {
  Object.assign(upload.fields, { participant, started_at, from_table: Boolean(started_at) });
  upload.owner.textContent = participant;
  if (!error || may_hold_time) return queue(upload);
  refuse(upload, error, lacks_time ? askTime(upload) : "");
  if (error_code === "unknown_participant") offerToEnroll(participant, upload, planAgain);
}

/** Starts these uploads afresh. The server plans each drop that they came in once more. */
async function planAgain(uploads) {
  for (const askForPlan of new Set(uploads.map((upload) => upload.askForPlan))) {
    const plan = await askForPlan();
    for (const upload of uploads.filter((one) => one.askForPlan === askForPlan)) {
      uploads.splice(uploads.indexOf(upload), 1);
      counts.refused -= 1;
      start(upload, plan.files[upload.index] ?? plan.passed_over.find(({ index }) => index === upload.index).plan);
    }
    pump();
  }
}

function skip(upload, reason, planned) {
  const onclick = () => {
    counts.skipped -= 1;
    start(upload, planned);
    pump();
  };
  counts.skipped += 1;
  show(upload, "Skipped", "", `${sentence(reason)}. `, planned ? element("button", { onclick }, "Send as sensor data") : "");
}

function queue(upload) {
  upload.progress = element("progress", { value: 0, ariaLabel: "Upload" });
  show(upload, "Sending", "running", upload.progress);
  waiting.push(upload);
}

function refuse(upload, reason, ...controls) {
  counts.refused += 1;
  // The row already names the file.
  show(upload, "Not stored", "error", `${sentence(reason.replace(`${upload.fields.name}: `, ""))} `, ...controls);
}

function sendAgain(upload, fields = {}) {
  counts.refused -= 1;
  Object.assign(upload.fields, fields);
  queue(upload);
  pump();
}

function askTime(upload, hasOneInside = false) {
  const asking = byId("ask-time").content.firstElementChild.cloneNode(true);
  asking.addEventListener("submit", (event) => {
    event.preventDefault();
    sendAgain(upload, { started_at: asking.elements.started_at.value });
  });
  asking.elements.undated.onclick = () => sendAgain(upload, { undated: true });
  asking.elements.from_file.hidden = !hasOneInside;
  asking.elements.from_file.onclick = () => sendAgain(upload, { time_from_file: true });
  return asking;
}

function pump() {
  while (counts.sending < AT_ONCE && waiting.length) send(waiting.shift());
  const left = counts.sending + waiting.length;
  byId("results").hidden = !byId("rows").childElementCount;
  byId("summary").textContent =
    `${counts.stored} stored, ${counts.repeated} already there, ${counts.refused} not stored` +
    (counts.skipped ? `, ${counts.skipped} skipped` : "") +
    (left ? `, ${left} to go.` : ".") +
    (quarantined.size ? ` ${quarantined.size} ${quarantined.size === 1 ? "file is" : "files are"} quarantined.` : "");
  byId("verdict").className = `verdict ${left ? "" : counts.refused || quarantined.size ? "warning" : "good"}`;
}

async function send(upload) {
  counts.sending += 1;
  try {
    const { status, response } = await post(upload);
    upload.outcome = status === 201 ? "stored" : "repeated";
    counts[upload.outcome] += 1;
    showStored(upload, response);
  } catch (error) {
    const controls = error.final ? [] : [element("button", { onclick: () => sendAgain(upload) }, "Try again")];
    if (["no_start_time", "untrusted_file_time"].includes(error.code)) {
      controls.push(askTime(upload, error.code === "untrusted_file_time"));
    }
    refuse(upload, error.message, ...controls);
  }
  counts.sending -= 1;
  pump();
}

function showStored(upload, { id, sha256, kind, state, error, warnings, recordings }) {
  const isAudio = kind === "recording";
  const inside = !isAudio && recordings ? `Recordings stored from it: ${recordings}.` : "";
  // A quarantined file's reason is among its warnings too.
  const remarks = [...new Set([sentence(error), inside, ...warnings])].filter(Boolean).join(" ");
  const link = isAudio ? element("a", { href: `${form.dataset.recordings}${id}/` }, "Open the recording") : "";
  if (state === "failed") {
    counts[upload.outcome] -= 1;
    refuse(upload, `Not all of it could be read, so keep your copy. ${remarks}`, link);
  } else if (state === "held") {
    quarantined.add(upload);
    show(upload, "Quarantined", "warning", `${remarks} `, link);
  } else {
    const doing = isAudio ? "" : state === "waiting" ? "Reading it as sensor data… " : "It is sensor data. ";
    show(upload, upload.outcome === "stored" ? "Stored" : "Already there", "good", `${doing}${remarks} `, link);
  }
  if (state === "waiting") (isAudio ? undecoded : unread).push({ upload, sha256 });
}

async function askAfterUnread() {
  const next = unread.shift() ?? undecoded.shift();
  try {
    if (next) showStored(next.upload, await call("GET", form.dataset.state.replace("SHA256", next.sha256)));
  } catch (error) {
    if (!error.final) unread.push(next);
  }
  if (next) pump();
  setTimeout(askAfterUnread, ASK_EVERY_MS);
}

// Unlike fetch, XMLHttpRequest reports how much has been sent.
function post({ fields, progress }) {
  return new Promise((done, fail) => {
    const sending = Object.assign(new XMLHttpRequest(), { responseType: "json" });
    sending.open("POST", form.dataset.send);
    sending.setRequestHeader("X-CSRFToken", csrfToken());
    sending.upload.onprogress = ({ loaded, total }) => (progress.value = loaded / total);
    sending.onloadend = () =>
      [200, 201].includes(sending.status) ? done(sending) : fail(new ApiError(sending.status, sending.response));
    sending.send(formData(fields));
  });
}

const report = (error) => showProblem(error.message);

for (const button of form.querySelectorAll("[data-choose]")) {
  const input = byId(button.dataset.choose);
  button.onclick = () => input.click();
  input.onchange = () => {
    add(chosenFiles(input)).catch(report);
    input.value = "";
  };
}
// The whole page takes a drop, so that a near miss does not open the file in the browser.
addEventListener("dragover", (event) => {
  event.preventDefault();
  byId("drop").classList.add("over");
});
addEventListener("dragleave", () => byId("drop").classList.remove("over"));
addEventListener("drop", (event) => {
  event.preventDefault();
  byId("drop").classList.remove("over");
  droppedFiles(event.dataTransfer).then(add).catch(report);
});
addEventListener("beforeunload", (event) => counts.sending && event.preventDefault());
askAfterUnread();
