// What is marked in one excerpt: a tick for each cough, from which its episodes follow.
import { levelsOf, proposeOnsets, risesIn } from "../fine/onsets.js";

// In seconds.
const NEAR_LOUDEST = 1, NEAR_TICK = 0.1, CLOSEST = 0.2, SHORTEST = 0.15, LONGEST = 0.6, AROUND = 0.5;
// A sound has ended when it is this far below its start.
const FADED_DB = 15;

export class Coughs {
  #levels;
  #duration;
  #episodeGap;
  /** Events as they were given. They stand, edges and all, until a tick is changed. */
  #given;
  #proposals;
  /** Each is `{ time, ofAnother }`. */
  ticks;

  constructor(samples, duration, events, proposals, episodeGap) {
    this.#episodeGap = episodeGap;
    this.#levels = levelsOf(samples);
    this.#duration = duration;
    this.#proposals = proposals;
    const ticked = (event) => ({ ...event, onsets_s: event.onsets_s ?? proposeOnsets(this.#levels, event.start_s, event.end_s) });
    this.#given = events.map(ticked);
    const ticksOf = ({ onsets_s, source = "participant" }) => onsets_s.map((time) => ({ time, ofAnother: source !== "participant" }));
    this.ticks = this.#given.flatMap(ticksOf);
  }

  /** The episodes, as an answer gives them. */
  get events() {
    return this.#given ?? [false, true].flatMap((ofAnother) => this.#episodes(ofAnother));
  }

  tickNear(time) {
    const distance = (tick) => Math.abs(tick.time - time);
    return this.ticks.filter((tick) => distance(tick) <= NEAR_TICK).sort((one, other) => distance(one) - distance(other))[0];
  }

  /** Removes the tick at a time, or adds one at the steepest rise near it. */
  toggle(time) {
    const tick = this.tickNear(time);
    if (tick) return this.#set(this.ticks.filter((other) => other !== tick));
    const [rise] = risesIn(this.#levels, time - NEAR_TICK / 2, time + NEAR_TICK).filter((one) => one.isSteep && !this.tickNear(one.time));
    this.#set([...this.ticks, { time: rise?.time ?? time, ofAnother: false }]);
  }

  /** Says that the cough at a time is someone else's, or no longer is. */
  toggleSource(time) {
    const before = [...this.ticks];
    if (!this.tickNear(time)) this.toggle(time);
    const chosen = this.ticks.find((tick) => !before.includes(tick)) ?? this.tickNear(time);
    this.#set(this.ticks.map((tick) => (tick === chosen ? { ...tick, ofAnother: !tick.ofAnother } : tick)));
  }

  /** Ticks the steep rises around the loudest sound. */
  tickLoudest() {
    const { time } = this.#levels.reduce((loudest, level) => (level.after > loudest.after ? level : loudest), { after: -Infinity, time: 0 });
    const onsets = proposeOnsets(this.#levels, Math.max(0, time - NEAR_LOUDEST), time + NEAR_LOUDEST);
    this.#set((onsets.length ? onsets : [time]).map((onset) => ({ time: onset, ofAnother: false })));
  }

  /** Drops the ticks at the weakest rises, or adds some at the strongest, until there are so many. */
  setCount(count) {
    if (count && !this.events.length) this.tickLoudest();
    const start = Math.min(...this.events.map((event) => event.start_s)), end = Math.max(...this.events.map((event) => event.end_s));
    const rises = [...risesIn(this.#levels, start, end + AROUND), ...this.#levels.filter(({ time }) => time >= start)];
    const rank = (tick) => (rises.findIndex(({ time }) => Math.abs(time - tick.time) <= NEAR_TICK / 2) + 1 || Infinity);
    const ticks = [...this.ticks].sort((one, other) => rank(one) - rank(other)).slice(0, count);
    for (const apart of [CLOSEST, CLOSEST / 2]) {
      for (const { time } of rises) {
        if (ticks.length < count && ticks.every((tick) => Math.abs(tick.time - time) >= apart)) ticks.push({ time, ofAnother: false });
      }
    }
    if (!count || count !== this.ticks.length) this.#set(ticks);
  }

  #set(ticks) {
    const last = this.#duration - NEAR_TICK / 10;
    this.ticks = ticks.map((tick) => ({ ...tick, time: Math.min(tick.time, last) })).sort((one, other) => one.time - other.time);
    this.#given = null;
  }

  #episodes(ofAnother) {
    const episodes = [];
    for (const { time } of this.ticks.filter((tick) => tick.ofAnother === ofAnother)) {
      const last = episodes.at(-1), end = this.#endOfSound(time);
      if (last && time - last.end_s < this.#episodeGap) Object.assign(last, { end_s: Math.max(last.end_s, end), onsets_s: [...last.onsets_s, time] });
      else episodes.push({ start_s: time, end_s: end, onsets_s: [time], label: "cough", source: ofAnother ? "second_person" : "participant" });
    }
    return episodes.map((episode) => {
      const proposal = this.#proposals.findIndex(({ start_s, end_s }) => start_s < episode.end_s && episode.start_s < end_s);
      return proposal < 0 ? episode : { ...episode, proposal };
    });
  }

  #endOfSound(onset) {
    const after = this.#levels.filter(({ time }) => time >= onset && time <= onset + LONGEST);
    const peak = Math.max(...after.filter(({ time }) => time <= onset + SHORTEST).map((level) => level.after));
    const faded = after.find((level) => level.time >= onset + SHORTEST && level.after < peak - FADED_DB);
    return Math.min(this.#duration, faded?.time ?? onset + LONGEST);
  }
}
