import { openCab } from "./cab.js";
import { onEach } from "./dom.js";
import { reloadWith, resumeLanguage, switchLanguage } from "./language.js";
import { pairing, ride, scannedCode } from "./pairing.js";
import { showLight } from "./screen.js";

if (!resumeLanguage()) {
  showLight();
  onEach("[data-language]", ({ language }) => switchLanguage(language));
  onEach("[data-ride]", ({ ride: plate }) => reloadWith("truck", plate));
  // Scanning a code while the app is open changes only the address's fragment.
  addEventListener("hashchange", () => scannedCode() !== null && location.reload());
  // Without it the app still guides; it only cannot start offline.
  navigator.serviceWorker?.register("/driver/worker.js").catch(() => {});
  await openCab(ride() ?? (await pairing()));
}
