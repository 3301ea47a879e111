// An import's progress while it runs, and the streets when it has ended.
import { follow, isLeaving } from "../desk/live.js";
import { createMap } from "../desk/map.js";
import { linkLayer } from "./link-layer.js";
import { cityBounds } from "./overlays.js";
import { byId } from "./page.js";

const progress = byId("progress");
if (progress) {
  follow(`/ws/street-imports/${progress.dataset.id}/`, ({ upload }) => {
    if (isLeaving()) return;
    if (["done", "failed"].includes(upload.get("state"))) return location.reload();
    if (upload.get("stage")) progress.querySelector("h2").textContent = upload.get("stage");
    progress.querySelector(".bar i").style.width = `${100 * upload.get("share_done")}%`;
  });
}
if (byId("map")) linkLayer(createMap(byId("map"), { bounds: cityBounds(), streets: false }));
