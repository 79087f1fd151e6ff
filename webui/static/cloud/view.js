// The light 3D view: returns in green, gaps in orange and blue.

import { suggestionLabel } from "../cards/places.js";
import { follow, inSite } from "../lib/api.js";
import { byId, el, fill } from "../lib/dom.js";
import { icon } from "../lib/icons.js";
import { busy, live, menu, square, swatches } from "../lib/parts.js";
import { set, state, watch } from "../lib/store.js";
import { map, placeOf } from "../map/map.js";
import { listen } from "./gestures.js";
import { camera, paint, unpack } from "./painter.js";

const LARGEST_RADIUS_M = 75;
const START = { yaw: 0.4, pitch: 0.4, zoom: 1 };
const SHOWING = { both: "Returns and gaps", gaps: "Gaps only", returns: "Returns only" };
const canvas = el("canvas", { tabindex: 0, role: "img", "aria-label": "3D view of the site" });
const needle = icon("north");
const view = { ...START };
let groups = [];
let frame = 0;

export function showCloud() {
  set({ showing: "both" });
  watch(["tab", "plan"], ({ tab, plan }) =>
    set({ cloudWindow: tab === "3d" && plan.data?.bounds && windowOn(plan.data.bounds) }),
  );
  follow(
    "cloud",
    ["cloudWindow", "revision"],
    (s) => s.cloudWindow && s.scanned && [inSite("/cloud", s.cloudWindow), s.revision],
  );
  fill(byId("cloud"), canvas, controls());
  listen(canvas, { turn, zoom });
  new ResizeObserver(redraw).observe(canvas);
  watch(["tab"], ({ tab }) => (byId("cloud").hidden = tab !== "3d"));
  watch(
    ["cloud", "scanned"],
    ({ cloud, scanned }) => (groups = cloud.data && scanned ? unpack(cloud.data) : []),
  );
  watch(["cloud", "scanned", "band", "showing", "suggestions"], redraw);
}

function windowOn([left, bottom, right, top]) {
  const radius_m = Math.max(right - left, top - bottom, 4) / 2 + 2;
  if (radius_m <= LARGEST_RADIUS_M)
    return { x: (left + right) / 2, y: (bottom + top) / 2, radius_m };
  return { ...placeOf(map.getCenter()), radius_m: LARGEST_RADIUS_M };
}

function controls() {
  const choice = menu("Show", SHOWING, (showing) => set({ showing })).node;
  const status = ({ cloud, scanned }) => {
    if (!scanned) return el("p", "The 3D view appears with the first scan.");
    return cloud.error ? el("p", cloud.error) : !cloud.data && busy("Fetching the points…");
  };
  const reset = () => redraw(Object.assign(view, START));
  const legend = ({ posed }) =>
    posed && swatches({ Returns: "#48a46e", Hidden: "#eb6e00", "Out of view": "#0072c8" });
  return [
    live(["posed"], ({ posed }) => posed && choice, el("div.over.top-left")),
    el(
      "div.over.top-right",
      square("Zoom in", "plus", () => zoom(1.4)),
      square("Zoom out", "minus", () => zoom(1 / 1.4)),
      square("Reset the view", "fit", reset),
    ),
    live(["cloud", "scanned"], status, el("div.over.middle")),
    el(
      "div.over.bottom",
      el("div.bearings", el("span"), el("div.north", needle, "N")),
      live(["posed"], legend, el("div")),
    ),
  ];
}

function turn(across, down) {
  view.yaw += across / 120;
  view.pitch = Math.min(Math.PI / 2, Math.max(0, view.pitch + down / 160));
  redraw();
}

function zoom(factor) {
  view.zoom = Math.min(8, Math.max(0.5, view.zoom * factor));
  redraw();
}

function redraw() {
  cancelAnimationFrame(frame);
  frame = requestAnimationFrame(draw);
}

function draw() {
  const sharpness = Math.min(devicePixelRatio, canvas.clientWidth < 600 ? 1.5 : 1);
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((size) =>
    Math.round(size * sharpness),
  );
  Object.assign(canvas, { width, height });
  if (!width || !height || !groups.length) return;
  const { radius_m, step_m } = state.cloud.data;
  const [radius, top] = [radius_m / step_m, groups[0].top];
  const scale = view.zoom * Math.min(width / (2.1 * radius), height / (1.2 * top + 1.1 * radius));
  const [low, high] = state.band?.map((metres) => metres / step_m) ?? [-Infinity, Infinity];
  const rows = camera(
    { ...view, scale, middle: (Math.max(low, 0) + Math.min(high, top)) / 2.2 },
    width,
    height,
  );
  const shown = groups.filter(
    ({ kind }) => state.showing !== (kind === "returns" ? "gaps" : "returns"),
  );
  const pen = canvas.getContext("2d");
  const image = pen.createImageData(width, height);
  paint(
    image,
    shown,
    rows,
    [low || -Infinity, high],
    Math.min(8, Math.max(2, Math.round((0.22 / step_m) * scale))),
  );
  pen.putImageData(image, 0, 0);
  needle.style.rotate = `${-view.yaw}rad`;
  for (const label of labels()) drawLabel(pen, rows, sharpness, label);
}

function labels() {
  return [
    ...(state.plan.data?.stations ?? []).map((place) => ({
      place,
      text: place.number,
      colours: ["#11191c", "#fff"],
    })),
    ...state.suggestions
      .slice(0, 1)
      .map((place) => ({ place, text: suggestionLabel(0), colours: ["#ffd84d", "#11191c"] })),
  ];
}

function drawLabel(pen, rows, size, { place, text, colours: [paper, ink] }) {
  const { origin, step_m } = state.cloud.data;
  const steps = [
    ...[place.x, place.y, place.z].map((value, axis) => (value - origin[axis]) / step_m),
    1,
  ];
  const [x, y] = rows.map((row) =>
    row.reduce((sum, factor, axis) => sum + factor * steps[axis], 0),
  );
  Object.assign(pen, {
    fillStyle: paper,
    strokeStyle: ink,
    lineWidth: 2 * size,
    textAlign: "center",
    font: `bold ${14 * size}px sans-serif`,
  });
  pen.beginPath();
  pen.arc(x, y, 14 * size, 0, 2 * Math.PI);
  pen.fill();
  pen.stroke();
  pen.fillStyle = ink;
  pen.fillText(text, x, y + 5 * size);
}
