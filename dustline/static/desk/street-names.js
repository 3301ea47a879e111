// Names along the longest straight stretches in view, never overlapping.
const MOST = 36;

export function streetNames(map) {
  map.createPane("names").style.cssText = "z-index: 450; pointer-events: none";
  const layer = L.layerGroup().addTo(map);
  map.on("zoomstart", () => layer.clearLayers());

  return (features) => {
    layer.clearLayers();
    const placed = [];
    for (const stretch of stretches(map, features)) {
      if (placed.length === MOST) break;
      const crowds = (other) => other.name === stretch.name || other.box.intersects(stretch.box);
      if (placed.some(crowds)) continue;
      placed.push(stretch);
      const html = document.createElement("span");
      html.textContent = stretch.name;
      html.style.transform = `translate(-50%, -50%) rotate(${stretch.angle}rad) translateY(-11px)`;
      const icon = L.divIcon({ html, className: "street-name", iconSize: [0, 0] });
      const options = { icon, pane: "names", interactive: false, keyboard: false };
      L.marker(map.containerPointToLatLng(stretch.middle), options).addTo(layer);
    }
  };
}

function longestStraight(points) {
  const corners = L.LineUtil.simplify(points, 5);
  const legs = corners.slice(1).map((corner, index) => [corners[index], corner]);
  const length = ([from, to]) => from.distanceTo(to);
  return legs.reduce((best, leg) => (length(leg) > length(best) ? leg : best), [points[0], points[0]]);
}

function stretches(map, features) {
  const view = L.bounds([30, 30], map.getSize().subtract([30, 30]));
  const found = [];
  for (const { geometry, properties } of features) {
    // OpenStreetMap lists a street's other names after semicolons.
    const [name] = (properties.name ?? "").split(";");
    if (!name) continue;
    const points = geometry.coordinates.map(([lon, lat]) => map.latLngToContainerPoint([lat, lon]));
    const [from, to] = longestStraight(points);
    const [length, middle] = [from.distanceTo(to), from.add(to).divideBy(2)];
    if (length < 50 || !view.contains(middle)) continue;
    const angle = Math.atan((to.y - from.y) / (to.x - from.x));
    const half = [...name].reduce((sum, letter) => sum + (letter > "\u2e7f" ? 6 : 3), 0);
    const reach = [Math.cos(angle) * half + 16, Math.abs(Math.sin(angle)) * half + 16];
    const box = L.bounds(middle.subtract(reach), middle.add(reach));
    found.push({ name, length, middle, angle, box });
  }
  return found.sort((one, other) => other.length - one.length);
}
