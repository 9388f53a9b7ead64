// Sends the selected sounds on, and shows on each tile what became of it.
import { call } from "../../studyapp/api.js";
import { byId, element } from "../../studyapp/dom.js";
import { showSelection } from "../../studyapp/selection.js";

const WAITING = { check: "Waiting for quick check", review: "Waiting for review" };

export async function sendSelection(event) {
  event.preventDefault();
  const form = event.target, stage = event.submitter.value;
  const body = new FormData(form);
  body.set("stage", stage);
  try {
    const { outcomes, message } = await call("POST", form.action, body);
    for (const tile of byId("tiles").children) {
      if (tile.dataset.sound in outcomes) showOutcome(tile, stage, outcomes[tile.dataset.sound]);
    }
    byId("select-all").checked = false;
    say(message, Object.values(outcomes).every((outcome) => outcome === "Sent") ? "success" : "warning");
  } catch (error) {
    say(error.message, "error");
  }
  showSelection(form);
  byId("tiles").querySelector(".current .picture")?.focus({ preventScroll: true });
}

function showOutcome(tile, stage, outcome) {
  const isWaiting = ["Sent", "Already waiting"].includes(outcome);
  const tag = element("span", { className: isWaiting ? "tag waiting" : "tag" }, isWaiting ? WAITING[stage] : `Not sent: ${outcome.toLowerCase()}`);
  tag.dataset.stage = stage;
  tile.querySelector(`[data-stage=${stage}]`)?.remove();
  tile.querySelector(".tags").append(tag);
  tile.querySelector("input").checked = false;
}

function say(text, tone) {
  Object.assign(byId("outcome"), { hidden: false, className: `notice ${tone}`, textContent: text });
}
