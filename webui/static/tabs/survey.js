// The panels under the map and the 3D view: where to stand, and what is still missing.

import {
  CAUSES,
  gapLetter,
  heights,
  showGap,
  showSuggestion,
  suggestionLabel,
} from "../cards/places.js";
import { chart } from "../lib/chart.js";
import { el, svg } from "../lib/dom.js";
import { number, percent, way } from "../lib/format.js";
import { icon } from "../lib/icons.js";
import { hint, item, list, live, section, swatches } from "../lib/parts.js";
import { set, watch } from "../lib/store.js";
import { bandSlider } from "./band.js";

const symbol = (kind, label) => el("span.mark", el(`span.${kind}`, label));

export function surveyPanel() {
  watch(["coverage", "banded", "band", "posed"], ({ coverage, banded, band, posed }) => {
    const inBand = String(banded.data?.height_m) === String(band) ? banded.data : null;
    set({ shownCoverage: posed ? (band ? inBand : coverage.data) : null });
  });
  return el(
    "div.stack",
    bandSlider(),
    live(["scanned"], ({ scanned }) =>
      scanned
        ? hint("Tap the map to look from there.")
        : el("a.button.primary", { href: "#scans" }, icon("upload"), "Add the first scan"),
    ),
    live(
      ["suggestions"],
      ({ suggestions }) =>
        suggestions?.length > 0 && section("Where to stand", list(suggestions.map(suggestionRow))),
    ),
    live(
      ["shownCoverage"],
      ({ shownCoverage: shown }) =>
        shown?.gaps.length > 0 && section("Largest gaps", list(shown.gaps.map(gapRow))),
    ),
    live(
      ["coverage", "posed"],
      ({ coverage, posed }) =>
        posed &&
        coverage.data?.profile.length > 0 &&
        section("Unmapped, by height", profile(coverage.data)),
    ),
  );
}

export function cloudPanel() {
  return el(
    "div.stack",
    bandSlider(),
    hint(
      "Drag to turn, pinch to zoom. On a large site, this shows what lies around the middle of the map.",
    ),
  );
}

function suggestionRow(spot, rank) {
  const lead = symbol(rank ? "later" : "next", suggestionLabel(rank));
  const detail = `${rank ? "Then" : "Should uncover"} ${percent(spot.gain_pct, 1)}${rank ? " more" : " of the site"}`;
  return item({ lead, title: way(spot), detail, onclick: () => showSuggestion(spot, rank) });
}

function gapRow(gap) {
  const detail = `${CAUSES[gap.kind][0]}, ${heights(gap)}, ${number(gap.volume_m3, 0, "m³")}`;
  return item({
    lead: symbol(gap.kind, gapLetter(gap)),
    title: way(gap),
    detail,
    onclick: () => showGap(gap),
  });
}

function profile({ profile: rows, occluded_pct, out_of_view_pct }) {
  const bounds = [
    0,
    0,
    1.05 * Math.max(2, ...rows.map((row) => row.unmapped_pct)),
    rows.at(-1).high_m,
  ];
  const bars = (x, y) =>
    rows.map((row) =>
      Object.entries({ out_of_view: row.unmapped_pct, occluded: row.occluded_pct }).map(
        ([kind, share]) =>
          svg(`rect.${kind}`, {
            x: x(0),
            y: y(row.high_m),
            width: x(share) - x(0),
            height: y(row.low_m) - y(row.high_m),
          }),
      ),
    );
  const legend = {
    [`Hidden ${percent(occluded_pct, 1)}`]: "var(--orange)",
    [`Out of view ${percent(out_of_view_pct, 1)}`]: "var(--blue)",
  };
  return el(
    "figure",
    chart({ label: "Unmapped share by height", bounds, units: ["%", "m"], height: 160 }, bars),
    swatches(legend),
  );
}
