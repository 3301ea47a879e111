// The replay's controls and its list of events.
import { el } from "../desk/elements.js";
import { load } from "./parts.js";
import { createScene } from "./scene.js";

const [container, play, slider, speed] = ["#replay", "#play", "#time", "#speed"].map((id) =>
  document.querySelector(id),
);

function eventsOf(cycle) {
  const events = cycle.plans.map(({ at, label }) => [at, label, "water"]);
  for (const { at, closed_at, name, result, tone } of cycle.hotspots) {
    events.push([at, `${name}: ${gettext("Received")}`, "dust"]);
    if (closed_at && closed_at <= cycle.end) events.push([closed_at, `${name}: ${result}`, tone]);
  }
  for (const { at, label } of cycle.refills) events.push([at, label, "water"]);
  for (const { at, link, label } of cycle.misses) events.push([at, `${cycle.links[link].name}: ${label}`, "bad"]);
  return events.sort((one, other) => one[0] - other[0]);
}

function start(cycle) {
  const format = new Intl.DateTimeFormat("en-GB", { timeStyle: "medium", timeZone: cycle.time_zone });
  const clock = (time) => format.format(time * 1000);
  const showScene = createScene(container, cycle, clock);
  const events = eventsOf(cycle).map(([at, text, tone]) => {
    const button = el(`button.${tone}`, el("time", clock(at).slice(0, 5)), text);
    button.addEventListener("click", () => show(at));
    return { at, button };
  });
  let time, frame;

  function show(moment) {
    time = Math.min(Math.max(moment, cycle.start), cycle.end);
    slider.value = Math.ceil(time - cycle.start);
    document.querySelector("#clock").textContent = slider.ariaValueText = clock(time);
    for (const { at, button } of events) button.classList.toggle("ahead", at > time);
    showScene(time);
  }

  function pause() {
    cancelAnimationFrame(frame);
    frame = undefined;
    play.textContent = gettext("Play");
  }

  function advance(now, before = now) {
    // A hidden tab gets no frames, and should not skip ahead when it returns.
    show(time + (Math.min(now - before, 250) / 1000) * speed.value);
    if (time < cycle.end) frame = requestAnimationFrame((next) => advance(next, now));
    else pause();
  }

  play.addEventListener("click", () => {
    if (frame) return pause();
    if (time >= cycle.end) show(cycle.start);
    play.textContent = gettext("Pause");
    frame = requestAnimationFrame(advance);
  });
  slider.max = Math.ceil(cycle.end - cycle.start);
  slider.addEventListener("input", () => show(cycle.start + Number(slider.value)));
  document.querySelector("#events").append(...events.map(({ button }) => button));
  if (cycle.trucks.every((truck) => !truck.track.length)) {
    const textContent = gettext("No pings are stored for this cycle, so the trucks are placed by their passes.");
    Object.assign(document.querySelector("#remark"), { textContent, hidden: false });
  }
  play.disabled = false;
  show(cycle.start);
}

const cycle = await load(container);
if (cycle) start(cycle);
