import { svg } from "./dom.js";

const RING = "M12 2.5a9.5 9.5 0 1 0 .01 0z";
const PATHS = {
  arrow: "M12 21V3M5 10l7-7 7 7",
  check: "M4 13l5 5L20 6",
  chevron: "M9 5l7 7-7 7",
  clock: `${RING}M12 7v5l3 2`,
  close: "M5 5l14 14M19 5L5 19",
  cube: "M12 2l9 5v10l-9 5-9-5V7zM3 7l9 5 9-5M12 12v10",
  cut: "M6 3a3 3 0 1 0 .01 0zM6 15a3 3 0 1 0 .01 0zM8.5 7.8L21 18M8.5 16.2L21 6",
  download: "M12 3v12M7 10l5 5 5-5M4 20h16",
  fit: "M3 9V3h6M15 3h6v6M21 15v6h-6M9 21H3v-6",
  help: `${RING}M9 9.5a3 3 0 1 1 4.5 2.6c-1 .6-1.5 1-1.5 2M12 17.5v.01`,
  info: `${RING}M12 11v6M12 7.5v.01`,
  layers: "M12 3l10 5.5-10 5.5L2 8.5zM2 14l10 5.5L22 14",
  map: "M3 6l6-3 6 3 6-3v15l-6 3-6-3-6 3zM9 3v15M15 6v15",
  minus: "M5 12h14",
  north: "M12 2l7 19-7-4-7 4z",
  note: "M4 4h16v12H10l-6 5zM8 8h8M8 12h5",
  play: "M7 4l13 8-13 8z",
  plus: "M5 12h14M12 5v14",
  route: "M4 20h11a4 4 0 0 0 0-8H9a4 4 0 0 1 0-8h11M17 1l3 3-3 3",
  safe: "M12 2l8 3v7c0 5-4 8-8 10-4-2-8-5-8-10V5zM8 12l3 3 5-6",
  sliders: "M3 6h18M3 12h18M3 18h18M8 3.5v5M16 9.5v5M10 15.5v5",
  stop: "M6 6h12v12H6z",
  trash: "M4 6h16M9 6V3h6v3M6 6l1 15h10l1-15M10 10v7M14 10v7",
  tree: "M12 2l5 7h-2.5l5.5 8H4l5.5-8H7zM12 17v5",
  tripod: "M8 3h8v7H8zM12 10v12M12 12L5 22M12 12l7 10",
  upload: "M12 16V4M7 9l5-5 5 5M4 20h16",
  warning: "M12 3l10 18H2zM12 10v5M12 18v.01",
};

export function icon(name, style = {}) {
  const attributes = { viewBox: "0 0 24 24", "aria-hidden": "true", style };
  return svg("svg.icon", attributes, svg("path", { d: PATHS[name] }));
}
