// What lies over the map: the choice of layer, the buttons, the scale, north and the legend.

import { cutAcross } from "../cards/section.js";
import { byId, el, fill } from "../lib/dom.js";
import { number, roundStep } from "../lib/format.js";
import { icon } from "../lib/icons.js";
import { busy, live, menu, ramps, square } from "../lib/parts.js";
import { set, state, watch } from "../lib/store.js";
import { LAYERS } from "./layers.js";
import { fitSite, map, steer } from "./map.js";

const LONGEST_SCALE_PX = 110;

export function showControls() {
  const zoom = (step) => () => {
    steer();
    map.setZoom(map.getZoom() + step, { animate: false });
  };
  const cut = square("Cut a section", "cut", () => cutAcross());
  const fit = square("Show the whole site", "fit", fitSite);
  cut.classList.add("spare");
  watch(["steered"], ({ steered }) => (fit.hidden = !steered));
  const buttons = [
    square("Zoom in", "plus", zoom(0.75)),
    square("Zoom out", "minus", zoom(-0.75)),
    fit,
  ];
  const bearings = el(
    "div.bearings",
    scaleBar(),
    el("div.north", { "aria-label": "North is up" }, icon("north"), "N"),
  );
  const legend = live(["picture"], ({ picture }) => picture && ramps(picture.legend), el("div"));
  const controls = [
    el("div.over.top-left", layerChoice(), cut),
    el("div.over.top-right", buttons),
    live(["layer", "picture", "scanned"], status, el("div.over.middle")),
    el("div.over.bottom", bearings, legend),
  ];
  byId("stage").append(...controls);
  watch(["tab"], ({ tab }) => controls.forEach((node) => (node.hidden = tab === "3d")));
}

function layerChoice() {
  const { node, select } = menu("Map layer", LAYERS, (name) =>
    set({ chosenLayer: { name, tab: state.tab } }),
  );
  watch(["layerName", "posed"], ({ layerName, posed }) => {
    select.value = layerName ?? "gaps";
    select.options[0].disabled = !posed;
  });
  return node;
}

function status({ layer, picture, scanned }) {
  if (!scanned) return el("p", "The map appears with the first scan.");
  if (layer.error) return el("p", layer.error);
  return (layer.loading || !picture) && busy(picture ? "Updating…" : "Drawing the map…");
}

function scaleBar() {
  const bar = el("div.scale");
  const update = () => {
    const pixelsPerMetre = 2 ** map.getZoom();
    const length = roundStep(LONGEST_SCALE_PX / pixelsPerMetre);
    fill(bar, number(length, length < 1 ? 1 : 0, "m")).style.width = `${length * pixelsPerMetre}px`;
  };
  map.on("zoomend", update);
  update();
  return bar;
}
