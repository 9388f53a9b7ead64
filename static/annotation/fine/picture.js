// Colouring a clip's spectra, as a picture that can be drawn at any size.
import { BINS } from "./spectrum.js";

const WIDEST_RANGE_DB = 85;
// Lightness only rises, so that it reads without colour too.
const SHADES = [[8, 12, 28], [24, 62, 104], [28, 138, 140], [150, 205, 120], [255, 250, 205]];
const COLOURS = Array.from({ length: 256 }, (_, index) => {
  const at = (index / 256) * (SHADES.length - 1), below = Math.floor(at);
  return SHADES[below].map((value, channel) => value + (SHADES[below + 1][channel] - value) * (at - below));
});

/** Gives the canvas a pixel for each column and bin, with the highest frequencies at the top. */
export function paint(canvas, { columns, decibels }, gainDb, contrastDb) {
  const image = new ImageData(columns, BINS), range = WIDEST_RANGE_DB - contrastDb;
  for (let column = 0; column < columns; column++) {
    for (let bin = 0; bin < BINS; bin++) {
      const shade = (255 * (decibels[column * BINS + bin] + gainDb + range)) / range;
      const colour = COLOURS[Math.max(0, Math.min(255, Math.round(shade)))];
      const pixel = 4 * ((BINS - 1 - bin) * columns + column);
      for (let channel = 0; channel < 3; channel++) image.data[pixel + channel] = colour[channel];
      image.data[pixel + 3] = 255;
    }
  }
  Object.assign(canvas, { width: columns, height: BINS }).getContext("2d").putImageData(image, 0, 0);
}
