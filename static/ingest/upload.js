// The upload page: ask the server whose each file is, then send them a few at a time.

import { ApiError, call, csrfToken } from "../studyapp/api.js";
import { byId, element, formData, showProblem } from "../studyapp/dom.js";
import { chosenFiles, droppedFiles } from "./dropped.js";

const AT_ONCE = 3;
const SENSOR_NAME = /accel|gyro|heart|pulse|batter|power_state|motion|sensor|(^|[^a-z])(acc|imu|hr)([^a-z]|$)/i;
const form = byId("upload");
const waiting = [];
const counts = { sending: 0, stored: 0, repeated: 0, refused: 0, passedOver: 0 };
// Sensor files and recordings that the server has taken, and may yet have something to say about.
const unread = [];
const undecoded = [];
const ASK_EVERY_MS = 1000;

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
  const plan = await call("POST", form.dataset.plan, formData(fields));
  if (plan.absent.length) {
    showProblem(`The table lists files that were not dropped with it: ${plan.absent.slice(0, 20).join(", ")}${plan.absent.length > 20 ? "…" : "."}`);
  } else if (!plan.files.some(Boolean)) {
    showProblem("None of those files is a recording or sensor data.");
  }
  plan.files.forEach((planned, index) => planned && start(addRow(files[index].file, planned), planned));
  for (const { index, reason, plan: planned } of plan.passed_over) passOver(files[index], reason, planned);
  pump();
}

function addRow(file, { name, participant = "", started_at = "" }) {
  const cell = element("td");
  const row = element("tr", {}, element("td", { className: "name" }, name), element("td", {}, participant), cell);
  byId("rows").append(row);
  return { cell, fields: { file, name, participant, started_at, from_table: Boolean(started_at) } };
}

function start(upload, { error, lacks_time, may_hold_time }) {
  if (!error || may_hold_time) queue(upload);
  else if (lacks_time) refuse(upload, error, askTime(upload));
  else refuse(upload, error);
}

function passOver({ file, name }, reason, planned) {
  const upload = addRow(file, planned ?? { name });
  const onclick = () => {
    counts.passedOver -= 1;
    start(upload, planned);
    pump();
  };
  counts.passedOver += 1;
  upload.cell.append(`Passed over: ${reason}. `, planned ? element("button", { onclick }, "Send as sensor data") : "");
}

function queue(upload) {
  upload.progress = element("progress", { value: 0, ariaLabel: "Upload" });
  upload.cell.className = "";
  upload.cell.replaceChildren(upload.progress);
  waiting.push(upload);
}

function refuse(upload, reason, ...controls) {
  counts.refused += 1;
  upload.cell.className = "refused";
  upload.cell.replaceChildren(`${reason} `, ...controls);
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
    (counts.passedOver ? `, ${counts.passedOver} passed over` : "") +
    (left ? `, ${left} to go.` : ".");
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
    if (error.message.includes("it has no start time")) {
      controls.push(askTime(upload, error.message.includes("--time-from-file")));
    }
    refuse(upload, error.message, ...controls);
  }
  counts.sending -= 1;
  pump();
}

function showStored(upload, stored) {
  const { kind, state, error, warnings, recordings } = stored;
  const inside = recordings ? `Recordings stored from it: ${recordings}.` : "";
  const text = state === "held" ? "Held" : upload.outcome === "stored" ? "Stored" : "Already there";
  if (kind === "recording") {
    const href = `${form.dataset.recordings}${stored.id}/`;
    upload.cell.replaceChildren(element("a", { href }, text), ` ${error} ${warnings.join(" ")}`);
    if (state === "waiting") undecoded.push({ upload, sha256: stored.sha256 });
  } else if (state === "failed") {
    counts[upload.outcome] -= 1;
    refuse(upload, `Not all of it could be read, so keep your copy: ${error} ${inside} ${warnings.join(" ")}`);
  } else {
    const doing = state === "waiting" ? "Reading it…" : error;
    upload.cell.replaceChildren(`${text}, as sensor data. ${doing} ${inside} ${warnings.join(" ")}`);
    if (state === "waiting") unread.push({ upload, sha256: stored.sha256 });
  }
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
