// Geometry of links on the screen.

/** A link's points in pixels. Each side of a divided street moves `gap` to its driver's right. */
export function pixels(map, { geometry, properties }, gap) {
  const points = geometry.coordinates.map(([lon, lat]) => map.project([lat, lon]));
  if (!properties.opposite_id) return points;
  return points.map((point, index) => {
    const along = (points[index + 1] ?? point).subtract(points[index - 1] ?? point);
    return point.add(L.point(-along.y, along.x).multiplyBy(gap / (Math.hypot(along.x, along.y) || 1)));
  });
}

const segments = (points) => points.slice(1).map((point, index) => [points[index], point]);

export const distanceTo = (points, point) =>
  Math.min(...segments(points).map((ends) => L.LineUtil.pointToSegmentDistance(point, ...ends)));

/** An arrowhead on the longest straight, or nothing if the line is too short to hold one. */
export function arrowhead(points, size) {
  if (points[0].distanceTo(points.at(-1)) < 6 * size) return null;
  const length = ([from, to]) => from.distanceTo(to);
  const [from, to] = segments(points).reduce((best, next) => (length(next) > length(best) ? next : best));
  const step = to.subtract(from).multiplyBy(size / from.distanceTo(to));
  const [tip, across] = [from.add(to).add(step).divideBy(2), L.point(-step.y, step.x).multiplyBy(0.8)];
  return [tip.subtract(step).add(across), tip, tip.subtract(step).subtract(across)];
}

/** Degrees clockwise from north, from a link's start to its end. */
export function heading({ geometry: { coordinates } }) {
  const [[lon, lat], [endLon, endLat]] = [coordinates[0], coordinates.at(-1)];
  const east = (endLon - lon) * Math.cos((lat * Math.PI) / 180);
  return ((Math.atan2(east, endLat - lat) * 180) / Math.PI + 360) % 360;
}
