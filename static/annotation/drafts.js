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

  keepOnly(tasks) {
    const kept = new Set(tasks.map((task) => this.#prefix + task.id));
    for (const key of Object.keys(localStorage)) {
      if (key.startsWith(this.#prefix) && !kept.has(key)) localStorage.removeItem(key);
    }
  }
}
