// The part of the recording that is in view, in samples.
import { RATE } from "./clock.js";

const SHORTEST = RATE;
const LONGEST = 300 * RATE;

const clamp = (value, least, most) => Math.max(least, Math.min(most, value));

export class View {
  start = 0;
  #onChange;

  constructor(samples, onChange) {
    this.samples = samples;
    this.longest = Math.min(samples, LONGEST);
    this.shortest = Math.min(samples, SHORTEST);
    this.length = this.longest;
    this.#onChange = onChange;
  }

  get end() {
    return this.start + this.length;
  }

  /** Where a sample lies, from 0 at the left edge to 1 at the right. */
  share(sample) {
    return (sample - this.start) / this.length;
  }

  sampleAt(share) {
    return Math.round(clamp(this.start + share * this.length, 0, this.samples));
  }

  overlaps({ start, end }) {
    return start < this.end && end > this.start;
  }

  /** Returns whether anything moved. */
  show(start, length = this.length) {
    length = Math.round(clamp(length, this.shortest, this.longest));
    start = Math.round(clamp(start, 0, this.samples - length));
    if (start === this.start && length === this.length) return false;
    Object.assign(this, { start, length });
    this.#onChange();
    return true;
  }

  centre(sample, length = this.length) {
    length = clamp(length, this.shortest, this.longest);
    this.show(sample - length / 2, length);
  }

  /** The anchor stays where it is on the screen. */
  zoom(factor, anchor) {
    const length = clamp(this.length / factor, this.shortest, this.longest);
    return this.show(anchor - this.share(anchor) * length, length);
  }

  reveal(start, end = start) {
    if (start < this.start || end > this.end) this.show(start - this.length * (end - start > this.length / 2 ? 0.05 : 0.4));
  }

  /** Positions an element over a span. */
  place(node, start, end) {
    node.style.left = `${100 * this.share(start)}%`;
    if (end !== undefined) node.style.width = `${(100 * (end - start)) / this.length}%`;
    return node;
  }
}
