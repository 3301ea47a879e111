export const $ = (id) => document.getElementById(id);

export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** Leaves unchanged text alone, which spares a layout on every frame. */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export function onEach(selector, handle) {
  for (const button of document.querySelectorAll(selector)) {
    button.addEventListener("click", () => handle(button.dataset));
  }
}

const timers = new Map();

/** Shows one of the messages over the map, for so many seconds or until it is given no text. */
export function showMessage(id, text, seconds) {
  clearTimeout(timers.get(id));
  $(id).hidden = !text;
  setText($(id).lastElementChild, text ?? "");
  if (seconds) timers.set(id, setTimeout(showMessage, 1000 * seconds, id));
}

export const toast = (text) => showMessage("toast", text, 6);
