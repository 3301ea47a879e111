// Finds the truck along its route. A route drives some streets several times, so the nearest
// line proves nothing. This keeps several guesses, each of which moves on along it, and believes
// the one that explains the fixes so far most cheaply (an online Viterbi search).
import { clamp, gap } from "./route.js";

const SEARCH_METRES = 50;
const LEAST_NOISE_METRES = 10;
const MOST_GUESSES = 40;
const TOP_SPEED = 25;
// Leaping over part of the route costs as much as driving about 100 m away from it.
const LEAP_COST = 150;
// A leap is believed once the truck has followed on from it, and is final somewhat later.
const LEAP_BELIEVED_METRES = 60;
const LEAP_FINAL_METRES = 600;
const STRAY_FIXES = 3;
const JITTER_METRES = 30;

export class Matcher {
  #guesses;
  #last;
  #strays = 0;

  constructor(route, position = 0, seenAt = undefined) {
    this.route = route;
    this.seek(position, seenAt);
  }

  get offRoute() {
    return this.#strays >= STRAY_FIXES;
  }

  /** Starts again from a position that is known some other way. */
  seek(position, seenAt = undefined) {
    const place = this.route.pointAt(position);
    this.position = place.at;
    this.#guesses = [{ place, furthest: place.at, cost: 0 }];
    this.#last = { point: place, at: seenAt };
    this.#strays = 0;
  }

  /** Takes a fix: `at` in milliseconds, `lon`, `lat`, and `accuracy` in metres. */
  follow(fix) {
    const point = this.route.project([fix.lon, fix.lat]);
    const noise = Math.max(LEAST_NOISE_METRES, fix.accuracy ?? 0);
    const reach = Math.max(SEARCH_METRES, 2.5 * noise);
    const seconds = Math.max(0, (fix.at - (this.#last.at ?? fix.at)) / 1000);
    // Evidence counts by the metre, so that a wait at the lights proves nothing.
    const weight = clamp(gap(point, this.#last.point) / noise, 0.1, 3);
    const misfit = (place) => (weight * Math.min(gap(place, point), reach + 10) ** 2) / (2 * noise ** 2);

    const moved = this.route.placesNear(point, reach).map((place) => this.#cheapestWayTo(place, seconds));
    const guesses = [...this.#guesses, ...moved.filter(Boolean)];
    this.#guesses = prune(guesses.map((guess) => ({ ...guess, cost: guess.cost + misfit(guess.place) })));
    this.#last = { point, at: fix.at };

    const { place } = this.#guesses.find(isBelievable);
    // Back on the route, whatever else it may have looked like on the way.
    if (gap(place, point) <= noise) this.#guesses = this.#guesses.filter(isBelievable);
    this.#strays = gap(place, point) > reach ? this.#strays + 1 : 0;
    if (place.at > this.position || place.at < this.position - JITTER_METRES) this.position = place.at;
  }

  #cheapestWayTo(place, seconds) {
    let best;
    for (const guess of this.#guesses) {
      const along = place.at - guess.place.at;
      const leap = guess.place.at < guess.leap?.to + LEAP_FINAL_METRES ? guess.leap : undefined;
      const from = leap?.from ?? guess.place.at;
      // Noise may have carried a guess ahead of the truck, so it can give a little back.
      const cost = place.at < guess.furthest - JITTER_METRES ? Infinity : drivingCost(along, gap(place, guess.place), seconds);
      const leaping = place.at < from ? Infinity : LEAP_COST + (place.at - from) / 200;
      if (guess.cost + Math.min(cost, leaping) >= (best?.cost ?? Infinity)) continue;
      best =
        cost <= leaping
          ? { place, leap, furthest: Math.max(place.at, guess.furthest), cost: guess.cost + cost }
          : { place, leap: { from, to: place.at }, furthest: place.at, cost: guess.cost + leaping };
    }
    return best;
  }
}

/** Between close fixes a truck goes nearly straight. After a gap it may have gone round blocks. */
function drivingCost(along, direct, seconds) {
  if (along < 0) return -along / 10;
  const detour = Math.max(0, along - direct);
  return detour > 100 + TOP_SPEED * seconds ? Infinity : detour / (10 + seconds);
}

function isBelievable({ leap, furthest }) {
  // The way from a yard to the route's start may well be part of the route.
  return !leap || furthest - leap.to >= LEAP_BELIEVED_METRES * (leap.from < JITTER_METRES ? 5 : 1);
}

/** The cheapest guesses, no two at the same spot on the route, and always one to believe. */
function prune(guesses) {
  guesses.sort((one, other) => one.cost - other.cost);
  const least = guesses[0].cost;
  const believed = guesses.find(isBelievable);
  // However long the truck stood off its route, driving on is cheaper than leaping back.
  const kept = [{ ...believed, cost: Math.min(believed.cost - least, LEAP_COST / 2) }];
  for (const guess of guesses) {
    if (kept.length === MOST_GUESSES) break;
    const crowds = (other) => Math.abs(other.place.at - guess.place.at) < (kept.length < 8 ? 2 : 15);
    if (!kept.some(crowds)) kept.push({ ...guess, cost: guess.cost - least });
  }
  return kept;
}
