// What the coverage map and the replay share.
import { colour } from "../desk/map.js";

const TRUCK_COLOURS = 6;

export const truckColour = (index) => colour(`truck-${(index % TRUCK_COLOURS) + 1}`);
export const kilometres = (metres) => `${(metres / 1000).toFixed(1)} km`;

/** Children may be strings, which stay text. */
export function element(tag, className, ...children) {
  const node = Object.assign(document.createElement(tag), { className });
  node.append(...children);
  return node;
}

/** A line of a legend. */
export function entry(tone, name, value = "") {
  const swatch = element("i", "swatch");
  swatch.style.background = tone;
  return element("div", "entry", swatch, name, element("span", "", value));
}

export const facts = (...lines) =>
  element("div", "street-facts", ...lines.map((line) => element("div", "", line)));

/** The JSON that a map's element names, or null once the map says why there is none. */
export async function load(container) {
  try {
    const answer = await fetch(container.dataset.source);
    return await answer.json();
  } catch {
    container.append(element("p", "notice bad", gettext("The map could not be loaded. Reload the page.")));
    return null;
  }
}
