// The streets, fetched in squares of about a kilometre and kept for when there is no signal.
import { openStore } from "../dustline/store.js";
import { read } from "./session.js";

const PER_DEGREE = 100;
const MOST_SQUARES = 30;
const store = openStore("inspector-streets");
const squares = new Map(); // key → GeoJSON features
const fetched = new Set();

/** Loads the squares under Leaflet bounds, and calls `onLoad` as each arrives. */
export function loadStreets(bounds, onLoad = () => {}) {
  for (const [x, y] of squaresUnder(bounds)) loadSquare(x, y, onLoad);
}

export function streetsIn(bounds) {
  const features = squaresUnder(bounds).flatMap((square) => squares.get(`${square}`) ?? []);
  return [...new Map(features.map((feature) => [feature.properties.id, feature])).values()];
}

export function streetsById(ids) {
  const wanted = new Set(ids);
  return wanted.size ? [...squares.values()].flat().filter(({ properties }) => wanted.delete(properties.id)) : [];
}

function squaresUnder(bounds) {
  const [west, south, east, north] = bounds.toBBoxString().split(",").map((side) => Math.floor(side * PER_DEGREE));
  if ((east - west + 1) * (north - south + 1) > MOST_SQUARES) return [];
  const found = [];
  for (let x = west; x <= east; x++) for (let y = south; y <= north; y++) found.push([x, y]);
  return found;
}

async function loadSquare(x, y, onLoad) {
  const key = `${[x, y]}`;
  if (fetched.has(key)) return;
  fetched.add(key);
  const take = (features) => {
    squares.set(key, features);
    onLoad();
  };
  try {
    const stored = squares.has(key) ? undefined : await store.get(key);
    if (stored) take(stored);
    const [west, south, east, north] = [x, y, x + 1, y + 1].map((side) => side / PER_DEGREE);
    const { features } = await read("inspector/streets/", { west, south, east, north });
    take(features);
    await store.put(features, key);
  } catch {
    fetched.delete(key);
  }
}
