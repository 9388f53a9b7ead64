// What the mouse, a finger and the wheel do on the player.
import { byId } from "../../studyapp/dom.js";

const DRAG_FROM_PIXELS = 4;
const PIXELS_PER_LINE = 16;
const PIXELS_TO_DOUBLE = 240;

function shareOf(node, { clientX }) {
  const { left, width } = node.getBoundingClientRect();
  return (clientX - left) / width;
}

function follow(node, down, onMove, onUp = () => {}) {
  node.setPointerCapture(down.pointerId);
  node.onpointermove = onMove;
  node.onpointerup = onUp;
  node.onlostpointercapture = () => (node.onpointermove = node.onpointerup = null);
}

export function listenToPointer(view, { seek, play, select }) {
  const stage = byId("stage"), overview = byId("overview");

  stage.addEventListener("pointerdown", (down) => {
    if (down.button) return;
    const item = down.target.closest(".item")?.item, pressed = view.sampleAt(shareOf(stage, down));
    let dragged = false;
    const onMove = (move) => {
      dragged ||= Math.abs(move.clientX - down.clientX) >= DRAG_FROM_PIXELS;
      if (dragged && down.shiftKey) select(pressed, view.sampleAt(shareOf(stage, move)));
      else if (dragged) view.show(pressed - shareOf(stage, move) * view.length);
    };
    follow(stage, down, onMove, () => dragged || (item ? play(item) : seek(pressed)));
  });

  const onWheel = (event) => {
    const unit = event.deltaMode ? PIXELS_PER_LINE : 1;
    const sideways = event.shiftKey ? event.deltaX || event.deltaY : Math.abs(event.deltaX) > Math.abs(event.deltaY) && event.deltaX;
    if (sideways) view.show(view.start + (sideways * unit * view.length) / stage.clientWidth);
    const zoomed = !sideways && view.zoom(2 ** ((-event.deltaY * unit) / PIXELS_TO_DOUBLE), view.sampleAt(shareOf(stage, event)));
    // Once it can zoom no further, the wheel scrolls the page again.
    if (sideways || zoomed || event.ctrlKey) event.preventDefault();
  };
  stage.addEventListener("wheel", onWheel, { passive: false });

  overview.addEventListener("pointerdown", (down) => {
    if (down.button) return;
    const sampleAt = (event) => Math.round(Math.max(0, Math.min(1, shareOf(overview, event))) * view.samples);
    view.centre(sampleAt(down));
    follow(overview, down, (move) => view.centre(sampleAt(move)), (up) => seek(sampleAt(up)));
  });
}
