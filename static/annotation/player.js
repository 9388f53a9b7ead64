// One audio context for the whole shift, at the clips' own rate, so that nothing is resampled.

export const RATE = 16000;
const TARGET_PEAK = 0.5;
const MOST_LEVELLING = 30; // About 30 dB.

export class Player {
  #context = new AudioContext({ sampleRate: RATE });
  #gain = new GainNode(this.#context);
  #playing = null;
  #level = 1;
  #boost = 1;

  constructor() {
    // Gain can push a cough past full scale. The limiter spares the listener's ears.
    const limits = { threshold: -4, knee: 0, ratio: 20, attack: 0.001, release: 0.1 };
    this.#gain.connect(new DynamicsCompressorNode(this.#context, limits)).connect(this.#context.destination);
  }

  /** False until the person has pressed something, which browsers require before sound. */
  get allowed() {
    return this.#context.state === "running";
  }

  async decode(bytes) {
    const buffer = await this.#context.decodeAudioData(bytes);
    const samples = buffer.getChannelData(0);
    let peak = 0;
    for (let i = 0; i < samples.length; i++) peak = Math.max(peak, Math.abs(samples[i]));
    return { buffer, samples, level: Math.min(TARGET_PEAK / peak, MOST_LEVELLING) };
  }

  set boost(factor) {
    this.#boost = factor;
    this.#gain.gain.value = this.#level * factor;
  }

  play(sound, { from = 0, to = sound.buffer.duration, speed = 1, onEnd } = {}) {
    this.stop();
    this.#context.resume();
    this.#level = sound.level;
    this.boost = this.#boost;
    const source = new AudioBufferSourceNode(this.#context, { buffer: sound.buffer, playbackRate: speed });
    source.connect(this.#gain);
    source.onended = () => {
      this.stop();
      onEnd?.();
    };
    // The length is in the buffer's own time, so the audio clock ends it exactly at any speed.
    source.start(0, from, to - from);
    this.#playing = { source, from, to, speed, began: this.#context.currentTime };
  }

  stop() {
    if (!this.#playing) return;
    const { source } = this.#playing;
    this.#playing = source.onended = null;
    source.stop();
    source.disconnect();
  }

  /** Where what is playing will stop. */
  get end() {
    return this.#playing?.to;
  }

  /** Seconds into the clip, or null when nothing plays. */
  get position() {
    if (!this.#playing) return null;
    const { from, to, speed, began } = this.#playing;
    return Math.min(to, from + (this.#context.currentTime - began) * speed);
  }
}
