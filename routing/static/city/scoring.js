import { el } from "../desk/elements.js";
import { createMap } from "../desk/map.js";
import { outline } from "../desk/pins.js";
import { linkLayer } from "./link-layer.js";
import { askLatest, byId, city, fill, kilometres, say } from "./page.js";

const SETTLE_MS = 150;
const form = byId("scoring");
const inputs = [...form.querySelectorAll("input[type=number]")];
const fetchPreview = askLatest(form.dataset.preview);
const map = createMap(byId("map"), { bounds: L.geoJSON(city.boundary).getBounds(), streets: false });
outline(city.boundary).addTo(map);
let [sprayed, waiting] = [new Set(), undefined];
const layer = linkLayer(map, { stateOf: ({ id }) => (sprayed.has(id) ? "sprayed" : "driven"), key: ["sprayed", "driven"] });

const figure = (label, value, tone = "") => el(`div.figure.${tone}`, el("b", String(value)), label);

function show(preview) {
  sprayed = new Set(preview.links);
  layer.draw();
  byId("figures").replaceChildren(
    figure(gettext("Streets"), preview.street_count),
    figure(gettext("Kilometres"), kilometres(preview.metres)),
    figure(gettext("Litres a cycle"), preview.litres.toLocaleString(document.documentElement.lang)),
    figure(
      fill(gettext("Trucks needed (the zone has %(trucks)s)"), preview),
      preview.trucks_needed,
      preview.trucks_needed > preview.trucks ? "bad" : "good",
    ),
  );
  byId("difference").textContent = fill(gettext("Sections added: %(added)s, dropped: %(dropped)s"), preview);
  const cells = ({ name, metres, score }) => [name, kilometres(metres), String(score)].map((text) => el("td", text));
  byId("streets").replaceChildren(...preview.streets.map((street) => el("tr", ...cells(street))));
}

async function update() {
  try {
    show(await fetchPreview(inputs.map(({ name, value }) => [name, value])));
    say("");
  } catch (error) {
    say(error.message);
  }
}

for (const input of inputs) {
  const max = input.name === "score_cutoff" || input.value > 10 ? 100 : 10;
  const slider = el("input", { type: "range", max, value: input.value, tabIndex: -1, ariaHidden: true });
  input.after(slider);
  slider.oninput = () => (input.value = slider.value);
  input.oninput = () => (slider.value = input.value);
}
form.oninput = () => {
  clearTimeout(waiting);
  waiting = setTimeout(update, SETTLE_MS);
};
update();
