// What the tablet knows of its truck: the route, the place along it, and the water. It is all
// kept on the tablet, and goes on being worked out when the server cannot be heard.
import { openStore } from "../dustline/store.js";
import { now } from "./clock.js";
import { Glide } from "./glide.js";
import { Matcher } from "./matcher.js";
import { Route, clamp, gap } from "./route.js";

// A depot's yard lies off the streets.
const YARD_METRES = 120;
// So may a water point.
const FORECOURT_METRES = 30;
const TURNING_METRES = 10;
// A way back to the route is of use while the truck is this near to its first stretch.
const WAY_BACK = { width: 60, length: 400 };
const FIX_LASTS_MS = 25_000;
const SERVER_AHEAD_METRES = 60;

export class Trip {
  route;
  streets;
  fix;
  status;
  glide = new Glide();
  #matcher;
  #store;
  #placed = false;
  #restored = false;
  #gauges = {};

  constructor({ truck, viewer }) {
    this.viewer = viewer;
    this.#store = viewer ? undefined : openStore(`driver-${truck.id}`);
  }

  get revision() {
    return this.route?.document.revision ?? null;
  }

  get position() {
    return this.#matcher?.position ?? 0;
  }

  /** The position to draw. The card must not lag behind a real truck, so only a ride-along's glides. */
  get shownPosition() {
    return this.viewer ? this.glide.value : this.position;
  }

  get hasFix() {
    return this.fix !== undefined && now() - this.fix.at < FIX_LASTS_MS;
  }

  get offRoute() {
    if (!this.route?.length) return false;
    if (!this.hasFix) return this.#serverFollows() && this.status.off_route;
    const [truck, depot] = [[this.fix.lon, this.fix.lat], this.route.document.depot.location].map((place) => this.route.project(place));
    const refill = this.route.refillAt(this.position);
    if (refill && refill.position - this.position < YARD_METRES) {
      const [point, kerb] = [this.route.project(refill.location), this.route.pointAt(refill.position)];
      if (gap(truck, point) < gap(kerb, point) + FORECOURT_METRES) return false;
    }
    return this.#matcher.offRoute && !(this.position < YARD_METRES && gap(truck, depot) < YARD_METRES);
  }

  /** Where the truck really is, by its own GPS or else by the server's word. */
  get place() {
    return this.hasFix ? this.fix : Number.isFinite(this.status?.lat) ? this.status : undefined;
  }

  async restore() {
    const read = (key) => this.#store?.get(key).catch(() => {});
    const [document, streets, progress] = await Promise.all(["document", "streets", "progress"].map(read));
    this.streets = streets;
    this.#gauges = progress?.gauges ?? {};
    if (!document) return;
    this.#restored = true;
    const same = progress?.revision === document.revision || progress?.revision === document.base;
    this.#hold(document, same ? progress.position : 0, progress?.seenAt);
    this.glide.jumpTo(this.position);
  }

  /** A driver never sees a route that starts behind the truck, or a turn too late to make. */
  canTake(document) {
    const { revision, base, handover, why } = document;
    if (this.viewer || !this.route || revision === this.revision) return true;
    // With no base, a route starts at the depot, at a blocked street, or where the truck strayed to.
    if (base === null) return !handover || why === "detour" || !this.hasFix || this.#isNearStartOf(new Route(document), handover);
    if (base !== this.revision) return false;
    if (this.position === 0 || handover >= this.route.length) return true;
    const doubt = 2 * ((this.hasFix && this.fix.accuracy) || 0) + TURNING_METRES;
    return this.position < handover - doubt;
  }

