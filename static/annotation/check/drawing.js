// Marking episodes in the quick check: by dragging across them, or with a cursor and keys.
import { byId } from "../../studyapp/dom.js";
import { bindKeys } from "../keys.js";
import { SHORTEST } from "./episodes.js";

// In seconds.
const CURSOR_STEP = 0.05;
const LEAST_DRAG_PX = 4;

/** `page` has the excerpt on show, and the ways to change it. An excerpt's `drawing` is `{ from, to }` while a mark is unfinished. */
export function followDrawing(page) {
  const editor = byId("editor");
  const inside = (time) => Math.max(0, Math.min(page.excerpt.duration, time));

  function timeAt({ clientX }) {
    const { left, width } = editor.getBoundingClientRect();
    return inside(((clientX - left) / width) * page.excerpt.duration);
  }

  function begin(time, pressedX) {
    page.change(() => (page.excerpt.drawing = { from: time, to: time, pressedX }));
  }

  function finish(time, ofAnother) {
    const { from } = page.excerpt.drawing;
    page.excerpt.drawing = null;
    page.change((episodes) => Math.abs(time - from) >= SHORTEST && episodes.draw(from, time, ofAnother));
  }

  function editAt(time, edit) {
    page.excerpt.drawing = null;
    const event = page.excerpt.marks.at(time);
    page.change((episodes) => event && edit(episodes, event));
    if (!event) page.say("Nothing is marked there. Drag across a sound to mark it.");
  }

  const remove = (episodes, event) => episodes.remove(event);
  const toggleSource = (episodes, event) => episodes.toggleSource(event);
  const isDragging = () => page.excerpt?.drawing?.pressedX !== undefined;

  function drop() {
    if (page.excerpt?.drawing) page.change(() => (page.excerpt.drawing = null));
  }

  editor.onpointerdown = page.whileShown((event) => {
    if (event.button) return;
    editor.setPointerCapture(event.pointerId);
    begin(timeAt(event), event.clientX);
  });
  editor.onpointermove = (event) => {
    if (!isDragging()) return;
    page.excerpt.drawing.to = timeAt(event);
    page.draw();
  };
  editor.onpointerup = (event) => {
    if (!isDragging()) return;
    if (Math.abs(event.clientX - page.excerpt.drawing.pressedX) >= LEAST_DRAG_PX) finish(timeAt(event), event.shiftKey);
    else editAt(timeAt(event), event.shiftKey ? toggleSource : remove);
  };
  editor.onpointercancel = drop;

  const now = () => inside(page.excerpt.cursor ?? page.player.position ?? 0);
  const moveCursor = (sign) => (key) => {
    page.excerpt.cursor = inside(now() + sign * CURSOR_STEP * (key.shiftKey ? 10 : 1));
    if (page.excerpt.drawing) page.excerpt.drawing.to = page.excerpt.cursor;
    page.draw();
  };
  const keys = {
    arrowleft: moveCursor(-1),
    arrowright: moveCursor(1),
    i: () => begin(now()),
    o: () => (page.excerpt.drawing ? finish(now()) : page.say("Press I at the start of the sound first.")),
    delete: () => editAt(now(), remove),
    backspace: () => editAt(now(), remove),
    "shift+o": () => editAt(now(), toggleSource),
    escape: drop,
  };
  bindKeys(Object.fromEntries(Object.entries(keys).map(([key, action]) => [key, page.whileShown(action)])), ["arrowleft", "arrowright"]);
}
