// Choosing streets on the map, to give them to another truck.
import { el } from "../elements.js";
import { map, markLinks, plan, shape } from "./plan-map.js";

const REACH_PIXELS = 14;
const form = document.getElementById("by-hand");
const sprayed = plan.routes.flatMap(({ after }) => after.filter((step) => step[2]).map(([link]) => link));
const choices = [...new Set([...sprayed, ...plan.unserved, ...plan.tied])];
const picked = new Set();
let corner;

const named = (name) => choices.filter((link) => plan.names[link] === name);

function toggle(links, move = false) {
  const adding = links.some((link) => !picked.has(link));
  for (const link of links) adding ? picked.add(link) : picked.delete(link);
  const names = new Set([...picked].map((link) => plan.names[link] ?? gettext("Unnamed street")));
  document.getElementById("picked").textContent = [...names].join(" / ");
  form.elements.links.value = [...picked].join();
  for (const button of form.querySelectorAll(".needs-streets")) button.disabled = !picked.size;
  markLinks([...picked], { move });
}

function nearest(click) {
  const pixels = (link) => {
    const points = shape(link).map((place) => map.latLngToLayerPoint(place));
    return Math.min(...points.slice(1).map((point, index) => L.LineUtil.pointToSegmentDistance(click, points[index], point)));
  };
  const [away, link] = choices.map((link) => [pixels(link), link]).sort((one, other) => one[0] - other[0])[0] ?? [];
  return away <= REACH_PIXELS ? link : undefined;
}

function pickArea(place) {
  if (!corner) return void (corner = L.rectangle([place, place], { weight: 1, interactive: false, place }).addTo(map));
  const area = L.latLngBounds(corner.options.place, place);
  corner = void corner.remove();
  toggle(choices.filter((link) => area.contains(L.latLngBounds(shape(link)).getCenter())));
}

if (form) {
  const names = [...new Set(choices.map((link) => plan.names[link]).filter(Boolean))].sort();
  document.getElementById("street-names").append(...names.map((value) => el("option", { value })));
  const find = document.getElementById("find-street");
  const pickTyped = () => {
    if (!names.includes(find.value)) return;
    toggle(named(find.value), true);
    find.value = "";
  };
  find.addEventListener("change", pickTyped);
  find.addEventListener("keydown", (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    pickTyped();
  });

  map.on("mousemove", ({ latlng }) => corner?.setBounds([corner.options.place, latlng]));
  map.on("click", ({ latlng, layerPoint }) => {
    if (form.hidden) return;
    const mode = form.elements.picking.value;
    if (mode === "area") return pickArea(latlng);
    const link = nearest(layerPoint);
    if (link) toggle(mode === "street" && plan.names[link] ? named(plan.names[link]) : [link]);
  });
}
