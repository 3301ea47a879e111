// The editor's form. It shows what the chosen links have in common, and sends only what was changed.
import { heading } from "./lines.js";
import { STATES } from "./link-layer.js";
import { byId, city, fill, kilometres } from "./page.js";

const COMPASS = [
  gettext("One-way, heading north"),
  gettext("One-way, heading north-east"),
  gettext("One-way, heading east"),
  gettext("One-way, heading south-east"),
  gettext("One-way, heading south"),
  gettext("One-way, heading south-west"),
  gettext("One-way, heading west"),
  gettext("One-way, heading north-west"),
];
const PLAIN = [
  ...["name", "litres_per_metre", "passes_a_day", "stay_dry", "dry_hours", "dry_reason"],
  ...["closed_from", "closed_until", "closed_reason", "max_weight", "max_height", "max_width", "max_length", "no_trucks"],
];
const UNSET = {
  litres_per_metre: gettext("The zone's"),
  passes_a_day: gettext("The zone's"),
  dry_hours: gettext("Always, or 07:00-09:00"),
};

export function linkForm(form) {
  const touched = new Set();
  let [chosen, forward] = [[], 0];
  form.addEventListener("input", ({ target }) => {
    touched.add(target.name);
    // The form shows no closure that is over, so its old start and reason must not be left behind.
    if (target.name === "closed_until" && !chosen.some(({ properties }) => properties.closed_until)) {
      touched.add("closed_from").add("closed_reason");
    }
    byId("save").disabled = false;
  });

  function valuesOf(feature) {
    const link = feature.properties;
    const along = Math.cos(((heading(feature) - forward) * Math.PI) / 180) >= 0;
    return {
      ...Object.fromEntries(PLAIN.map((name) => [name, link[name] ?? ""])),
      demanded: link.edited.includes("demanded") ? (link.demanded ? "yes" : "no") : "score",
      traffic: link.opposite_id ? "divided" : !link.oneway ? "two_way" : along ? "along" : "against",
    };
  }

  function show(features) {
    chosen = features;
    touched.clear();
    [form.hidden, byId("hint").hidden] = [!chosen.length, chosen.length > 0];
    if (!chosen.length) return;
    forward = heading(chosen[0]);
    const [, along, against] = form.elements.traffic.options;
    [along.text, against.text] = [0, 4].map((turn) => COMPASS[(Math.round(forward / 45) + turn) % 8]);
    const [first, ...others] = chosen.map(valuesOf);
    for (const [name, value] of Object.entries(first)) {
      const [input, mixed] = [form.elements[name], others.some((other) => other[name] !== value)];
      const unset = UNSET[name] ?? "";
      if (input.type === "checkbox") Object.assign(input, { checked: value && !mixed, indeterminate: mixed });
      else Object.assign(input, { value: mixed ? "" : value, placeholder: mixed ? gettext("Various") : unset });
    }
    byId("save").disabled = true;
    describe(chosen.map((feature) => feature.properties));
  }

  function changes() {
    const body = new URLSearchParams({
      csrfmiddlewaretoken: form.elements.csrfmiddlewaretoken.value,
      links: chosen.map(({ properties }) => properties.id),
    });
    for (const name of touched) {
      const input = form.elements[name];
      body.set(name, input.type === "checkbox" ? input.checked : input.value);
    }
    if (["along", "against"].includes(body.get("traffic"))) {
      body.set("heading", (forward + (body.get("traffic") === "along" ? 0 : 180)) % 360);
      body.set("traffic", "along");
    }
    return body;
  }

  return { show, changes };
}

function describe(links) {
  const common = (read) => (new Set(links.map(read)).size === 1 ? read(links[0]) : null);
  const metres = links.reduce((sum, link) => sum + link.length, 0);
  const zoneOf = (link) => city.zones.find(({ id }) => id === link.zone_id)?.name ?? gettext("In no zone");
  byId("chosen").textContent = common((link) => link.name || gettext("Unnamed street")) ?? gettext("Several streets");
  byId("facts").textContent = [
    links.length > 1 ? fill(gettext("%(count)s sections"), { count: links.length }) : `#${links[0].id}`,
    metres < 1000 ? `${metres} m` : `${kilometres(metres)} km`,
    common(zoneOf),
    common((link) => STATES[link.state].label),
  ].filter(Boolean).join(" · ");
}
