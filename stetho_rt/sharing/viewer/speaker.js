/** What a live page plays: the stethoscope's sound as it comes, or a ward's alarm tones. */

import { Ear, openContext, RATE_HZ, samplesOf, sourceOf } from "viewer/sound.js";

/** @typedef {{pulse: string, starts: number[], period_s: number}} Pattern */

const [LEAST_MARGIN_S, MOST_MARGIN_S] = [0.15, 0.6];

export class Speaker {
  /** @param {import("viewer/sound.js").Shift} shift */
  constructor(shift) {
    this.context = openContext();
    this.ear = new Ear(this.context, shift);
    this.next = 0;
    this.margin = LEAST_MARGIN_S;
    /** @type {{pattern: Pattern, source: AudioBufferSourceNode} | null} */
    this.tone = null;
  }

  /**
   * Each gap lengthens the margin, so an uneven network costs delay and not sound.
   * @param {import("viewer/trace.js").Piece} piece
   */
  play({ samples, rate_hz }) {
    const [now, step] = [this.context.currentTime, RATE_HZ / rate_hz];
    if (this.next < now + 0.02) {
      if (this.next) this.margin = Math.min(MOST_MARGIN_S, 1.5 * this.margin);
      this.next = Math.ceil((now + this.margin) * RATE_HZ) / RATE_HZ;
    }
    if (this.next > now + this.margin + MOST_MARGIN_S) return;
    const source = sourceOf(this.context, samples, step);
    source.connect(this.ear.input(step));
    source.start(this.next);
    this.next = Math.round(this.next * RATE_HZ + samples.length * step) / RATE_HZ;
  }

  /** @param {Pattern | undefined} pattern It repeats until another is given. */
  sound(pattern) {
    if (pattern === this.tone?.pattern) return;
    this.tone?.source.stop();
    this.tone = null;
    if (!pattern) return;
    const round = new Float32Array(pattern.period_s * RATE_HZ);
    for (const start of pattern.starts)
      round.set(samplesOf(pattern.pulse), Math.round(start * RATE_HZ));
    const source = Object.assign(sourceOf(this.context, round, 1), { loop: true });
    source.connect(this.context.destination);
    source.start();
    this.tone = { pattern, source };
  }
}
