/** A spectrogram, in the same shades as the program's own windows. */

/**
 * @typedef {object} Style An organ's `TraceStyle`.
 * @property {number} rate_hz
 * @property {number} step Samples that are played for each one at that rate.
 * @property {number} top_hz
 * @property {number[]} pitches_hz
 * @property {[number, number]} transform
 * @property {number} brightest
 * @property {number} range_db
 * @property {number} screen_s
 */

export const COLUMNS_PER_S = 100;
const SHADES = [
  [17, 24, 32],
  [20, 42, 74],
  [28, 127, 148],
  [111, 224, 165],
  [255, 251, 208],
];

/** @param {number} level From 0 to 1. */
function shade(level) {
  const place = Math.min(Math.max(level, 0), 0.9999) * (SHADES.length - 1);
  const [low, high] = SHADES.slice(Math.floor(place));
  return [...low.map((value, index) => value + (high[index] - value) * (place % 1)), 255];
}

const PALETTE = new Uint32Array(
  new Uint8ClampedArray(Array.from({ length: 256 }, (_, index) => shade(index / 255)).flat())
    .buffer,
);

/**
 * @param {Float32Array} played Levelled, so that its usual sounds reach 1.
 * @param {Style} style
 */
export function spectrogram(played, style) {
  const [size, rows] = style.transform;
  const samples = new Float32Array(Math.ceil(played.length / style.step) + size + 1);
  for (let index = 0; index * style.step < played.length; index++) {
    samples[index + size / 2] = played[index * style.step];
  }
  const hop = style.rate_hz / COLUMNS_PER_S;
  const width = Math.max(1, Math.floor(played.length / style.step / hop));
  const image = new ImageData(width, rows);
  const pixels = new Uint32Array(image.data.buffer);
  for (let row = 0; row < rows; row++) {
    const turn = (2 * Math.PI * style.top_hz * (1 - row / (rows - 1))) / style.rate_hz;
    const [cosines, sines] = [Math.cos, Math.sin].map((wave) =>
      Float32Array.from({ length: size }, (_, n) => {
        return (wave(turn * n) * Math.sin((Math.PI * n) / size) ** 2 * 4) / size / style.brightest;
      }),
    );
    for (let column = 0; column < width; column++) {
      const first = Math.floor((column + 0.5) * hop);
      let real = 0;
      let imaginary = 0;
      for (let n = 0; n < size; n++) {
        real += cosines[n] * samples[first + n];
        imaginary += sines[n] * samples[first + n];
      }
      const level = 1 + (10 * Math.log10(real ** 2 + imaginary ** 2)) / style.range_db;
      pixels[row * width + column] = PALETTE[Math.min(255, Math.max(0, Math.floor(255 * level)))];
    }
  }
  const canvas = Object.assign(document.createElement("canvas"), { width, height: rows });
  canvas.getContext("2d")?.putImageData(image, 0, 0);
  return canvas;
}
