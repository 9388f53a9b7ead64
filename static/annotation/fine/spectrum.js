// Short-time spectra of a clip.

import { RATE } from "../loudness.js";

export const SIZE = 256; // At the full rate, 16 ms: sharp enough in time to place a cough's onset.
export const BINS = SIZE / 2;
export const HOP = 64;

const table = (length, value) => Float32Array.from({ length }, (_, i) => value(i));
const WINDOW = table(SIZE, (i) => 0.5 - 0.5 * Math.cos((2 * Math.PI * i) / SIZE));
const COS = table(BINS, (i) => Math.cos((2 * Math.PI * i) / SIZE));
const SIN = table(BINS, (i) => -Math.sin((2 * Math.PI * i) / SIZE));
const REVERSED = Array.from(WINDOW, (_, i) => parseInt([...i.toString(2).padStart(Math.log2(SIZE), "0")].reverse().join(""), 2));

/** Radix-2 FFT, in place, of input that is already in bit-reversed order. */
function transform(real, imaginary) {
  for (let half = 1; half < SIZE; half *= 2) {
    for (let start = 0; start < SIZE; start += 2 * half) {
      for (let k = 0; k < half; k++) {
        const a = start + k, b = a + half, turn = (k * BINS) / half;
        const re = real[b] * COS[turn] - imaginary[b] * SIN[turn];
        const im = real[b] * SIN[turn] + imaginary[b] * COS[turn];
        real[b] = real[a] - re;
        imaginary[b] = imaginary[a] - im;
        real[a] += re;
        imaginary[a] += im;
      }
    }
  }
}

/** Keeps one sample in every `step`, without the tones that would fold down from above. */
function decimated(samples, step) {
  const reach = 16 * step;
  const taps = table(2 * reach + 1, (i) => {
    const angle = (Math.PI * (i - reach)) / step;
    return ((angle ? Math.sin(angle) / angle : 1) * (0.5 - 0.5 * Math.cos((Math.PI * i) / reach))) / step;
  });
  return table(Math.ceil(samples.length / step), (at) => taps.reduce((sum, tap, i) => sum + tap * (samples[at * step + i - reach] ?? 0), 0));
}

/** Decibels below the clip's loudest point, from 0 to `highestKhz`. Column c is centred on the middle of hop c. */
export function spectrogram(whole, highestKhz = RATE / 2000) {
  const step = RATE / 2000 / highestKhz;
  const samples = step === 1 ? whole : decimated(whole, step);
  const columns = Math.ceil(samples.length / HOP);
  const decibels = new Float32Array(columns * BINS);
  const real = new Float32Array(SIZE), imaginary = new Float32Array(SIZE);
  let loudest = -60;
  for (let column = 0; column < columns; column++) {
    const first = column * HOP + (HOP - SIZE) / 2;
    for (let i = 0; i < SIZE; i++) real[REVERSED[i]] = (samples[first + i] ?? 0) * WINDOW[i];
    transform(real, imaginary.fill(0));
    for (let bin = 0; bin < BINS; bin++) {
      const level = 10 * Math.log10(real[bin] ** 2 + imaginary[bin] ** 2 + 1e-16);
      decibels[column * BINS + bin] = level;
      if (level > loudest) loudest = level;
    }
  }
  return { columns, highestKhz, perSecond: RATE / step / HOP, decibels: decibels.map((level) => level - loudest) };
}
