// The picture under the map's marks.

import { follow, inSite, settled } from "../lib/api.js";
import { set, watch } from "../lib/store.js";
import { boundsOf, drawn } from "./map.js";

export const LAYERS = {
  gaps: "Gaps",
  canopy: "Canopy height",
  terrain: "Ground level",
  gsr: "Green view (GSR)",
  visibility: "Visibility",
};

export function showLayers() {
  watch(["chosenLayer", "tab", "posed", "plan"], ({ chosenLayer, tab, posed, plan }) => {
    const usual = posed && tab !== "trees" ? "gaps" : "canopy";
    set({ layerName: plan.data && (chosenLayer?.tab === tab ? chosenLayer.name : usual) });
  });
  const keys = ["revision", "layerName", "band"];
  follow("layer", keys, (s) => s.scanned && s.layerName && [layerUrl(s), s.revision]);
  follow(
    "obstacles",
    ["layer"],
    (s) =>
      settled(s.layer) &&
      s.layer.data.name !== "canopy" && [inSite("/layers/obstacles"), s.revision],
  );
  watch(["layer", "layerName", "scanned"], ({ layer, layerName, scanned }) => {
    set({ picture: scanned && layer.data?.name === layerName ? layer.data : null });
  });
  drawn(["picture", "obstacles"], ({ picture, obstacles }) => {
    const landmarks = picture?.name !== "canopy" && obstacles.data;
    return picture && [overlay(picture, 1), landmarks && overlay(landmarks, 2)];
  });
}

function layerUrl({ layerName, band }) {
  return inSite(`/layers/${layerName}`, layerName === "gaps" && band && { height: band });
}

function overlay({ image, bounds, cell_m }, zIndex) {
  return L.imageOverlay(image, boundsOf(bounds), {
    pane: "pictures",
    zIndex,
    className: cell_m > 1 ? "smooth" : "",
  });
}
