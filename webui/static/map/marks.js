// The area, stations, suggestions, gaps and notes on the map, and what a tap on it does.

import { lookFrom } from "../cards/look.js";
import { showNote } from "../cards/notes.js";
import { gapLetter, showGap, showSuggestion, suggestionLabel } from "../cards/places.js";
import { icon } from "../lib/icons.js";
import { set, state, watch } from "../lib/store.js";
import { tapTaker } from "../shell/card.js";
import { drawn, edgedLine, map, mark, pathOf, placeOf } from "./map.js";

const GAPS_ON_MAP = 5;

export function showMarks() {
  map.on("click", ({ latlng }) =>
    (tapTaker() ?? (state.scanned ? lookFrom : null))?.(placeOf(latlng)),
  );
  watch(["verdict", "suggest"], ({ verdict, suggest }) => {
    const next = verdict.data?.state === "go" && verdict.data.next;
    const [first, ...later] = suggest.data?.stations ?? [];
    const agrees = next && first?.x === next.x && first?.y === next.y;
    set({
      suggestions: next ? [next, ...(agrees ? later.filter((spot) => spot.worthwhile) : [])] : [],
    });
  });
  drawn(["plan"], ({ plan }) => plan.data && outlines(plan.data));
  // The Drive tab draws its own track, in the colours of the fix.
  drawn(
    ["plan", "tab"],
    ({ plan, tab }) =>
      tab !== "drive" && plan.data?.tracks.map(({ path }) => edgedLine(pathOf(path))),
  );
  drawn(
    ["shownCoverage", "layerName", "tab"],
    ({ shownCoverage, layerName, tab }) =>
      layerName === "gaps" &&
      tab !== "drive" &&
      shownCoverage?.gaps.slice(0, GAPS_ON_MAP).map(gapMark),
  );
  drawn(
    ["suggestions", "plan", "tab"],
    (s) => !["trees", "drive"].includes(s.tab) && [wayThere(s), s.suggestions.map(suggestionMark)],
  );
  drawn(["notes"], ({ notes }) => notes.data?.notes.map(noteMark));
}

/** While a card is asking for a place, a mark is a place like any other. */
export const unlessPicking = (open) => (event) =>
  tapTaker() ? tapTaker()(placeOf(event.latlng)) : open();

function outlines({ area, stations }) {
  return [
    area.map((ring) => edgedLine(pathOf(ring), { weight: 2, dashArray: "8 6" })),
    stations.map((station) => mark(station, "station", station.number, { zIndexOffset: 500 })),
  ];
}

function wayThere({ suggestions: [next], plan }) {
  const last = lastStation(plan.data);
  return (
    next &&
    last &&
    edgedLine(
      pathOf([
        [last.x, last.y],
        [next.x, next.y],
      ]),
      { weight: 4, dashArray: "1 8" },
    )
  );
}

export function lastStation(plan) {
  const ends = (plan?.tracks ?? []).map(({ number, path }) => ({
    number,
    x: path.at(-1)[0],
    y: path.at(-1)[1],
  }));
  return [...ends, ...(plan?.stations ?? [])].sort((a, b) => a.number - b.number).at(-1);
}

function gapMark(gap) {
  return mark(gap, gap.kind, gapLetter(gap), {
    title: `Gap ${gapLetter(gap)}`,
    onTap: unlessPicking(() => showGap(gap)),
  });
}

function suggestionMark(spot, rank) {
  const options = {
    title: "Suggested station",
    zIndexOffset: rank ? 600 : 1000,
    onTap: unlessPicking(() => showSuggestion(spot, rank)),
  };
  return mark(spot, rank ? "later" : "next", suggestionLabel(rank), options);
}

function noteMark(note) {
  return mark(note, "note", icon("note"), {
    title: note.text,
    zIndexOffset: 700,
    onTap: unlessPicking(() => showNote(note)),
  });
}
