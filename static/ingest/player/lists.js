// The tables of the sounds and clips in view, which give the keyboard all that the lanes give the mouse.
import { byId, element } from "../../studyapp/dom.js";
import { RATE } from "./clock.js";
import { keyOf, nameOf } from "./lanes.js";

export const lengthOf = ({ start, end }) => `${((end - start) / RATE).toFixed(2)} s`;

const cell = (content, className = "") => element("td", { className }, content);

export class Lists {
  #rows = new Map();

  constructor(clock, onPlay) {
    Object.assign(this, { clock, onPlay });
  }

  show(items, chosen) {
    const rows = new Map(items.map((item) => [keyOf(item), this.#rows.get(keyOf(item)) ?? this.#row(item)]));
    // Rows that stay are left in place, so that the focus stays too.
    for (const [key, row] of this.#rows) if (!rows.has(key)) row.remove();
    this.#rows = rows;
    for (const [id, isClip] of [["events", false], ["clips", true]]) {
      const own = items.filter((item) => (item.lane === "clips") === isClip);
      const section = byId(id), body = section.querySelector("tbody");
      own.forEach((item, at) => {
        const row = rows.get(keyOf(item));
        if (body.children[at] !== row) body.insertBefore(row, body.children[at] ?? null);
        row.classList.toggle("chosen", Boolean(chosen) && keyOf(chosen) === keyOf(item));
      });
      section.querySelector("table").hidden = !own.length;
      section.querySelector("[data-none]").hidden = own.length > 0;
    }
  }

  #row(item) {
    const time = this.clock.time(item.start, 1);
    const play = element("button", { type: "button", ariaLabel: `Play ${item.name} at ${time}`, onclick: () => this.onPlay(item) }, "Play");
    if (item.lane === "clips") {
      const link = element("a", { href: item.url }, item.name);
      return element("tr", {}, cell(play), cell(time), cell(link, "nowrap"), cell(item.detail));
    }
    const count = document.getElementById("single-coughs") ? [item.coughs ?? ""] : [];
    const numbers = [lengthOf(item), ...count, item.score?.toFixed(2) ?? ""];
    const row = element("tr", {}, cell(play), cell(time), cell(nameOf(item)), cell(item.detail));
    row.append(...numbers.map((number) => cell(number, "number nowrap")));
    return row;
  }
}
