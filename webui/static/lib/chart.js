import { el, svg } from "./dom.js";
import { number, roundStep } from "./format.js";

const [LEFT, RIGHT, TOP, BOTTOM] = [46, 16, 8, 22];

/** Axes over `bounds` (left, bottom, right, top), around what `draw(x, y)` returns. */
export function chart({ label, bounds, units, width = 300, height = 130, kind = "" }, draw) {
  const [left, bottom, right, top] = bounds;
  const x = (value) => LEFT + (width * (value - left)) / (right - left);
  const y = (value) => TOP + (height * (top - value)) / (top - bottom);
  const across = ticks(left, right, width / 50).map((value) => [
    svg("path.rule", { d: `M${x(value)} ${TOP}v${height + 4}` }),
    tickLabel(value, units[0], { x: x(value), y: TOP + height + 18, "text-anchor": "middle" }),
  ]);
  const up = ticks(bottom, top, height / 28).map((value) => [
    svg("path.rule", { d: `M${LEFT - 4} ${y(value)}h${width + 4}` }),
    tickLabel(value, units[1], { x: LEFT - 6, y: y(value) + 4, "text-anchor": "end" }),
  ]);
  const viewBox = `0 0 ${LEFT + width + RIGHT} ${TOP + height + BOTTOM}`;
  const frame = svg("rect.frame", { x: LEFT, y: TOP, width, height });
  const attributes = { class: `chart ${kind}`, viewBox, role: "img", "aria-label": label };
  return svg("svg", attributes, draw(x, y), across, up, frame);
}

/** A picture from the side, at one scale in both directions unless it would be a sliver. */
export function sideView(label, { image, bounds }, room = { width: 300, height: 190 }) {
  const [wide, tall] = [bounds[2] - bounds[0], bounds[3] - bounds[1]];
  const scale = Math.min(room.width / wide, room.height / tall);
  const [width, height] = [Math.max(wide * scale, 60), Math.max(tall * scale, 90)];
  const picture = chart(
    { label, bounds, units: ["m", "m"], width, height, kind: "side-view" },
    () =>
      svg("image", { href: image, x: LEFT, y: TOP, width, height, preserveAspectRatio: "none" }),
  );
  picture.style.maxHeight = `${1.2 * (room.height + TOP + BOTTOM)}px`;
  const stretch = height / tall / (width / wide);
  return [
    picture,
    stretch > 1.1 && el("figcaption", `Heights are stretched ${number(stretch, 1)} times.`),
  ];
}

/** A line through the points that have a value. */
export function line(xs, ys, x, y, kind = "") {
  const step = (value, n) =>
    value == null ? "" : `${ys[n - 1] == null ? "M" : "L"}${x(xs[n])} ${y(value)}`;
  return svg("path", { class: `line ${kind}`, d: ys.map(step).join("") });
}

function ticks(low, high, most) {
  const smallest = (high - low) / Math.max(most, 2);
  const step = [1, 2, 2.5]
    .map((more) => roundStep(more * smallest))
    .find((size) => size >= smallest);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, n) => (first + n) * step);
}

function tickLabel(value, unit, attributes) {
  return svg("text", attributes, number(value + 0, Number.isInteger(value) ? 0 : 1, unit));
}
