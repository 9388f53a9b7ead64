// Unfinished work on each task. It outlasts a reload, and a closed tab.

export class Drafts {
  #prefix;

  constructor({ user, batches, asked }) {
    this.#prefix = `tussis-draft-${user}-${batches}${JSON.stringify(asked)}-`;
  }

  get(task) {
    return JSON.parse(localStorage.getItem(this.#prefix + task.id)) ?? {};
  }

  update(task, parts) {
    localStorage.setItem(this.#prefix + task.id, JSON.stringify({ ...this.get(task), ...parts }));
  }

  /** Tasks that were saved, and then opened again to be changed. The server no longer lists them. */
  get reopened() {
    const keys = Object.keys(localStorage).filter((key) => key.startsWith(this.#prefix));
    return keys.map((key) => JSON.parse(localStorage.getItem(key)).reopened).filter(Boolean);
  }

  keepOnly(tasks) {
    const kept = new Set(tasks.map((task) => this.#prefix + task.id));
    for (const key of Object.keys(localStorage)) {
      if (key.startsWith(this.#prefix) && !kept.has(key)) localStorage.removeItem(key);
    }
  }
}
