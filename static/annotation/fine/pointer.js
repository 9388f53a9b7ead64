// Dragging to create, move and resize events; clicking to place the cursor; the wheel to zoom.

const DRAG_PIXELS = 3;

/** `page` has the clip's `marks` (null between clips), `display`, `cursor`, `details()`, `used()` and `update()`. */
export function followPointer(editor, page) {
  let drag = null;

  editor.addEventListener("pointerdown", (event) => {
    if (!page.marks || event.button !== 0) return;
    const region = event.shiftKey ? null : event.target.closest("[data-index]");
    const { marks } = page;
    const time = page.display.timeAt(event.clientX);
    marks.selectedIndex = region ? Number(region.dataset.index) : null;
    const edge = region && event.target.dataset.edge;
    // Keep the grip, so that what is dragged does not jump to the pointer.
    const grip = region ? time - marks.selected[edge === "end" ? "end_s" : "start_s"] : 0;
    drag = { marks, x: event.clientX, time, creating: !region, edge, grip, begun: false };
    editor.setPointerCapture(event.pointerId);
    page.update();
  });

  function follow(event) {
    if (!drag || drag.marks !== page.marks) return;
    if (!drag.begun && Math.abs(event.clientX - drag.x) < DRAG_PIXELS) return;
    const { marks, creating, edge, grip } = drag;
    const time = page.display.timeAt(event.clientX);
    if (!drag.begun) {
      drag.begun = true;
      page.used("drag");
      marks.remember();
      if (creating) marks.add(drag.time, time, page.details());
    }
    if (!marks.selected) return;
    if (creating) marks.span(drag.time, time);
    else if (edge) marks.setEdge(edge, time - grip);
    else marks.moveTo(time - grip);
    page.update();
  }
  editor.addEventListener("pointermove", follow);

  editor.addEventListener("pointerup", (event) => {
    follow(event);
    if (drag && !drag.begun) page.cursor = drag.time;
    drag = null;
    page.update();
  });
  editor.addEventListener("pointercancel", () => (drag = null));

  editor.addEventListener("wheel", (event) => {
    if (!page.marks) return;
    event.preventDefault();
    const { display } = page;
    const sideways = event.shiftKey ? event.deltaX || event.deltaY : event.deltaX;
    if (Math.abs(sideways) >= Math.abs(event.deltaY)) display.scrollTo(display.start + (sideways / 1000) * display.length);
    else display.zoom(Math.exp(-event.deltaY / 300), display.timeAt(event.clientX));
    page.update();
  }, { passive: false });
}
