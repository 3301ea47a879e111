// The picture for a direction.
const DEGREES = { straight: 0, "slight right": 40, right: 90, "sharp right": 135 };
const SYMBOLS = { arrive: "depot", "spray on": "drop", "spray off": "dry", hotspot: "dust", refill: "refill" };

function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

export const symbol = (name) => svg("svg", { class: "icon" }, svg("use", { href: `#i-${name}` }));

const towards = ([x, y], degrees, length) => {
  const radians = (degrees * Math.PI) / 180;
  return [x + length * Math.sin(radians), y - length * Math.cos(radians)];
};

/** Drawn for a turn to the right, and mirrored for one to the left. */
function picture({ shaft, tip, degrees, faint = "", mirrored = false }) {
  const head = [towards(tip, degrees, 4.6), towards(tip, degrees + 90, 3.5), towards(tip, degrees - 90, 3.5)];
  return svg(
    "svg",
    { class: "icon", viewBox: "0 0 24 24" },
    svg(
      "g",
      { "stroke-width": 2.8, transform: mirrored ? "matrix(-1 0 0 1 24 0)" : "scale(1)" },
      svg("path", { d: faint, opacity: 0.3 }),
      svg("path", { d: `${shaft}L${tip}` }),
      svg("path", { d: `M${head.join(" ")}z`, fill: "currentColor", "stroke-width": 1 }),
    ),
  );
}

/** An arrow that points so many degrees clockwise from straight ahead. */
export const pointer = (degrees) =>
  picture({ shaft: `M${towards([12, 12], degrees, -9)}`, tip: towards([12, 12], degrees, 5), degrees });

export function arrowFor(line, drivingSide) {
  if (line.type in SYMBOLS) return symbol(SYMBOLS[line.type]);
  if (line.type === "roundabout") return roundabout(line, drivingSide === "left");
  if (line.modifier === "uturn") {
    return picture({ shaft: "M6 22V8.5a5.5 5.5 0 0 1 11 0", tip: [17, 15], degrees: 180, mirrored: line.side === "left" });
  }
  const modifier = line.modifier ?? "straight";
  const degrees = DEGREES[modifier.replace("left", "right")];
  if (!degrees) return pointer(0);
  const corner = { 40: [9.5, 13], 90: [6, 9], 135: [6, 4.5] }[degrees];
  const other = { fork: towards(corner, -35, 10), "end of road": towards(corner, -90, 4.5) }[line.type];
  return picture({
    shaft: `M${corner[0]} 22V${corner[1] + 3}Q${corner} ${towards(corner, degrees, 3)}`,
    tip: towards(corner, degrees, degrees === 40 ? 8 : 11.5),
    degrees,
    faint: other ? `M${corner}L${other}` : "",
    mirrored: modifier.endsWith("left"),
  });
}

function roundabout({ exit }, keepsLeft) {
  const ring = picture({
    shaft: "M10 23v-4.5a6 6 0 0 0 4.24-10.24",
    tip: [17.5, 5],
    degrees: 45,
    faint: "M10 18.5a6 6 0 1 1 4.24-10.24",
    mirrored: keepsLeft,
  });
  const place = { x: keepsLeft ? 14 : 10, y: 15, "text-anchor": "middle" };
  ring.append(svg("text", { ...place, "font-size": 7, "font-weight": 800, fill: "currentColor", stroke: "none" }, exit ?? ""));
  return ring;
}
