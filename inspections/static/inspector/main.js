import { $ } from "../driver/dom.js";
import { language } from "../driver/format.js";
import { startComposer } from "./composer.js";
import { startHome } from "./home.js";
import { createMap } from "./map.js";
import { watchPosition } from "./position.js";
import { session, showSignIn } from "./session.js";
import { startWork } from "./work.js";

// The installed app opens with no language in its address, and keeps the last one chosen.
const chosen = localStorage.getItem("inspector.language");
if (chosen && chosen !== language && !location.search.includes("language=")) {
  location.replace(`?language=${chosen}`);
} else {
  localStorage.setItem("inspector.language", language);
  navigator.serviceWorker?.register("/inspector/worker.js").catch(() => {});
  session ? start() : showSignIn();
}

async function start() {
  $("app").hidden = false;
  addEventListener("click", ({ target }) => ($("menu").hidden = !(target.closest("#open-menu") && $("menu").hidden)));
  const map = createMap();
  await startWork();
  watchPosition();
  startHome(map, await startComposer(map));
  $("app").dataset.ready = "";
}
