// A cycle on a map, as it stood at any moment.
import { el } from "../desk/elements.js";
import { colour, createMap, latLngs, plain } from "../desk/map.js";
import { drawWaterPoints } from "../desk/pins.js";
import { entry, facts, kilometres, truckColour } from "./parts.js";

const TRAIL_SECONDS = 180;
// Across a longer silence a truck waits where it was last seen; a straight line would be a guess.
const GAP_SECONDS = 120;

/** The index of the last of the [time, …] rows at or before `time`, or -1. */
function lastBy(rows, time) {
  let [low, high] = [0, rows.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (rows[middle][0] <= time) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

function trailAt(track, time) {
  const last = Math.max(lastBy(track, time), 0);
  const first = Math.min(lastBy(track, time - TRAIL_SECONDS) + 1, last);
  const points = track.slice(first, last + 1).map(([, lon, lat]) => [lat, lon]);
  const [from, to] = [track[last], track[last + 1]];
  if (to && time > from[0] && to[0] - from[0] <= GAP_SECONDS) {
    const share = (time - from[0]) / (to[0] - from[0]);
    points.push([2, 1].map((axis) => from[axis] + share * (to[axis] - from[axis])));
  }
  return points;
}

/** The last stored level, less the passes since: pings that came in a batch leave only one. */
function litresAt(levels, passesDone, time) {
  if (!levels.length) return undefined;
  const [since, litres] = levels[Math.max(lastBy(levels, time), 0)];
  const used = passesDone.reduce((sum, pass) => sum + (pass.at > since ? pass.litres : 0), 0);
  return Math.max(0, Math.round(litres - used));
}

function addTruck(map, cycle, truck) {
  const passes = cycle.passes.filter((pass) => pass.truck === truck.id);
  // Pings are pruned in time. The passes still say where the truck was.
  const track = truck.track.length
    ? truck.track
    : passes.map(({ at, link }) => [at, ...cycle.links[link].geometry.at(-1)]);
  const trail = L.polyline([], { color: truck.tone, weight: 2, opacity: 0.7, interactive: false });
  const style = { radius: 8, color: "#fff", weight: 2.5, fillColor: truck.tone, fillOpacity: 1 };
  const marker = L.circleMarker([0, 0], style);
  marker.bindTooltip(plain(truck.plate), { permanent: true, direction: "top", offset: [0, -8], className: "plate" });
  if (track.length) L.layerGroup([trail, marker]).addTo(map);

  const [line, gauge] = [entry(truck.tone, truck.plate), el("i")];
  gauge.style.cssText = `background: ${truck.tone}; transition: none`;
  document.querySelector("#trucks").append(line, el("span.bar", gauge));

  return (time) => {
    if (track.length) {
      const points = trailAt(track, time);
      trail.setLatLngs(points);
      marker.setLatLng(points.at(-1));
    }
    const done = passes.filter((pass) => pass.at <= time);
    const metres = done.reduce((sum, { link }) => sum + cycle.links[link].length, 0);
    const litres = litresAt(truck.levels, done, time);
    line.lastChild.textContent = kilometres(metres) + (litres === undefined ? "" : ` · ${litres} L`);
    gauge.style.width = `${(100 * (litres ?? 0)) / truck.tank_litres}%`;
  };
}

function addStreet(map, street, visits, clock) {
  const waiting = { color: colour("map-driven"), weight: 2, opacity: 0.45, dashArray: null };
  const line = L.polyline(latLngs(street.geometry), waiting).addTo(map);
  let shown;
  const about = () => (shown ? [`${clock(shown.at)} · ${shown.plate}`, shown.label] : []);
  line.bindTooltip(() => facts(street.name, ...about()), { sticky: true });
  return (time) => {
    const latest = visits.findLast((visit) => visit.at <= time);
    if (latest !== shown) line.setStyle(latest?.style ?? waiting);
    shown = latest;
  };
}

function addHotspot(map, hotspot) {
  const marker = L.circleMarker([hotspot.lat, hotspot.lon], { radius: 15, weight: 2, fillOpacity: 0.25 });
  marker.bindTooltip(plain(hotspot.name));
  const [open, closed] = [colour("dust"), colour("good")];
  return (time) => {
    if (time < hotspot.at) return marker.remove();
    marker.setStyle({ color: hotspot.closed_at && hotspot.closed_at <= time ? closed : open }).addTo(map);
  };
}

/** Draws the cycle, and returns a function that moves it to a time. */
export function createScene(container, cycle, clock) {
  const trucks = new Map(cycle.trucks.map((truck, n) => [truck.id, { ...truck, tone: truckColour(n) }]));
  const points = Object.values(cycle.links).flatMap((link) => latLngs(link.geometry));
  const map = createMap(container, { bounds: points.length ? L.latLngBounds(points) : undefined });

  const waterPoints = new Map(cycle.refills.map(({ water_point: point }) => [point?.name, point]));
  drawWaterPoints(map, [...waterPoints.values()].filter(Boolean));

  const visits = new Map(Object.keys(cycle.links).map((id) => [Number(id), []]));
  const missed = { color: colour("bad"), weight: 3, opacity: 1, dashArray: "2 6" };
  const misses = new Set(cycle.misses);
  for (const visit of [...cycle.passes, ...misses].sort((one, other) => one.at - other.at)) {
    const { plate, tone } = trucks.get(visit.truck);
    const style = misses.has(visit) ? missed : { color: tone, weight: 5, opacity: 1, dashArray: null };
    visits.get(visit.link).push({ ...visit, plate, style });
  }
  const parts = [
    ...[...visits].map(([id, ofStreet]) => addStreet(map, cycle.links[id], ofStreet, clock)),
    ...cycle.hotspots.map((hotspot) => addHotspot(map, hotspot)),
    ...[...trucks.values()].map((truck) => addTruck(map, cycle, truck)),
  ];
  return (time) => parts.forEach((show) => show(time));
}
