// Refuses a file over the limit before it is sent, and a second press while it is.
import { byId, fill } from "./page.js";

const form = byId("city-form");
const button = form.querySelector("button.primary");
const options = form.querySelector("details");
if (options) options.open ||= [...options.querySelectorAll("input")].some((input) => input.value);
form.querySelector("[type=file]")?.addEventListener("change", ({ target }) => {
  const most = Number(target.dataset.mostBytes);
  const refusal = fill(gettext("The file is larger than the limit of %(limit)s MB."), { limit: most / 2 ** 20 });
  target.setCustomValidity(target.files[0]?.size > most ? refusal : "");
  target.reportValidity();
  if (options && /json/i.test(target.files[0]?.name)) options.open = true;
});
form.onsubmit = () => void (button.disabled = true);
addEventListener("pageshow", () => (button.disabled = false));
