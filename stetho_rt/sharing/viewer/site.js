/** One site of a case: its words, its traces and its sound. */

import { button, clockText, element, say } from "viewer/dom.js";
import { beatFigure } from "viewer/figures.js";
import { bytesOf, decode, RATE_HZ } from "viewer/sound.js";
import { COLUMNS_PER_S, spectrogram } from "viewer/spectrogram.js";
import { blank, drawMarks, drawWave } from "viewer/trace.js";

/**
 * @typedef {object} Site
 * @property {string} key
 * @property {string} title
 * @property {number} start
 * @property {number} end
 * @property {string} call
 * @property {string} headline
 * @property {string} details
 * @property {string} facts
 * @property {string} fine_print
 * @property {import("viewer/trace.js").Mark[]} marks
 * @property {import("viewer/figures.js").Beat | null} beat
 * @property {import("viewer/spectrogram.js").Style} style
 * @property {Record<string, string>} sounds
 * @property {string} raw
 * @property {string} raw_name
 */

const NARROW = 480;
const AHEAD = 0.6;
const [LIGHT, DARK] = ["#e3eaf1", "#111820"];

export class SiteCard {
  /**
   * @param {Site} site
   * @param {string} plain Its sound, as FLAC.
   * @param {string} when Of its visit, if there are several.
   * @param {import("viewer/player.js").Player} player
   */
  constructor(site, plain, when, player) {
    this.site = site;
    this.player = player;
    /** @type {import("viewer/player.js").Track} */
    this.track = {
      plain: decode(plain),
      others: site.sounds,
      step: site.style.step,
      seconds: site.end - site.start,
      position: 0,
      changed: () => this.redraw(),
      failed: (error) => say(this.fault, `This browser cannot play the sound (${error}).`),
    };
    /** @type {{samples: Float32Array, picture: HTMLCanvasElement} | null} */
    this.sound = null;
    this.frame = 0;
    this.wave = element("canvas", "wave");
    this.pitches = element("canvas", "pitches");
    this.time = element("span", "time");
    this.fault = element("p", "remark");
    this.play = button("Play", () => this.toggle());
    this.play.className = "play";
    this.slider = Object.assign(element("input", ""), { type: "range", step: "0.1" });
    this.slider.max = String(this.track.seconds);
    this.slider.setAttribute("aria-label", "Position");
    this.slider.addEventListener("input", () => player.seek(this.track, this.slider.valueAsNumber));
    this.element = this.#layOut(when);
    new ResizeObserver(() => this.redraw()).observe(this.wave);
    this.track.plain.then((samples) => {
      this.sound = { samples, picture: spectrogram(samples, site.style) };
      this.redraw();
    }, this.track.failed);
  }

  /** @param {string} when */
  #layOut(when) {
    const { site } = this;
    const traces = element("div", "traces", this.wave, this.pitches);
    traces.addEventListener("click", (event) => {
      const { start, length } = this.#stretch();
      this.player.seek(
        this.track,
        start - site.start + (length * event.offsetX) / traces.clientWidth,
      );
    });
    const title = element("h3", "", site.title, element("span", "when", when));
    const call = element("p", `call finding ${site.call}`, site.headline);
    const words = [site.details, site.facts].map((each) => element("p", "finding told", each));
    const more =
      site.fine_print !== "" &&
      element("details", "finding", element("summary", "", "Details"), site.fine_print);
    const save = button("Save the raw sound", () => this.#save());
    save.className = "link";
    return element(
      "section",
      "site card",
      element("header", "", title, call),
      traces,
      element("div", "transport", this.play, this.slider, this.time),
      this.fault,
      element(
        "div",
        "evidence",
        element("div", "words", ...words, more, save),
        site.beat && beatFigure(site.beat),
      ),
    );
  }

  toggle() {
    if (this.player.track === this.track) this.player.stop();
    else this.player.play(this.track);
  }

  #save() {
    const href = URL.createObjectURL(new Blob([bytesOf(this.site.raw)], { type: "audio/flac" }));
    Object.assign(element("a", ""), { href, download: this.site.raw_name }).click();
  }

  #stretch() {
    const { site, track } = this;
    const length = site.style.screen_s * (this.wave.clientWidth < NARROW ? 0.6 : 1);
    const start = this.player.positionOf(track) - (1 - AHEAD) * length;
    return { start: site.start + Math.max(0, Math.min(start, track.seconds - length)), length };
  }

  redraw() {
    this.frame ||= requestAnimationFrame(() => {
      this.frame = 0;
      this.#draw();
      if (this.player.track === this.track) this.redraw();
    });
  }

  #draw() {
    const { site, track, sound } = this;
    const [position, stretch] = [this.player.positionOf(track), this.#stretch()];
    const playing = this.player.track === track;
    say(this.play, playing ? "Pause" : "Play");
    say(this.time, `${clockText(site.start + position)} / ${clockText(site.end)}`);
    this.slider.value = String(position);
    this.element.classList.toggle("playing", playing);
    const [wave, pitches] = [blank(this.wave), blank(this.pitches)];
    if (!sound) return;
    if (!document.body.classList.contains("hiding")) drawMarks(wave, stretch, site.marks);
    drawWave(wave, stretch, [{ start: site.start, rate_hz: RATE_HZ, samples: sound.samples }], 1);
    const { width, height } = pitches.canvas;
    const perS = width / stretch.length;
    const across = (sound.picture.width / COLUMNS_PER_S) * perS;
    pitches.drawImage(sound.picture, (site.start - stretch.start) * perS, 0, across, height);
    Object.assign(pitches, { fillStyle: LIGHT, strokeStyle: DARK, lineJoin: "round" });
    Object.assign(pitches, { textAlign: "left", textBaseline: "middle" });
    pitches.lineWidth = 4 * devicePixelRatio;
    for (const hz of site.style.pitches_hz.filter((each) => each < 0.92 * site.style.top_hz)) {
      const [x, y] = [4 * devicePixelRatio, height * (1 - hz / site.style.top_hz)];
      pitches.strokeText(`${hz} Hz`, x, y);
      pitches.fillText(`${hz} Hz`, x, y);
    }
    for (const pen of [wave, pitches]) {
      pen.fillStyle = LIGHT;
      pen.fillRect(
        (site.start + position - stretch.start) * perS,
        0,
        devicePixelRatio,
        pen.canvas.height,
      );
    }
  }
}
