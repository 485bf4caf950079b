/** The way to the loudspeaker. It uses no AudioWorklet, which plain HTTP does not get. */

/** @typedef {{hz: number, poles: number[][]}} Shift */

export const RATE_HZ = 8000;
const HALF_TAPS = 64;
const GLIDE_S = 0.02;

/** @param {string} base64 */
export function bytesOf(base64) {
  return Uint8Array.from(atob(base64), (char) => char.charCodeAt(0));
}

/** @param {string} base64 Of 16-bit samples. */
export function samplesOf(base64) {
  return Float32Array.from(new Int16Array(bytesOf(base64).buffer), (value) => value / 32768);
}

/** @param {string} base64 Of a FLAC file. It needs no click first. */
export async function decode(base64) {
  const decoded = await new OfflineAudioContext(1, 1, RATE_HZ).decodeAudioData(
    bytesOf(base64).buffer,
  );
  return decoded.getChannelData(0);
}

/** A browser allows it only in answer to a click. */
export function openContext() {
  // An iPhone would otherwise obey its silent switch.
  if ("audioSession" in navigator)
    Object.assign(Object(navigator.audioSession), { type: "playback" });
  return new AudioContext({ sampleRate: RATE_HZ });
}

/**
 * @param {BaseAudioContext} context
 * @param {Float32Array} samples
 * @param {number} step Each sample is followed by zeros, up to so many in all.
 */
export function sourceOf(context, samples, step) {
  const buffer = context.createBuffer(1, Math.max(1, samples.length * step), RATE_HZ);
  const spread = buffer.getChannelData(0);
  samples.forEach((value, index) => {
    spread[index * step] = value;
  });
  return new AudioBufferSourceNode(context, { buffer });
}

/** @param {number} step */
function fillingIn(step) {
  return Float32Array.from({ length: 2 * HALF_TAPS + 1 }, (_, index) => {
    const [angle, turn] = [(Math.PI * (index - HALF_TAPS)) / step, (Math.PI * index) / HALF_TAPS];
    const blackman = 0.42 - 0.5 * Math.cos(turn) + 0.08 * Math.cos(2 * turn);
    return blackman * (angle ? Math.sin(angle) / angle : 1);
  });
}

/**
 * A cosine and a negative sine from one source. On a busy device, two would start out of step.
 * @param {BaseAudioContext} context
 * @param {number} hz A whole number.
 */
function carriersOf(context, hz) {
  const buffer = context.createBuffer(2, RATE_HZ, RATE_HZ);
  for (const channel of [0, 1]) {
    const wave = buffer.getChannelData(channel);
    wave.set(wave.map((_, n) => Math.cos(2 * Math.PI * ((hz * n) / RATE_HZ + channel / 4))));
  }
  const source = new AudioBufferSourceNode(context, { buffer, loop: true });
  source.start();
  return source.connect(context.createChannelSplitter(2));
}

/** Fills in the samples that were left out, and can move the sound up as `hearing/shift.py` does. */
export class Ear {
  /**
   * @param {BaseAudioContext} context
   * @param {Shift} shift
   */
  constructor(context, shift) {
    this.context = context;
    this.whole = new GainNode(context);
    this.plain = new GainNode(context);
    this.moved = new GainNode(context, { gain: 0 });
    /** @type {Map<number, AudioNode>} */
    this.inputs = new Map([[1, this.whole]]);
    this.whole.connect(this.plain).connect(context.destination);
    this.moved.connect(context.destination);
    const carriers = carriersOf(context, shift.hz);
    shift.poles.forEach((poles, chain) => {
      /** @type {AudioNode} */
      let last = this.whole;
      for (const pole of poles)
        last = last.connect(context.createIIRFilter([-pole, 1], [1, -pole]));
      const mixer = new GainNode(context, { gain: 0 });
      carriers.connect(mixer.gain, chain);
      last.connect(mixer).connect(this.moved);
    });
  }

  /** @param {number} step As `sourceOf` was given it. */
  input(step) {
    let input = this.inputs.get(step);
    if (!input) {
      const { buffer } = sourceOf(this.context, fillingIn(step), 1);
      input = new ConvolverNode(this.context, { buffer, disableNormalization: true });
      input.connect(this.whole);
      this.inputs.set(step, input);
    }
    return input;
  }

  /** @param {boolean} on */
  moveUp(on) {
    this.moved.gain.setTargetAtTime(on ? 1 : 0, this.context.currentTime, GLIDE_S);
    this.plain.gain.setTargetAtTime(on ? 0 : 1, this.context.currentTime, GLIDE_S);
  }
}
