// Offers to enroll each code that dropped files have and the study does not, and to upload those files then.

import { call } from "../studyapp/api.js";
import { byId, element, showProblem } from "../studyapp/dom.js";

// By code in lower case, as the server compares them.
const offers = new Map();

/** `retry` gets the list of the code's uploads, and takes out those that it has dealt with. */
export function offerToEnroll(code, upload, retry) {
  const key = code.toLowerCase();
  if (!offers.has(key)) offers.set(key, newOffer(key, code, retry));
  const { row, uploads } = offers.get(key);
  uploads.push(upload);
  row.querySelector("[data-files]").textContent = uploads.length === 1 ? "1 file" : `${uploads.length} files`;
  byId("unknown").hidden = false;
}

function newOffer(key, code, retry) {
  const row = byId("enroll-offer").content.firstElementChild.cloneNode(true), uploads = [];
  const button = row.querySelector("button");
  row.querySelector("[data-code]").textContent = code;
  button.textContent = `Enroll ${code} and upload`;
  row.addEventListener("submit", async (event) => {
    event.preventDefault();
    showProblem("");
    button.disabled = true;
    try {
      await enroll(code, row.elements.time_zone.value);
      offers.delete(key);
      await retry(uploads);
      row.remove();
      byId("unknown").hidden = !byId("offers").childElementCount;
    } catch (error) {
      showProblem(error.message);
    }
    button.disabled = false;
  });
  byId("offers").append(row);
  return { row, uploads };
}

async function enroll(code, time_zone) {
  const { dataset, elements } = byId("upload");
  try {
    await call("POST", dataset.enroll, { code, time_zone });
  } catch (error) {
    if (error.code !== "conflict") throw error;
    return; // They were enrolled meanwhile, so their files can go.
  }
  elements.participant.append(element("option", { value: code }, code));
  byId("nobody")?.remove();
}
