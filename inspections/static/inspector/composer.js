// Writing a report. The draft is kept as it changes: a phone may close the page to open its camera.
import { $, make } from "../driver/dom.js";
import { fill } from "../driver/format.js";
import { uuid } from "../dustline/outbox.js";
import { ask, toast } from "./dialogs.js";
import { blobOf, readPhoto } from "./photos.js";
import { createPin, streetNamesOf } from "./pin.js";
import { metresBetween } from "./position.js";
import { now, onUpdate, state, update } from "./state.js";
import { kept, sendReport } from "./work.js";

// Further than this from an alert, the inspector is not reporting on where they stand.
const AT_THE_ALERT_M = 300;
const FIELDS = ["severity", "cause", "note", "pm10"];

/** Resolves with a function that starts a report, for an alert or for none. */
export async function startComposer(map) {
  const form = $("report");
  const pin = createPin(map, keep);
  let draft;
  let shrinking = Promise.resolve();

  function open(given) {
    draft = given;
    form.reset();
    for (const name of FIELDS) form[name].value = draft.fields[name] ?? "";
    showScreen(true);
    form.firstElementChild.scrollTop = 0;
    history.pushState("report", "");
    showPhotos();
    pin.open(draft.place);
  }

  async function close() {
    draft = undefined;
    pin.close();
    await kept.delete("draft").catch(() => {});
    showScreen(false);
    if (history.state === "report") history.back();
  }

  function keep() {
    if (!draft) return;
    draft.fields = Object.fromEntries(FIELDS.map((name) => [name, form[name].value]));
    return kept.put(draft, "draft").catch(() => {});
  }

  function showPhotos() {
    for (const old of $("photos").querySelectorAll("img")) URL.revokeObjectURL(old.src);
    const thumbnail = (photo) => {
      const onclick = () => {
        draft.photos = draft.photos.filter((other) => other !== photo);
        keep();
        showPhotos();
      };
      return make("button", { type: "button", ariaLabel: gettext("Remove this photo"), onclick }, make("img", { src: URL.createObjectURL(blobOf(photo)), alt: "" }));
    };
    $("photos").replaceChildren(...draft.photos.map(thumbnail));
    $("camera").dataset.count = draft.photos.length;
  }

  async function addPhotos(files, to) {
    const count = Number($("photo").dataset.most);
    for (const file of files) {
      if (to.photos.length >= count) return toast(fill(gettext("A report holds at most %(count)s photos."), { count }));
      const photo = await readPhoto(file).catch(() => toast(gettext("That file is not a photo that this phone can read.")));
      if (photo) to.photos.push({ id: uuid(), ...photo });
      await keep();
      if (draft !== to) return;
      showPhotos();
      $("photos").scrollIntoView({ block: "nearest" });
    }
  }

  async function cancel() {
    const hasWork = draft.photos.length || form.note.value;
    if (!hasWork || (await ask(gettext("Discard this report?"), gettext("Discard")))) await close();
    else if (history.state !== "report") history.pushState("report", "");
  }

  async function send() {
    await shrinking;
    const { id, alert, seenAt, photos, place: { point, accuracy, streets, edited } } = draft;
    if (!point) return toast(gettext("Tap the map to place the pin"));
    if (edited && !streets.length) return toast(gettext("Tap at least one street."));
    if (!form.severity.value) {
      form.firstElementChild.scrollTop = 0;
      return toast(gettext("Choose how bad it is."));
    }
    const report = {
      ...{ id, alert, accuracy, ...point, seen_at: seenAt, links: streets?.map((street) => street.id) },
      ...{ severity: Number(form.severity.value), cause: form.cause.value, note: form.note.value.toWellFormed?.() ?? form.note.value },
      pm10: form.pm10.value ? Number(form.pm10.value) : null,
    };
    await sendReport(report, { photos, street: streets?.length ? streetNamesOf(streets) : "" });
    await close();
  }

  form.oninput = keep;
  // A radio button cannot be cleared, but the cause is optional.
  form.querySelector(".causes").onclick = ({ target }) => {
    if (target.name !== "cause" || draft.fields.cause !== target.value) return;
    target.checked = false;
    keep();
  };
  form.onsubmit = async (event) => {
    event.preventDefault();
    $("send").disabled = true;
    await send().catch(() => toast(gettext("The phone could not store the report. Free some space and try again.")));
    $("send").disabled = false;
  };
  $("photo").onchange = $("take-photo").onchange = ({ target }) => {
    const [files, to] = [[...target.files], draft];
    target.value = "";
    shrinking = shrinking.then(() => addPhotos(files, to));
  };
  $("cancel").onclick = cancel;
  $("locate").addEventListener("click", () => draft && pin.backToGps());
  addEventListener("popstate", () => draft && history.state !== "report" && cancel());
  onUpdate(pin.followGps);

  history.replaceState(null, "");
  const unfinished = await kept.get("draft");
  if (unfinished) open({ ...unfinished, place: { ...unfinished.place, follows: !unfinished.place.point } });

  return (alert) => {
    const away = alert && !(state.fix && metresBetween(state.fix, alert) < AT_THE_ALERT_M);
    const place = { point: away ? { lat: alert.lat, lon: alert.lon } : null, follows: !away, streets: null };
    open({ id: uuid(), alert: alert?.id, seenAt: new Date(now()).toISOString(), place, fields: {}, photos: [] });
  };
}

function showScreen(composing) {
  $("report").hidden = !composing;
  $("home").hidden = composing;
  $("app").classList.toggle("composing", composing);
  update({ composing });
}
