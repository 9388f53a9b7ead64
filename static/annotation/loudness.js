// Bringing every clip to one loudness, without hurting the listener's ears.

export const RATE = 16000;
const MOMENT = 0.4 * RATE; // As in the momentary loudness of EBU R 128.
const TARGET_RMS = 0.07;
const KNEE = 0.45;
const MOST_GAIN = 30; // About 30 dB, so that hiss is not made as loud as a cough.

/** The gain that brings the loudest moment to the target. A click does not hold the rest down. */
export function levelOf(samples) {
  let energy = 0, most = 0;
  for (let i = 0; i < samples.length; i++) {
    energy += samples[i] ** 2 - (i < MOMENT ? 0 : samples[i - MOMENT] ** 2);
    if (energy > most) most = energy;
  }
  return Math.min(TARGET_RMS / Math.sqrt(most / Math.min(MOMENT, samples.length)), MOST_GAIN);
}

/** A gain node that leads to the speakers through a limiter. */
export function limited(context) {
  const gain = new GainNode(context);
  const limiter = new DynamicsCompressorNode(context, { threshold: -12, knee: 0, ratio: 20, attack: 0, release: 0.1 });
  // The browser adds about 7 dB after the limiter. Some of it is taken back, to leave headroom.
  const trim = new GainNode(context, { gain: 0.6 });
  // A click is over before the limiter reacts, so a soft ceiling catches it.
  const soften = (x) => (Math.abs(x) < KNEE ? x : Math.sign(x) * (KNEE + 0.2 * Math.tanh((Math.abs(x) - KNEE) / 0.2)));
  const ceiling = new WaveShaperNode(context, { curve: Float32Array.from({ length: 201 }, (_, i) => soften(i / 100 - 1)) });
  gain.connect(limiter).connect(trim).connect(ceiling).connect(context.destination);
  return gain;
}
