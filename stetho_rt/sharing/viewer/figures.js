/** The two drawings of a case: the chest with its sites, and the averaged beat. */

import { element, shape } from "viewer/dom.js";

/**
 * @typedef {object} Chest
 * @property {[number, number]} size
 * @property {number} radius
 * @property {string} outline The right half, as are the bones.
 * @property {string} bones
 * @property {[string, string]} sides
 * @property {{key: string, name: string, initials: string, at: [number, number]}[]} sites
 */
/** @typedef {{heights: number[], phases: [string, number][]}} Beat */

/**
 * @param {Chest} chest
 * @param {Map<string, {call: string, choose: () => void}>} taken By each site's key.
 */
export function chestFigure(chest, taken) {
  const [width, height] = chest.size;
  const paths = ["scale(1)", "scale(-1 1)"].flatMap((transform) => [
    shape("path", { d: chest.outline, class: "outline", transform }),
    shape("path", { d: chest.bones, class: "bones", transform }),
  ]);
  const sides = chest.sides.map((side, index) =>
    shape("text", { x: (index - 0.5) * 0.8 * width, y: 12, class: "side" }, side),
  );
  const sites = chest.sites.map(({ key, name, initials, at: [x, y] }) => {
    const site = taken.get(key);
    const disc = shape(
      "g",
      { class: site ? `taken ${site.call}` : "" },
      shape("title", {}, site ? `Hear the ${name} site` : `The ${name} site was not taken`),
      shape("circle", { cx: x, cy: y, r: chest.radius }),
      shape("text", { x, y }, initials),
    );
    if (site) disc.addEventListener("click", site.choose);
    return disc;
  });
  const viewBox = `${-width / 2} 0 ${width} ${height}`;
  return shape(
    "svg",
    { viewBox, class: "chest", role: "img", "aria-label": "The sites" },
    ...paths,
    ...sides,
    ...sites,
  );
}

/** @param {Beat} beat */
export function beatFigure(beat) {
  const [width, height] = [200, 56];
  const total = beat.phases.reduce((sum, [, length]) => sum + length, 0);
  let x = 0;
  const phases = beat.phases.flatMap(([name, length]) => {
    const across = (width * length) / total;
    x += across;
    return [
      shape("rect", { x: x - across, width: across, height, class: name }),
      shape("text", { x: x - across / 2, y: height + 8 }, name),
    ];
  });
  const points = beat.heights.map(
    (value, index) =>
      `${(width * index) / (beat.heights.length - 1)},${height * (1 - 0.94 * value)}`,
  );
  const curve = shape("polygon", { points: `0,${height} ${points.join(" ")} ${width},${height}` });
  const drawing = shape("svg", { viewBox: `0 0 ${width} ${height + 15}` }, ...phases, curve);
  return element("figure", "beat finding", element("figcaption", "", "Averaged beat"), drawing);
}
