/** Plays one site of a case at a time. */

import { decode, Ear, openContext, RATE_HZ, sourceOf } from "viewer/sound.js";

/**
 * @typedef {object} Track
 * @property {Promise<Float32Array>} plain
 * @property {Record<string, string>} others As FLAC, with one sample in each `step`.
 * @property {number} step
 * @property {number} seconds
 * @property {number} position Where it rests, or where it last began.
 * @property {() => void} changed Is called when it starts or stops.
 * @property {(error: unknown) => void} failed
 */

const FADE_S = 0.004;

export class Player {
  /** @param {import("viewer/sound.js").Shift} shift */
  constructor(shift) {
    this.shift = shift;
    this.ways = { loop: false, slow: false, reduced: false, small: false };
    /** @type {Ear | null} */
    this.ear = null;
    /** @type {Track | null} */
    this.track = null;
    /** @type {{source: AudioBufferSourceNode, fade: GainNode, began: number, speed: number} | null} */
    this.voice = null;
    this.turn = 0;
  }

  /** @param {Track} track */
  positionOf(track) {
    if (!(this.ear && this.voice && track === this.track)) return track.position;
    const { context } = this.ear;
    const late = Number(Reflect.get(context, "outputLatency")) || 0;
    const heard = Math.max(0, context.currentTime - late - this.voice.began) * this.voice.speed;
    const position = track.position + heard;
    return this.voice.source.loop ? position % track.seconds : Math.min(position, track.seconds);
  }

  stop() {
    const { track, voice } = this;
    if (track) track.position = this.positionOf(track);
    if (voice) {
      const now = voice.fade.context.currentTime;
      voice.source.onended = null;
      voice.fade.gain.setTargetAtTime(0, now, FADE_S);
      voice.source.stop(now + 10 * FADE_S);
    }
    this.turn++;
    this.track = this.voice = null;
    track?.changed();
  }

  /** @param {Track} track */
  play(track) {
    this.stop();
    this.track = track;
    track.changed();
    this.#start(track, this.turn).catch((error) => {
      this.stop();
      track.failed(error);
    });
  }

  /**
   * @param {Track} track
   * @param {number} turn It gives up if something else was asked for meanwhile.
   */
  async #start(track, turn) {
    this.ear ??= new Ear(openContext(), this.shift);
    const { ear, ways } = this;
    const context = /** @type {AudioContext} */ (ear.context);
    const names = [ways.slow && "slow", ways.reduced && "reduced" in track.others && "reduced"];
    const other = track.others[names.filter(Boolean).join(" ")];
    const [samples] = await Promise.all([other ? decode(other) : track.plain, context.resume()]);
    if (turn !== this.turn) return;
    const [step, speed] = [other ? track.step : 1, ways.slow ? 0.5 : 1];
    const source = sourceOf(context, samples, step);
    const fade = new GainNode(context, { gain: 0 });
    const began = Math.ceil(context.currentTime * RATE_HZ + 256) / RATE_HZ;
    if (track.position > track.seconds - 0.05) track.position = 0;
    ear.moveUp(ways.small);
    fade.gain.setTargetAtTime(1, began, FADE_S);
    source.loop = ways.loop;
    source.onended = () => {
      this.stop();
      track.position = 0;
      track.changed();
    };
    source.connect(fade).connect(ear.input(step));
    source.start(began, Math.round((track.position / speed) * RATE_HZ) / RATE_HZ);
    this.voice = { source, fade, began, speed };
  }

  /**
   * @param {keyof Player["ways"]} way
   * @param {boolean} on
   */
  choose(way, on) {
    this.ways[way] = on;
    if (way === "small") this.ear?.moveUp(on);
    else if (this.track) this.play(this.track);
  }

  /**
   * @param {Track} track
   * @param {number} position
   */
  seek(track, position) {
    const wasPlaying = track === this.track;
    if (wasPlaying) this.stop();
    track.position = Math.min(Math.max(position, 0), track.seconds);
    if (wasPlaying) this.play(track);
    else track.changed();
  }
}
