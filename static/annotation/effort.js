// Time on one clip, time listening, replays and tools. Pauses and a hidden tab do not count.

const NOTHING = { open_s: 0, listened_s: 0, replays: -1, tools: {} };

export class Effort {
  #player;
  #earlier;
  #listenedBefore;
  #playsBefore;
  #since = performance.now();

  /** `earlier` is what was spent before a reload or an undo. */
  constructor(player, earlier = NOTHING) {
    this.#player = player;
    this.#earlier = structuredClone(earlier);
    this.#listenedBefore = player.listened;
    this.#playsBefore = player.plays;
  }

  used(tool) {
    const { tools } = this.#earlier;
    tools[tool] = (tools[tool] ?? 0) + 1;
  }

  /** The clock also runs while a hidden tab is playing. */
  set running(running) {
    this.#earlier.open_s = this.#open;
    this.#since = running ? performance.now() : null;
  }

  get totals() {
    const { listened_s, replays, tools } = this.#earlier;
    const listened = listened_s + this.#player.listened - this.#listenedBefore;
    return {
      open_s: Number(Math.max(this.#open, listened).toFixed(3)),
      listened_s: Number(listened.toFixed(3)),
      replays: Math.max(0, replays + this.#player.plays - this.#playsBefore),
      tools,
    };
  }

  get #open() {
    return this.#earlier.open_s + (this.#since === null ? 0 : (performance.now() - this.#since) / 1000);
  }
}
