// A vertical section between two handles on the map.

import { inSite } from "../lib/api.js";
import { sideView } from "../lib/chart.js";
import { el } from "../lib/dom.js";
import { swatches } from "../lib/parts.js";
import { state } from "../lib/store.js";
import { boundsOf, edgedLine, map, mark, placeOf } from "../map/map.js";
import { answerSlot, openCard } from "../shell/card.js";

const LONGEST_HALF_M = 40;

/** West to east through a place, or through the middle of the map. */
export function cutAcross(through = null) {
  const site = state.plan.data?.bounds ? boundsOf(state.plan.data.bounds) : map.getBounds();
  const seen = map.getBounds().pad(-0.17);
  const { x, y } = through ?? placeOf(seen.getCenter());
  const west = Math.min(x - 2, Math.max(x - LONGEST_HALF_M, seen.getWest(), site.getWest()));
  const east = Math.max(x + 2, Math.min(x + LONGEST_HALF_M, seen.getEast(), site.getEast()));
  const ends = [
    ["L", west],
    ["R", east],
  ].map(([label, x]) =>
    mark({ x, y }, "handle", label, {
      draggable: true,
      zIndexOffset: 2000,
      title: `End ${label} of the section`,
    }),
  );
  const cut = edgedLine([], { weight: 4 });
  const slot = answerSlot("Cutting…", picture);
  const stretch = () =>
    cut.invoke(
      "setLatLngs",
      ends.map((end) => end.getLatLng()),
    );
  const load = () => {
    const [a, b] = ends.map((end) => placeOf(end.getLatLng()));
    stretch();
    slot.load(inSite("/section", { x1: a.x, y1: a.y, x2: b.x, y2: b.y }));
  };
  const moveNearer = ({ x, y }) => {
    const [a, b] = ends.map((end) => map.distance(end.getLatLng(), [y, x]));
    ends[a < b ? 0 : 1].setLatLng([y, x]);
    load();
  };
  const marks = openCard("Section, from L to R", slot.node, { onTap: moveNearer }).addLayer(cut);
  for (const end of ends) marks.addLayer(end.on("drag", stretch).on("dragend", load));
  load();
}

function picture(answer) {
  const gaps = state.posed ? { Hidden: "#dd7e33", "Out of view": "#338ec1" } : {};
  return [
    el(
      "figure",
      sideView("Vertical section", answer),
      swatches({ Returns: "#182024", ...gaps, Ground: "#d6c8b0" }),
    ),
    el("small", "A slice 1 m thick. Drag an end, or tap the map to move the nearer one."),
  ];
}
