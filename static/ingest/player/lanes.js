// Draws what is in view: the time axis, the model's score, labels, detections and clips.
import { byId, element } from "../../studyapp/dom.js";

const PIXELS_PER_TICK = 110;
const MOST_ROWS = 3;
const TICK_WIDTH = 75;
const PIXELS_PER_LETTER = 7.5;
const NOTCHED_FROM_PIXELS = 16;

export const keyOf = (item) => `${item.lane}-${item.id}`;
export const nameOf = ({ name, colour }) => element("span", { className: `label-chip colour-${colour}` }, name);

export function drawTicks(node, clock, start, end) {
  // A time that the right edge would cut short is left out.
  const last = end - ((end - start) * TICK_WIDTH) / node.clientWidth;
  const ticks = clock.ticks(start, end, node.clientWidth / PIXELS_PER_TICK).filter(([sample]) => sample < last).map(([sample, text]) => {
    const tick = element("span", {}, text);
    tick.style.left = `${(100 * (sample - start)) / (end - start)}%`;
    return tick;
  });
  node.replaceChildren(...ticks);
}

export function drawLanes(view, { items, kept, withheld, scores }, chosen) {
  const pixels = byId("stage").clientWidth / view.length;
  const visible = items.filter((item) => view.overlaps(item));
  for (const lane of ["labels", "detections", "clips"]) {
    drawItems(byId(`lane-${lane}`), visible.filter((item) => item.lane === lane), view, pixels, chosen);
  }
  const spans = (pairs, className, text = "") =>
    pairs
      .filter(([start, end]) => view.overlaps({ start, end }))
      .map(([start, end]) => view.place(element("div", { className }, text), Math.max(start, view.start), Math.min(end, view.end)));
  byId("kept").replaceChildren(...spans(kept, "kept"));
  byId("withheld").replaceChildren(...spans(withheld, "withheld", "Private"));
  byId("chosen-span").replaceChildren(...spans(chosen ? [[chosen.start, chosen.end]] : [], "chosen-span"));
  drawScores(view, scores, visible);
  const kinds = new Map(visible.filter(({ lane }) => lane !== "clips").map((item) => [item.name, item]));
  byId("legend").replaceChildren(...[...kinds.keys()].sort().map((name) => nameOf(kinds.get(name))));
}

/** Those that overlap go in rows of their own, so that none hides another. */
function drawItems(node, items, view, pixels, chosen) {
  const rowEnds = [];
  const rows = items.map(({ start, end }) => {
    const free = rowEnds.findIndex((rowEnd) => rowEnd <= start);
    const row = free < 0 ? Math.min(rowEnds.length, MOST_ROWS - 1) : free;
    rowEnds[row] = Math.max(end, rowEnds[row] ?? 0);
    return row;
  });
  const boxes = items.map((item, at) => {
    const start = Math.max(item.start, view.start), end = Math.min(item.end, view.end);
    const score = item.score === null ? "" : `, score ${item.score.toFixed(2)}`;
    const box = element("div", { className: `item colour-${item.colour}`, title: `${item.name}${score}\n${item.detail}`, item });
    box.classList.toggle("chosen", Boolean(chosen) && keyOf(chosen) === keyOf(item));
    Object.assign(box.style, { top: `${(100 * rows[at]) / rowEnds.length}%`, height: `${100 / rowEnds.length}%` });
    const width = (end - start) * pixels;
    // Whole or not at all, since "Clip 164" cut short is another clip.
    if (rowEnds.length < MOST_ROWS && width >= PIXELS_PER_LETTER * (item.name.length + 1)) box.append(item.name);
    if (width >= NOTCHED_FROM_PIXELS) {
      for (const onset of item.onsets.filter((sample) => sample >= start && sample < end)) {
        box.appendChild(element("i")).style.left = `${(100 * (onset - start)) / (end - start)}%`;
      }
    }
    return view.place(box, start, end);
  });
  node.replaceChildren(...boxes);
}

/** Each score is a flat step over its own frame. With no stored curve, only detections have one. */
function drawScores(view, runs, items) {
  const curve = byId("score-curve");
  if (!curve) return;
  const x = (sample) => (1000 * view.share(sample)).toFixed(1), y = (score) => (100 - 100 * score).toFixed(1);
  let path = "";
  for (const { start, step, values } of runs) {
    const first = Math.max(0, Math.floor((view.start - start) / step));
    const last = Math.min(values.length, Math.ceil((view.end - start) / step));
    if (first >= last) continue;
    path += `M${x(start + first * step)} 100`;
    for (let at = first; at < last; at++) path += `V${y(values[at])}H${x(start + (at + 1) * step)}`;
    path += "V100";
  }
  if (!("stored" in curve.dataset)) {
    const coughs = items.filter((item) => item.lane === "detections" && item.is_cough);
    path = coughs.map(({ start, end, score }) => `M${x(start)} 100V${y(score)}H${x(end)}V100`).join("");
  }
  curve.setAttribute("d", path);
}

export function drawOverview({ kept, coughs, colour }) {
  byId("overview").classList.add(`colour-${colour}`);
  byId("overview-kept").setAttribute("d", `M0 40${kept.map((share) => `V${40 - 40 * share}h1`).join("")}V40`);
  // Detections hang from the top and labels stand on the bottom, on one scale.
  const most = Math.max(1, ...Object.values(coughs).flat());
  for (const [lane, edge, direction] of [["detections", 0, 1], ["labels", 40, -1]]) {
    const tick = (count, column) => (count ? `M${column + 0.5} ${edge}v${direction * (3 + (14 * count) / most)}` : "");
    byId(`overview-${lane}`).setAttribute("d", (coughs[lane] ?? []).map(tick).join(""));
  }
}
