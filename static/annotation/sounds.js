// The decoded clips around the one on screen. Older ones are let go, so memory stays flat.

import { request } from "../studyapp/api.js";

const AHEAD = 5;
const CONTEXT_SECONDS = 1;

export class Sounds {
  #player;
  #tempo;
  #loading = new Map();

  constructor(player, tempo) {
    this.#player = player;
    this.#tempo = tempo;
  }

  /** Gives the sound of the task at `index`, and fetches those after it. */
  around(tasks, index) {
    const near = tasks.slice(Math.max(0, index - 1), index + 1 + AHEAD);
    this.#loading = new Map(near.map((task) => [task.id, this.#loading.get(task.id) ?? this.#start(task)]));
    return this.#loading.get(tasks[index].id);
  }

  /** At its own speed, and as loud as the clip alone. */
  async withContext(task, { level }) {
    return { ...(await this.#load(`${task.audio_url}?context=1`, 1)), level, lead: CONTEXT_SECONDS };
  }

  #start(task) {
    const sound = this.#load(task.audio_url, this.#tempo);
    // Forgotten, it is fetched again when its turn comes.
    sound.catch(() => this.#loading.get(task.id) === sound && this.#loading.delete(task.id));
    return sound;
  }

  async #load(url, tempo) {
    return this.#player.decode(await (await request(url)).arrayBuffer(), tempo);
  }
}
