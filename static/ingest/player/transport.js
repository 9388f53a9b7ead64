// Plays a recording with no gaps, fetching it a piece at a time.
import { request } from "../../studyapp/api.js";
import { RATE } from "./clock.js";

const PIECE = 10 * RATE;
const PIECES_KEPT = 12;
const AHEAD_SECONDS = 8;
const START_DELAY_SECONDS = 0.03;

const pause = (ms) => new Promise((done) => setTimeout(done, ms));

export class Transport {
  #context = null;
  #pieces = new Map();
  // The parts that are sounding or due, each { source, when, from, to }. Null while paused.
  #queue = null;
  #position = 0;

  constructor(url, samples, onChange) {
    Object.assign(this, { url, samples, onChange });
  }

  get playing() {
    return this.#queue !== null;
  }

  get position() {
    const now = this.#context?.currentTime;
    const part = this.#queue?.filter(({ when }) => when <= now).pop();
    return part ? Math.min(part.to, Math.round(part.from + (now - part.when) * RATE)) : this.#position;
  }

  pause(at = this.position) {
    const queue = this.#queue ?? [];
    this.#queue = null;
    this.#position = at;
    for (const { source } of queue) source.stop();
    this.onChange();
  }

  /** Resolves when all is scheduled, and rejects if a piece cannot be fetched. */
  async play(from, until = this.samples) {
    this.pause(from);
    if (from >= until) return;
    // At the audio's own rate, so that pieces meet exactly and are resampled as one.
    this.#context ??= new AudioContext({ sampleRate: RATE });
    this.#context.resume();
    const queue = (this.#queue = []);
    this.onChange();
    try {
      await this.#feed(queue, from, until);
    } catch (error) {
      if (this.#queue !== queue) return;
      this.pause();
      throw error;
    }
  }

  async #feed(queue, from, until) {
    let when = 0;
    while (from < until) {
      const first = from - (from % PIECE), to = Math.min(first + PIECE, until);
      const buffer = await this.#piece(first);
      if (this.#queue !== queue) return;
      const now = this.#context.currentTime;
      if (when < now + START_DELAY_SECONDS / 3) when = Math.ceil((now + START_DELAY_SECONDS) * RATE) / RATE;
      const source = new AudioBufferSourceNode(this.#context, { buffer });
      source.connect(this.#context.destination);
      source.start(when, (from - first) / RATE, (to - from) / RATE);
      source.onended = () => {
        if (this.#queue !== queue) return;
        queue.shift();
        this.#position = to;
        if (to === until) this.pause(until);
      };
      queue.push({ source, when, from, to });
      when += (to - from) / RATE;
      from = to;
      while (this.#queue === queue && when - this.#context.currentTime > AHEAD_SECONDS) await pause(250);
      if (this.#queue !== queue) return;
    }
  }

  async #piece(first) {
    let buffer = this.#pieces.get(first);
    if (!buffer) {
      const reply = await request(`${this.url}?start=${first}&end=${first + PIECE}`);
      if (reply.redirected) throw new Error("You are signed out. Reload the page to sign in.");
      buffer = await this.#context.decodeAudioData(await reply.arrayBuffer());
    }
    this.#pieces.delete(first);
    this.#pieces.set(first, buffer);
    if (this.#pieces.size > PIECES_KEPT) this.#pieces.delete(this.#pieces.keys().next().value);
    return buffer;
  }
}
