// Positions come in steps. This moves evenly from one to the next, in the time that the next takes.
import { clamp } from "./route.js";

const LONGEST_MS = 3000;

export const lessMotion = matchMedia("(prefers-reduced-motion: reduce)");

export class Glide {
  #from = 0;
  #to = 0;
  #since = 0;
  #interval = 1000;

  get value() {
    // A little longer than the usual interval, so that a late step causes no halt.
    const share = clamp((performance.now() - this.#since) / (1.3 * this.#interval), 0, 1);
    return this.#from + (this.#to - this.#from) * share;
  }

  get moving() {
    return Math.abs(this.#to - this.value) > 0.01;
  }

  moveTo(position) {
    if (position === this.#to) return;
    if (position < this.#to || lessMotion.matches) return this.jumpTo(position);
    const waited = performance.now() - this.#since;
    [this.#from, this.#to, this.#since] = [this.value, position, performance.now()];
    this.#interval += (Math.min(waited, LONGEST_MS) - this.#interval) / 4;
  }

  jumpTo(position) {
    [this.#from, this.#to, this.#since] = [position, position, performance.now()];
  }
}
