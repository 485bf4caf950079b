/** Drawing a waveform with its marks. */

/**
 * @typedef {object} Mark
 * @property {number} start
 * @property {number} end
 * @property {string} name
 * @property {string} colour
 * @property {boolean} shaded
 * @property {number} line
 */
/** @typedef {{start: number, rate_hz: number, samples: Float32Array}} Piece */
/** @typedef {{start: number, length: number}} Stretch In seconds. */

const INK = "#5fe3a1";
const BAR = 4;

/**
 * Gives the canvas the screen's own pixels, and clears it.
 * @param {HTMLCanvasElement} canvas
 */
export function blank(canvas) {
  const width = Math.round(canvas.clientWidth * devicePixelRatio);
  const height = Math.round(canvas.clientHeight * devicePixelRatio);
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  pen.clearRect(0, 0, width, height);
  pen.font = `${11 * devicePixelRatio}px system-ui, sans-serif`;
  pen.textAlign = "center";
  return pen;
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Stretch} stretch
 * @param {Mark[]} marks
 */
export function drawMarks(pen, stretch, marks) {
  const { width, height } = pen.canvas;
  const [perS, bar] = [width / stretch.length, BAR * devicePixelRatio];
  const lines = [3 * bar, 6 * bar, height - 2 * bar].map((y) => ({ y, freeFrom: 0 }));
  for (const mark of marks) {
    const left = (mark.start - stretch.start) * perS;
    const across = Math.max(bar, (mark.end - mark.start) * perS);
    if (left > width || left + across < 0) continue;
    pen.fillStyle = mark.colour;
    pen.globalAlpha = mark.shaded ? 0.16 : 1;
    pen.fillRect(left, mark.shaded ? 0 : height - bar, across, height);
    pen.globalAlpha = 1;
    const middle =
      mark.end - mark.start > 1
        ? (Math.max(0, left) + Math.min(width, left + across)) / 2
        : left + across / 2;
    const [line, half] = [lines[mark.line], pen.measureText(mark.name).width / 2];
    if (middle - half < line.freeFrom) continue;
    pen.fillText(mark.name, middle, line.y);
    line.freeFrom = middle + half + bar / 2;
  }
}

/**
 * Each column keeps its own samples as the trace moves, or the peaks would shimmer.
 * @param {CanvasRenderingContext2D} pen
 * @param {Stretch} stretch
 * @param {Piece[]} pieces
 * @param {number} reach The amplitude at the edge.
 */
export function drawWave(pen, stretch, pieces, reach) {
  const { width, height } = pen.canvas;
  const [perS, scale] = [width / stretch.length, height / 2 / reach];
  const origin = Math.round(stretch.start * perS);
  const lows = new Float32Array(width).fill(Number.POSITIVE_INFINITY);
  const highs = new Float32Array(width).fill(Number.NEGATIVE_INFINITY);
  let before = 0;
  for (const { start, rate_hz, samples } of pieces) {
    const first = Math.max(0, Math.floor((stretch.start - start) * rate_hz));
    const last = Math.min(samples.length, (stretch.start + stretch.length - start) * rate_hz);
    for (let index = first; index < last; index++) {
      const column = Math.floor((start + index / rate_hz) * perS) - origin;
      lows[column] = Math.min(lows[column], samples[index], before);
      highs[column] = Math.max(highs[column], samples[index], before);
      before = samples[index];
    }
  }
  pen.fillStyle = INK;
  pen.beginPath();
  const thick = Math.max(1, Math.round(devicePixelRatio));
  highs.forEach((high, column) => {
    const tall = (high - lows[column]) * scale;
    if (tall >= 0) pen.rect(column, height / 2 - high * scale, thick, tall + thick);
  });
  pen.fill();
}
