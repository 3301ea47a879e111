// Keeps a copy of one of the desk's views, from the socket's whole picture and then its changes.
import { openSocket } from "../dustline/socket.js";

let leaving = false;
addEventListener("beforeunload", () => (leaving = true));
addEventListener("pageshow", () => (leaving = false));

/** Whether another page is on its way. Loading this one again now would cancel the reader's click. */
export const isLeaving = () => leaving;

/** Calls `onChange(view, changed, now)`: Maps of rows by section, and the sections that changed. */
export function follow(path, onChange) {
  const view = {};
  openSocket({
    path,
    hello: () => ({ type: "hello", language: document.documentElement.lang }),
    onState(online) {
      document.getElementById("offline").hidden = online;
      document.body.dataset.live = online;
    },
    // The login has ended, and the server will show the way back in.
    onRevoked: () => location.reload(),
    onMessage({ type, sections, now }) {
      if (!sections) return;
      const changed = new Set(Object.keys(sections));
      if (type === "whole") {
        for (const [name, rows] of Object.entries(view)) {
          rows.clear();
          changed.add(name);
        }
      }
      for (const [name, rows] of Object.entries(sections)) {
        view[name] ??= new Map();
        for (const [key, row] of Object.entries(rows)) {
          row === null ? view[name].delete(key) : view[name].set(key, row);
        }
      }
      onChange(view, changed, now);
    },
  });
}
