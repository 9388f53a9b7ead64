// What every stage shares: claiming batches, saving, undoing, flagging and practice.

import { actAs, call } from "../studyapp/api.js";
import { byId, showProblem } from "../studyapp/dom.js";
import { offerBreaks, onBreak } from "./breaks.js";
import { Drafts } from "./drafts.js";
import { Effort } from "./effort.js";
import { bindKeys } from "./keys.js";
import { Outbox } from "./outbox.js";
import { Player } from "./player.js";
import { Sounds } from "./sounds.js";
import { showFeedback, showRest, showSaving, whyEmpty } from "./status.js";

const DOUBLE_PRESS_MS = 300;
const RETRY_MS = 3000;

export class Shift {
  player = new Player();
  setup = JSON.parse(byId("setup").textContent);
  drafts = new Drafts(this.setup);
  /** The task on screen, or undefined between clips. */
  task;
  #sounds = new Sounds(this.player, this.setup.speed);
  #outbox;
  #stage;
  #batch = { tasks: [] };
  #index = 0;
  #answers = new Map();
  #sound = null;
  #effort = null;
  #turn = 0;
  #answeredAt = -Infinity;
  #carryOn = null;

  /** `stage.show(task, sound, undoneAnswer)` presents a clip; `stage.clear()` ends that. */
  constructor(stage) {
    actAs(this.setup.user);
    this.#stage = stage;
    this.#outbox = new Outbox(this.setup.user, {
      onChange: () => showSaving(this.#outbox),
      onSaved: (task, reply) => task === this.task?.id && this.#practised && this.#explain(reply.feedback),
      onRefused: (error) => showProblem(`An answer was not accepted. ${error.message}`),
    });
    const actions = {
      back: () => this.#undo(),
      "flag-private": () => this.answer({ flag: "private" }, "flagged as private"),
      "flag-broken": () => this.answer({ flag: "broken" }, "flagged as broken"),
      "carry-on": () => (this.#carryOn ? this.#carryOn() : false),
      context: () => this.#playContext(),
      next: () => (byId("feedback").hidden ? false : this.#advance()),
      finish: () => this.#finish(),
    };
    for (const [id, action] of Object.entries(actions)) byId(id).addEventListener("click", action);
    bindKeys({
      u: actions.back,
      "shift+p": actions["flag-private"],
      "shift+b": actions["flag-broken"],
      " ": actions["carry-on"],
      f: actions.context,
      enter: actions.next,
      t: () => byId("other-stage")?.click(),
    });
    offerBreaks((name) => {
      if (name) this.used(name);
      this.player[name ? "suspend" : "resume"]();
      this.#runClock();
    });
    document.addEventListener("visibilitychange", () => this.#runClock());
    setInterval(() => this.#keepEffort(), 1000); // A tab can close with no warning.
    addEventListener("beforeunload", (event) => this.#outbox.trouble && event.preventDefault());
  }

  async start() {
    this.#rest("Fetching clips…");
    try {
      await this.#outbox.flush(); // Or the server would offer again what was just answered.
      this.#batch = await call("POST", this.setup.batches, this.setup.asked);
    } catch (error) {
      return this.#retry("The clips could not be fetched", error, () => this.start());
    }
    if ((this.#batch.target ?? "cough") !== this.setup.target.key) return location.reload(); // This page asks about another sound.
    this.#index = 0;
    this.#answers.clear();
    const { tasks } = this.#batch;
    tasks.unshift(...this.drafts.reopened.filter(({ id }) => tasks.every((task) => task.id !== id)));
    this.#batch.size = Math.max(this.#batch.size, tasks.length);
    this.drafts.keepOnly(tasks);
    if (!tasks.length) return this.#rest(...whyEmpty(this.#batch, this.setup.asked), "Look again", () => this.start());
    this.#sounds.around(tasks, 0);
    if (this.player.allowed || !this.#stage.needsSound) return this.#present();
    this.#rest("Ready when you are", "Each clip plays by itself.", "Start", () => this.#present());
  }

  answer(answer, summary) {
    // A second press this soon was meant for the clip before.
    if (!this.task || this.#practised || performance.now() - this.#answeredAt < DOUBLE_PRESS_MS) return;
    try {
      // A label that was added after this page opened was not listened for.
      const labels = answer.events && this.setup.labels;
      this.#outbox.add(this.task.id, { ...answer, labels, effort: this.#effort?.totals });
    } catch {
      return showProblem("This browser's storage is full or switched off, so the answer was not taken.");
    }
    this.#answeredAt = performance.now();
    this.#answers.set(this.task.id, answer);
    this.drafts.update(this.task, { reopened: undefined });
    this.#stage.answered?.(this.task, answer);
    byId("last").textContent = `Last clip: ${summary}`;
    if (answer.flag || !this.#practised) this.#advance();
  }

  used(tool) {
    this.#effort?.used(tool);
    this.#keepEffort();
  }

  /** In practice a clip stays on screen after its answer, for the feedback. */
  get #practised() {
    return this.setup.asked.practice && this.#answers.has(this.task?.id);
  }

  #explain(feedback) {
    if (!feedback) return this.#advance();
    showFeedback(feedback);
    this.#stage.explain(feedback);
  }

  #advance() {
    this.#index += 1;
    this.#present();
  }

  #undo() {
    if (byId("back").disabled) return;
    this.#index -= 1;
    this.#answeredAt = -Infinity;
    const task = this.#batch.tasks[this.#index], { id } = task;
    // Marks take time to draw, so they stand until they are replaced.
    const stands = this.#answers.get(id).events?.length;
    if (stands) this.drafts.update(task, { reopened: task });
    else this.#outbox.add(id, null);
    byId("last").textContent = stands ? "These marks stay saved until you save others." : "Answer taken back";
    const undone = this.#answers.get(id);
    if (this.setup.asked.practice) this.#answers.delete(id);
    this.#present(undone);
  }

  async #present(undone) {
    const task = this.#batch.tasks[this.#index];
    if (!task && this.setup.asked.clip) return this.#rest("Saved", "", "Finish", () => this.#finish());
    if (!task) return this.#rest("Batch done", "A good moment to rest your ears.", "Next batch", () => this.start());
    const turn = this.#leaveClip();
    try {
      const sound = await this.#sounds.around(this.#batch.tasks, this.#index);
      if (turn !== this.#turn) return;
      showRest(null);
      this.#setTask(task);
      this.#sound = sound;
      this.#effort = new Effort(this.player, this.drafts.get(task).effort);
      this.#stage.show(task, sound, undone ?? this.#answers.get(task.id));
      if (onBreak()) this.player.suspend();
      this.#runClock();
    } catch (error) {
      if (turn !== this.#turn) return;
      if (error.final) this.drafts.update(task, { reopened: undefined });
      // A clip that has gone is no longer in the batch when that is asked for again.
      this.#retry("This clip could not be loaded", error, () => (error.final ? this.start() : this.#present(undone)));
      if (error.status !== 0) this.#setTask(task); // So that it can be flagged as broken.
    }
  }

  async #playContext() {
    if (!this.#sound) return;
    const turn = this.#turn;
    this.used("context");
    try {
      const sound = await this.#sounds.withContext(this.task, this.#sound);
      if (turn === this.#turn && !onBreak()) this.#stage.playContext(sound);
    } catch (error) {
      byId("last").textContent = `No context: ${error.message}`;
    }
  }

  #runClock() {
    if (this.#effort) this.#effort.running = !document.hidden && !onBreak();
  }

  #keepEffort() {
    if (this.#effort) this.drafts.update(this.task, { effort: this.#effort.totals });
  }

  #leaveClip() {
    this.player.stop();
    this.#keepEffort();
    this.#stage.clear();
    showFeedback(null);
    this.#carryOn = this.#effort = this.#sound = null;
    this.#setTask(undefined);
    return ++this.#turn;
  }

  #rest(title, text = "", button = "", action = null) {
    this.#leaveClip();
    this.#carryOn = action;
    showRest({ title, text, button });
    if (!action) byId("back").disabled = true;
  }

  /** A lost connection is tried again by itself. */
  #retry(title, error, again) {
    this.#rest(title, error.message, "Try again", again);
    if (error.status === 0) setTimeout(() => this.#carryOn === again && again(), RETRY_MS);
  }

  #setTask(task) {
    this.task = task;
    const { size = 0, tasks } = this.#batch;
    const done = size - tasks.length + this.#index;
    byId("batch-progress").value = size ? done / size : 0;
    byId("position").textContent = size ? `${done} of ${size} done` : "";
    byId("back").disabled = this.#index === 0;
    for (const id of ["flag-private", "flag-broken", "context"]) byId(id).disabled = !task;
  }

  async #finish() {
    if (this.#stage.hasUnsavedWork?.() && !confirm("The marks on this clip are not saved. Finish anyway?")) return;
    this.#rest("Saving your answers…");
    this.drafts.keepOnly([]);
    await this.#outbox.flush();
    // If this fails, the lease runs out by itself.
    if (this.#batch.id) await call("DELETE", `/api/v1/batches/${this.#batch.id}/`).catch(() => {});
    location.assign(this.setup.home);
  }
}
