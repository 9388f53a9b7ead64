// What is marked in one excerpt, for a target that has no single sounds: a span for each episode.

// In seconds. Anything shorter was a click, or a slip.
export const SHORTEST = 0.05;

const shared = (one, other) => Math.min(one.end_s, other.end_s) - Math.max(one.start_s, other.start_s);
const length = ({ start_s, end_s }) => end_s - start_s;
const isSameSound = (one, other) => shared(one, other) >= Math.min(length(one), length(other)) / 2;

export class Episodes {
  #label;
  #proposals;
  /** As an answer gives them, in order. */
  events;

  constructor(label, events, proposals) {
    this.#label = label;
    this.#proposals = proposals;
    this.events = events;
  }

  at(time) {
    return this.events.findLast(({ start_s, end_s }) => start_s <= time && time <= end_s);
  }

  /** Marks an episode between two times. It replaces the marks that it mostly covers or lies in, if they are of the same source. */
  draw(from, to, ofAnother = false) {
    const span = { start_s: Math.min(from, to), end_s: Math.max(from, to) };
    const source = ofAnother ? "second_person" : "participant";
    const proposal = this.#proposals.findIndex((one) => isSameSound(one, span));
    const kept = this.events.filter((event) => event.source !== source || !isSameSound(event, span));
    const drawn = { ...span, label: this.#label, source, ...(proposal >= 0 && { proposal }) };
    this.events = [...kept, drawn].sort((one, other) => one.start_s - other.start_s);
  }

  remove(event) {
    this.events = this.events.filter((other) => other !== event);
  }

  /** Says that an episode is someone else's, or no longer is. */
  toggleSource(event) {
    const source = event.source === "participant" ? "second_person" : "participant";
    this.events = this.events.map((other) => (other === event ? { ...event, source } : other));
  }
}
