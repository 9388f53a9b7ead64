// Other answers, one above another under the clip: for a reviewer, and as feedback in practice.

import { byId, element } from "../../studyapp/dom.js";
import { colourOf, nameOf, region } from "./panels.js";
import { tickMark } from "./tick_strip.js";
import { countOf } from "./ticks.js";

export function lanesOf({ answers = [] }, target) {
  const said = { yes: `Yes, there may be ${target.a}`, no: `No ${target.one}` };
  return answers.map(({ by, stage, outcome, events }) => ({
    title: `${stage === "import" ? "Imported labels" : `${by}, ${stage}`}: ${said[outcome] ?? (events.length ? `${events.length} marked` : "nothing there")}`,
    events,
    usable: outcome === "marked",
  }));
}

/** `play(event)` plays one, and `use(lane)` takes a lane's events for one's own. */
export function showLanes(lanes, { play, use }) {
  const rows = lanes.map((lane, index) => {
    const take = element("button", { onclick: () => use(lane), hidden: !lane.usable }, "Use this");
    if (index < 9) take.append(" ", element("kbd", {}, `Shift ${index + 1}`));
    const events = lane.events.map((event) => {
      const text = `${event.start_s.toFixed(2)}–${event.end_s.toFixed(2)} s · ${countOf(event) || nameOf("label", event)}`;
      return element("button", { className: `quiet label-chip ${colourOf(event.label)}`, onclick: () => play(event), title: "Play" }, text, event.source ? `, ${nameOf("source", event)}` : "");
    });
    const heading = element("div", { className: "row" }, element("strong", {}, lane.title), take, ...events);
    return element("li", {}, heading, element("div", { className: "track", hidden: !lane.usable && !events.length }));
  });
  byId("lanes").replaceChildren(...rows);
}

export function placeLanes(lanes, display) {
  byId("lanes").querySelectorAll(".track").forEach((track, index) => {
    track.replaceChildren(...lanes[index].events.map((event) => region(display, event.start_s, event.end_s, nameOf("label", event), event.label)));
    track.append(...lanes[index].events.flatMap(({ onsets_s = [] }) => onsets_s.map((time) => tickMark(display, time))));
  });
}
