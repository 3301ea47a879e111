// The links in view, coloured by state. One path for each state keeps panning smooth.
import { el } from "../desk/elements.js";
import { colour } from "../desk/map.js";
import { streetNames } from "../desk/street-names.js";
import { arrowhead, distanceTo, pixels } from "./lines.js";
import { askLatest, urls } from "./page.js";

export const STATES = {
  driven: { token: "map-street", label: gettext("Not sprayed") },
  sprayed: { token: "water", label: gettext("In fixed demand") },
  dry: { token: "truck-4", label: gettext("Must stay dry") },
  unreachable: { token: "truck-2", label: gettext("A truck cannot reach and leave it") },
  too_big: { token: "truck-5", label: gettext("The zone's trucks are too heavy or tall") },
  no_trucks: { token: "ink", label: gettext("No trucks") },
  closed: { token: "bad", label: gettext("Closed") },
};
const REACH_PIXELS = 12;
const ARROWS_FROM_ZOOM = 15.5;

export function linkLayer(map, { stateOf = (link) => link.state, key = Object.keys(STATES) } = {}) {
  const layer = L.layerGroup().addTo(map);
  const [fetchLinks, showNames, note] = [askLatest(urls.features), streetNames(map), addKey(map, key)];
  let [features, chosen] = [[], []];
  const weight = () => Math.min(7, Math.max(1.2, 2.6 * 1.5 ** (map.getZoom() - 15)));
  const onScreen = (feature) => pixels(map, feature, weight() * 0.75);

  function stroke(lines, token, width, opacity = 1) {
    const places = lines.map((line) => line.map((point) => map.unproject(point)));
    L.polyline(places, { color: colour(token), weight: width, opacity, interactive: false }).addTo(layer);
  }

  function draw() {
    layer.clearLayers();
    stroke(chosen.map(onScreen), "dust", weight() + 9, 0.55);
    for (const [state, { token }] of Object.entries(STATES)) {
      stroke(features.filter(({ properties }) => stateOf(properties) === state).map(onScreen), token, weight());
    }
    if (map.getZoom() < ARROWS_FROM_ZOOM) return;
    const oneWay = features.filter(({ properties }) => properties.oneway);
    const arrows = oneWay.map((link) => arrowhead(onScreen(link), weight() + 2)).filter(Boolean);
    stroke(arrows, "surface", 4);
    stroke(arrows, "ink", 1.6);
  }

  async function load() {
    const [west, south, east, north] = map.getBounds().pad(0.15).toBBoxString().split(",");
    try {
      const answer = await fetchLinks({ west, south, east, north });
      features = answer.features;
      note.textContent = answer.thinned ? gettext("Zoom in to see every street.") : "";
    } catch (error) {
      note.textContent = error.message;
    }
    draw();
    showNames(features);
    map.getContainer().dataset.links = features.length;
  }

  map.on("moveend", load);
  load();
  return {
    load,
    draw,
    highlight(links) {
      chosen = links;
      draw();
    },
    at(place) {
      const point = map.project(place);
      let [nearest, least] = [null, REACH_PIXELS];
      for (const feature of features) {
        const distance = distanceTo(onScreen(feature), point);
        if (distance < least) [nearest, least] = [feature, distance];
      }
      return nearest;
    },
    within: (bounds) =>
      features.filter(({ geometry }) => geometry.coordinates.every(([lon, lat]) => bounds.contains([lat, lon]))),
  };
}

function addKey(map, states) {
  const note = el("b");
  const rows = states.map((state) =>
    el("div", el("i", { style: `color: var(--${STATES[state].token})` }), STATES[state].label),
  );
  Object.assign(L.control({ position: "bottomleft" }), { onAdd: () => el("div.map-key", ...rows, note) }).addTo(map);
  return note;
}
