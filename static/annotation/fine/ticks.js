// The ticks that mark single coughs: keeping them in step with their episode, and editing them.

import { CLOSEST, levelsOf, proposeOnsets } from "./onsets.js";

// Two ticks are never put closer than this, and a key acts on a tick this near the cursor.
const NEAR = 0.05;
const LAST_MOMENT = 0.001;

const inside = (event, time) => Math.min(Math.max(time, event.start_s), event.end_s - LAST_MOMENT);
const inOrder = (times) => [...new Set(times)].sort((a, b) => a - b);
const holds = (event, time) => event.start_s <= time && time <= event.end_s;

export class Ticks {
  #levels;

  /** With `counting` off, ticks that an event came with are kept, and none are proposed. */
  constructor(marks, samples, counting) {
    Object.assign(this, { marks, counting });
    this.#levels = counting ? levelsOf(samples) : [];
  }

  /** Every tick, as `{ index, time }`, in order of time. */
  get all() {
    const ticks = this.marks.events.flatMap(({ onsets_s = [] }, index) => onsets_s.map((time) => ({ index, time })));
    return ticks.sort((one, other) => one.time - other.time);
  }

  near(time, reach = NEAR) {
    const distance = (tick) => Math.abs(tick.time - time);
    return this.all.filter((tick) => distance(tick) <= reach).sort((one, other) => distance(one) - distance(other))[0];
  }

  /** The index of the cough episode at a time, or -1. The chosen one comes first. */
  episodeAt(time) {
    const fits = (event) => event?.label === "cough" && holds(event, time);
    return fits(this.marks.selected) ? this.marks.selectedIndex : this.marks.events.findIndex(fits);
  }

  /** Ticks that nobody has touched are proposed afresh whenever their episode grows. */
  propose(event) {
    Object.assign(event, { onsets_s: proposeOnsets(this.#levels, event.start_s, event.end_s), untouched: true });
  }

  /** Brings an event's ticks into line after a change. `before` is the event as it was, if it was. */
  follow(event, before) {
    if (event.label !== "cough") return void delete event.onsets_s;
    const grew = event.start_s < before?.start_s || event.end_s > before?.end_s;
    if (this.counting && (before?.label !== "cough" || (before.untouched && grew))) return this.propose(event);
    if (!before?.onsets_s) return;
    const moved = Math.abs(event.start_s - before.start_s) + Math.abs(event.end_s - before.end_s);
    // With no ticks on show, nobody has checked the count of what the event now holds.
    if (!this.counting && moved > CLOSEST) return void delete event.onsets_s;
    const kept = before.onsets_s.filter((time) => event.start_s <= time && time < event.end_s);
    // A start that is trimmed a little still holds the same cough, so its tick comes along.
    const cut = before.onsets_s.findLast((time) => time < event.start_s);
    if (event.start_s - cut < CLOSEST && !(kept[0] - event.start_s < CLOSEST / 2)) kept.push(event.start_s);
    const isNew = (time) => !holds(before, time) && kept.every((other) => Math.abs(other - time) >= CLOSEST);
    const added = this.counting ? proposeOnsets(this.#levels, event.start_s, event.end_s).filter(isNew) : [];
    event.onsets_s = inOrder([...kept, ...added].map((time) => inside(event, time)));
  }

  add(index, time) {
    const event = this.marks.events[index];
    this.#set(index, [...(event.onsets_s ?? []), inside(event, time)]);
    return { index, time: inside(event, time) };
  }

  remove({ index, time }) {
    this.#set(index, this.marks.events[index].onsets_s.filter((other) => other !== time));
  }

  /** Moves a tick as far as its episode and its neighbours allow, and returns it. */
  move(tick, to) {
    const event = this.marks.events[tick.index], place = event.onsets_s.indexOf(tick.time);
    const earliest = (event.onsets_s[place - 1] ?? -Infinity) + NEAR, latest = (event.onsets_s[place + 1] ?? Infinity) - NEAR;
    if (place < 0 || earliest > latest) return tick;
    this.remove(tick);
    return this.add(tick.index, Math.min(Math.max(to, earliest), latest));
  }

  #set(index, times) {
    this.marks.selectedIndex = index;
    Object.assign(this.marks.selected, { onsets_s: inOrder(times), untouched: false, undecided: false });
  }
}

/** Words for an event's count, or "" if it has none to show. */
export function countOf({ label, onsets_s }, counting = false) {
  if (label !== "cough") return "";
  if (!onsets_s?.length) return counting ? "no ticks, so no count" : "";
  return onsets_s.length === 1 ? "1 cough" : `${onsets_s.length} coughs`;
}
