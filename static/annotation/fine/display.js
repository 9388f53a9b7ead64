// Drawing the part of a clip that is in view.

import { byId } from "../../studyapp/dom.js";
import { RATE } from "../loudness.js";
import { paint } from "./picture.js";
import { drawSensors } from "./sensors.js";
import { BINS, spectrogram } from "./spectrum.js";

const NARROWEST = 0.25;
const FAINTEST_PEAK = 1 / 60;

/** A context that draws in CSS pixels, sharp on any screen. */
function prepare(id) {
  const canvas = byId(id);
  const { width, height } = canvas.getBoundingClientRect();
  Object.assign(canvas, { width: Math.round(width * devicePixelRatio), height: Math.round(height * devicePixelRatio) });
  const context = canvas.getContext("2d");
  context.scale(canvas.width / width, canvas.height / height);
  context.fillStyle = getComputedStyle(canvas).color;
  context.font = "11px system-ui, sans-serif";
  return { context, width, height };
}

export class Display {
  #picture = document.createElement("canvas");
  #spectra;
  #gain = 1;
  #peak;
  start = 0;
  length = 1;

  load(sound, highestKhz) {
    this.sound = sound;
    this.sensors = null;
    this.duration = this.length = sound.samples.length / RATE;
    this.start = 0;
    this.#peak = sound.samples.reduce((peak, sample) => Math.max(peak, Math.abs(sample)), FAINTEST_PEAK);
    this.#spectra = spectrogram(sound.samples, highestKhz);
  }

  /** The scale is fixed for the clip, so zooming never changes how loud a sound looks. */
  shade(gainDb, contrastDb) {
    this.#gain = 10 ** (gainDb / 20);
    paint(this.#picture, this.#spectra, gainDb, contrastDb);
    this.draw();
  }

  share(time) {
    return (time - this.start) / this.length;
  }

  timeAt(clientX) {
    const { left, width } = byId("editor").getBoundingClientRect();
    return Math.max(0, Math.min(this.duration, this.start + ((clientX - left) / width) * this.length));
  }

  zoom(factor, around) {
    const share = Math.max(0, Math.min(1, this.share(around)));
    this.length = Math.min(this.duration, Math.max(NARROWEST, this.length / factor));
    this.scrollTo(around - share * this.length);
  }

  scrollTo(start) {
    this.start = Math.max(0, Math.min(this.duration - this.length, start));
    this.draw();
  }

  reveal(time) {
    if (this.share(time) < 0 || this.share(time) > 1) this.scrollTo(time - this.length / 2);
  }

  draw() {
    this.#drawWaveform();
    if (!byId("sensors").hidden) drawSensors(prepare("sensors"), this);
    this.#drawSpectrogram();
    this.#drawRuler();
    const spare = this.duration - this.length;
    Object.assign(byId("scroll"), { disabled: spare <= 0, value: spare > 0 ? this.start / spare : 0 });
  }

  #drawWaveform() {
    const { context, width, height } = prepare("waveform");
    const { samples } = this.sound;
    const scale = (0.475 * height * this.#gain) / this.#peak;
    const sampleAt = (x) => Math.floor((this.start + (x / width) * this.length) * RATE);
    for (let x = 0; x < width; x++) {
      let low = Infinity, high = -Infinity;
      for (let i = sampleAt(x), last = Math.min(sampleAt(x + 1), samples.length - 1); i <= last; i++) {
        low = Math.min(low, samples[i]);
        high = Math.max(high, samples[i]);
      }
      context.fillRect(x, height / 2 - high * scale, 1, Math.max(1, (high - low) * scale));
    }
  }

  #drawSpectrogram() {
    const { context, width, height } = prepare("spectrogram");
    const perSecond = this.#spectra.perSecond;
    context.imageSmoothingQuality = "high";
    context.drawImage(this.#picture, this.start * perSecond, 0, this.length * perSecond, BINS, 0, 0, width, height);
    Object.assign(context, { fillStyle: "#fff", shadowColor: "#000", shadowBlur: 3 });
    for (const share of [0.25, 0.5, 0.75]) context.fillText(`${share * this.#spectra.highestKhz} kHz`, 4, height * (1 - share) + 4);
  }

  #drawRuler() {
    const { context, width } = prepare("ruler");
    const step = [0.02, 0.05, 0.1, 0.2, 0.5, 1].find((size) => this.length / size <= 14) ?? 2;
    for (let tick = Math.ceil(this.start / step); tick * step < this.start + this.length; tick++) {
      const x = this.share(tick * step) * width;
      context.fillRect(x, 0, 1, 6);
      context.fillText(`${Number((tick * step).toFixed(2))} s`, x + 3, 15);
    }
  }
}
