// The upload page: ask the server whose each file is, then send them a few at a time.

import { ApiError, call, csrfToken } from "../studyapp/api.js";
import { byId, element, formData, showProblem } from "../studyapp/dom.js";
import { chosenFiles, droppedFiles } from "./dropped.js";

const AT_ONCE = 3;
const SENSOR_NAME = /accel|gyro|heart|pulse|batter|power_state|motion|sensor|(^|[^a-z])(acc|imu|hr)([^a-z]|$)/i;
const form = byId("upload");
const waiting = [];
const counts = { sending: 0, stored: 0, repeated: 0, refused: 0 };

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
  plan.files.forEach((planned, index) => planned && addRow(files[index].file, planned));
  pump();
}

function addRow(file, planned) {
  const { name, participant, started_at } = planned;
  const cell = element("td");
  const row = element("tr", {}, element("td", { className: "name" }, name), element("td", {}, participant), cell);
  byId("rows").append(row);
  const upload = { cell, fields: { file, name, participant, started_at, from_table: Boolean(started_at) } };
  if (planned.lacks_time) refuse(upload, "Its name gives no start time.", askTime(upload));
  else if (planned.error) refuse(upload, planned.error);
  else queue(upload);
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

function askTime(upload) {
  const asking = byId("ask-time").content.firstElementChild.cloneNode(true);
  asking.addEventListener("submit", (event) => {
    event.preventDefault();
    sendAgain(upload, { started_at: asking.elements.started_at.value });
  });
  asking.elements.undated.onclick = () => sendAgain(upload, { undated: true });
  return asking;
}

function pump() {
  while (counts.sending < AT_ONCE && waiting.length) send(waiting.shift());
  const left = counts.sending + waiting.length;
  byId("results").hidden = !byId("rows").childElementCount;
  byId("summary").textContent =
    `${counts.stored} stored, ${counts.repeated} already there, ${counts.refused} not stored` +
    (left ? `, ${left} to go.` : ".");
}

async function send(upload) {
  counts.sending += 1;
  try {
    const { status, response } = await post(upload);
    counts[status === 201 ? "stored" : "repeated"] += 1;
    const href = `${form.dataset.recordings}${response.id}/`;
    const text = response.state === "held" ? "Held" : status === 201 ? "Stored" : "Already there";
    const link = response.kind === "recording" ? element("a", { href }, text) : `${text}, as sensor data.`;
    upload.cell.replaceChildren(link, ` ${response.warnings.join(" ")}`);
  } catch (error) {
    const retry = element("button", { onclick: () => sendAgain(upload) }, "Try again");
    refuse(upload, error.message, ...(error.final ? [] : [retry]));
  }
  counts.sending -= 1;
  pump();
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
