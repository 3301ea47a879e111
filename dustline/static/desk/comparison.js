// The comparison page: it shows its result once a worker has it.
import { follow, isLeaving } from "./live.js";

document.getElementById("print")?.addEventListener("click", () => print());

const waiting = document.getElementById("waiting");
if (waiting) {
  follow(`/ws/comparisons/${waiting.dataset.id}/`, ({ comparison }) => {
    if (["done", "failed"].includes(comparison.get("state")) && !isLeaving()) location.reload();
  });
}
