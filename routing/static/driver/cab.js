// The driving screen: joins the GPS, the socket and the buttons to what is shown and said.
import { openButtons } from "./buttons.js";
import { showGuidance } from "./card.js";
import { clockSpeed } from "./clock.js";
import { $, setText, showMessage, toast } from "./dom.js";
import { showFigures, showLink, showRefill } from "./figures.js";
import { watchGps } from "./gps.js";
import { reloadWith } from "./language.js";
import { openMap, truckOf } from "./map.js";
import { openMenu } from "./menu.js";
import { unpair } from "./pairing.js";
import { promptsFor } from "./prompts.js";
import { openPush } from "./push.js";
import { sceneOf } from "./scene.js";
import { chooseLight, showLight, stayAwake } from "./screen.js";
import { Trip } from "./trip.js";
import { openUplink } from "./uplink.js";
import { openVoice } from "./voice.js";

const FRAME_MS = 30;
const NEWS_SECONDS = 25;

export async function openCab({ token, truck, viewer = false, error }) {
  const trip = new Trip({ truck, viewer });
  await trip.restore();
  let online, frame, gpsTrouble;
  let drawnAt = 0;

  const onRefused = (detail) => toast(detail ?? gettext("The server did not accept that. Call your supervisor."));
  const uplink = openUplink({ token, truck }, { onChange: redraw, onRefused });
  const voice = openVoice();
  const prompt = promptsFor(voice);
  const map = openMap(trip, redraw);
  const showButtons = openButtons({ trip, uplink, redraw, isOnline: () => online });

  function redraw() {
    frame ??= requestAnimationFrame(draw);
  }

  function draw(time) {
    frame = undefined;
    if (time - drawnAt < FRAME_MS) return redraw();
    drawnAt = time;
    const scene = sceneOf(trip);
    const truckPoint = truckOf(trip, scene);
    showLight(trip.route?.origin ?? (trip.place && [trip.place.lon, trip.place.lat]));
    map.draw(scene, truckPoint);
    showGuidance(scene, { truck: truckPoint, turned: map.camera.turned });
    showFigures(trip, scene);
    showRefill(trip, scene);
    showLink(trip, { online, waiting: uplink.waiting() });
    showButtons(scene, Boolean(gpsTrouble));
    setText($("plate"), trip.status?.truck.plate ?? truck.plate);
    const { name, colour } = trip.route?.document ?? {};
    $("route-name").hidden = !name;
    setText($("route-name"), name ?? "");
    $("route-name").style.setProperty("--tone", `var(--truck-${colour})`);
    $("cab").dataset.revision = trip.revision ?? "";
    $("cab").dataset.position = Math.round(scene.position);
    if (scene.route && (trip.glide.moving || !map.camera.settled)) redraw();
  }

  // Apart from drawing, which stops while the page is hidden.
  function update() {
    // Speech cannot keep up with a fast clock.
    if (!viewer || clockSpeed() <= 2) prompt(sceneOf(trip), trip.fix?.speed);
    redraw();
  }

  function onNews(text) {
    showMessage("change", text, NEWS_SECONDS);
    voice.chime();
    voice.say(text, { news: true });
  }

  async function onRevoked() {
    if (viewer) return reloadWith("truck", undefined);
    await trip.drop();
    unpair();
  }

  function onFix(fix) {
    uplink.ping(fix, trip.revision).catch(() => {});
    trip.follow(fix);
    update();
  }

  function onTrouble(advice) {
    if (advice === gpsTrouble) return;
    showMessage("trouble", (gpsTrouble = advice));
    redraw();
  }

  function onState(isOnline) {
    online = isOnline;
    redraw();
  }

  openPush({ token, trip, uplink, onNews, onRevoked, onState, onChange: update });
  if (!viewer) watchGps({ onFix, onTrouble });
  openMenu(trip, uplink);
  chooseLight(redraw);
  stayAwake();
  setInterval(update, 1000);
  $("cab").hidden = false;
  if (error) toast(error);
}
