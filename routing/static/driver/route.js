// A route document, measured. Points are metres east and north of its start; positions are
// metres along it.
const METRES_PER_DEGREE = 111_195;
const DEPARTING_METRES = 15;
const PASSED_METRES = 4;
// A truck that stands at a water point may be placed this far beyond it.
const AT_REFILL_METRES = 30;

export const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
export const gap = (one, other) => Math.hypot(one.x - other.x, one.y - other.y);
/** Radians clockwise from north. */
export const bearing = (from, to) => Math.atan2(to.x - from.x, to.y - from.y);
export const turnBetween = (from, to) => Math.atan2(Math.sin(to - from), Math.cos(to - from));

export class Route {
  constructor(document) {
    this.document = document;
    this.directions = document.directions;
    this.origin = document.steps[0]?.geometry[0] ?? document.depot.location;
    this.length = 0;
    this.steps = document.steps.map((step) => this.#measure(step));
    this.points = this.steps.flatMap((step) => step.points);
    // A route stored by an earlier release has no `refills`.
    this.refills = (document.refills ?? []).map((refill) => ({
      ...refill,
      link: this.steps[refill.step].link,
      position: this.directions.find((line) => line.type === "refill" && line.step === refill.step).position,
    }));
  }

  #measure(step) {
    const points = step.geometry.map((point) => this.project(point));
    let drawn = 0;
    const offsets = points.map((point, index) => (drawn += index && gap(points[index - 1], point)));
    // The server measures by each link's whole-metre length, and positions must mean the same here.
    const start = this.length;
    points.forEach((point, index) => (point.at = start + (step.length * offsets[index]) / (drawn || 1)));
    this.length += step.length;
    // A route stored by an earlier release has one speed for spraying, and one for the rest.
    const seconds = step.seconds ?? step.length / this.document.speeds[step.serve ? "service" : "travel"];
    return { ...step, seconds, wet: step.serve || Boolean(step.stays_on), points, start, end: this.length };
  }

  project([lon, lat]) {
    const [west, south] = this.origin;
    const east = METRES_PER_DEGREE * Math.cos((south * Math.PI) / 180);
    return { x: (lon - west) * east, y: (lat - south) * METRES_PER_DEGREE };
  }

  pointAt(position) {
    if (!this.points.length) return { x: 0, y: 0, at: 0 };
    const index = clamp(firstIndex(this.points, ({ at }) => at > position), 1, this.points.length - 1);
    const [from, to] = [this.points[index - 1], this.points[index]];
    return between(from, to, clamp((position - from.at) / (to.at - from.at || 1), 0, 1));
  }

  headingAt(position) {
    const from = clamp(position - 3, 0, Math.max(0, this.length - 9));
    return bearing(this.pointAt(from), this.pointAt(from + 9));
  }

  /** The line from one position to another. */
  slice(from, to) {
    const first = firstIndex(this.points, ({ at }) => at > from);
    const last = firstIndex(this.points, ({ at }) => at >= to);
    return [this.pointAt(from), ...this.points.slice(first, last), this.pointAt(to)];
  }

  stepIndexAt(position) {
    return firstIndex(this.steps, ({ end }) => end > position);
  }

  /** The direction to show. It stays for a few metres, until the truck is through the junction. */
  directionIndexAt(position) {
    if (position < Math.min(DEPARTING_METRES, (this.directions[1]?.position ?? 0) / 2)) return 0;
    const stays = (line) => (line.type === "refill" ? clamp(line.distance / 2, PASSED_METRES, AT_REFILL_METRES) : PASSED_METRES);
    const index = firstIndex(this.directions, (line) => line.position + stays(line) > position);
    return clamp(index, 1, this.directions.length - 1);
  }

  /** The refill that the truck is at, or comes to next. */
  refillAt(position) {
    return this.refills.find((refill) => refill.position + AT_REFILL_METRES > position);
  }

  /** Whether to spray at a position, and where that next changes, if it does. */
  sprayAt(position) {
    const index = this.stepIndexAt(position);
    const on = this.steps[index]?.wet ?? false;
    const change = this.steps.find((step, other) => other > index && step.wet !== on);
    return { on, hotspot: this.steps[index]?.hotspot, until: change?.start ?? (on ? this.length : undefined) };
  }

  /** The next steps to spray that run on with no turn between them. */
  nextSprays(position) {
    const first = this.steps.findIndex((step) => step.serve && step.end > position);
    if (first < 0) return [];
    const stops = this.directions.find((line) => line.step > first).step;
    const run = this.steps.slice(first, stops);
    const dry = run.findIndex((step) => !step.wet);
    return (dry < 0 ? run : run.slice(0, dry)).filter((step) => step.serve);
  }

  /** Metres to spray, and seconds to drive, from a position to the end. */
  leftAt(position) {
    let [spray, seconds] = [0, 0];
    for (const step of this.steps) {
      const ahead = clamp(step.end - position, 0, step.length);
      if (step.wet) spray += ahead;
      seconds += (step.seconds * ahead) / step.length + (step.start >= position ? (step.turn_seconds ?? 0) : 0);
    }
    const metres = Math.max(0, this.length - position);
    const filling = this.refills.reduce((sum, refill) => sum + (refill.position > position ? refill.seconds : 0), 0);
    return { metres, spray, seconds: seconds + filling };
  }

  /** For each stretch between two points that comes within `metres`, its nearest place. */
  placesNear(point, metres) {
    const places = [];
    for (let index = 1; index < this.points.length; index++) {
      const [from, to] = [this.points[index - 1], this.points[index]];
      const [east, north] = [to.x - from.x, to.y - from.y];
      if (to.at === from.at) continue;
      const share = ((point.x - from.x) * east + (point.y - from.y) * north) / (east ** 2 + north ** 2 || 1);
      const place = between(from, to, clamp(share, 0, 1));
      if (gap(place, point) <= metres) places.push(place);
    }
    return places;
  }
}

function between(from, to, share) {
  const mix = (key) => from[key] + (to[key] - from[key]) * share;
  return { x: mix("x"), y: mix("y"), at: mix("at") };
}

/** Binary search in a list where `test` is false and then true. */
function firstIndex(list, test) {
  let [low, high] = [0, list.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (test(list[middle])) high = middle;
    else low = middle + 1;
  }
  return low;
}
