// Previews the chosen file in place, so that "Import" can send the very same form.
const form = document.querySelector("#upload");
const preview = document.querySelector("#preview");
const { kind, system, layer } = form.elements;
let request;

function say(text, tone) {
  const notice = Object.assign(document.createElement("p"), { textContent: text });
  notice.className = `notice ${tone}`;
  preview.replaceChildren(notice);
}

function reset() {
  request?.abort();
  preview.replaceChildren();
}

function offerCoordinates() {
  const places = ["depots", "water-points", "sensors"].includes(kind.value);
  for (const input of [system, layer]) input.closest("label").hidden = !places;
}

form.addEventListener("submit", async (event) => {
  if (event.submitter?.id === "confirm") return;
  event.preventDefault();
  const body = new FormData(form); // With the answers in the last preview.
  reset();
  request = new AbortController();
  say(gettext("Checking the file…"), "neutral");
  try {
    const options = { method: "POST", body, signal: request.signal };
    const answer = await fetch(form.dataset.preview, options);
    if (answer.redirected) return location.reload(); // The login has lapsed.
    if (!answer.ok) throw new Error(answer.statusText);
    preview.innerHTML = await answer.text();
  } catch (error) {
    if (error.name !== "AbortError") say(gettext("The file could not be sent. Choose it again."), "bad");
  }
});
// A file that was corrected and chosen again fires no change unless the choice was cleared.
form.elements.file.addEventListener("click", (event) => {
  event.target.value = "";
  reset();
});
form.addEventListener("change", ({ target }) => (preview.contains(target) ? document.querySelector("#show-preview").click() : reset()));
kind.addEventListener("change", offerCoordinates);
offerCoordinates();
