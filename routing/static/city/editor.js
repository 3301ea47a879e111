import { createMap } from "../desk/map.js";
import { linkForm } from "./link-form.js";
import { linkLayer } from "./link-layer.js";
import { cityBounds, drawDepots, drawZones } from "./overlays.js";
import { ask, byId, city, say, urls } from "./page.js";

const asked = new URLSearchParams(location.search);
const zone = city.zones.find(({ id }) => String(id) === asked.get("zone"));
const bounds = zone ? L.geoJSON(zone.boundary).getBounds() : cityBounds();
const map = createMap(byId("map"), { bounds, streets: false });
drawZones(map, { fillOpacity: 0, named: false });
drawDepots(map);
const [layer, form] = [linkLayer(map), linkForm(byId("edit"))];
let chosen = [];

function choose(features) {
  chosen = [...new Map(features.map((feature) => [feature.properties.id, feature])).values()];
  say("");
  form.show(chosen);
  layer.highlight(chosen);
}

async function find(query) {
  try {
    const { features } = await ask(urls.find, query);
    map.fitBounds(L.geoJSON(features).getBounds(), { padding: [40, 40], maxZoom: 17, animate: false });
    choose(features);
  } catch (error) {
    say(error.message);
  }
}

map.on("click", ({ latlng, originalEvent: { shiftKey, ctrlKey, metaKey } }) => {
  const hit = layer.at(latlng);
  if (!(shiftKey || ctrlKey || metaKey)) return choose(hit ? [hit] : []);
  if (!hit) return;
  const others = chosen.filter(({ properties }) => properties.id !== hit.properties.id);
  choose(others.length < chosen.length ? others : [...chosen, hit]);
});
// Leaflet zooms to a box dragged with Shift. It chooses the links inside as well.
map.on("boxzoomend", ({ boxZoomBounds }) => choose([...chosen, ...layer.within(boxZoomBounds)]));

byId("clear").onclick = () => choose([]);
byId("whole-street").onclick = () => find({ link: chosen[0].properties.id, whole_street: true });
byId("find").onsubmit = (event) => {
  event.preventDefault();
  find(new FormData(event.target));
};
byId("edit").onsubmit = async (event) => {
  event.preventDefault();
  byId("save").disabled = true;
  try {
    choose((await ask(urls.edit, null, { method: "POST", body: form.changes() })).features);
    say(gettext("Saved."), "good");
    layer.load();
  } catch (error) {
    say(error.message);
    byId("save").disabled = false;
  }
};
if (asked.has("link")) find({ link: asked.get("link") });
