// Decides when to speak: once in good time before each direction, and once at it.
import { fill, inSentence, spokenDistance } from "./format.js";

const EARLY_SECONDS = 30;
const LATE_SECONDS = 7;
const THEN_METRES = 40;

export function promptsFor(voice) {
  const said = new Set();
  let lastState;

  return ({ state, route, position, due, spray }, measuredSpeed) => {
    const changed = state !== lastState;
    lastState = state;
    if (changed && state === "off-route") voice.say(gettext("You have left the route. Stop spraying."));
    if (changed && state === "arrived") voice.say(gettext("You have arrived. The route is finished."));
    if (state !== "driving") return said.clear();

    const [line, following] = route.directions.slice(due, due + 2);
    const { service, travel } = route.document.speeds;
    const speed = Math.max(measuredSpeed ?? 0, spray.on ? service : travel);
    const metres = line.position - position;
    const late = metres <= Math.max(25, LATE_SECONDS * speed);
    // An early prompt with the late one on its heels would only be cut short.
    const early = metres <= Math.max(100, EARLY_SECONDS * speed) && metres > 2 * LATE_SECONDS * speed;
    const key = [line.position, line.text, late].join();
    if (!(late || (early && !line.pause)) || said.has(key)) return;
    said.add(key);

    const words = { direction: inSentence(line.text), distance: spokenDistance(metres) };
    if (!late) return voice.say(fill(gettext("In %(distance)s, %(direction)s"), words));
    if (!following || line.distance > THEN_METRES) return voice.say(line.text);
    voice.say(fill(gettext("%(first)s. Then %(second)s"), { first: line.text, second: inSentence(following.action) }));
  };
}
