// The coverage map, coloured by when, by whom or on what evidence each street was last sprayed.
import { colour, createMap, latLngs } from "../desk/map.js";
import { entry, facts, kilometres, load, truckColour } from "./parts.js";

const container = document.querySelector("#coverage");
const choice = document.querySelector("#colour-by");
const evidenceNames = JSON.parse(document.querySelector("#evidence-names").textContent);
const DAY = 86_400_000;

// Times come in the zone's own time, so their first ten characters are its day.
const daysBefore = (street) =>
  (Date.parse(container.dataset.lastDay) - Date.parse(street.last_sprayed.slice(0, 10))) / DAY;
const dayBefore = (days) =>
  new Date(Date.parse(container.dataset.lastDay) - days * DAY).toISOString().slice(0, 10);

/** For each way of colouring, its classes: [name, colour, whether a street belongs]. */
const CLASSES = {
  age: () => [
    [dayBefore(0), colour("water"), (street) => daysBefore(street) === 0],
    [dayBefore(1), colour("truck-2"), (street) => daysBefore(street) === 1],
    [`${dayBefore(6)} – ${dayBefore(2).slice(5)}`, colour("truck-5"), (street) => daysBefore(street) < 7],
    [gettext("Earlier"), colour("dust"), () => true],
  ],
  truck: (streets) =>
    [...new Set(streets.map((street) => street.truck))]
      .sort()
      .map((plate, index) => [plate, truckColour(index), (street) => street.truck === plate]),
  speed: () => [
    [gettext("Too fast"), colour("dust"), (street) => street.too_fast],
    [gettext("Slow enough"), colour("water"), (street) => street.kmh !== null],
    [gettext("Speed not known"), colour("truck-11"), () => true],
  ],
  evidence: () =>
    Object.entries({ sprayer: "good", gps: "water", tap: "dust", sheet: "truck-2" }).map(([key, token]) => [
      evidenceNames[key],
      colour(token),
      (street) => street.evidence === key,
    ]),
};

function describe(street) {
  const name = street.street || gettext("Unnamed street");
  if (!street.passes) return facts(name, gettext("Not sprayed"));
  return facts(
    name,
    street.last_sprayed.slice(0, 16).replace("T", " "),
    `${street.truck} · ${evidenceNames[street.evidence]}${street.kmh ? ` · ${street.kmh} km/h` : ""}`,
    `${gettext("Passes")}: ${street.passes}`,
  );
}

function paint(lines) {
  const sprayed = lines.map(({ street }) => street).filter((street) => street.passes);
  const unsprayed = [gettext("Not sprayed"), colour("bad")];
  const classes = CLASSES[choice.value](sprayed);
  const metres = new Map();
  for (const { street, line } of lines) {
    const found = street.passes ? classes.find(([, , holds]) => holds(street)) : unsprayed;
    line.setStyle({ color: found[1] });
    metres.set(found, (metres.get(found) ?? 0) + street.length_m);
  }
  const used = [...classes, unsprayed].filter((each) => metres.has(each));
  const entries = used.map((each) => entry(each[1], each[0], kilometres(metres.get(each))));
  document.querySelector("#legend").replaceChildren(...entries);
}

const coverage = await load(container);
if (coverage) {
  const lines = coverage.features.map(({ geometry, properties: street }) => {
    const style = street.passes ? { weight: 4 } : { weight: 3, dashArray: "2 6" };
    return { street, line: L.polyline(latLngs(geometry.coordinates), style) };
  });
  const layer = L.featureGroup(lines.map(({ line }) => line));
  const streetOf = new Map(lines.map(({ street, line }) => [line, street]));
  layer.bindTooltip((line) => describe(streetOf.get(line)), { sticky: true });
  paint(lines);
  const bounds = lines.length ? layer.getBounds() : undefined;
  layer.addTo(createMap(container, { bounds, renderer: L.canvas({ tolerance: 5 }) }));
  choice.addEventListener("change", () => paint(lines));
}
