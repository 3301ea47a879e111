// The large buttons. Those that change the plan ask once, because a cab shakes.
import { $, make, setText, toast } from "./dom.js";
import { distance, fill, litres } from "./format.js";

const LEVELS = [0, 0.1, 0.25, 0.5, 0.75, 0.9];
const QUESTION_MS = 20_000;
const DOUBLE_TAP_MS = 1000;

let closing;

/** Resolves with the chosen answer's value. Left alone, it closes and gives the screen back. */
function ask(question, answers) {
  const dialog = $("question");
  setText($("question-title"), question);
  clearTimeout(closing);
  closing = setTimeout(() => dialog.close(), QUESTION_MS);
  return new Promise((resolve) => {
    const button = ({ label, detail = "", value = true }) => {
      const onclick = () => (resolve(value), dialog.close());
      return make("button", { type: "button", onclick }, label, make("small", {}, detail));
    };
    $("answers").replaceChildren(...answers.map(button));
    dialog.onclose = () => resolve(undefined);
    dialog.showModal();
  });
}

const nameOf = (step) => step.name || gettext("Unnamed street");

export function openButtons({ trip, uplink, isOnline, redraw }) {
  /** `act` returns what to tell the driver, or nothing if they thought better of it. */
  function on(id, act) {
    let tappedAt = -Infinity;
    $(id).addEventListener("click", async ({ timeStamp }) => {
      if (trip.viewer) return toast(gettext("You are riding along. The buttons work on a paired tablet."));
      if (timeStamp - tappedAt < DOUBLE_TAP_MS) return;
      tappedAt = timeStamp;
      try {
        const done = await act();
        if (!done) tappedAt = -Infinity;
        else toast(isOnline() ? done : fill(gettext("%(done)s. It will be sent when you are back online."), { done }));
      } catch {
        toast(gettext("That could not be saved on this tablet. Call your supervisor."));
      }
      redraw();
    });
  }

  on("tap-dust", async () => {
    if (!trip.place) return toast(gettext("There is no position to report. Call your supervisor."));
    await uplink.flagDust(trip.place);
    return gettext("Dust reported");
  });

  on("tap-blocked", async () => {
    const link = await ask(gettext("Which street is blocked?"), streetsAhead(trip));
    if (link === undefined) return;
    await uplink.tap("blocked", { link });
    return gettext("Blocked street reported");
  });

  on("tap-tank", async () => {
    const { capacity } = trip.gauges();
    const levels = LEVELS.map((share) => ({ label: `${100 * share}%`, detail: litres(share * capacity), value: share * capacity }));
    const amount = await ask(gettext("How much water is left?"), levels);
    if (amount === undefined) return;
    await uplink.tap("tank", { litres: amount });
    trip.setLitres(amount);
    return gettext("Tank level saved");
  });

  on("tap-refilled", async () => {
    if (!(await ask(gettext("Is the tank full again?"), [{ label: gettext("Yes, it is full") }]))) return;
    await uplink.tap("refilled");
    trip.setLitres(trip.gauges().capacity);
    return gettext("Refill saved");
  });

  on("tap-no-water", async () => {
    const refill = trip.route?.refillAt(trip.position);
    if (!refill) return;
    const answer = { label: gettext("Yes, there is no water"), detail: gettext("You will be sent to another water point.") };
    if (!(await ask(fill(gettext("No water at %(name)s?"), refill), [answer]))) return;
    await uplink.tap("no_water", { link: refill.link });
    return gettext("Reported. Wait for a new route");
  });

  on("tap-breakdown", async () => {
    const answer = { label: gettext("Yes, it has broken down"), detail: gettext("Other trucks will take your streets.") };
    if (!(await ask(gettext("Has the truck broken down?"), [answer]))) return;
    await uplink.tap("breakdown");
    return gettext("Breakdown reported");
  });

  for (const [kind, done] of [["done", gettext("Marked as sprayed")], ["skipped", gettext("Marked as skipped")]]) {
    on(`tap-${kind}`, async () => {
      const steps = trip.route.nextSprays(trip.position);
      if (!steps.length) return;
      trip.seek(steps.at(-1).end);
      for (const { link } of steps) await uplink.tap(kind, { link });
      return done;
    });
  }

  return function showButtons({ route, position, state }, gpsFails) {
    $("tap-blocked").disabled = ["idle", "arrived"].includes(state);
    $("tap-tank").disabled = !trip.gauges().capacity;
    const steps = gpsFails && route ? route.nextSprays(position) : [];
    $("by-hand").hidden = !steps.length;
    if (steps.length) setText($("by-hand-street"), `${nameOf(steps[0])} · ${distance(steps.at(-1).end - steps[0].start)}`);
  };
}

/** The street section that the truck is on, the next, and the one after the coming turn. */
function streetsAhead({ route, position }) {
  const here = route.stepIndexAt(position);
  const turn = route.directions.find((line) => line.step > here + 1 && line.modifier)?.step;
  const steps = [here, here + 1, turn].map((index) => route.steps[index]).filter(Boolean);
  const distinct = steps.filter((step, place) => steps.findIndex(({ link }) => link === step.link) === place);
  return distinct.map((step) => ({
    label: nameOf(step),
    detail: step.start <= position ? gettext("Where I am") : fill(gettext("In %(distance)s"), { distance: distance(step.start - position) }),
    value: step.link,
  }));
}
