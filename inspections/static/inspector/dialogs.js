import { $ } from "../driver/dom.js";

let hiding;

export function toast(text) {
  Object.assign($("toast"), { textContent: text, hidden: false });
  clearTimeout(hiding);
  hiding = setTimeout(() => ($("toast").hidden = true), 5000);
}

/** Resolves with whether the inspector agreed. */
export function ask(question, yes) {
  const dialog = $("question");
  dialog.querySelector("p").textContent = question;
  dialog.querySelector(".primary").textContent = yes;
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue === "yes")));
}
