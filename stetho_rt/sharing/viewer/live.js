/** A live page: one scope, or every bed of a ward. */

import { button, element, pageData, say, show, toggle } from "viewer/dom.js";
import { watch } from "viewer/link.js";
import { Alarms, Panel } from "viewer/panel.js";
import { Speaker } from "viewer/speaker.js";

/**
 * @typedef {object} Live
 * @property {string} title
 * @property {Record<string, import("viewer/speaker.js").Pattern> | null} tones A ward has them.
 * @property {string} caveat
 * @property {string} disclaimer
 * @property {import("viewer/sound.js").Shift} shift
 */
/** @typedef {{panels: import("viewer/panel.js").Shown[], tone: string | null}} Frame */

const FRAME_MS = 30;

/** @type {Live} */
const data = pageData();
const { tones } = data;
/** @type {Map<number, Panel>} */
let panels = new Map();
/** @type {Speaker | null} */
let speaker = null;
let [tone, movedUp, cutOff, drawnAt] = ["", false, false, 0];

const main = element("main", tones ? "ward" : "scope");
const status = element("p", "status", "Connecting…");
const silence = element("p", "silence");
const elsewhere = new Alarms("alarms elsewhere");
const listen = button("", toggleSound);
const small = toggle("Small speaker", (on) => {
  movedUp = on;
  speaker?.ear.moveUp(on);
});

/** A call or another program can take the sound away, so it goes by what the browser says. */
function tendSound() {
  const on = speaker?.context.state === "running";
  speaker?.sound(tones?.[tone]);
  listen.setAttribute("aria-pressed", String(on));
  if (tones) say(listen, on ? "Alarm sound is on" : "Turn the alarm sound on");
  else say(listen, on ? "Stop listening" : "Listen");
  say(silence, tones && !on ? "Alarms are silent on this page." : "");
}

function keepAwake() {
  // A browser grants it only over HTTPS or on this computer.
  if (tones && speaker && !document.hidden) navigator.wakeLock?.request("screen").catch(() => {});
}

function toggleSound() {
  const wasOn = speaker?.context.state === "running";
  speaker?.context.close();
  speaker = wasOn ? null : new Speaker(data.shift);
  speaker?.context.addEventListener("statechange", tendSound);
  speaker?.context.resume();
  speaker?.ear.moveUp(movedUp);
  keepAwake();
  tendSound();
}

/** @param {Frame} frame */
function take(frame) {
  const keys = frame.panels.map((each) => each.key);
  if (String(keys) !== String([...panels.keys()])) {
    panels = new Map(keys.map((key) => [key, panels.get(key) ?? new Panel()]));
    main.replaceChildren(...[...panels.values()].map((each) => each.element));
    main.dataset.count = String(keys.length);
  }
  for (const shown of frame.panels) {
    const piece = panels.get(shown.key)?.show(shown);
    if (piece && !tones) speaker?.play(piece);
  }
  [tone, cutOff] = [frame.tone ?? "", false];
  say(status, keys.length ? "" : "There are no beds.");
  status.classList.remove("lost");
  tendSound();
}

/**
 * An alarm that was sounding goes on, since nothing says that it is over.
 * @param {string} [why]
 */
function lose(why) {
  for (const panel of panels.values()) panel.blank(Boolean(why));
  if (why && !tones && speaker) toggleSound();
  const since = new Date().toLocaleTimeString([], { timeStyle: "short", hourCycle: "h23" });
  if (why) say(status, `${why}. Ask for a new address.`);
  else if (!cutOff)
    say(status, `Not connected since ${since}: nothing here is live. Trying again…`);
  [tone, cutOff] = [tone || "technical", true];
  status.classList.add("lost");
  tendSound();
}

/** On a small screen, a bed's own alarm may be out of sight. */
function showAlarmsElsewhere() {
  const unseen = [...panels.values()].filter((panel) => {
    const { top, bottom } = panel.alarms.element.getBoundingClientRect();
    return top < 0 || bottom > innerHeight;
  });
  elsewhere.show(
    unseen.flatMap(({ alarms, name }) =>
      alarms.listed
        .slice(0, 1)
        .map((each) => ({ ...each, words: `${name.textContent}: ${each.words}` })),
    ),
  );
}

/** @param {number} now */
function draw(now) {
  requestAnimationFrame(draw);
  if (now - drawnAt < FRAME_MS) return;
  drawnAt = now;
  for (const panel of panels.values()) panel.draw(now);
  showAlarmsElsewhere();
}

status.setAttribute("role", "alert");
show(
  element(
    "header",
    "",
    element("h1", "", data.title),
    silence,
    element("nav", "", listen, !tones && small),
  ),
  status,
  main,
  elsewhere.element,
  element("footer", "", `${data.caveat} ${data.disclaimer}`),
);
document.addEventListener("visibilitychange", keepAwake);
tendSound();
watch(take, lose);
requestAnimationFrame(draw);
