// A card covers the tab's panel and leaves the map in sight.

import { get } from "../lib/api.js";
import { byId, el, fill } from "../lib/dom.js";
import { busy, button, notice, square } from "../lib/parts.js";
import { map } from "../map/map.js";

let current = null;

/** Returns a layer for the card's own marks. `onTap` takes over taps on the map. */
export function openCard(title, content, { onTap = null, withMap = true } = {}) {
  current?.marks.remove();
  current = { onTap, marks: L.layerGroup().addTo(map) };
  const heading = el("h2", { tabindex: -1 }, title);
  fill(
    byId("card"),
    el("div.stack", el("div.spread", heading, square("Close", "close", closeCard)), content),
  );
  arrange(true, withMap);
  heading.focus({ preventScroll: true });
  return current.marks;
}

export function closeCard() {
  if (!current) return;
  current.marks.remove();
  current = null;
  fill(byId("card"));
  arrange(false, false);
}

export const tapTaker = () => current?.onTap;

/** A place for an answer that is on its way. Only the last one asked for is shown. */
export function answerSlot(waiting, draw) {
  const node = el("div.stack");
  let asking = null;
  async function load(url) {
    asking?.abort();
    const { signal } = (asking = new AbortController());
    fill(node, busy(waiting));
    const again = button("Try again", () => load(url));
    const content = await get(url, signal).then(draw, (problem) => [
      notice(problem.message),
      again,
    ]);
    if (!signal.aborted) fill(node, content);
  }
  return { node, load };
}

function arrange(open, withMap) {
  byId("card").hidden = !open;
  byId("site").classList.toggle("with-card", open);
  byId("site").classList.toggle("with-map", withMap);
  byId("site").scrollTop = byId("side").scrollTop = 0;
  map.invalidateSize();
}

addEventListener("keydown", ({ key }) => {
  if (key === "Escape" && !document.querySelector("dialog")) closeCard();
});