  #isNearStartOf(route, junction) {
    const truck = route.project([this.fix.lon, this.fix.lat]);
    const places = route.placesNear(truck, WAY_BACK.width).filter(({ at }) => at <= WAY_BACK.length);
    const [nearest] = places.sort((one, other) => gap(one, truck) - gap(other, truck));
    // Beside the first junction, the truck may already have left it by another street.
    const doubt = 1.5 * (this.fix.accuracy || 0) + TURNING_METRES;
    return !route.length || (nearest !== undefined && Math.abs(nearest.at - junction) > doubt);
  }

  async take(document) {
    const continues = this.route && [document.revision, document.base].includes(this.revision);
    const gauges = this.gauges();
    if (!continues) this.#placed = this.#restored = false;
    this.#hold(document, continues ? this.position : 0, continues ? this.fix?.at : now() - FIX_LASTS_MS);
    // The truck has moved on since a fresh route was made, perhaps round a corner.
    if (!continues && this.hasFix && this.route.length) this.#matcher.follow(this.fix);
    if (!continues) this.glide.jumpTo(this.position);
    this.#setGauges(gauges);
    this.#placeByServer();
    await this.#keep("document", document);
    await this.#keepProgress();
  }

  async drop() {
    this.route = this.#matcher = undefined;
    await this.#keep("document", undefined);
  }

  async setStreets(streets) {
    this.streets = streets;
    await this.#keep("streets", streets);
  }

  follow(fix) {
    this.fix = fix;
    if (!this.route?.length) return;
    this.#matcher.follow(fix);
    this.glide.moveTo(this.position);
    this.#keepProgress();
  }

  seek(position) {
    this.#matcher.seek(position, now());
    this.glide.moveTo(this.position);
    this.#keepProgress();
  }

  hear(status) {
    this.status = status;
    this.#placeByServer();
    const gauges = { litres: status.litres, capacity: status.truck.tank_litres, share: status.share_done ?? 0 };
    this.#setGauges(gauges, this.#serverFollows() ? status.position : this.position);
    this.#keepProgress();
  }

  setLitres(litres) {
    this.#setGauges({ ...this.gauges(), litres });
    this.#keepProgress();
  }

  /** The last figures from the server, carried on by what has been sprayed since. */
  gauges() {
    const { litres, capacity, share = 0, sprayLeft } = this.#gauges;
    if (!this.route || !sprayLeft) return { litres, capacity, share };
    const sprayed = Math.max(0, sprayLeft - this.route.leftAt(this.position).spray);
    return {
      capacity,
      litres: litres && Math.max(0, litres - sprayed * this.route.document.litres_per_metre),
      share: clamp(share + ((1 - share) * sprayed) / sprayLeft, 0, 1),
    };
  }

  #setGauges(gauges, position = this.position) {
    this.#gauges = { ...gauges, sprayLeft: this.route?.leftAt(position).spray };
  }

  #hold(document, position, seenAt) {
    this.route = new Route(document);
    this.#matcher = new Matcher(this.route, position, seenAt);
  }

  #serverFollows() {
    return this.route !== undefined && this.status?.revision === this.revision;
  }

  // The server's position counts when the tablet has none: it may come from a tracker.
  #placeByServer() {
    if (!this.#serverFollows()) return;
    const ahead = this.status.position - this.position;
    const lost = !this.#placed || !this.hasFix || (this.#matcher.offRoute && !this.status.off_route);
    // A tablet that has only just got its route cannot know which pass along a street this is.
    const tooFar = !this.#placed && !this.#restored && ahead < -WAY_BACK.length;
    if (this.viewer || tooFar || (lost && ahead > (this.hasFix ? SERVER_AHEAD_METRES : 0))) {
      this.seek(this.status.position);
      if (!this.#placed) this.glide.jumpTo(this.position);
    }
    this.#placed = true;
  }

  #keepProgress() {
    const { revision, position } = this;
    return this.#keep("progress", { revision, position, seenAt: now(), gauges: this.#gauges });
  }

  // A full disk must not stop the guidance; the server sends the route again after a reload.
  #keep(key, value) {
    return this.#store?.put(value, key).catch(() => {});
  }
}
