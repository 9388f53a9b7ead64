// Proposing where coughs begin from the level of the audio alone, so that no model has a say.

import { RATE } from "../loudness.js";

const STEP = RATE / 100;
const COMPARED_STEPS = 6;
const LEAST_RISE_DB = 12;
// A cough comes within this of the loudest, and a rise counts only from the floor below that.
const FAINTEST_DB = 20, FLOOR_DB = 30;
export const CLOSEST = 0.28;
// An edge that was drawn a little late still holds its first cough.
const LEEWAY = 0.08;

/** For each 10 ms, the level in dB just before and just after it. Low notes count for little. */
export function levelsOf(samples) {
  const steps = Math.floor(samples.length / STEP), sums = new Float64Array(steps + 1);
  for (let step = 0; step < steps; step++) {
    sums[step + 1] = sums[step];
    for (let i = Math.max(1, step * STEP); i < (step + 1) * STEP; i++) sums[step + 1] += (samples[i] - 0.95 * samples[i - 1]) ** 2;
  }
  const level = (from, to) => 10 * Math.log10((sums[to] - sums[from]) / (to - from) + 1e-10);
  return Array.from({ length: Math.max(0, steps - 1) }, (_, index) => {
    const step = index + 1;
    return {
      time: (step * STEP) / RATE,
      before: level(Math.max(0, step - COMPARED_STEPS), step),
      after: level(step, Math.min(steps, step + COMPARED_STEPS)),
    };
  });
}

/** Every rise in level between two times, the steepest first. */
export function risesIn(levels, start, end) {
  const inside = levels.filter(({ time }) => time >= start - LEEWAY && time < end);
  const loudest = Math.max(...inside.map(({ after }) => after));
  return inside
    .filter(({ after }) => after >= loudest - FAINTEST_DB)
    .map(({ time, before, after }) => ({ time, rise: after - Math.max(before, loudest - FLOOR_DB) }))
    .map(({ time, rise }) => ({ time, rise, isSteep: rise >= LEAST_RISE_DB }))
    .sort((one, other) => other.rise - one.rise);
}

/** The steep rises between two times. There is always one, unless the sound may have begun before the clip. */
export function proposeOnsets(levels, start, end) {
  const onsets = [];
  for (const { time, isSteep } of risesIn(levels, start, end)) {
    const isClear = isSteep || (!onsets.length && start > LEEWAY);
    if (isClear && onsets.every((onset) => Math.abs(onset - time) >= CLOSEST)) onsets.push(time);
  }
  return onsets.map((time) => Math.max(time, start)).sort((a, b) => a - b);
}
