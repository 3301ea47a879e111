// Offers the chosen file's layers and fields, with sample values, in the boxes that name them.
import { el } from "../desk/elements.js";

const MOST_BYTES = 20 * 2 ** 20;
const form = document.querySelector("#city-form");
const { file, layer } = form.elements;
let layers = [];

function offer(input, options) {
  const id = `${input.name}-choices`;
  document.getElementById(id)?.remove();
  input.after(el("datalist", { id }, ...options.map(([value, label]) => el("option", { value, label }))));
  input.setAttribute("list", id);
}

function offerFields() {
  const [, fields = []] = (layers.length === 1 ? layers[0] : layers.find(([name]) => name === layer.value)) ?? [];
  const options = fields.map(([name, samples]) => [name, samples.join(", ")]);
  for (const input of form.querySelectorAll("[name$=_field]")) offer(input, options);
  const rows = options.map(([name, samples]) => el("tr", {}, el("th", {}, name), el("td", {}, samples)));
  document.querySelector("#file-fields tbody").replaceChildren(...rows);
  document.querySelector("#file-fields").hidden = !rows.length;
}

async function read() {
  const [chosen] = file.files;
  layers = [];
  if (chosen?.size <= MOST_BYTES && !/\.(osm|pbf|gz|bz2|xml)$/i.test(chosen.name)) {
    // Whatever goes wrong here, the import itself will say.
    const answer = await fetch("../fields/", { method: "POST", body: new FormData(form) }).catch(() => {});
    const found = await answer?.json().catch(() => {});
    if (file.files[0] !== chosen) return;
    layers = found?.layers ?? [];
  }
  offer(layer, layers.map(([name]) => [name, name]));
  layer.required = layers.length > 1;
  if (layers.length) layer.closest("details")?.setAttribute("open", "");
  offerFields();
}

if (file && layer) {
  file.addEventListener("change", read);
  layer.addEventListener("input", offerFields);
}
