// What the coverage map and the replay share.
import { el } from "../desk/elements.js";
import { colour } from "../desk/map.js";

const TRUCK_COLOURS = 6;

export const truckColour = (index) => colour(`truck-${(index % TRUCK_COLOURS) + 1}`);
export const kilometres = (metres) => `${(metres / 1000).toFixed(1)} km`;

/** A line of a legend. */
export const entry = (tone, name, value) =>
  el("div.entry", el("i.swatch", { style: `background: ${tone}` }), name, el("span", value));

export const facts = (...lines) => el("div.street-facts", ...lines.map((line) => el("div", line)));

/** The JSON that a map's element names, or null once the map says why there is none. */
export async function load(container) {
  try {
    const answer = await fetch(container.dataset.source);
    return await answer.json();
  } catch {
    container.append(el("p.notice.bad", gettext("The map could not be loaded. Reload the page.")));
    return null;
  }
}
