// The approval page: its panel drives the map, and its socket says when the plan has moved on.
import { follow, isLeaving } from "../live.js";
import { markLinks, showLayers, showTruck } from "./plan-map.js";
import "./picking.js";

const { plan, state, byHand } = document.getElementById("map").dataset;
const all = (selector) => [...document.querySelectorAll(selector)];
let deciding = false;

document.getElementById("layers")?.addEventListener("change", ({ target }) => showLayers(target.value));

for (const row of all("[data-truck]")) {
  row.addEventListener("click", () => {
    const button = row.querySelector("button");
    const choosing = button.ariaPressed !== "true";
    for (const other of all("[data-truck] button")) other.ariaPressed = choosing && other === button;
    showTruck(choosing ? Number(row.dataset.truck) : null);
  });
}

for (const row of all("[data-links]")) {
  const mark = () => markLinks(row.dataset.links.split(","));
  row.addEventListener("click", mark);
  row.addEventListener("keydown", ({ key }) => key === "Enter" && mark());
}

const openers = all(".decide [aria-controls]");
for (const opener of openers) {
  opener.addEventListener("click", () => {
    const opening = opener.ariaExpanded !== "true";
    for (const other of openers) {
      const drawer = document.getElementById(other.getAttribute("aria-controls"));
      drawer.hidden = !(opening && other === opener);
      other.ariaExpanded = !drawer.hidden;
      if (!drawer.hidden) drawer.querySelector("textarea, input:not([type=hidden])").focus();
    }
    document.getElementById("map").classList.toggle("picking", document.getElementById("by-hand")?.hidden === false);
  });
}

const gap = document.getElementById("gap");
function showGap(share) {
  if (!gap || !Number.isFinite(share)) return;
  gap.querySelector("b").textContent = `${(Math.ceil(1000 * share) / 10).toFixed(1)}%`;
  [gap.hidden, document.getElementById("proving").hidden] = [false, true];
}
showGap(parseFloat(gap?.dataset.gap));

// A second press would be refused, and its refusal would hide that the first one worked.
document.querySelector(".panel").addEventListener("submit", (event) => {
  if (deciding) event.preventDefault();
  deciding = true;
});
addEventListener("pageshow", () => (deciding = false));

if (["queued", "solving", "proposed"].includes(state)) {
  follow(`/ws/plans/${plan}/`, ({ plan: latest }) => {
    const progress = document.querySelector("#solving .bar > i");
    if (progress) progress.style.width = `${100 * latest.get("progress")}%`;
    showGap(latest.get("gap"));
    if (latest.get("state") === state || deciding) return;
    // A change by hand is solved sooner than the page would load.
    if (byHand && latest.get("state") === "solving") return;
    if (state !== "proposed") {
      if (isLeaving()) return;
      deciding = true;
      return location.replace("?latest");
    }
    // Never swap a proposal under the reader: they might approve routes that they have not seen.
    for (const notice of all("#overtaken")) notice.hidden = false;
    for (const form of all(".decide form, #change button")) form.hidden = true;
  });
}
