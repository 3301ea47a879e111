// Refuses a file over the limit before it is sent, and a second press while it is.
import { byId, fill } from "./page.js";

const form = byId("city-form");
const button = form.querySelector("button.primary");
form.querySelector("[type=file]")?.addEventListener("change", ({ target }) => {
  const most = Number(target.dataset.mostBytes);
  const refusal = fill(gettext("The file is larger than the limit of %(limit)s MB."), { limit: most / 2 ** 20 });
  target.setCustomValidity(target.files[0]?.size > most ? refusal : "");
  target.reportValidity();
});
form.onsubmit = () => void (button.disabled = true);
addEventListener("pageshow", () => (button.disabled = false));
