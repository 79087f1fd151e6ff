// The band of heights that the gaps and the 3D view show.

import { el, fill } from "../lib/dom.js";
import { percent } from "../lib/format.js";
import { set, state, watch } from "../lib/store.js";

export function bandSlider() {
  const slider = (label) => el("input", { type: "range", min: 0, step: 1, "aria-label": label });
  const [low, high] = [slider("Lowest height"), slider("Highest height")];
  const [title, share, span] = [el("b"), el("span"), el("i")];
  const node = el(
    "div",
    el("div.spread", title, share),
    el("div.band", el("div.rail", span), low, high),
  );
  const whole = () => low.valueAsNumber === 0 && high.value === high.max;

  function describe() {
    fill(title, whole() ? "All heights" : `${low.value} to ${high.value} m up`);
    span.style.left = `${(100 * low.value) / low.max}%`;
    span.style.right = `${100 - (100 * high.value) / high.max}%`;
    // Where the thumbs overlap, the one that has room to move is on top.
    low.style.zIndex = low.valueAsNumber > low.max / 2 ? 1 : 0;
  }

  low.oninput = high.oninput = ({ target }) => {
    if (target === low) low.value = Math.min(low.value, high.value - 1);
    else high.value = Math.max(high.value, low.valueAsNumber + 1);
    describe();
  };
  low.onchange = high.onchange = () =>
    set({ band: whole() ? null : [low.valueAsNumber, high.valueAsNumber], chosenLayer: null });

  watch(["coverage", "band", "posed"], ({ coverage, band, posed }) => {
    node.hidden = !posed;
    low.max = high.max = Math.max(
      2,
      band?.[1] ?? 0,
      Math.ceil(coverage.data?.profile.at(-1)?.high_m ?? 30),
    );
    [low.value, high.value] = band ?? [0, high.max];
    describe();
  });
  watch(["shownCoverage"], () =>
    fill(share, state.shownCoverage && `${percent(state.shownCoverage.unmapped_pct, 1)} unmapped`),
  );
  return node;
}
