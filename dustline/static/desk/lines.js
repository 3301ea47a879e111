// How each kind of street is drawn, from the bottom up. The legends in parts.css match.
import { colour } from "./map.js";

export const KINDS = {
  driven: { token: "map-driven", weight: 2, dashArray: "2 5" },
  waiting: { token: "map-driven", weight: 2.5, opacity: 0.6 },
  sprayed: { token: "water", weight: 4 },
  unserved: { token: "bad", weight: 4, dashArray: "1 7" },
  hotspot: { token: "dust", weight: 7 },
};

export function lineStyle(kind) {
  const { token, ...style } = KINDS[kind];
  return { ...style, color: colour(token), interactive: false };
}

export const spotStyle = () => ({
  radius: 7,
  color: colour("surface"),
  weight: 2,
  fillColor: colour("dust"),
  fillOpacity: 1,
});
