// Writing positions as time: on the participant's clock, or else from the start of the recording.

export const RATE = 16000;
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const TICK_SECONDS = [0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400];

const two = (number) => String(number).padStart(2, "0");
const fraction = (ms, decimals) => (decimals ? `.${String(ms % 1000).padStart(3, "0").slice(0, decimals)}` : "");

/** M:SS or H:MM:SS, from the start of the recording. */
export function elapsed(sample, decimals = 0) {
  const ms = Math.round((1000 * sample) / RATE), seconds = Math.floor(ms / 1000);
  const hours = Math.floor(seconds / 3600), minutes = Math.floor(seconds / 60) % 60;
  return `${hours ? `${hours}:${two(minutes)}` : minutes}:${two(seconds % 60)}${fraction(ms, decimals)}`;
}

export class Clock {
  #startMs;
  #offsets;

  /** `offsets` lists [first sample, seconds ahead of UTC, zone's name]. It is empty if the start is unknown. */
  constructor(startMs, offsets) {
    this.#startMs = startMs;
    this.#offsets = offsets;
  }

  get isLocal() {
    return this.#offsets.length > 0;
  }

  #zoneAt(sample) {
    return this.#offsets.filter(([first]) => first <= sample).pop() ?? this.#offsets[0];
  }

  /** Milliseconds on the clock that is shown, so that the UTC fields of their Date are the local ones. */
  #shownMs(sample) {
    const ms = (1000 * sample) / RATE;
    return Math.round(this.isLocal ? this.#startMs + ms + 1000 * this.#zoneAt(sample)[1] : ms);
  }

  time(sample, decimals = 0) {
    if (!this.isLocal) return elapsed(sample, decimals);
    const ms = this.#shownMs(sample);
    return new Date(ms).toISOString().slice(11, 19) + fraction(ms, decimals);
  }

  /** "2 Mar 2026, 14:05:09.3 EST", as dates are written on every page. */
  moment(sample, decimals = 0) {
    const date = new Date(this.#shownMs(sample));
    const day = `${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]} ${date.getUTCFullYear()}`;
    return `${day}, ${this.time(sample, decimals)} ${this.#zoneAt(sample)[2]}`;
  }

  /** Up to `most` round times between two samples, each as [sample, text]. */
  ticks(start, end, most) {
    const step = TICK_SECONDS.find((seconds) => (end - start) / RATE / seconds <= most) ?? TICK_SECONDS.at(-1);
    const stepMs = Math.round(1000 * step), decimals = step >= 1 ? 0 : step >= 0.1 ? 1 : 2;
    const first = start + (((stepMs - (this.#shownMs(start) % stepMs)) % stepMs) * RATE) / 1000;
    const ticks = [];
    for (let sample = first; sample < end; sample += (stepMs * RATE) / 1000) {
      const text = this.time(sample, decimals);
      ticks.push([sample, this.isLocal && step >= 60 ? text.slice(0, 5) : text]);
    }
    return ticks;
  }
}
