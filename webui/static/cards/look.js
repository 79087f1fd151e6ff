// The view from a tap on the map.

import { follow, inSite, settled } from "../lib/api.js";
import { el } from "../lib/dom.js";
import { number, percent, place, way, wayBetween } from "../lib/format.js";
import { button, facts, figures, swatches } from "../lib/parts.js";
import { state } from "../lib/store.js";
import { bringIntoView, mark } from "../map/map.js";
import { lastStation } from "../map/marks.js";
import { answerSlot, openCard } from "../shell/card.js";
import { pinNote } from "./notes.js";
import { cutAcross } from "./section.js";

const slot = answerSlot("Looking round…", view);

/** Once the box has nothing better to do, have it load the map that a tap will need. */
export function prepareForTaps() {
  follow("tapsReady", ["verdict", "layer", "jobs", "driving"], (s) => {
    const idle = !s.driving && !s.jobs.some((job) => ["queued", "running"].includes(job.state));
    return idle && settled(s.verdict) && settled(s.layer) && [inSite("/look/ready"), s.revision];
  });
}

export function lookFrom(where) {
  const last = lastStation(state.plan.data);
  const actions = [
    button("Pin a note", () => pinNote(where), { symbol: "note" }),
    button("Section", () => cutAcross(where), { symbol: "cut" }),
  ];
  const whereabouts = facts({
    "From the last station": last && way(wayBetween(last, where)),
    "x, y": place(where),
  });
  openCard("The view from here", [slot.node, el("div.row", actions), whereabouts]).addLayer(
    mark(where, "spot"),
  );
  bringIntoView(where);
  slot.load(inSite("/look", { x: where.x.toFixed(2), y: where.y.toFixed(2) }));
}

function view(answer) {
  const unmapped = (share) => `${percent(share)} unmapped`;
  const legend = Object.fromEntries(answer.legend.map(({ name, colour }) => [name, colour]));
  return [
    figures(
      ["Visibility", percent(answer.visibility_pct), unmapped(answer.visibility_unmapped_pct)],
      ["GSR", percent(answer.gsr_pct), unmapped(answer.unmapped_pct)],
      ["Greenness", percent(answer.PSVeg), unmapped(answer.greenness_unmapped_pct)],
    ),
    el(
      "figure.panorama",
      el("img", { src: answer.image, alt: "The whole view from this spot" }),
      el(
        "div.spread",
        [..."NESWN"].map((letter) => el("span", letter)),
      ),
      swatches(legend),
    ),
    facts({
      [`GSR of ${answer.threshold_pct}% or more`]: answer.passes ? "passes" : "fails",
      "Half hidden at":
        number(answer.sight_m, 0, "m") +
        (answer.sight_m < answer.distance_m.at(-1) ? "" : " or more"),
      Sky: percent(answer.PSSky),
      "Eye height": number(answer.eye_height_m, 1, "m"),
    }),
  ];
}
