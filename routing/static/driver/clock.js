// The server's time. A tablet's own clock may be wrong, and a simulation's runs fast.
import { recall, remember } from "./preferences.js";

// Less than this is the network's delay, and following it would put pings out of order.
const DRIFT_MS = 3000;
// A message that was held up also looks like a slower clock, so that has to last to be believed.
const BEHIND_FOR_MS = 30_000;

let setting = { wall: 0, reading: recall("clock-offset") ?? 0, speed: 1 };
let agreedAt = -Infinity;

export const now = () => setting.reading + (Date.now() - setting.wall) * setting.speed;
export const clockSpeed = () => setting.speed;
export const iso = (milliseconds) => new Date(milliseconds).toISOString();

export function setClock(time, speed = 1) {
  const reading = Date.parse(time);
  const ahead = reading - now();
  const steady = speed === 1 && setting.speed === 1;
  if (steady && ahead < -DRIFT_MS && performance.now() - agreedAt < BEHIND_FOR_MS) return;
  agreedAt = performance.now();
  if (steady && Math.abs(ahead) < DRIFT_MS) return;
  setting = { wall: Date.now(), reading, speed };
  if (speed === 1) remember("clock-offset", reading - setting.wall);
}
