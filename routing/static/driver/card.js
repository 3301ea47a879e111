// The next manoeuvre, whether to spray, and the rest of the list.
import { arrowFor, pointer, symbol } from "./arrows.js";
import { $, make, setText } from "./dom.js";
import { distance, fill, inSentence, timeOfDay } from "./format.js";
import { bearing, gap } from "./route.js";

const NOW_METRES = 8;
const THEN_METRES = 60;

let drawn, listed;

export function showGuidance(scene, view) {
  $("cab").dataset.state = scene.state;
  showCard(scene.state === "off-route" ? wayBack(scene, view) : wording(scene));
  showSpray(scene);
  showList(scene);
}

function wording({ state, route, position, index }) {
  if (state === "idle") {
    const street = gettext("Your next route will appear here by itself.");
    return { picture: () => symbol("route"), words: route ? gettext("Nothing to drive") : gettext("No route yet"), street };
  }
  const { depot, driving_side, leaves_at, time_zone } = route.document;
  if (state === "arrived") return { picture: () => symbol("check"), words: gettext("Route finished"), street: depot.name };

  const [line, following] = route.directions.slice(index, index + 2);
  const card = { ...line, notes: [...line.notes], picture: () => arrowFor(line, driving_side), key: line };
  // A bare "Stop spraying" would read as an order for now.
  if (line.spray) card.notes[0] = fill(gettext("and %(action)s"), { action: inSentence(line.notes[0]) });
  if (following && following.type !== "new name" && line.distance <= THEN_METRES && line.notes.length < 2) {
    card.notes.push(fill(gettext("Then %(action)s"), { action: inSentence(following.action) }));
  }
  if (state === "waiting") {
    return { ...card, words: fill(gettext("Leave at %(time)s"), { time: timeOfDay(Date.parse(leaves_at), time_zone) }) };
  }
  const metres = line.position - position;
  return { ...card, far: metres < NOW_METRES ? gettext("Now") : distance(metres) };
}

function wayBack({ route, position, index }, { truck, turned }) {
  const target = route.pointAt(position);
  const street = route.steps[route.stepIndexAt(position)].name || route.directions[Math.max(0, index - 1)].street;
  const degrees = 15 * Math.round(((bearing(truck, target) - turned) * 12) / Math.PI);
  return {
    picture: () => pointer(degrees),
    key: degrees,
    far: distance(gap(truck, target)),
    action: gettext("Off route"),
    street: fill(gettext("Go back to %(street)s"), { street }),
  };
}

function showCard({ picture, words, key = words, far = words, action = "", street, notes = [], deadline, homeward }) {
  const [, number, unit] = far.match(/^([\d.]*)(.*)/);
  setText($("distance").firstChild, number || far);
  setText($("distance").lastChild, number && unit);
  $("distance").classList.toggle("words", Boolean(words));
  for (const [id, text, most] of [["action", action, 26], ["street", street, 19]]) {
    setText($(id), text);
    // A Chinese character is as wide as two letters.
    $(id).classList.toggle("long", text.replace(/[\u2e80-\uffef]/g, "xx").length > most);
  }
  if (key === drawn) return;
  // A word that is too long for the card is made smaller, never broken.
  $("street").style.fontSize = "";
  const { clientWidth, scrollWidth } = $("street");
  if (scrollWidth > clientWidth) $("street").style.fontSize = `${(0.97 * parseFloat(getComputedStyle($("street")).fontSize) * clientWidth) / scrollWidth}px`;
  drawn = key;
  $("arrow").replaceChildren(picture());
  // The server's notes come in a fixed order: the sprayer, a deadline, the way home.
  const urgent = deadline ? key.notes.length - (homeward ? 2 : 1) : -1;
  $("notes").replaceChildren(...notes.map((note, place) => make("span", { className: place === urgent ? "urgent" : "" }, note)));
}

function showSpray({ spray: { on, until, hotspot }, position, state, route }) {
  $("spray").dataset.on = on;
  $("spray-icon").setAttribute("href", on ? "#i-drop" : "#i-dry");
  const spraying = hotspot ? gettext("Spray hotspot") : pgettext("order", "Spray");
  setText($("spray-state"), on ? spraying : gettext("Do not spray"));
  const next = on ? gettext("Stop in %(distance)s") : gettext("Start in %(distance)s");
  const last = state === "driving" ? fill(gettext("Return to %(depot)s"), { depot: route.document.depot.name }) : "";
  setText($("spray-next"), until === undefined ? last : fill(next, { distance: distance(Math.max(10, until - position)) }));
}

function showList({ route, index, state }) {
  const lines = ["idle", "arrived"].includes(state) ? [] : route.directions.slice(index + 1);
  const list = $("list");
  if (listed !== route || lines.length > list.childElementCount) {
    list.replaceChildren(...lines.map((line, place) => row(route, line, route.directions[index + place])));
    listed = route;
  }
  while (list.childElementCount > lines.length) list.firstChild.remove();
}

function row(route, line, before) {
  const className = line.type === "refill" ? "refill" : line.deadline ? "hotspot" : route.steps[line.step]?.wet || line.pause ? "spraying" : "";
  const after = make("small", {}, `+${distance(Math.max(10, before.distance))}`);
  return make("li", { className }, arrowFor(line, route.document.driving_side), make("span", {}, line.text), after);
}
