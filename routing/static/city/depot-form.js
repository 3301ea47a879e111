// Places a depot, and says which street its trucks would start from.
import { depotIcon } from "./overlays.js";
import { fill, urls } from "./page.js";
import { pickPlace } from "./place-picker.js";

pickPlace({
  icon: depotIcon(20),
  url: urls.nearest,
  describe: (street) => fill(gettext("%(metres)s m from %(name)s."), street),
});
