// What a stage's page says around the clip.

import { byId } from "../studyapp/dom.js";

export function showRest(rest) {
  byId("rest").hidden = !rest;
  byId("work").hidden = Boolean(rest);
  if (!rest) return;
  byId("rest-title").textContent = rest.title;
  byId("rest-text").textContent = rest.text;
  byId("carry-on").hidden = !rest.button;
  byId("carry-on").firstElementChild.textContent = rest.button;
}

export function showSaving({ size, trouble }) {
  const saving = byId("saving");
  saving.className = `tag ${trouble ? "failed" : size ? "waiting" : "ready"}`;
  saving.textContent = trouble ? `${size} unsaved` : size ? "Saving…" : "All saved";
  byId("trouble").hidden = !trouble;
  byId("trouble-text").textContent = trouble?.message ?? "";
  byId("sign-in-again").hidden = !trouble?.signedOut;
}

export function showFeedback(feedback) {
  const box = byId("feedback");
  box.hidden = !feedback;
  if (!feedback) return;
  box.classList.toggle("warning", !feedback.right);
  byId("verdict").textContent = feedback.right ? "Right." : "Not quite.";
  byId("feedback-text").textContent = feedback.text;
}

const clips = (count) => `${count.toLocaleString("en")} ${count === 1 ? "clip" : "clips"}`;

/** A title and a text, for a batch with no tasks. */
export function whyEmpty({ held_by_others: held, left_for_others: left }, { practice }) {
  if (practice) return ["There is nothing to practise on yet", "A reviewer must first choose some gold clips, whose right answers are known."];
  if (held) return ["Other people have the remaining clips", `Their batches have ${clips(held)}. A batch that is left for 30 minutes returns to the queue.`];
  if (left) return ["You have done your part", `Someone else must now answer the remaining ${clips(left)}.`];
  return ["Nothing is waiting in this stage", "Try another stage, or look again when more has arrived."];
}
