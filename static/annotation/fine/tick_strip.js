// The strip under the spectrogram: a click adds or removes a tick, and a drag moves one.

import { byId, element } from "../../studyapp/dom.js";

const DRAG_PIXELS = 3, REACH_PIXELS = 7;

export function tickMark(display, time) {
  const made = element("i", { className: "tick" });
  made.style.left = `${100 * display.share(time)}%`;
  return made;
}

export function showTicks({ marks, ticks, display }) {
  const episodes = marks.events.filter(({ label }) => label === "cough").map(({ start_s, end_s }) => {
    const made = element("div", { className: "episode" });
    Object.assign(made.style, { left: `${100 * display.share(start_s)}%`, width: `${(100 * (end_s - start_s)) / display.length}%` });
    return made;
  });
  byId("ticks").replaceChildren(...episodes, ...ticks.all.map(({ time }) => tickMark(display, time)));
  byId("regions").append(...ticks.all.map(({ time }) => tickMark(display, time)));
}

/** `page` is as for `followPointer`, with the clip's `ticks` and `toggleTick(time, tick)`. */
export function followTickStrip(strip, page) {
  let drag = null;

  strip.addEventListener("pointerdown", (event) => {
    if (!page.marks || event.button !== 0) return;
    const time = page.display.timeAt(event.clientX);
    const tick = page.ticks.near(time, (REACH_PIXELS * page.display.length) / strip.clientWidth);
    drag = { marks: page.marks, x: event.clientX, time, tick, begun: false };
    strip.setPointerCapture(event.pointerId);
  });

  strip.addEventListener("pointermove", (event) => {
    if (!drag?.tick || drag.marks !== page.marks) return;
    if (!drag.begun && Math.abs(event.clientX - drag.x) < DRAG_PIXELS) return;
    if (!drag.begun) page.marks.remember();
    drag.begun = true;
    drag.tick = page.ticks.move(drag.tick, page.display.timeAt(event.clientX));
    page.update();
  });

  strip.addEventListener("pointerup", () => {
    if (drag?.marks === page.marks) {
      page.used("ticks");
      if (!drag.begun) page.toggleTick(drag.time, drag.tick);
      page.update();
    }
    drag = null;
  });
  strip.addEventListener("pointercancel", () => (drag = null));
}
