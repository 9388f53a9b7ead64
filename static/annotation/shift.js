// What both stages share: claiming batches, fetching ahead, saving, undoing and flagging.

import { call, request } from "../studyapp/api.js";
import { byId, showProblem } from "../studyapp/dom.js";
import { bindKeys } from "./keys.js";
import { Outbox } from "./outbox.js";
import { Player } from "./player.js";

const FETCHED_AHEAD = 3;
const DOUBLE_PRESS_MS = 300;

export class Shift {
  player = new Player();
  setup = JSON.parse(byId("setup").textContent);
  #outbox;
  #stage;
  #batch = { tasks: [] };
  #index = 0;
  #answers = new Map();
  #sounds = new Map();
  #turn = 0;
  #answeredAt = -Infinity;
  #carryOn = null;

  /** `stage.show(task, sound, undoneAnswer)` presents a clip; `stage.clear()` ends that. */
  constructor(stage) {
    this.#stage = stage;
    this.#outbox = new Outbox(this.setup.user, {
      onChange: () => this.#showSaving(),
      onRefused: (error) => showProblem(`An answer was not accepted. ${error.message}`),
    });
    const actions = {
      back: () => this.#undo(),
      "flag-private": () => this.answer({ flag: "private" }, "flagged as private"),
      "flag-broken": () => this.answer({ flag: "broken" }, "flagged as broken"),
      "carry-on": () => (this.#carryOn ? this.#carryOn() : false),
      finish: () => this.#finish(),
    };
    for (const [id, action] of Object.entries(actions)) byId(id).addEventListener("click", action);
    bindKeys({
      u: actions.back,
      "shift+p": actions["flag-private"],
      "shift+b": actions["flag-broken"],
      " ": actions["carry-on"],
      t: () => byId("other-stage").click(),
    });
    addEventListener("beforeunload", (event) => this.#outbox.trouble && event.preventDefault());
  }

  /** The task on screen, or undefined between clips. */
  task;

  async start() {
    this.#rest("Fetching clips…");
    try {
      await this.#outbox.flush(); // Or the server would offer again what was just answered.
      this.#batch = await call("POST", this.setup.batches, { stage: this.setup.stage });
    } catch (error) {
      return this.#rest("The clips could not be fetched", error.message, "Try again", () => this.start());
    }
    this.#index = 0;
    this.#answers.clear();
    const { tasks, held_by_others: held } = this.#batch;
    if (!tasks.length) {
      const [title, text] = held
        ? ["The rest are held by others", `Clips in other people's batches: ${held}. They come back if left for 30 minutes.`]
        : ["Nothing is waiting in this stage", "Try the other stage, or look again when more has arrived."];
      return this.#rest(title, text, "Look again", () => this.start());
    }
    this.#fetchAhead();
    if (this.player.allowed || !this.#stage.needsSound) return this.#present();
    this.#rest("Ready when you are", "Each clip plays by itself.", "Start", () => this.#present());
  }

  answer(answer, summary) {
    // A second press this soon was meant for the clip before.
    if (!this.task || performance.now() - this.#answeredAt < DOUBLE_PRESS_MS) return;
    this.#answeredAt = performance.now();
    this.#outbox.add(this.task.id, answer);
    this.#answers.set(this.task.id, answer);
    this.#stage.answered?.(this.task, answer);
    byId("last").textContent = `Last clip: ${summary}`;
    this.#index += 1;
    this.#present();
  }

  #undo() {
    if (byId("back").disabled) return;
    this.#index -= 1;
    this.#answeredAt = -Infinity;
    const { id } = this.#batch.tasks[this.#index];
    // Marks take time to draw, so they stand until they are replaced.
    const stands = this.#answers.get(id).events?.length;
    if (!stands) this.#outbox.add(id, null);
    byId("last").textContent = stands ? "These marks stay saved until you save others." : "Answer taken back";
    this.#present();
  }

  async #present() {
    const task = this.#batch.tasks[this.#index];
    if (!task) return this.#rest("Batch done", "A good moment to rest your ears.", "Next batch", () => this.start());
    const turn = this.#leaveClip();
    this.#fetchAhead();
    try {
      const sound = await this.#sounds.get(task.id);
      if (turn !== this.#turn) return;
      byId("rest").hidden = true;
      byId("work").hidden = false;
      this.#setTask(task);
      this.#stage.show(task, sound, this.#answers.get(task.id));
    } catch (error) {
      if (turn !== this.#turn) return;
      this.#sounds.delete(task.id);
      // A clip that has gone is no longer in the batch when that is asked for again.
      const again = () => (error.final ? this.start() : this.#present());
      this.#rest("This clip could not be loaded", error.message, "Try again", again);
      this.#setTask(task); // So that it can be flagged as broken.
    }
  }

  #fetchAhead() {
    const near = this.#batch.tasks.slice(Math.max(0, this.#index - 1), this.#index + 1 + FETCHED_AHEAD);
    const load = async (task) => this.player.decode(await (await request(task.audio_url)).arrayBuffer());
    this.#sounds = new Map(near.map((task) => [task.id, this.#sounds.get(task.id) ?? load(task)]));
    for (const [id, sound] of this.#sounds) {
      // Forgotten, it is fetched again when its turn comes.
      sound.catch(() => this.#sounds.get(id) === sound && this.#sounds.delete(id));
    }
  }

  #leaveClip() {
    this.player.stop();
    this.#stage.clear();
    this.#carryOn = null;
    this.#setTask(undefined);
    return ++this.#turn;
  }

  #rest(title, text = "", button = "", action = null) {
    this.#leaveClip();
    this.#carryOn = action;
    byId("work").hidden = true;
    byId("rest").hidden = false;
    byId("rest-title").textContent = title;
    byId("rest-text").textContent = text;
    byId("carry-on").hidden = !action;
    byId("carry-on").firstElementChild.textContent = button;
    if (!action) byId("back").disabled = true;
  }

  #setTask(task) {
    this.task = task;
    const { size = 0, tasks } = this.#batch;
    const done = size - tasks.length + this.#index;
    byId("batch-progress").value = size ? done / size : 0;
    byId("position").textContent = size ? `${done} of ${size} done` : "";
    byId("back").disabled = this.#index === 0;
    byId("flag-private").disabled = byId("flag-broken").disabled = !task;
  }

  #showSaving() {
    const { size, trouble } = this.#outbox;
    const saving = byId("saving");
    saving.className = `tag ${trouble ? "failed" : size ? "waiting" : "ready"}`;
    saving.textContent = trouble ? `${size} unsaved, retrying. ${trouble.message}` : size ? "Saving…" : "All saved";
  }

  async #finish() {
    if (this.#stage.hasUnsavedWork?.() && !confirm("The marks on this clip are not saved. Finish anyway?")) return;
    this.#rest("Saving your answers…");
    await this.#outbox.flush();
    // If this fails, the lease runs out by itself.
    if (this.#batch.id) await call("DELETE", `/api/v1/batches/${this.#batch.id}/`).catch(() => {});
    location.assign(this.setup.home);
  }
}
