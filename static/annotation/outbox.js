// Answers wait here, in order, until the server has them. They outlast a reload.

import { call } from "../studyapp/api.js";

const RETRY_MS = 2000;

export class Outbox {
  #prefix;
  #sending = null;
  #onChange;
  #onSaved;
  #onRefused;
  #count = 0;
  trouble = null;

  constructor(user, { onChange, onSaved, onRefused }) {
    this.#prefix = `tussis-outbox-${user}-`;
    this.#onChange = onChange;
    this.#onSaved = onSaved;
    this.#onRefused = onRefused;
  }

  // One key for each answer, so that two tabs never overwrite each other's.
  get #keys() {
    return Object.keys(localStorage).filter((key) => key.startsWith(this.#prefix)).sort();
  }

  get size() {
    return this.#keys.length;
  }

  /** A null answer takes the task's answer back. */
  add(task, answer) {
    const order = `${Date.now()}-${String(this.#count++).padStart(6, "0")}`;
    localStorage.setItem(this.#prefix + order, JSON.stringify({ task, answer }));
    this.flush();
  }

  /** Resolves when nothing is left to send. */
  flush() {
    this.#onChange();
    // Two tabs that both sent could put an answer after its own correction.
    const alone = (send) => navigator.locks?.request(this.#prefix, send) ?? send();
    this.#sending ??= alone(() => this.#sendAll()).finally(() => {
      this.#sending = null;
      return this.size ? this.flush() : this.#onChange();
    });
    return this.#sending;
  }

  async #sendAll() {
    for (let key; (key = this.#keys[0]); ) {
      const { task, answer } = JSON.parse(localStorage.getItem(key));
      try {
        const reply = await call(answer ? "PUT" : "DELETE", `/api/v1/tasks/${task}/answer/`, answer);
        this.trouble = null;
        if (reply) this.#onSaved(task, reply);
      } catch (error) {
        this.trouble = error.final ? null : error;
        if (error.final) this.#onRefused(error);
      }
      if (!this.trouble) localStorage.removeItem(key);
      this.#onChange();
      if (this.trouble) await new Promise((wake) => setTimeout(wake, RETRY_MS));
    }
  }
}
