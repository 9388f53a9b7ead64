// One audio context for the whole shift, at the clips' own rate, so that nothing is resampled.

import { RATE, levelOf, limited } from "./loudness.js";
import { hastened } from "./tempo.js";

export class Player {
  #context = new AudioContext({ sampleRate: RATE });
  #gain = limited(this.#context);
  #playing = null;
  #level = 1;
  #boost = 1;
  #listened = 0;
  #isPaused = false;
  #resumed = Promise.resolve();
  plays = 0;

  /** False until the person has pressed something, which browsers require before sound. */
  get allowed() {
    return this.#context.state === "running";
  }

  get isSounding() {
    return this.#playing !== null && !this.#isPaused;
  }

  /** A `tempo` above 1 makes the sound itself shorter, at the same pitch. */
  async decode(bytes, tempo = 1) {
    let buffer = await this.#context.decodeAudioData(bytes);
    if (tempo !== 1) {
      const shorter = hastened(buffer.getChannelData(0), tempo);
      buffer = new AudioBuffer({ length: shorter.length, sampleRate: RATE });
      buffer.copyToChannel(shorter, 0);
    }
    const samples = buffer.getChannelData(0);
    return { buffer, samples, level: levelOf(samples), lead: 0 };
  }

  set boost(factor) {
    this.#boost = factor;
    this.#gain.gain.value = this.#level * factor;
  }

  play(sound, { from = 0, to = sound.buffer.duration, speed = 1, onEnd } = {}) {
    this.stop();
    this.resume();
    this.plays += 1;
    this.#level = sound.level;
    this.boost = this.#boost;
    const source = new AudioBufferSourceNode(this.#context, { buffer: sound.buffer, playbackRate: speed });
    source.connect(this.#gain);
    source.onended = () => {
      this.#playing.began = -Infinity; // All of it was heard, whatever the clock's last tick says.
      this.stop();
      onEnd?.();
    };
    // The length is in the buffer's own time, so the audio clock ends it exactly at any speed.
    source.start(0, from, to - from);
    this.#playing = { source, sound, from, to, speed, began: this.#context.currentTime };
  }

  changeSpeed(speed) {
    if (!this.#playing) return;
    const { sound, to } = this.#playing;
    this.play(sound, { from: this.position + sound.lead, to, speed });
    this.plays -= 1;
  }

  stop() {
    if (!this.#playing) return;
    const { source } = this.#playing;
    this.#listened = this.listened;
    this.#playing = source.onended = null;
    source.stop();
    source.disconnect();
  }

  /** Waits for a resume that is under way, so that the two cannot cross. */
  suspend() {
    this.#isPaused = true;
    this.#resumed.then(() => this.#isPaused && this.#context.suspend());
  }

  resume() {
    this.#isPaused = false;
    this.#resumed = this.#context.resume();
  }

  /** Seconds of sound played in this shift. */
  get listened() {
    return this.#listened + (this.#playing ? this.#elapsed : 0);
  }

  /** Seconds into the clip, or null when nothing plays. Negative in the context before it. */
  get position() {
    const playing = this.#playing;
    return playing && playing.from + this.#elapsed * playing.speed - playing.sound.lead;
  }

  get #elapsed() {
    const { from, to, speed, began } = this.#playing;
    return Math.min((to - from) / speed, this.#context.currentTime - began);
  }
}
