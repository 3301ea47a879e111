// Draws a zone's boundary into the form's hidden field.
import { colour, createMap } from "../desk/map.js";
import { cityBounds, drawDepots, drawZones } from "./overlays.js";
import { byId, city } from "./page.js";

const MOST_HANDLES = 300;
const field = byId("id_boundary");
const saved = readBoundary();
const map = createMap(byId("map"), { bounds: saved?.getBounds() ?? cityBounds(), doubleClickZoom: false });
const style = { color: colour("water"), weight: 2.5, fillOpacity: 0.12, interactive: false };
const outline = L.polygon([], style).addTo(map);
let corners = [];
byId("map").classList.add("picking");
drawZones(map, { fillOpacity: 0.06 });
drawDepots(map);

function readBoundary() {
  try {
    const layer = L.GeoJSON.geometryToLayer(JSON.parse(field.value));
    return layer.getBounds().isValid() ? layer : null;
  } catch {
    return null; // none yet, or one that the server has refused
  }
}

function store() {
  outline.setLatLngs(corners.map((corner) => corner.getLatLng()));
  field.value = corners.length > 2 ? JSON.stringify(outline.toGeoJSON(7).geometry) : "";
}

function addCorner(place, index = corners.length) {
  const icon = L.divIcon({ className: "corner", iconSize: [11, 11] });
  const corner = L.marker(place, { icon, draggable: true, keyboard: false }).addTo(map);
  corners.splice(index, 0, corner);
  corner.on("drag", store).on("click", () => {
    corners = corners.filter((other) => other !== corner);
    corner.remove();
    store();
  });
}

/** Where a new corner goes: on the edge that was clicked, or else after the last. */
function indexFor(place) {
  const [point, ...ring] = [place, ...corners.map((corner) => corner.getLatLng())].map((at) => map.project(at));
  const edges = ring.map((from, index) => [from, ring[(index + 1) % ring.length]]);
  const onEdge = edges.findIndex((ends) => L.LineUtil.pointToSegmentDistance(point, ...ends) < 10);
  return onEdge < 0 ? corners.length : onEdge + 1;
}

function drawAgain(places = []) {
  corners.splice(0).forEach((corner) => corner.remove());
  places.forEach((place) => addCorner(place));
  store();
  editable = true;
  showHint();
}

function showHint() {
  [byId("fixed").hidden, byId("how").hidden] = [editable, !editable];
}

// An imported outline with holes, parts or very many corners can only be drawn again.
const rings = saved?.getLatLngs() ?? [[]];
let editable = rings.length === 1 && L.LineUtil.isFlat(rings[0]) && rings[0].length <= MOST_HANDLES;
if (saved) outline.setLatLngs(rings);
if (editable) rings[0].forEach((place) => addCorner(place));
showHint();

map.on("click", ({ latlng }) => {
  if (!editable) return;
  addCorner(latlng, indexFor(latlng));
  store();
});
byId("draw-again").onclick = () => drawAgain();
byId("all-streets").hidden = !city.extent;
byId("all-streets").onclick = () => {
  const box = cityBounds().pad(0.01);
  drawAgain([box.getSouthWest(), box.getSouthEast(), box.getNorthEast(), box.getNorthWest()]);
  map.fitBounds(box);
};
