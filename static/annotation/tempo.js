// Faster sound at the same pitch, by overlap-add of frames that are nudged to line up (WSOLA).

const FRAME = 512;
const HOP = FRAME / 2;
// Small enough that frames still meet at the highest tempo, so that no short sound is skipped.
const NUDGE = 64;
const FADE = Float32Array.from({ length: FRAME }, (_, i) => Math.sin((Math.PI * (i + 0.5)) / FRAME) ** 2);

export function hastened(samples, tempo) {
  const length = Math.ceil(samples.length / tempo);
  const input = new Float32Array(samples.length + 5 * FRAME);
  input.set(samples, FRAME);
  const output = new Float32Array(length + 3 * FRAME);
  let from = 0;
  for (let to = 0; to < length + HOP; to += HOP) {
    const due = FRAME - HOP + Math.round(to * tempo);
    from = to ? mostLike(input, from + HOP, due) : due;
    for (let i = 0; i < FRAME; i++) output[to + i] += FADE[i] * input[from + i];
  }
  return output.subarray(HOP, HOP + length);
}

/** The place near `due` that best continues what starts at `natural`. */
function mostLike(input, natural, due) {
  let best = due, bestLikeness = -Infinity;
  for (let place = due - NUDGE; place <= due + NUDGE; place++) {
    let likeness = 0;
    for (let i = 0; i < HOP; i += 2) likeness += input[natural + i] * input[place + i];
    if (likeness > bestLikeness) [best, bestLikeness] = [place, likeness];
  }
  return best;
}
