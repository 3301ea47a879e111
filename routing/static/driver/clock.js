// The server's time. A tablet's own clock may be wrong, and a simulation's runs fast.
import { recall, remember } from "./preferences.js";

// Less than this is the network's delay, and following it would put pings out of order.
const DRIFT_MS = 3000;

let setting = { wall: 0, reading: recall("clock-offset") ?? 0, speed: 1 };

export const now = () => setting.reading + (Date.now() - setting.wall) * setting.speed;
export const clockSpeed = () => setting.speed;
export const iso = (milliseconds) => new Date(milliseconds).toISOString();

export function setClock(time, speed = 1) {
  const reading = Date.parse(time);
  if (speed === setting.speed && Math.abs(reading - now()) < DRIFT_MS) return;
  setting = { wall: Date.now(), reading, speed };
  if (speed === 1) remember("clock-offset", reading - setting.wall);
}
