import { createMap } from "../desk/map.js";
import { cityBounds, drawDepots, drawZones } from "./overlays.js";
import { byId, city, urls } from "./page.js";

const bounds = city.zones.length ? L.geoJSON(city.zones.map((zone) => zone.boundary)).getBounds() : cityBounds();
const map = createMap(byId("map"), { bounds, scrollWheelZoom: false });
drawZones(map, { onClick: ({ id }) => location.assign(`${urls.zones}${id}/change/`) });
drawDepots(map);
