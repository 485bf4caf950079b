/** Building the page. Text only ever goes in as text, never as markup. */

/** @typedef {Node | string | false | null} Child */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} classes
 * @param {...Child} children
 */
export function element(tag, classes, ...children) {
  const made = document.createElement(tag);
  made.className = classes;
  made.append(...children.filter((each) => each !== false && each !== null));
  return made;
}

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {...(Node | string)} children
 */
export function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.append(...children);
  return made;
}

/**
 * @param {string} words
 * @param {() => void} action
 */
export function button(words, action) {
  const made = element("button", "", words);
  made.addEventListener("click", action);
  return made;
}

/**
 * @param {string} words
 * @param {(on: boolean) => void} action
 */
export function toggle(words, action) {
  const made = button(words, () => {
    const on = made.getAttribute("aria-pressed") !== "true";
    made.setAttribute("aria-pressed", String(on));
    action(on);
  });
  made.setAttribute("aria-pressed", "false");
  return made;
}

/**
 * It leaves text alone that is the same, which a screen reader would say again.
 * @param {HTMLElement} place
 * @param {string} words
 */
export function say(place, words) {
  if (place.textContent !== words) place.textContent = words;
}

export function pageData() {
  return JSON.parse(document.getElementById("data")?.textContent ?? "");
}

/**
 * Takes the place of the page that is shown without scripts.
 * @param {...Node} parts
 */
export function show(...parts) {
  document.getElementById("plain")?.replaceWith(...parts);
}

/** @param {number} seconds */
export function clockText(seconds) {
  const [minutes, second] = [Math.floor(seconds / 60), Math.floor(seconds % 60)];
  return `${minutes}:${String(second).padStart(2, "0")}`;
}
