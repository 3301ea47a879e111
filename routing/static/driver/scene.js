// What the driver should be told at this moment. The card, the map and the voice all read it.
import { now } from "./clock.js";

const ARRIVED_METRES = 12;
const YARD_METRES = 40;
const DRY = { on: false };

/** `state` is idle, waiting, driving, off-route or arrived. `due` and `index` are the direction to speak and to show. */
export function sceneOf(trip) {
  const { route, shownPosition: position } = trip;
  if (!route?.length) return { state: "idle", route, position, index: 0, spray: DRY };
  const due = route.directionIndexAt(position);
  // The card passes over changes of the sprayer alone. They have their own panel, and a large
  // "stop" beside its "spray" would mislead at a glance.
  const index = route.directions.findIndex((line, other) => other >= due && !line.type.startsWith("spray "));
  const scene = { route, position, due, index, spray: DRY };
  if (position < YARD_METRES && now() < Date.parse(route.document.leaves_at)) return { ...scene, state: "waiting" };
  if (position >= route.length - ARRIVED_METRES) return { ...scene, state: "arrived" };
  if (trip.offRoute) return { ...scene, state: "off-route" };
  return { ...scene, state: "driving", spray: route.sprayAt(position) };
}
