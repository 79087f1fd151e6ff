// The live track by the quality of its fix, the green view along it, and what to drive again.

import { number } from "../lib/format.js";
import { drawn, edgedLine, mark, pathOf } from "./map.js";

export const FIXES = {
  rtk: { label: "RTK", color: "#0b3328" },
  float: { label: "RTK float", color: "#0067a3" },
  dgps: { label: "DGPS", color: "#56b4e9" },
  single: { label: "Single", color: "#cc79a7" },
  none: { label: "No fix", color: "#6b757a", dashArray: "2 9" },
};
const MOST_LABELS = 8;

export function showTrack() {
  drawn(["track", "redo", "along", "tab"], ({ track, redo, along, tab }) => {
    if (!track?.length || tab !== "drive") return null;
    return [
      redo.map(({ path }) => [
        L.polyline(pathOf(path), { color: "#11191c", weight: 24, interactive: false }),
        L.polyline(pathOf(path), { color: "#ffd84d", weight: 20, interactive: false }),
      ]),
      stretches(track).map(({ fix, points }) => edgedLine(points, { ...FIXES[fix], weight: 6 })),
      greenLabels(along.filter((stop) => stop.gsr_pct != null)),
      mark(track.at(-1), "here", null, { zIndexOffset: 1200 }),
    ];
  });
}

/** Runs of one fix quality, each starting where the last one ended. */
function stretches(track) {
  const found = [];
  for (const { x, y, fix } of track) {
    if (found.at(-1)?.fix !== fix)
      found.push({ fix, points: found.at(-1)?.points.slice(-1) ?? [] });
    found.at(-1).points.push([y, x]);
  }
  return found;
}

function greenLabels(stops) {
  const every = Math.ceil(stops.length / MOST_LABELS);
  return stops
    .filter((_, n) => n % every === 0)
    .map((stop) => mark(stop, "green-view", number(stop.gsr_pct)));
}
