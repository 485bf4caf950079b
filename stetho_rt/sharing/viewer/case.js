/** A case: one person's visits side by side, site by site. */

import { button, element, pageData, say, show, toggle } from "viewer/dom.js";
import { chestFigure } from "viewer/figures.js";
import { Player } from "viewer/player.js";
import { SiteCard } from "viewer/site.js";

/**
 * @typedef {object} Visit
 * @property {string} when
 * @property {string} about
 * @property {string[]} remarks
 * @property {string} conclusion
 * @property {string} notes
 * @property {import("viewer/figures.js").Chest[]} chests
 * @property {import("viewer/site.js").Site[]} sites
 */
/**
 * @typedef {object} Case
 * @property {string} title
 * @property {boolean} hidden
 * @property {Visit[]} visits
 * @property {string[]} rows The sites' keys.
 * @property {{heading: string, lines: string[]}[]} changes
 * @property {string} caveat
 * @property {string} disclaimer
 * @property {import("viewer/sound.js").Shift} shift
 */

/** @type {Case} */
const data = pageData();
const several = data.visits.length > 1;
const player = new Player(data.shift);
const sounds = [...document.querySelectorAll("audio")].map((each) => each.src.split(",")[1]);
const cards = data.visits.map((visit) =>
  visit.sites.map(
    (site) => new SiteCard(site, sounds.shift() ?? "", several ? visit.when : "", player),
  ),
);

/**
 * @param {Visit} visit
 * @param {number} index
 */
function summary(visit, index) {
  const taken = new Map();
  for (const card of cards[index]) {
    const choose = () => {
      card.element.scrollIntoView({ behavior: "smooth", block: "center" });
      card.toggle();
    };
    taken.set(card.site.key, { call: card.site.call, choose });
  }
  const words = element(
    "div",
    "words",
    element("h2", "", visit.when),
    element("p", "about", visit.about),
    ...visit.remarks.map((each) => element("p", "remark", each)),
    element("p", "conclusion finding", visit.conclusion),
    element("p", "notes finding", visit.notes),
    element("p", "conclusion withheld", "Listen first. The findings and the notes are hidden."),
  );
  return element(
    "section",
    "visit card",
    ...visit.chests.map((each) => chestFigure(each, taken)),
    words,
  );
}

/** @param {string} key */
function row(key) {
  const found = cards.map((each) => each.find((card) => card.site.key === key));
  const title = found.find(Boolean)?.site.title;
  return found.map(
    (card, index) =>
      card?.element ??
      element("p", "card untaken", `${title}: not taken on ${data.visits[index].when}`),
  );
}

/** @param {boolean} hidden */
function hide(hidden) {
  document.body.classList.toggle("hiding", hidden);
  say(reveal, hidden ? "Show the findings" : "Hide the findings");
  for (const card of cards.flat()) card.redraw();
}

const reveal = button("", () => hide(!document.body.classList.contains("hiding")));
const reducible = cards.flat().some((card) => "reduced" in card.site.sounds);
const caution = element("p", "remark");
const ways = element(
  "nav",
  "",
  toggle("Loop", (on) => player.choose("loop", on)),
  toggle("Half speed", (on) => player.choose("slow", on)),
  toggle("Small speaker", (on) => player.choose("small", on)),
  reducible &&
    toggle("Less noise", (on) => {
      player.choose("reduced", on);
      say(caution, on ? "Less noise is on for the heart. It can hide a soft murmur." : "");
    }),
  caution,
);
const changes = data.changes.map(({ heading, lines }) =>
  element(
    "section",
    "changes card finding",
    element("h2", "", "What changed", element("span", "when", heading)),
    element("ul", "", ...lines.map((line) => element("li", "", line))),
  ),
);
const advice =
  "Use headphones. On a phone or a laptop, press Small speaker: they play no deep sound.";
const main = element(
  "main",
  several ? "visits" : "",
  ...changes,
  ...data.visits.map(summary),
  element("p", "advice", advice),
  ways,
  ...data.rows.flatMap(row),
);
main.style.setProperty("--visits", String(data.visits.length));
hide(data.hidden);
show(
  element("header", "", element("h1", "", data.title), reveal),
  main,
  element("footer", "", `${data.caveat} ${data.disclaimer}`),
);
