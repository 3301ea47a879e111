// What the driver should be told at this moment. The card, the map and the voice all read it.
import { now } from "./clock.js";

const ARRIVED_METRES = 12;
const YARD_METRES = 40;
const DRY = { on: false };

/** `state` is idle, waiting, driving, off-route or arrived. */
export function sceneOf(trip) {
  const { route, shownPosition: position } = trip;
  if (!route?.length) return { state: "idle", route, position, index: 0, spray: DRY };
  const scene = { route, position, index: route.directionIndexAt(position), spray: DRY };
  if (position < YARD_METRES && now() < Date.parse(route.document.leaves_at)) return { ...scene, state: "waiting" };
  if (position >= route.length - ARRIVED_METRES) return { ...scene, state: "arrived" };
  if (trip.offRoute) return { ...scene, state: "off-route" };
  return { ...scene, state: "driving", spray: route.sprayAt(position) };
}
