// The events being marked in one clip, with undo and redo.

const SHORTEST = 0.01;
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export class Marks {
  #past = [];
  #future = [];
  selectedIndex = null;
  /** Called with the selected event after it changes, and with what it was at the last `remember`. */
  onChange = () => {};

  constructor(duration, events = []) {
    this.duration = duration;
    this.events = events;
  }

  get selected() {
    return this.events[this.selectedIndex];
  }

  get canUndo() {
    return this.#past.length > 0;
  }

  get canRedo() {
    return this.#future.length > 0;
  }

  /** Call before a change, or once before a drag, to make it one step of undo. */
  remember() {
    this.#past.push(this.#state());
    this.#future = [];
  }

  undo() {
    this.#travel(this.#past, this.#future);
  }

  redo() {
    this.#travel(this.#future, this.#past);
  }

  add(from, to, details) {
    this.selectedIndex = this.events.push({ ...details }) - 1;
    this.span(from, to);
  }

  remove() {
    this.events.splice(this.selectedIndex, 1);
    this.selectedIndex = null;
  }

  /** The selected event now lies between two times, given in either order. */
  span(one, other) {
    const start = clamp(Math.min(one, other), 0, Math.max(0, this.duration - SHORTEST));
    const end = clamp(Math.max(one, other), start + SHORTEST, this.duration);
    this.change({ start_s: start, end_s: end });
  }

  change(fields) {
    Object.assign(this.selected, fields, { undecided: false });
    this.onChange(this.selected, this.#past.at(-1)?.events[this.selectedIndex]);
  }

  /** Proposals that nobody has accepted or changed. They are never saved. */
  get undecided() {
    return this.order.filter((index) => this.events[index].undecided);
  }

  moveTo(start) {
    const length = this.selected.end_s - this.selected.start_s;
    start = clamp(start, 0, this.duration - length);
    this.span(start, start + length);
  }

  setEdge(edge, time) {
    const { start_s, end_s } = this.selected;
    if (edge === "start") this.span(Math.min(time, end_s - SHORTEST), end_s);
    else this.span(start_s, Math.max(time, start_s + SHORTEST));
  }

  /** Indices in order of time. */
  get order() {
    return [...this.events.keys()].sort((a, b) => this.events[a].start_s - this.events[b].start_s);
  }

  selectNext(step) {
    const { order } = this;
    const at = this.selected ? order.indexOf(this.selectedIndex) + step : Math.min(step, 0);
    this.selectedIndex = order.at(at % order.length) ?? null;
  }

  #state() {
    return structuredClone({ events: this.events, selectedIndex: this.selectedIndex });
  }

  #travel(from, to) {
    if (!from.length) return;
    to.push(this.#state());
    Object.assign(this, from.pop());
  }
}
