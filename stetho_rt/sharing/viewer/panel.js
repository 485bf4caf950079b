/** One input on a live page: the scope, or a bed. */

import { element, say } from "viewer/dom.js";
import { samplesOf } from "viewer/sound.js";
import { blank, drawMarks, drawWave } from "viewer/trace.js";

/**
 * @typedef {object} Trace
 * @property {number} start
 * @property {number} rate_hz
 * @property {string} samples
 * @property {number} reach
 * @property {number} screen_s
 * @property {import("viewer/trace.js").Mark[]} [marks]
 */
/** @typedef {{words: string, priority: string, asking: boolean}} Alarm */
/**
 * @typedef {object} Shown
 * @property {number} key
 * @property {number} stay It changes with the patient or the input.
 * @property {Trace | null} trace
 * @property {string} name
 * @property {string} badge
 * @property {string} number
 * @property {string} unit
 * @property {string} organ
 * @property {string} priority Of an alarm on the number.
 * @property {string} under
 * @property {string} state
 * @property {string} notable Which of those two is.
 * @property {Alarm[]} alarms
 * @property {string} [call]
 * @property {string} [headline]
 * @property {string} [details]
 */

const NARROW = 480;
const MOST_LAG_S = 0.1;

export class Alarms {
  /** @param {string} classes */
  constructor(classes) {
    this.element = element("div", classes);
    /** @type {Alarm[]} */
    this.listed = [];
  }

  /** @param {Alarm[]} alarms */
  show(alarms) {
    if (JSON.stringify(this.listed) === JSON.stringify(alarms)) return;
    this.listed = alarms;
    this.element.replaceChildren(
      ...alarms.map(({ words, priority, asking }) => {
        const line = element("p", asking ? "asking" : "", words);
        line.dataset.priority = priority;
        return line;
      }),
    );
  }
}

export class Panel {
  constructor() {
    this.name = element("h2", "");
    this.badge = element("span", "badge");
    this.number = element("p", "number");
    this.unit = element("p", "unit");
    this.under = element("p", "under");
    this.state = element("p", "state");
    this.call = element("p", "call");
    this.details = element("p", "details");
    this.alarms = new Alarms("alarms");
    this.alarms.element.setAttribute("role", "alert");
    this.canvas = element("canvas", "wave");
    this.element = element(
      "section",
      "panel card",
      element("header", "", this.name, this.badge),
      element("div", "banner", this.alarms.element, this.state),
      this.canvas,
      element("div", "figures", this.number, this.unit, this.under, this.call, this.details),
    );
    /** @type {import("viewer/trace.js").Piece[]} */
    this.pieces = [];
    /** @type {import("viewer/trace.js").Mark[]} */
    this.marks = [];
    this.scale = { reach: 1, screen_s: 1 };
    this.stay = -1;
    this.isLive = false;
    this.pen = { seconds: 0, at: 0 };
  }

  /**
   * Gives the new piece of sound, if there is one.
   * @param {Shown} shown
   */
  show(shown) {
    for (const name of /** @type {const} */ ([
      "name",
      "badge",
      "number",
      "unit",
      "under",
      "state",
    ])) {
      say(this[name], shown[name]);
      this[name].classList.toggle("notable", shown.notable === name);
    }
    say(this.call, shown.headline ?? "");
    say(this.details, shown.details ?? "");
    this.call.className = `call ${shown.call ?? ""}`;
    Object.assign(this.number.dataset, { priority: shown.priority, organ: shown.organ });
    this.number.classList.toggle("none", !Number(shown.number));
    this.alarms.show(shown.alarms);
    this.isLive = true;
    if (shown.stay !== this.stay) [this.stay, this.pieces, this.marks] = [shown.stay, [], []];
    if (!shown.trace) return null;
    const { start, rate_hz, samples, marks, reach, screen_s } = shown.trace;
    const piece = { start, rate_hz, samples: samplesOf(samples) };
    this.pieces = this.pieces.filter((each) => each.start > start - screen_s - 1);
    [this.marks, this.scale] = [marks ?? this.marks, { reach, screen_s }];
    if (piece.samples.length) this.pieces.push(piece);
    return piece.samples.length ? piece : null;
  }

  /** @param {boolean} forGood Otherwise it says which alarms stood, since their tone goes on. */
  blank(forGood) {
    for (const each of [this.under, this.state, this.call, this.details]) say(each, "");
    say(this.number, "–");
    this.number.classList.add("none");
    const before = this.isLive ? "When last heard: " : "";
    const stood = forGood ? [] : this.alarms.listed;
    this.alarms.show(stood.map((each) => ({ ...each, words: before + each.words, asking: false })));
    this.isLive = false;
    [this.pieces, this.marks] = [[], []];
    blank(this.canvas);
  }

  /**
   * The sound comes in pieces, and the pen evens them out.
   * @param {number} now In milliseconds.
   */
  draw(now) {
    const [pen, last] = [blank(this.canvas), this.pieces.at(-1)];
    if (!last) return;
    const newest = last.start + last.samples.length / last.rate_hz;
    const moved = this.pen.seconds + (now - this.pen.at) / 1000;
    const seconds = Math.min(
      newest,
      Math.max(moved, newest - MOST_LAG_S - last.samples.length / last.rate_hz),
    );
    const length = this.scale.screen_s * (this.canvas.clientWidth < NARROW ? 0.6 : 1);
    const stretch = { start: seconds - length, length };
    this.pen = { seconds, at: now };
    drawMarks(
      pen,
      stretch,
      this.marks.filter((each) => each.end > this.pieces[0].start),
    );
    drawWave(pen, stretch, this.pieces, this.scale.reach);
  }
}
