// The parts of the fine page that mirror the marks: regions, the list, the choices and the buttons.

import { byId, element } from "../../studyapp/dom.js";
import { countOf } from "./ticks.js";

const choices = (name) => [...byId("details").querySelectorAll(`[name="${name}"]`)];
// These include labels that are no longer offered, which earlier answers may carry.
const labels = new Map(JSON.parse(byId("setup").textContent).allLabels.map((label) => [label.key, label]));
export const colourOf = (key) => `colour-${labels.get(key)?.colour ?? "grey"}`;
export const nameOf = (field, event) =>
  (field === "label" ? labels.get(event.label) : choices(field).find(({ value }) => value === event[field])?.dataset)?.name ?? event[field];
const percent = (share) => `${100 * share}%`;

export const valuesOf = (name) => choices(name).map(({ value }) => value);
export const tool = (action) => document.querySelector(`[data-do="${action}"]`);

export function placeLine(id, display, time) {
  byId(id).hidden = time === null;
  if (time !== null) byId(id).style.left = percent(display.share(time));
}

export function region(display, start, end, text, label) {
  const made = element("div", { className: `region ${colourOf(label)}` }, element("span", {}, text));
  Object.assign(made.style, { left: percent(display.share(start)), width: percent((end - start) / display.length) });
  return made;
}

export function showMarks(page) {
  const { marks, display, cursor, begunAt } = page;
  const regions = marks.events.map((event, index) => {
    const made = region(display, event.start_s, event.end_s, nameOf("label", event) + (event.undecided ? "?" : ""), event.label);
    made.classList.toggle("selected", event === marks.selected);
    made.classList.toggle("undecided", Boolean(event.undecided));
    made.dataset.index = index;
    for (const edge of ["start", "end"]) made.appendChild(element("div")).dataset.edge = edge;
    return made;
  });
  if (begunAt !== null) regions.push(region(display, Math.min(begunAt, cursor), Math.max(begunAt, cursor), "O ends it", page.details().label));
  byId("regions").replaceChildren(...regions);
  placeLine("cursor", display, cursor);
  byId("readout").textContent = `Cursor at ${cursor.toFixed(2)} of ${marks.duration.toFixed(2)} s`;
  showList(page);
  for (const [name, value] of Object.entries(page.details())) {
    for (const input of choices(name)) input.checked = input.value === value;
  }
  byId("proposed").hidden = !marks.undecided.length;
  tool("undo").disabled = !marks.canUndo;
  tool("redo").disabled = !marks.canRedo;
  tool("playEvent").disabled = tool("remove").disabled = !marks.selected;
  if (page.ticks.counting) tool("proposeTicks").hidden = marks.selected?.label !== "cough";
}

function showList(page) {
  const { marks } = page;
  const list = byId("event-list");
  // Rows are reused, so that one with the keyboard's focus keeps it.
  while (list.childElementCount > marks.events.length) list.lastElementChild.remove();
  marks.order.forEach((index, place) => {
    const event = marks.events[index];
    const row = list.children[place] ?? list.appendChild(element("li", {}, element("button")));
    const about = event.undecided ? `${nameOf("label", event)}? (proposed)` : ["label", "source", "confidence"].map((field) => nameOf(field, event)).filter(Boolean).join(" · ");
    const count = countOf(event, page.ticks.counting);
    Object.assign(row.firstElementChild, {
      className: `label-chip ${colourOf(event.label)}`,
      textContent: `${event.start_s.toFixed(2)}–${event.end_s.toFixed(2)} s · ${about}${count && ` · ${count}`}`,
      ariaPressed: String(event === marks.selected),
      onclick() {
        marks.selectedIndex = index;
        page.display.reveal(event.start_s);
        page.update();
      },
    });
  });
}
