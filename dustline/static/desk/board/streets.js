// Sprayed and waiting streets: one path for each state, however many streets there are.
import { lineStyle } from "../lines.js";
import { latLngs } from "../map.js";

const STATES = ["waiting", "sprayed", "unserved", "hotspot"];
// Their ids must fit in an address that a proxy will pass.
const AT_A_TIME = 800;

export function streetLayer(map) {
  const container = map.getContainer();
  const paths = new Map(STATES.map((state) => [state, L.polyline([], lineStyle(state)).addTo(map)]));
  const shapes = new Map();
  let states = new Map();
  let loading = false;

  function draw() {
    const lines = new Map(STATES.map((state) => [state, []]));
    for (const [id, state] of states) if (shapes.get(id)) lines.get(state).push(shapes.get(id));
    for (const [state, path] of paths) {
      path.setLatLngs(lines.get(state));
      container.dataset[state] = lines.get(state).length;
    }
  }

  async function loadShapes() {
    loading = true;
    try {
      for (let batch = 0; ; batch++) {
        const ids = [...states.keys()].filter((id) => !shapes.has(id)).slice(0, AT_A_TIME);
        if (!ids.length) break;
        const answer = await fetch(`${container.dataset.shapes}?ids=${ids}`);
        if (!answer.ok) throw new Error(answer.statusText);
        const found = await answer.json();
        for (const id of ids) shapes.set(id, found[id] && latLngs(found[id]).map((at) => L.latLng(at)));
        if (batch % 8 === 0) draw();
      }
    } catch {
      setTimeout(() => show(states), 5000);
    }
    loading = false;
    draw();
  }

  function show(latest) {
    states = latest;
    if (loading) return;
    [...states.keys()].every((id) => shapes.has(id)) ? draw() : loadShapes();
  }

  function thin() {
    const scale = Math.min(1, Math.max(0.3, (map.getZoom() - 10.5) / 4));
    for (const [state, path] of paths) path.setStyle({ weight: lineStyle(state).weight * scale });
  }

  map.on("zoomend", thin);
  thin();
  return show;
}
