// The cards of a gap and of a suggested station.

import { el } from "../lib/dom.js";
import { number, percent, place, way } from "../lib/format.js";
import { button, facts, hint } from "../lib/parts.js";
import { bringIntoView, mark } from "../map/map.js";
import { openCard } from "../shell/card.js";
import { lookFrom } from "./look.js";
import { cutAcross } from "./section.js";

export const CAUSES = {
  occluded: ["Hidden", "Something stands in the way. Scan it from another side."],
  out_of_view: [
    "Out of view",
    "No scan was aimed here. Tilt the scanner, or move so that it can reach.",
  ],
};

export const gapLetter = (gap) => String.fromCharCode(64 + gap.id);
export const suggestionLabel = (rank) => (rank ? `+${rank}` : "Go");
export const heights = ({ low_m, high_m }) => `${low_m} to ${high_m}\u00a0m up`;

export function showGap(gap) {
  const [cause, remedy] = CAUSES[gap.kind];
  const pairs = {
    "From the last station": way(gap),
    Height: heights(gap),
    Size: number(gap.volume_m3, 0, "m³"),
    "x, y": place(gap),
  };
  showPlace(`Gap ${gapLetter(gap)}: ${cause.toLowerCase()}`, gap, [hint(remedy), facts(pairs)]);
}

export function showSuggestion(spot, rank) {
  const pairs = {
    "From the last station": way(spot),
    "Should uncover": `${percent(spot.gain_pct, 1)} of the site`,
    "Mapped after it": percent(100 - spot.unmapped_after_pct, 1),
    "x, y": place(spot),
  };
  showPlace(rank ? "A station for later" : "Stand here next", spot, facts(pairs));
}

function showPlace(title, where, content) {
  const actions = el(
    "div.row",
    button("View", () => lookFrom(where), { symbol: "tree" }),
    button("Section", () => cutAcross(where), { symbol: "cut" }),
  );
  openCard(title, [content, actions]).addLayer(mark(where, "ring"));
  bringIntoView(where);
}
